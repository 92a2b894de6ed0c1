"""The weighted misfit r(u) = (computed − observed)/σ, and its Jacobian."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import xarray as xr
from numpy.linalg import norm

from pdeabc._base.checks import EPSILON, Array
from pdeabc._base.errors import PdeabcError
from pdeabc._studies.fitting.observations import Observations
from pdeabc._studies.fitting.unknowns import Unknown

_MOST_BEND = 0.1  # second difference over first, past which a step is too long
_DECADES = 30


class Misfit:
    """`noise` is the size of a change in r that the solver's own error could explain."""

    def __init__(
        self,
        compute: Callable[[dict[str, float]], xr.DataArray],
        observations: Observations,
        unknowns: list[Unknown],
        rtol: float,
    ) -> None:
        self.compute, self.observations, self.unknowns = compute, observations, unknowns
        self.rtol, self.evaluations, self.noise = rtol, 0, 0.0
        self.failure: PdeabcError | None = None
        # Central differences err by step² from truncation and by rtol/step from adaptive steps.
        self._steps = [min(max(rtol, 1e-9) ** (1 / 3), 0.05)] * len(unknowns)
        self._latest: tuple[bytes, Array] = (b"", np.empty(0))

    def parameters(self, u: Array) -> dict[str, float]:
        return {each.name: each.value(v) for each, v in zip(self.unknowns, u.tolist(), strict=True)}

    def strictly(self, u: Array) -> Array:
        """r(u). Warnings are held back: only those of the final estimate matter."""
        if self._latest[0] != u.tobytes():
            self.evaluations += 1
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = self.observations.take(self.compute(self.parameters(u)))
            present, sigma = self.observations.present, self.observations.sigma
            error = self.rtol * np.ptp(values[present]) + 100 * EPSILON * np.abs(values[present])
            self.noise = float(norm(error / sigma))
            self._latest = u.tobytes(), (values - self.observations.data.values)[present] / sigma
        return self._latest[1]

    def __call__(self, u: Array) -> Array:
        """r(u), or NaN where the problem is refused, which makes the optimiser step back."""
        try:
            return self.strictly(u)
        except PdeabcError as error:
            self.failure = error
            return np.full(self.observations.sigma.size, np.nan)

    def find_scales(self, start: Array) -> None:
        """Give each parameter that starts at 0 the size at which it matters."""
        centre = self.strictly(start)
        wanted = max(float(norm(centre)), 1e4 * self.noise) / 3
        for index, unknown in enumerate(self.unknowns):
            if unknown.scale:
                continue
            u, first = start.copy(), None
            u[index] += 1 if unknown.high > 0 else -1
            for decade in range(_DECADES):
                scale = 10.0 ** (decade if first else -decade)
                self.unknowns[index] = attrs.evolve(unknown, scale=scale)
                self._latest = (b"", centre)
                weak = bool(norm(self(u) - centre) < wanted)
                first = weak if first is None else first
                if weak != first:
                    break
            else:
                self.unknowns[index] = attrs.evolve(unknown, scale=1.0)
        self._latest = start.tobytes(), centre

    def jacobian(self, u: Array) -> Array:
        """∂r/∂u. A column whose differences are lost in the solver's error is exactly 0."""
        centre = self.strictly(u)
        noise = self.noise
        columns = [self._column(u, index, centre, noise) for index in range(u.size)]
        self._latest, self.noise = (u.tobytes(), centre), noise
        return np.column_stack(columns)

    def _column(self, u: Array, index: int, centre: Array, noise: float) -> Array:
        unknown = self.unknowns[index]
        low, high = unknown.limits
        size = 1 if unknown.logarithmic else max(1, abs(u[index] - 1))
        while True:
            step = min(self._steps[index] * size, (high - low) / 4)
            change, bend = self._differences(u, index, centre, step)
            # A pulse's arrival time, say, must move by much less than the pulse's width.
            if bend <= max(_MOST_BEND * norm(change), 100 * noise) or step < 1e-9 * size:
                return change / (2 * step) * (norm(change) > noise / 10)
            self._steps[index] /= 5

    def _differences(self, u: Array, index: int, centre: Array, step: float) -> tuple[Array, Any]:
        """2·step·r′ to second order, one-sided beside a bound or a refusal; and |step²·r″|."""
        low, high = self.unknowns[index].limits

        def at(steps: int) -> Array:
            moved = u.copy()
            moved[index] += steps * step
            return self(moved) if low <= moved[index] <= high else np.full_like(centre, np.nan)

        sides = {1: at(1), -1: at(-1)}
        usable = [side for side, values in sides.items() if np.isfinite(values).all()]
        if len(usable) == 2:
            return sides[1] - sides[-1], norm(sides[1] + sides[-1] - 2 * centre)
        for side in usable:
            near, far = sides[side], at(2 * side)
            if np.isfinite(far).all():
                return side * (4 * near - 3 * centre - far), norm(far - 2 * near + centre)
        name = self.unknowns[index].name
        raise PdeabcError(
            f"{name} cannot be varied from {self.parameters(u)[name]:g}, so it cannot be fitted: "
            f"{self.failure}"
        )
