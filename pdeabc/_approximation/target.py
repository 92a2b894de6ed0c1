"""The function to be matched, in units where the horizon and a typical |H| are both 1."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import attrs
import numpy as np

from pdeabc._approximation.grids import around_resonances
from pdeabc._base.errors import PdeabcError

Admittance = Callable[[np.ndarray], np.ndarray]

_FIT_PER_DECADE = 16
_CHECK_PER_DECADE = 67
_FIT_OFFSETS = np.array([0.25, 0.9, 2.5])
_CHECK_OFFSETS = np.array([0.0, 0.15, 0.4, 0.6, 1.2, 1.8, 3.5, 6.0])
# An imaginary or negative real part below this share of |H| is taken for rounding.
_ROUNDING = 1e-12
# Relative error means nothing at a zero of H, so |H| counts as at least this share of its
# value twice as far from the imaginary axis.
_ZERO_DEPTH = 1e-3
# Keeps the squares of the weights finite when H underflows.
_SMALLEST = 1e-100


@attrs.frozen(eq=False)
class Samples:
    """H at the points s, and the size that its error is measured against."""

    s: np.ndarray
    values: np.ndarray
    sizes: np.ndarray


@attrs.frozen
class Target:
    """function(s/horizon)/scale on the line s = abscissa + iω, 0 ≤ ω ≤ top."""

    function: Admittance
    horizon: float
    top: float
    scale: float = 1.0
    abscissa: float = 1.0

    def sample(self, frequencies: np.ndarray) -> Samples:
        """H at abscissa + iω, which must be finite."""
        s = self.abscissa + 1j * frequencies
        points = np.concatenate([s, s + self.abscissa])
        values = self._evaluate(points)
        bad = np.flatnonzero(~np.isfinite(values))
        if bad.size:
            raise PdeabcError(
                f"The admittance is {values[bad[0]]} at s = {points[bad[0]] / self.horizon:.6g}. "
                "It must be finite for Re s > 0. Rewrite any part that overflows: use tanh for "
                "sinh/cosh, and scaled Bessel functions."
            )
        values, beside = values[: s.size] / self.scale, values[s.size :] / self.scale
        sizes = np.maximum(np.abs(values), _ZERO_DEPTH * np.abs(beside))
        return Samples(s, values, np.maximum(sizes, _SMALLEST))

    def fit_grid(self, poles: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """Enough frequencies to determine these poles and their residues."""
        spread = self._spread(_FIT_PER_DECADE, 24 + 2 * poles.size)
        return self._within(spread, around_resonances(poles, self.abscissa, _FIT_OFFSETS), extra)

    def check_grid(self, poles: np.ndarray) -> np.ndarray:
        """Denser frequencies, which the fit has not seen."""
        spread = self._spread(_CHECK_PER_DECADE, 101 + 8 * poles.size)
        return self._within(spread, around_resonances(poles, self.abscissa, _CHECK_OFFSETS))

    def require_real(self) -> None:
        """Refuse a function that no real equation in time has."""
        points = np.geomspace(1.0, max(self.top, 2.0), 5) + 0j
        values = self._evaluate(points)
        sizes = np.maximum(np.abs(values), np.abs(self._evaluate(2 * points)))
        bad = np.flatnonzero(np.abs(values.imag) > _ROUNDING * sizes)
        if bad.size:
            raise PdeabcError(
                f"The admittance is {values[bad[0]]:.6g} at s = "
                f"{points[bad[0]].real / self.horizon:.6g}, but must be real for real s. Write it "
                "in the Laplace variable s, not in iω, and check the branch of each root."
            )

    def gives_out_heat(self, poles: np.ndarray) -> bool:
        """Whether Re H < 0 anywhere on the line."""
        values = self._evaluate(self.abscissa + 1j * self.check_grid(poles))
        return bool(np.any(values.real < -_ROUNDING * np.abs(values)))

    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        # An overflow on the way to a finite value, as in 1/cosh, is harmless.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            result = self.function(points / self.horizon)
        try:
            return np.broadcast_to(np.asarray(result, dtype=complex), points.shape)
        except (TypeError, ValueError) as error:
            raise PdeabcError(
                f"The admittance must return one number for each s in an array: {error}."
            ) from error

    def _spread(self, per_decade: int, least: int) -> np.ndarray:
        """Even below ω = abscissa, logarithmic above, closer at the top, where errors gather."""
        length = math.asinh(self.top / self.abscissa)
        count = max(least, round(per_decade * length / math.log(10)))
        even = np.linspace(0.0, length, count)
        last = length - even[1] * np.array([0.1, 0.3, 0.6, 1.5, 2.5])
        return np.append(self.abscissa * np.sinh(np.concatenate([even[:-1], last])), self.top)

    def _within(self, *parts: np.ndarray) -> np.ndarray:
        frequencies = np.unique(np.concatenate(parts))
        return frequencies[frequencies <= self.top]
