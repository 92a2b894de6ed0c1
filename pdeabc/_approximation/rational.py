"""A stable, and where it can be passive, rational function that matches an admittance H(s)."""

from __future__ import annotations

import math
from numbers import Real

import attrs
import numpy as np

from pdeabc._approximation.form import Rational, Section
from pdeabc._approximation.fractions import Basis, Fit
from pdeabc._approximation.passivity import violations
from pdeabc._approximation.repair import passive_fit
from pdeabc._approximation.search import Search
from pdeabc._approximation.target import Admittance, Target
from pdeabc._base.errors import PdeabcError

__all__ = ["Rational", "Section", "approximate"]

MOST_DECADES = 30
# Double precision gives no more, and asking for it would only add poles.
_TIGHTEST = 1e-14
_NO_POLES = np.empty(0, dtype=complex)


def approximate(function: Admittance, *, horizon: float, fastest: float, tol: float) -> Rational:
    """R with |R(s) − H(s)| ≤ tol·|H(s)| for s = 1/horizon + iω, 0 ≤ ω ≤ fastest.

    H = `function` maps complex arrays to complex arrays, is real for real s, and is analytic for
    Re s > 0. R has every pole in Re s < 0 and a slope ≥ 0. If H is passive, Re R ≥ 0 on the whole
    imaginary axis. If `tol` is out of reach the best R found is returned: compare `R.error`.
    """
    _check_arguments(horizon, fastest, tol)
    target = Target(function, float(horizon), max(float(horizon) * float(fastest), 1e-3))
    survey = target.sample(target.check_grid(_NO_POLES))
    target.require_real()
    if not survey.values.any():
        return Rational(0.0, 0.0, (), error=0.0, passive=True)
    target = attrs.evolve(target, scale=float(np.abs(survey.values).max()))
    search = Search(target, max(tol, _TIGHTEST))
    fit = search.run(Basis(_NO_POLES, pivot=abs(survey.s[survey.sizes.argmin()])))
    if not target.gives_out_heat(fit.basis.poles):
        fit = passive_fit(search, fit)
    return _verified(search, fit)


def _check_arguments(horizon: float, fastest: float, tol: float) -> None:
    for name, value in (("horizon", horizon), ("fastest", fastest), ("tol", tol)):
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise PdeabcError(f"{name}={value!r} is not a positive, finite number. Give one.")
    if tol >= 1:
        raise PdeabcError(f"tol={tol!r} is a relative error, so must be below 1. Try 1e-8.")
    decades = math.log10(horizon) + math.log10(fastest)
    if decades > MOST_DECADES:
        raise PdeabcError(
            f"horizon={horizon:g} and fastest={fastest:g} span {decades:.0f} decades, past the "
            f"limit of {MOST_DECADES}. Shorten the horizon or lengthen the smallest time step."
        )


def _verified(search: Search, fit: Fit) -> Rational:
    """The fit in the user's units, with the error of its coefficients as they are stored."""
    target = search.target
    weights = fit.weights * target.scale
    rational = Rational(
        constant=weights[-2],
        slope=weights[-1] * target.horizon,
        sections=fit.basis.sections(weights[:-2], target.horizon),
        error=math.inf,
        passive=not violations(fit).size,
    )
    worst = search.worst(fit)[0]
    check = target.sample(np.concatenate([target.check_grid(fit.basis.poles), worst]))
    misfit = rational(check.s / target.horizon) / target.scale - check.values
    error = float(np.max(np.abs(misfit) / check.sizes))
    # A polynomial of degree 1 or 2 is stable exactly when its coefficients have one sign.
    stable = all(0 < d < math.inf for each in rational.sections for d in each.denominator)
    if not (stable and rational.slope >= 0 and math.isfinite(error)):
        raise PdeabcError(
            f"The admittance has no stable form in double precision with horizon="
            f"{target.horizon:g}. Check that it is analytic for Re s > 0, or use units nearer 1."
        )
    return attrs.evolve(rational, error=error)
