"""Reading flows, temperatures and errors from stages and states."""

from __future__ import annotations

from typing import Any

from pdeabc._assembly.border import TOTALS
from pdeabc._base.checks import Array
from pdeabc._stepping.compiled import vectors
from pdeabc._stepping.compiled.jit import kernel
from pdeabc._stepping.compiled.layout import (
    CELLS,
    NODE,
    OFFSET,
    ORDER,
    SERIES,
    SHUNT,
    SITE,
    Edge,
    Ladder,
    Stage,
)
from pdeabc._stepping.compiled.stage import bank_row
from pdeabc._stepping.protocol import Records


@kernel
def record_flows(
    ladder: Ladder,
    edge: Edge,
    stage: Stage,
    weight: Any,
    fresh: bool,
    state: Array,
    records: Records,
    row: int,
) -> None:
    """Set or add Re(weight·flow) at each recorded cut."""
    out, theta, segments = records.flows[row], stage.theta, ladder.segments
    for column in range(out.size):
        cut, index = records.cuts[column], records.cut_segments[column]
        if cut == 0:
            flow = stage.variables[edge.diagonal.size]
        elif cut == ladder.volumes.size:
            flow = -stage.variables[edge.diagonal.size + 2]
        else:
            cell = cut - segments[index, SITE] - 1
            face = segments[index, NODE] + max(cell, 0)
            flow = stage.responses[index, SERIES, 0] * (theta[face] - theta[face + 1])
            if cell < 0:
                stored = stage.responses[index, SHUNT, 0] * ladder.volumes[cut] * theta[face]
                flow = flow * ladder.conductances[face] + stored - stage.heads[index]
            else:
                for k in range(segments[index, ORDER + SERIES]):
                    at = segments[index, OFFSET + SERIES] + k * segments[index, CELLS] + cell
                    flow += stage.responses[index, SERIES, k + 1] * state[at]
                flow = flow * ladder.conductances[face]
        out[column] = (flow * weight).real if fresh else out[column] + (flow * weight).real


@kernel
def record_state(ladder: Ladder, edge: Edge, state: Array, records: Records, row: int) -> None:
    rises = records.rises[row]
    for column in range(rises.size):
        rises[column] = state[records.rise_indices[column]]
    content = zero = ladder.areas[0] * 0.0
    for index in range(len(ladder.segments)):
        segment = ladder.segments[index]
        if segment[ORDER + SHUNT]:
            volumes, states = ladder.volumes[segment[SITE] :], bank_row(segment, SHUNT, 0, state)
            content += vectors.dot(volumes, states, zero) / ladder.denominators[index, SHUNT, 0]
    records.totals[row, 0] = content
    for k in range(TOTALS):
        records.totals[row, 1 + k] = state[edge.offset + k]


@kernel
def measure(
    ladder: Ladder, estimate: Array, before: Array, after: Array, baseline: Array
) -> tuple[float, float, float]:
    """The largest error estimate, rise and |θ|. The first is NaN if anything is."""
    error = rise = size = check = 0.0
    for index in range(len(ladder.segments)):
        segment = ladder.segments[index]
        if segment[ORDER + SHUNT]:
            last = segment[ORDER + SHUNT] - 1
            old, new = bank_row(segment, SHUNT, last, before), bank_row(segment, SHUNT, last, after)
            estimated, start = estimate[segment[NODE] :], baseline[segment[NODE] :]
            for i in range(old.size):
                error = max(error, abs(estimated[i] - old[i]))
                rise, size = max(rise, abs(new[i] - start[i])), max(size, abs(new[i]))
                check += estimated[i] + new[i]  # max passes over a NaN
    return error + 0.0 * check, rise, size
