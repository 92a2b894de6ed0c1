"""Nonlinear boundary laws, by Newton's method on their arguments alone.

The network is linear in the laws' values n, so their arguments are a = a₀ + S (n − n₀), with S
found once for each factorisation. Iterating on a = a₀ + S (f(a) − n₀) never touches the ladder.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pdeabc._assembly.border import TOTALS, Nonlinear
from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError

_ITERATIONS, _HALVINGS = 100, 30
_CONVERGED, _STALLED, _PERTURBATION = 1e-10, 1e-7, 1e-7


class NoConvergence(PdeabcError):
    """A shorter step may succeed."""


class Newton:
    """Remembers the last solution, as the next one's starting point."""

    def __init__(self, laws: Sequence[Nonlinear]) -> None:
        self._laws = laws
        self._parts = [slice(x.arguments.start - TOTALS, x.arguments.stop - TOTALS) for x in laws]
        self.arguments = slice(TOTALS, laws[-1].arguments.stop)
        self.values = np.zeros(len(laws))
        self._last: Array | None = None
        self._sizes = np.zeros(self._parts[-1].stop)
        self._fault = ""

    def solve(self, free: Array, response: Array) -> Array:
        """n by point and law, from a₀ by point and argument, and S between the two, flattened."""
        points = len(free)
        guess = free if self._last is None else np.tile(self._last, (points, 1))

        def residual(arguments: Array) -> tuple[Array, Array]:
            values = np.array([self._evaluate(row) for row in arguments])
            shift = (response @ (values - self.values).ravel()).reshape(free.shape)
            return values, arguments - free - shift

        self._fault = ""
        values, misfit = residual(guess)
        for _ in range(_ITERATIONS):
            if not np.isfinite(misfit).all():
                break
            sizes = np.maximum(self._sizes, np.abs(guess).max(axis=0))
            sizes = np.where(sizes > 0, sizes, np.abs(misfit).max(axis=0))
            sizes[sizes == 0] = 1.0  # such an argument is 0 and stays so: any size serves
            slopes = self._slopes(guess, values, sizes)
            try:
                matrix = np.eye(free.size) - response @ slopes
                change = -np.linalg.solve(matrix, misfit.ravel()).reshape(free.shape)
            except np.linalg.LinAlgError:
                break
            moved, distance = np.abs(change / sizes).max(), np.abs(misfit / sizes).max()
            for halving in range(0 if moved <= _CONVERGED else _HALVINGS):
                trial = guess + change * 0.5**halving
                trial_values, trial_misfit = residual(trial)
                if np.abs(trial_misfit / sizes).max() < distance:
                    guess, values, misfit = trial, trial_values, trial_misfit
                    break
            else:
                if not moved <= _STALLED:
                    break
                values = values + (slopes @ change.ravel()).reshape(values.shape)
                self._last, self.values = (guess + change)[-1], values[-1]
                self._sizes = np.maximum(self._sizes, np.abs(self._last))
                return values
        raise NoConvergence(self.failure(guess[-1]))

    def failure(self, arguments: Array) -> str:
        owners = " or ".join(dict.fromkeys(law.label for law in self._laws))
        at = ", ".join(f"{value:.6g}" for value in arguments)
        return (
            f"The nonlinear law of {owners} does not converge near the arguments ({at})"
            f"{self._fault}. Check that it is smooth and has a solution, or use a smaller dt."
        )

    def _evaluate(self, arguments: Array) -> list[float]:
        given = arguments.tolist()
        return [self._call(x, given[part]) for x, part in zip(self._laws, self._parts, strict=True)]

    def _call(self, law: Nonlinear, arguments: list[float]) -> float:
        try:
            return float(law.function(*arguments))
        except (ArithmeticError, ValueError, TypeError) as error:  # a trial outside its domain
            self._fault = f", and raised {type(error).__name__} ({error})"
            return np.nan

    def _slopes(self, arguments: Array, values: Array, sizes: Array) -> Array:
        points, width = arguments.shape
        slopes = np.zeros((points, len(self._laws), points, width))
        for point, row in enumerate(arguments.tolist()):
            for index, (law, part) in enumerate(zip(self._laws, self._parts, strict=True)):
                for k in range(part.start, part.stop):
                    moved = list(row)
                    moved[k] += _PERTURBATION * float(sizes[k])
                    change = self._call(law, moved[part]) - values[point, index]
                    slopes[point, index, point, k] = change / (moved[k] - row[k])
        return slopes.reshape(values.size, arguments.size)
