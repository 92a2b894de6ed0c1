"""One implicit Euler stage of a network, factored at one σ."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

from pdeabc._assembly.network import Bank, Network, Segment
from pdeabc._base.checks import Array
from pdeabc._stepping.branches import PINNING, respond, response_size
from pdeabc._stepping.lapack.axpy import in_pieces
from pdeabc._stepping.lapack.border import DenseBorder
from pdeabc._stepping.lapack.ladder import factor_ladder


class Solution(NamedTuple):
    """`heads` is each segment's own right-hand side at its first site."""

    theta: Array
    known: Array
    heads: list[Any]
    lagged: Array | None


class Stage:
    """`weights` turns each bank state into an amount: volumes, conductances, or 1."""

    def __init__(self, network: Network, border: DenseBorder, weights: Array, sigma: Any) -> None:
        self.network, self._weights, self._states = network, weights, border.states
        self.is_complex = isinstance(sigma, complex)
        self._dtype: Any = np.dtype(complex if self.is_complex else float)
        self._offset, self._size = network.border_offset, network.nodes + 1
        self.responses = [[_response(bank, sigma) for bank in s.banks] for s in network.segments]
        shunts = np.zeros(network.nodes, dtype=self._dtype)
        links = np.empty(network.nodes - 1, dtype=self._dtype)
        for segment, (shunt, series, _) in zip(network.segments, self.responses, strict=True):
            shunts[segment.span.nodes] += shunt[0] * network.volumes[segment.span.sites]
            links[segment.span.faces] = series[0] * network.conductances[segment.span.faces]
        self.solved, laws, self.advance = border.reduce(sigma)
        self._ends = [self._close_end(side, laws[side], shunts, links) for side in (0, 1)]
        self._early = np.concatenate([laws, self.solved[network.border.first_amplitude :]])
        self._solve_ladder = factor_ladder(shunts, links)
        self._programs = [self._program(index) for index in range(len(network.segments))]
        self._leaks = [
            (s.shunt.numerator[0] / s.shunt.denominator[0], s.span)
            for s in network.segments
            if s.shunt.numerator[0]
        ]
        self._has_bulk = bool(network.fields) or any(s.lag.order for s in network.segments)

    def _close_end(self, side: int, law: Array, shunts: Array, links: Array) -> tuple[Any, ...]:
        """Fold the law a·q + b·θ + c = 0 into the ladder, and scale it to give q or θ."""
        at = self._states + 2 * side
        a, b = law[at : at + 2].tolist()
        law[at : at + 2] = 0.0
        shunt, link = shunts[-side].item(), links[-side].item()
        area, pinned = self.network.end_areas[side], self.network.border.pattern.pinned[side]
        law /= -b if pinned else -a
        gain = PINNING * (shunt + link) if pinned else area
        shunts[-side] += gain if pinned else area * b / a
        return side, at, pinned, gain, (shunt / area, link / area, 1 / area) if pinned else b / a

    def _program(self, index: int) -> tuple[int, list[tuple], list[tuple]]:
        """A segment's first node, and the daxpy calls that add its states and its loads."""
        segment, (shunt, series, _) = self.network.segments[index], self.responses[index]
        node, cells = segment.span.node, segment.span.cells
        terms = [
            (cells + 1, -shunt[k + 1], segment.shunt.row(k).start, node)
            for k in range(segment.shunt.order)
        ]
        for k in range(segment.series.order):
            start = segment.series.row(k).start
            terms += [(cells, -series[k + 1], start, node), (cells, series[k + 1], start, node + 1)]
        if self.is_complex:
            calls = [
                (count, part, start, 1, 2 * to + k, 2)
                for count, factor, start, to in terms
                for k, part in enumerate((factor.real, factor.imag))
            ]
        else:
            calls = [(count, factor, start, 1, to, 1) for count, factor, start, to in terms]
        first = self.network.border.first_amplitude - 2
        loads = [(x.profile, x.column - first) for x in self.network.loads if x.segment == index]
        return node, in_pieces(calls), loads

    def solve(self, state: Array, inputs: Array, fields: Array | None) -> Solution:
        count, offset = self._states, self._offset
        known = np.zeros(self._early.shape[1], self._dtype)
        known[:count] = state[offset:]
        known[count + 4 : count + 4 + inputs.size] = inputs
        early = self._early.dot(known).tolist()
        amounts = state[:offset] * self._weights
        rhs = np.zeros(self._size, self._dtype)
        flat = rhs.view(float) if self.is_complex else rhs
        heads, lagged = [], None
        if self._has_bulk:
            bulk, lagged = self._bulk(state, fields)
            known[-1] = bulk.sum()
        for index, (node, calls, loads) in enumerate(self._programs):
            if node:
                carried, rhs[node] = rhs[node], 0.0
            for call in calls:
                daxpy(amounts, flat, *call)
            for profile, column in loads:
                rhs[node : node + profile.size] += early[column] * profile
            if self._has_bulk:
                span = self.network.segments[index].span
                rhs[span.nodes] += bulk[span.sites]
            heads.append(rhs.item(node))
            if node:
                rhs[node] += carried
        outer = heads[0], rhs.item(-2)
        rhs[0] = outer[0] + self._ends[0][3] * early[0]
        rhs[-2] = outer[1] + self._ends[1][3] * early[1]
        self._solve_ladder(rhs)
        theta = rhs[:-1]
        for side, at, pinned, _, terms in self._ends:
            if pinned:
                value = theta[-side] = early[side]
                drop = value - theta.item(1 - 3 * side)
                known[at] = terms[0] * value + terms[1] * drop - terms[2] * outer[side]
            else:
                value = theta.item(-side)
                known[at] = early[side] - terms * value
            known[at + 1] = value
        for rate, span in self._leaks:
            known[-1] -= rate * (self.network.volumes[span.sites] * theta[span.nodes]).sum()
        return Solution(theta, known, heads, lagged)

    def _bulk(self, state: Array, fields: Array | None) -> tuple[Array, Array | None]:
        """The load at each site from fields and from the lag banks; and the lagged field."""
        bulk, lagged = np.zeros(self.network.volumes.size, self._dtype), None
        for field, values in zip(
            self.network.fields, () if fields is None else fields, strict=False
        ):
            if field.lagged:
                lagged = values
            else:
                bulk += values
        for segment, (_, _, lag) in zip(self.network.segments, self.responses, strict=True):
            if lagged is not None:
                bulk[segment.span.sites] += lag[0] * lagged[segment.span.sites]
            for k in range(segment.lag.order):
                bulk[segment.span.sites] += lag[k + 1] * state[segment.lag.row(k)]
        return bulk, lagged

    def flows(self, state: Array, solution: Solution) -> Array:
        """The flow through every cut."""
        network, theta = self.network, solution.theta
        flows = np.empty(network.volumes.size + 1, self._dtype)
        for index, segment in enumerate(network.segments):
            self._segment_flows(segment, index, state, theta, solution.heads[index], flows)
        flows[0], flows[-1] = solution.known[self._states], -solution.known[self._states + 2]
        return flows

    def _segment_flows(
        self, segment: Segment, index: int, state: Array, theta: Array, head: Any, flows: Array
    ) -> None:
        span, (shunt, series, _) = segment.span, self.responses[index]
        own, conductances = theta[span.nodes], self.network.conductances[span.faces]
        drive = series[0] * (own[:-1] - own[1:])
        stored = shunt[0] * self.network.volumes[span.site] * own[0]
        flows[span.site] = stored + conductances[0] * drive[0] - head
        for k in range(segment.series.order):
            drive += series[k + 1] * state[segment.series.row(k)]
        flows[span.sites][1:] = conductances * drive


def _response(bank: Bank, sigma: Any) -> list[Any]:
    out = [0.0] * response_size(bank.order)
    respond(bank.numerator, bank.denominator, bank.order, sigma, out)
    return out
