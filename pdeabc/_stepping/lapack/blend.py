"""keep·z + Σ Re(weightⱼ ẑⱼ): a new state from a step's stages, as a list of daxpy calls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.linalg.blas import daxpy

from pdeabc._assembly.network import Bank, Network
from pdeabc._base.checks import Array
from pdeabc._stepping.lapack.axpy import Call, in_pieces
from pdeabc._stepping.lapack.stage import Solution, Stage


class Blend:
    def __init__(self, stages: Sequence[Stage], weights: Sequence[Any]) -> None:
        keep = 1.0 - sum(weight.real for weight in weights)
        self._offset = stages[0].network.border_offset
        self._from_state = in_pieces(_from_state(stages, weights, keep))
        self._from_stages: list[tuple[Any, ...]] = [
            (*map(in_pieces, _from_stage(stage, weight)), weight * stage.advance)
            for stage, weight in zip(stages, weights, strict=True)
        ]
        first = self._from_stages[0][-1]
        first.flat[:: first.shape[1] + 1] += keep

    def __call__(self, state: Array, solutions: Sequence[Solution]) -> Array:
        out = np.zeros(state.size)
        for call in self._from_state:
            daxpy(state, out, *call)
        border = out[self._offset :]
        for k, (from_theta, from_field, advance) in enumerate(self._from_stages):
            theta, known, _, lagged = solutions[k]
            if k:  # the complex stage, as pairs of reals
                theta, lagged = theta.view(float), None if lagged is None else lagged.view(float)
            for call in from_theta:
                daxpy(theta, out, *call)
            if lagged is not None:
                for call in from_field:
                    daxpy(lagged, out, *call)
            border += advance.dot(known).real if k else advance.dot(known)
        return out


def _state_rows(network: Network) -> Iterator[tuple[int, int, Bank, int]]:
    """Each row of states: its segment, which of the segment's banks, the bank, and the row."""
    for index, segment in enumerate(network.segments):
        for kind, bank in enumerate(segment.banks):
            for k in range(bank.order):
                yield index, kind, bank, k


def _from_state(stages: Sequence[Stage], weights: Sequence[Any], keep: float) -> list[Call]:
    calls = []
    for index, kind, bank, k in _state_rows(stages[0].network):
        for j in range(bank.order):
            factor, at = keep * (j == k), (k + 1) * (bank.order + 1) + j + 1
            for stage, weight in zip(stages, weights, strict=True):
                factor += (weight * stage.responses[index][kind][at]).real
            calls.append((bank.count, factor, bank.row(j).start, 1, bank.row(k).start, 1))
    return calls


def _from_stage(stage: Stage, weight: Any) -> tuple[list[Call], list[Call]]:
    """The calls that read θ, and those that read the lagged field."""
    from_theta: list[Call] = []
    from_field: list[Call] = []
    for index, kind, bank, k in _state_rows(stage.network):
        segment, to = stage.network.segments[index], bank.row(k).start
        gain = weight * stage.responses[index][kind][(k + 1) * (bank.order + 1)]
        if bank is segment.lag:
            from_field += _real_part(bank.count, gain, segment.span.site, to)
        else:
            from_theta += _real_part(bank.count, gain, segment.span.node, to)
        if bank is segment.series:
            from_theta += _real_part(bank.count, -gain, segment.span.node + 1, to)
    return from_theta, from_field


def _real_part(count: int, factor: Any, start: int, to: int) -> list[Call]:
    """The calls that add Re(factor·source), where a complex source is viewed as pairs."""
    if not isinstance(factor, complex):
        return [(count, factor, start, 1, to, 1)]
    return [
        (count, factor.real, 2 * start, 2, to, 1),
        (count, -factor.imag, 2 * start + 1, 2, to, 1),
    ]
