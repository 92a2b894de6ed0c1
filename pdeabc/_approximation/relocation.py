"""One step of relaxed vector fitting (Gustavsen, 2006): better poles from the present ones."""

from __future__ import annotations

import numpy as np
from scipy.linalg import eigvals, solve_triangular

from pdeabc._approximation.fractions import Basis, triangular_factor
from pdeabc._approximation.target import Samples

# Real poles closer than this share are one double pole, which only a pair's section can hold.
_DOUBLE = 3e-7
_EPSILON = float(np.finfo(float).eps)


def relocate(basis: Basis, samples: Samples, margin: float) -> Basis:
    """Fit σH ≈ N with σ and N on the same poles. The zeros of σ are the new poles.

    They are reflected into Re p ≤ −margin.
    """
    if not basis.order:
        return basis
    weights = _denominator(basis, samples)
    zeros = _zeros(basis, weights)
    zeros = zeros[zeros.imag >= 0]
    poles = -np.maximum(np.abs(zeros.real), margin) + 1j * zeros.imag
    return Basis(_join_doubles(poles[np.argsort(np.abs(poles))]), basis.pivot)


def _denominator(basis: Basis, samples: Samples) -> np.ndarray:
    """The weights of σ, with Σ Re σ held fixed, such that N/σ has a slope ≥ 0."""
    sigma = Basis(basis.poles, np.inf).columns(samples.s)[:, :-1]
    matrix = np.hstack([basis.columns(samples.s), -samples.values[:, None] * sigma])
    triangle = triangular_factor(matrix / samples.sizes[:, None])
    slope, total = basis.order + 1, sigma.real.sum(axis=0)
    weights = _least_with_sum(triangle[slope + 1 :, slope + 1 :], total)
    if -(triangle[slope, slope + 1 :] @ weights) * triangle[slope, slope] * weights[-1] < 0:
        weights = _least_with_sum(triangular_factor(triangle[slope:, slope + 1 :]), total)
    return weights


def _least_with_sum(triangle: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The direction of the x that minimises |Rx| with total·x = 1."""
    half = solve_triangular(triangle, total, trans="T")
    weights = solve_triangular(triangle, half / np.abs(half).max())
    return weights / np.abs(weights).max()


def _zeros(basis: Basis, weights: np.ndarray) -> np.ndarray:
    """The zeros of σ = d + c(s − A)⁻¹b, which are the eigenvalues of A − bc/d."""
    count, paired = basis.poles.size, np.flatnonzero(basis.paired)
    radii = np.abs(basis.poles)[basis.owners]
    middles = np.arange(count, basis.order)
    state = np.zeros((basis.order, basis.order))
    entries = np.concatenate([np.flatnonzero(~basis.paired), middles])
    state[entries, entries] = -radii[entries]
    state[middles, middles] = 2 * basis.poles[paired].real
    state[paired, middles], state[middles, paired] = radii[middles], -radii[middles]
    at_infinity = np.copysign(max(abs(weights[-1]), _EPSILON), weights[-1])
    roots = np.sqrt(radii)
    state[entries] -= np.outer(roots[entries], roots * weights[:-1] / at_infinity)
    # Graded from large to small, the QR algorithm keeps the digits of the small eigenvalues.
    graded = np.argsort(-radii, kind="stable")
    return eigvals(state[np.ix_(graded, graded)])


def _join_doubles(poles: np.ndarray) -> np.ndarray:
    joined: list[complex] = []
    for pole in poles:
        last = joined[-1] if joined else 1j
        if last.imag == pole.imag == 0 and abs(pole - last) < _DOUBLE * abs(pole):
            joined[-1] = (pole + last) / 2 + 1j * _EPSILON * abs(pole)
        else:
            joined.append(pole)
    return np.array(joined, dtype=complex)
