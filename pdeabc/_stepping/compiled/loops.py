"""The compiled loops. `states` has three rows; each loop returns the row that it ends in."""

from __future__ import annotations

from pdeabc._base.checks import Array
from pdeabc._stepping import control as ctl
from pdeabc._stepping.compiled.jit import apart, entry, kernel
from pdeabc._stepping.compiled.layout import Machine
from pdeabc._stepping.compiled.observe import measure, record_flows, record_state
from pdeabc._stepping.compiled.stage import blend, factor, solve
from pdeabc._stepping.control import Course
from pdeabc._stepping.protocol import Block, Records

Inputs = tuple[Array, Array, Array]  # samples, fields, and the rows of them that a step reads


@apart
def _settle(machine: Machine, inputs: Inputs, step: float, states: Array, now: int) -> int:
    ladder, edge, real, _, tableau = machine
    samples, fields, picks = inputs
    factor(ladder, edge, real, 1.0 / (tableau.settle_share * step))
    for _ in range(tableau.settle_count):
        solve(ladder, edge, real, states[now], tableau.settle_mix, samples, fields, picks)
        blend(ladder, edge, real, 1.0, 0.0, now >= 0, states[now], states[1 - now])
        now = 1 - now
    return now


@kernel
def _step(
    machine: Machine,
    inputs: Inputs,
    step: float,
    states: Array,
    now: int,
    extra: bool,
    records: Records,
    row: int,
) -> None:
    """From states[now] into states[1 − now]; then the extra solve, from states[2]."""
    ladder, edge, real, pair, tableau = machine
    samples, fields, picks = inputs
    state, reached, start = states[now], states[1 - now], states[2]
    paired, observing = tableau.has_pair, row >= 0 and tableau.adaptive
    first, second = now >= 0, now < 0  # not literals, which would each be compiled apart
    if real.powers[1] != tableau.real[0] / step:
        factor(ladder, edge, real, tableau.real[0] / step)
        if paired:
            factor(ladder, edge, pair, tableau.pair[0] / step)
    solve(ladder, edge, real, state, tableau.real_mix, samples, fields, picks)
    if paired:
        solve(ladder, edge, pair, state, tableau.pair_mix, samples, fields, picks)
    for k in range(1, 2 + extra):
        out = reached if k == 1 else start
        keep = 1.0 - tableau.real[k] - paired * tableau.pair[k].real
        blend(ladder, edge, real, tableau.real[k], keep, first, state, out)
        if paired:
            blend(ladder, edge, pair, tableau.pair[k], keep, second, state, out)
    if observing:
        record_flows(ladder, edge, real, tableau.real[1], first, state, records, row)
        record_flows(ladder, edge, pair, tableau.pair[1], second, state, records, row)
    if extra:
        solve(ladder, edge, real, start, tableau.extra_mix, samples, fields, picks)
    if row >= 0:
        if not observing:
            record_flows(ladder, edge, real, 1.0, first, start, records, row)
        record_state(ladder, edge, reached, records, row)


@entry
def march(
    machine: Machine, block: Block, picks: Array, states: Array, now: int, records: Records
) -> int:
    tableau = machine[4]
    inputs = block.samples, block.fields, picks
    later = picks.size - 1
    for k in range(picks.size):
        picks[k] = 0
    if block.settle:
        longest = 0.0
        for step in block.steps:
            longest = max(longest, step)
        now = _settle(machine, inputs, longest, states, now)
    for k in range(block.steps.size):
        for place in range(1, picks.size):
            picks[place] = k * later + place
        row = block.rows[k]
        extra = row >= 0 and not tableau.adaptive
        _step(machine, inputs, block.steps[k], states, now, extra, records, row)
        if block.commits[k]:
            now, picks[0] = 1 - now, picks[later]
    return now


@entry
def adapt(
    machine: Machine,
    course: Course,
    control: Array,
    inputs: Inputs,
    states: Array,
    now: int,
    records: Records,
    attempts: int,
) -> int:
    ladder, _, real, _, tableau = machine
    for _ in range(attempts):
        stop = int(control[ctl.STOP])
        step = ctl.plan(control, course.stops) if stop < course.stops.size else 0.0
        if step == 0.0:
            break
        ctl.look_up(course, tableau.places, control[ctl.TIME], step, inputs[0])
        if control[ctl.MUST_SETTLE]:
            now, control[ctl.MUST_SETTLE] = _settle(machine, inputs, step, states, now), 0.0
        row = course.rows[stop] if ctl.lands(control, course.stops, step) else -1
        _step(machine, inputs, step, states, now, tableau.adaptive, records, row)
        error, rise, size = measure(
            ladder, real.theta, states[now], states[1 - now], course.baseline
        )
        if ctl.judge(control, course, step, error, rise, size):
            now = 1 - now
    return now
