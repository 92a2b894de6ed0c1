"""keep·z + Σ Re(weightⱼ ẑⱼ): a new state from a step's stages, as a list of daxpy calls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg.blas import daxpy

from pdeabc._base.checks import Array
from pdeabc._stepping.lapack.stage import Solution, Stage


class Blend:
    def __init__(self, stages: Sequence[Stage], weights: Sequence[Any]) -> None:
        network = stages[0].network
        keep = 1.0 - sum(weight.real for weight in weights)
        self._offset = network.border_offset
        self._from_state: list[tuple] = []
        self._from_stages: list[tuple[list[tuple], list[tuple], Array]] = [
            ([], [], weight * stage.advance) for stage, weight in zip(stages, weights, strict=True)
        ]
        first = self._from_stages[0][2]
        first[np.diag_indices(len(first))] += keep
        for index, segment in enumerate(network.segments):
            node, site = segment.span.node, segment.span.site
            # Each bank's input: from θ or from the lagged field, where, and with what sign.
            feeds = [[(0, node, 1.0)], [(0, node, 1.0), (0, node + 1, -1.0)], [(1, site, 1.0)]]
            for kind, bank in enumerate(segment.banks):
                side = bank.order + 1
                for k in range(1, side):
                    to = bank.offset + (k - 1) * bank.count
                    own = [keep * (j == k) for j in range(1, side)]
                    for stage, weight, calls in zip(
                        stages, weights, self._from_stages, strict=True
                    ):
                        drive, *mix = stage.responses[index][kind][k * side : (k + 1) * side]
                        own = [a + (weight * b).real for a, b in zip(own, mix, strict=True)]
                        for source, start, sign in feeds[kind]:
                            calls[source].extend(  # type: ignore[union-attr]
                                _real_part(bank.count, sign * weight * drive, start, to)
                            )
                    self._from_state += [
                        (bank.count, factor, bank.offset + j * bank.count, 1, to, 1)
                        for j, factor in enumerate(own)
                        if factor
                    ]

    def __call__(self, state: Array, solutions: Sequence[Solution]) -> Array:
        out = np.zeros(state.size)
        for call in self._from_state:
            daxpy(state, out, *call)
        border = out[self._offset :]
        for (from_theta, from_field, advance), solution in zip(self._from_stages, solutions):  # noqa: B905
            theta = solution.theta.view(float)
            for call in from_theta:
                daxpy(theta, out, *call)
            if solution.lagged is not None:
                for call in from_field:
                    daxpy(solution.lagged.view(float), out, *call)
            border += advance.dot(solution.known).real
        return out


def _real_part(count: int, factor: Any, start: int, to: int) -> list[tuple]:
    """The calls that add Re(factor·source), where a complex source is viewed as pairs."""
    if not isinstance(factor, complex):
        return [(count, factor, start, 1, to, 1)]
    return [
        (count, factor.real, 2 * start, 2, to, 1),
        (count, -factor.imag, 2 * start + 1, 2, to, 1),
    ]
