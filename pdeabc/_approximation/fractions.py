"""Real partial fractions on given poles, and their least-squares coefficients."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.linalg import lapack, solve_triangular

from pdeabc._approximation.form import Section
from pdeabc._approximation.target import Samples

# Keeps the problem regular when two columns agree to rounding.
_RIDGE = 2e-16
_BLOCK_ROWS = 256
_BLOCK_AREA = 1000


@attrs.frozen(eq=False)
class Basis:
    """Real-valued functions of x = s/|p|, in this order.

    For each pole 1/D if |p| ≤ pivot, and otherwise x/D (real) or x²/D (pair); for each pair x/D;
    then 1 and s. Here D = 1 + x or 1 + 2ζx + x². `poles` holds the upper member of each pair.
    """

    poles: np.ndarray
    pivot: float

    @property
    def paired(self) -> np.ndarray:
        return self.poles.imag > 0

    @property
    def owners(self) -> np.ndarray:
        """The index of the pole behind each column but the last two."""
        return np.concatenate([np.arange(self.poles.size), np.flatnonzero(self.paired)])

    @property
    def order(self) -> int:
        return self.owners.size

    def columns(self, s: np.ndarray) -> np.ndarray:
        """The functions at s, one a column."""
        radii, paired = np.abs(self.poles)[:, None], self.paired
        x = s * (1 / radii)
        inverse = radii / (s - self.poles[:, None])
        inverse[paired] *= radii[paired] / (s - self.poles[paired, None].conj())
        middle = x[paired] * inverse[paired]
        fast = radii[:, 0] > self.pivot
        inverse[fast] *= x[fast]
        inverse[fast & paired] *= x[fast & paired]
        return np.vstack([inverse, middle, np.ones_like(s), s]).T

    def sections(self, weights: np.ndarray, horizon: float) -> tuple[Section, ...]:
        """The fractions with these weights, in the user's unit of time."""
        middles = iter(weights[self.poles.size :])
        sections = []
        for pole, weight in zip(self.poles, weights, strict=False):
            radius = abs(pole)
            low, high = (0.0, weight) if radius > self.pivot else (weight, 0.0)
            if pole.imag > 0:
                above, below = [low, next(middles), high], [1.0, -2 * pole.real / radius, 1.0]
            else:
                above, below = [low, high], [1.0, 1.0]
            powers = (horizon / radius) ** np.arange(len(below))
            sections.append(Section(powers * above, powers * below))
        return tuple(sections)


@attrs.frozen(eq=False)
class Fit:
    """Σ weights·basis ≈ H, with the triangle R such that |R·δ| is the cost of changing them by δ.

    R covers the columns listed in `used`; the other weights are 0.
    """

    basis: Basis
    samples: Samples
    weights: np.ndarray
    used: np.ndarray
    triangle: np.ndarray

    def errors(self, samples: Samples) -> np.ndarray:
        """The relative error at each of `samples`."""
        return np.abs(self(samples.s) - samples.values) / samples.sizes

    def __call__(self, s: np.ndarray) -> np.ndarray:
        # Threaded BLAS costs more to wake than a product this small takes.
        return np.einsum("ij,j->i", self.basis.columns(s), self.weights)


def fit_weights(basis: Basis, samples: Samples, without: tuple[int, ...] = ()) -> Fit:
    """Minimise Σ |fit − H|²/|H|² with slope ≥ 0, leaving out the columns `without`."""
    used = np.delete(np.arange(basis.order + 2), without)
    weights = np.zeros(basis.order + 2)
    matrix = np.column_stack([basis.columns(samples.s)[:, used], samples.values])
    triangle = triangular_factor(matrix / samples.sizes[:, None])
    if used.size:
        weights[used] = solve_triangular(triangle[:-1, :-1], triangle[:-1, -1])
    if weights[-1] < 0:
        return fit_weights(basis, samples, (*without, basis.order + 1))
    return Fit(basis, samples, weights, used, triangle[:-1, :-1])


def triangular_factor(matrix: np.ndarray) -> np.ndarray:
    """R in [Re A; Im A; ridge] = QR, so that |Rx| = |Ax| for real x."""
    stacked, columns = np.vstack([matrix.real, matrix.imag]), matrix.shape[1]
    triangle = np.asfortranarray(np.diag(_RIDGE * np.abs(stacked).max(axis=0)))
    # Small blocks keep BLAS on one thread. On a busy machine, threads made this many times slower.
    width = max(1, min(columns, 8, _BLOCK_AREA // columns))
    for start in range(0, len(stacked), _BLOCK_ROWS):
        block = stacked[start : start + _BLOCK_ROWS]
        triangle = lapack.dtpqrt(0, width, triangle, block, overwrite_a=True)[0]
    return triangle
