"""Exact values from Laplace transforms, which owe nothing to any solver."""

import mpmath


def invert(F, t, method="talbot", digits=20):
    """f(t) from F(s) = ∫ f(t) exp(−st) dt, as a float. F takes an mpmath complex s.

    Talbot's contour bends into the left half-plane, so F must be analytic there away from the
    negative real axis: take square roots factor by factor. For a wave-like transform (a delay,
    a front, poles far up the imaginary axis) pass method="dehoog", which stays on the right.
    """
    with mpmath.workdps(digits):
        value = mpmath.invertlaplace(lambda s: F(mpmath.mpc(s)), mpmath.mpf(t), method=method)
        return float(mpmath.re(value))
