"""Whole steps from stages, with numpy and LAPACK."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdeabc._assembly.border import TOTALS
from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError
from pdeabc._stepping import control as ctl
from pdeabc._stepping.control import Course
from pdeabc._stepping.lapack.blend import Blend
from pdeabc._stepping.lapack.border import DenseBorder
from pdeabc._stepping.lapack.nonlinear import Newton, NoConvergence
from pdeabc._stepping.lapack.stage import Solution, Stage
from pdeabc._stepping.protocol import Block, Records, settling
from pdeabc._stepping.schemes import Scheme

_ONE_POINT = np.ones((1, 1))


def _by_stage(values: Array) -> list[Any]:
    """The first stage's value as a real one, and the second's as it is."""
    items = values.tolist() if values.ndim == 1 else list(values)
    return [items[0].real, *items[1:]]


class _Factored:
    """The stages of one step length."""

    def __init__(self, stages: list[Stage], scheme: Scheme) -> None:
        self.stages, self._scheme = stages, scheme
        self.blend = Blend(stages, _by_stage(scheme.weights))

    @functools.cached_property
    def extra(self) -> Blend:
        return Blend(self.stages, _by_stage(self._scheme.extra_weights))


class LapackStepper:
    def __init__(self, network: Network, scheme: Scheme, records: Records) -> None:
        self._network, self._scheme, self._records = network, scheme, records
        self._border = DenseBorder(network.border)
        self._weights = np.ones(network.border_offset)
        for segment in network.segments:
            segment.shunt.view(self._weights)[:] = network.volumes[segment.span.sites]
            segment.series.view(self._weights)[:] = network.conductances[segment.span.faces]
        self._mixes = [np.ascontiguousarray(mix) for mix in _by_stage(scheme.mixes)]
        self._no_fields: list[Any] = [None] * len(self._mixes)
        self._rise_indices = functools.cache(network.rise_indices)
        self._newton = Newton(network.border.nonlinear) if network.border.nonlinear else None
        self._responses: dict[Stage, Array] = {}
        self._factored: dict[float, _Factored] = {}

    def march(self, state: Array, block: Block) -> Array:
        later = self._scheme.places.size - 1
        picks = 1 + later * np.arange(block.steps.size)[:, None] + np.arange(-1, later)
        picks[1:, 0] = np.maximum.accumulate(picks[:, -1] * block.commits)[:-1]
        samples = block.samples[picks]
        inputs = zip(*(np.einsum("p,kpi->ki", mix, samples) for mix in self._mixes), strict=True)
        plan = zip(block.steps.tolist(), block.rows.tolist(), block.commits.tolist(), strict=True)
        with np.errstate(all="ignore"):
            if block.settle:
                state = self._settle(state, block.samples[0], float(block.steps.max()))
            for k, ((step, row, commits), mixed) in enumerate(zip(plan, inputs, strict=True)):
                factored = self._factor(step)
                fields = block.fields[:, picks[k]] if block.fields.size else None
                solutions = self._solve_stages(factored, state, mixed, fields)
                reached = factored.blend(state, solutions)
                if row >= 0:
                    self._record(row, factored, state, solutions, reached, samples[k], fields)
                if commits:
                    state = reached
        return state

    def adapt(
        self, state: Array, control: Array, course: Course, fields: Array, attempts: int
    ) -> Array:
        memory, places = control.tolist(), self._scheme.places.tolist()
        samples = np.ones((len(places), 1 + len(course.layout)))
        course = course._replace(layout=course.layout.tolist())
        with np.errstate(all="ignore"):
            for _ in range(attempts):
                if memory[ctl.STOP] == course.stops.size:
                    break
                if not (step := float(ctl.plan(memory, course.stops))):
                    break
                ctl.look_up(course, places, memory[ctl.TIME], step, samples)
                try:
                    if memory[ctl.MUST_SETTLE]:
                        state, memory[ctl.MUST_SETTLE] = self._settle(state, samples[0], step), 0.0
                    given = fields if fields.size else None
                    state = self._attempt(state, memory, course, step, samples, given)
                except NoConvergence:
                    ctl.judge(memory, course, step, np.nan, np.nan, np.nan)
                    if not ctl.plan(memory, course.stops):
                        raise
        control[:] = memory
        return state

    def glimpse(self, state: Array, samples: Array, fields: Array, step: float) -> Array:
        """The flow through every cut, a short `step` after `state`."""
        stage = self._stage(1 / step)
        given = fields[:, 0] if fields.size else None
        return stage.flows(state, self._solve_single(stage, state, samples[0], given))

    def _attempt(
        self,
        state: Array,
        memory: list[float],
        course: Course,
        step: float,
        samples: Array,
        fields: Array | None,
    ) -> Array:
        factored = self._factor(step)
        mixed = [mix @ samples for mix in self._mixes]
        solutions = self._solve_stages(factored, state, mixed, fields)
        reached = factored.blend(state, solutions)
        _, estimate = self._solve_extra(factored, state, solutions, samples, fields)
        indices = self._rise_indices()
        theta = reached[indices]
        error = float(abs(estimate.theta - state[indices]).max())
        rise, size = float(abs(theta - course.baseline).max()), float(abs(theta).max())
        row = course.rows[int(memory[ctl.STOP])] if ctl.lands(memory, course.stops, step) else -1
        if not ctl.judge(memory, course, step, error, rise, size):
            return state
        if row >= 0:
            self._record(row, factored, state, solutions, reached, samples, fields)
        return reached

    def _stage(self, sigma: Any) -> Stage:
        try:
            return Stage(self._network, self._border, self._weights, sigma)
        except (ZeroDivisionError, np.linalg.LinAlgError):
            raise PdeabcError(
                f"The equations are singular at s = {sigma:.6g}. The model or a boundary is "
                "unstable, or a boundary's equations repeat each other."
            ) from None

    def _factor(self, step: float) -> _Factored:
        factored = self._factored.get(step)
        if factored is None:
            if len(self._factored) > 1:  # keep the longest: side steps come and go beside it
                del self._factored[min(self._factored)]
                self._responses.clear()
            stages = [self._stage(rate / step) for rate in _by_stage(self._scheme.rates)]
            factored = self._factored[step] = _Factored(stages, self._scheme)
        return factored

    def _settle(self, state: Array, inputs: Array, step: float) -> Array:
        share, count = settling(self._network)
        stage = self._stage(1 / (share * step))
        blend = Blend([stage], [1.0])
        for _ in range(count):
            state = blend(state, [self._solve_single(stage, state, inputs, None)])
        return state

    def _solve_stages(
        self, factored: _Factored, state: Array, inputs: Sequence[Array], fields: Array | None
    ) -> list[Solution]:
        mixed = self._no_fields if fields is None else [mix @ fields for mix in self._mixes]
        if self._newton:
            maps = self._scheme.to_points, self._scheme.from_points
            inputs = self._with_nonlinear(factored.stages, state, inputs, mixed, *maps)
        return list(map(Stage.solve, factored.stages, (state, state), inputs, mixed))

    def _solve_single(
        self, stage: Stage, state: Array, inputs: Array, fields: Array | None
    ) -> Solution:
        if self._newton:
            (inputs,) = self._with_nonlinear(
                [stage], state, [inputs], [fields], _ONE_POINT, _ONE_POINT
            )
        return stage.solve(state, inputs, fields)

    def _solve_extra(
        self,
        factored: _Factored,
        state: Array,
        solutions: list[Solution],
        samples: Array,
        fields: Array | None,
    ) -> tuple[Array, Solution]:
        start, mix = factored.extra(state, solutions), self._scheme.extra_mix
        mixed = None if fields is None else mix @ fields
        return start, self._solve_single(factored.stages[0], start, mix @ samples, mixed)

    def _with_nonlinear(
        self,
        stages: list[Stage],
        state: Array,
        inputs: Sequence[Array],
        fields: list[Array | None],
        to_points: Array,
        from_points: Array,
    ) -> list[Array]:
        """`inputs`, followed by the values that the nonlinear laws take in each stage."""
        newton = self._newton
        assert newton is not None
        free = [
            self._arguments(stage, state, np.append(given, newton.values), field)
            for stage, given, field in zip(stages, inputs, fields, strict=True)
        ]
        responses = np.array([self._response(stage) for stage in stages])
        response = np.einsum("pj,jla,jq->paql", to_points, responses, from_points).real
        free_at_points = (to_points @ np.array(free)).real
        values = newton.solve(free_at_points, response.reshape(free_at_points.size, -1))
        by_stage = _by_stage(from_points @ values)
        return [np.append(given, value) for given, value in zip(inputs, by_stage, strict=True)]

    def _arguments(self, stage: Stage, state: Array, inputs: Array, fields: Array | None) -> Array:
        assert self._newton is not None
        return stage.solved[self._newton.arguments] @ stage.solve(state, inputs, fields).known

    def _response(self, stage: Stage) -> Array:
        """The arguments that a unit value of each nonlinear law causes."""
        if stage not in self._responses:
            border, rest = self._network.border, np.zeros(self._network.state_size)
            units = np.eye(border.inputs)[-len(border.nonlinear) :]
            self._responses[stage] = np.array(
                [self._arguments(stage, rest, u, None) for u in units]
            )
        return self._responses[stage]

    def _record(
        self,
        row: int,
        factored: _Factored,
        state: Array,
        solutions: list[Solution],
        reached: Array,
        samples: Array,
        fields: Array | None,
    ) -> None:
        records, offset = self._records, self._network.border_offset
        if self._scheme.adaptive:
            parts = zip(factored.stages, _by_stage(self._scheme.weights), solutions, strict=True)
            flows: Any = sum(
                (weight * stage.flows(state, part)).real for stage, weight, part in parts
            )
        else:
            flows = factored.stages[0].flows(
                *self._solve_extra(factored, state, solutions, samples, fields)
            )
        records.flows[row] = flows[records.cuts]
        records.rises[row] = reached[records.rise_indices]
        records.totals[row, 0] = self._network.content(reached)
        records.totals[row, 1:] = reached[offset : offset + TOTALS]
