"""One implicit Euler stage: factor it, solve it, and blend it into a new state."""

from __future__ import annotations

from typing import Any

from pdeabc._base.checks import Array
from pdeabc._stepping.branches import PINNING, respond
from pdeabc._stepping.compiled import vectors
from pdeabc._stepping.compiled.edge import (
    blend_edge,
    complete_edge,
    factor_edge,
    law_entry,
    reduce_edge,
)
from pdeabc._stepping.compiled.jit import apart, inlined, kernel, reciprocal
from pdeabc._stepping.compiled.ladder import factor_ladder, solve_ladder
from pdeabc._stepping.compiled.layout import (
    CELLS,
    LAG,
    LEAKS,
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


@inlined
def bank_row(segment: Array, bank: int, k: int, state: Array) -> Array:
    count = segment[CELLS] + (bank != SERIES)
    start = segment[OFFSET + bank] + k * count
    return state[start : start + count]


@apart
def factor(ladder: Ladder, edge: Edge, stage: Stage, sigma: Any) -> None:
    powers, shunts, links = stage.powers, stage.inverses, stage.multipliers
    powers[0], powers[-1] = 1.0, 1.0 / sigma
    for k in range(1, powers.size - 1):
        powers[k] = powers[k - 1] * sigma
    zero = shunts[0] = ladder.areas[0] * (0.0 * sigma)
    for index in range(len(ladder.segments)):
        segment, responses = ladder.segments[index], stage.responses[index]
        node, site, cells = segment[NODE], segment[SITE], segment[CELLS]
        for bank in range(3):
            numerator, denominator = (
                ladder.numerators[index, bank],
                ladder.denominators[index, bank],
            )
            respond(numerator, denominator, segment[ORDER + bank], sigma, responses[bank])
        vectors.fill(shunts[node + 1 : node + cells + 1], zero)
        vectors.add(shunts[node : node + cells + 1], responses[SHUNT, 0], ladder.volumes[site:])
        vectors.fill(links[node : node + cells], zero)
        vectors.add(links[node : node + cells], responses[SERIES, 0], ladder.conductances[node:])
    factor_edge(edge, stage)
    for side in range(2):  # fold the law a·q + b·θ = c into the ladder
        column, law = edge.diagonal.size + 2 * side, stage.laws[side]
        a = law_entry(edge, stage, side, column, zero)
        b = law_entry(edge, stage, side, column + 1, zero)
        if edge.pinned[side]:
            law[0], law[1] = reciprocal(b), (shunts[-side] + links[-side]) * PINNING
            shunts[-side] += law[1]
        else:
            law[0], law[1] = reciprocal(a), ladder.areas[side] + zero
            law[2] = b * law[0]
            shunts[-side] += law[1] * law[2]
    factor_ladder(shunts, links)


@kernel
def solve(
    ladder: Ladder,
    edge: Edge,
    stage: Stage,
    state: Array,
    mix: Array,
    samples: Array,
    fields: Array,
    picks: Array,
) -> None:
    """Solve from `state`, with the inputs Σ mix[k]·samples[picks[k]]."""
    theta, variables, pivots = stage.theta, stage.variables, edge.diagonal.size
    zero = ladder.areas[0] * (0.0 * stage.powers[0])
    for column in range(samples.shape[1]):
        value = zero
        for k in range(mix.size):
            value += samples[picks[k], column] * mix[k]
        variables[pivots + 4 + column] = value
    reduce_edge(edge, stage, state[edge.offset :], zero)
    generated = _right_hand_side(ladder, stage, state, mix, fields, picks, zero)
    stage.heads[-1] = theta[-1]
    for side in range(2):
        theta[-side] += stage.laws[side, 1] * stage.reduced[pivots + side]
    solve_ladder(stage.inverses, stage.multipliers, theta)
    for side in range(2):
        flux = imposed = stage.reduced[pivots + side]
        if edge.pinned[side]:
            theta[-side] = imposed
            shunt, series = stage.responses[-side, SHUNT, 0], stage.responses[-side, SERIES, 0]
            flow = series * ladder.conductances[-side] * (imposed - theta[1 - 3 * side])
            flow += shunt * ladder.volumes[-side] * imposed - stage.heads[-side]
            flux = flow * (1.0 / ladder.areas[side])
        else:
            flux -= stage.laws[side, 2] * theta[-side]
        variables[pivots + 2 * side], variables[pivots + 2 * side + 1] = flux, theta[-side]
    for index in range(len(ladder.segments)):
        segment = ladder.segments[index]
        if segment[LEAKS]:
            own = theta[segment[NODE] : segment[NODE] + segment[CELLS] + 1]
            rate = ladder.numerators[index, SHUNT, 0] / ladder.denominators[index, SHUNT, 0]
            generated -= vectors.dot(ladder.volumes[segment[SITE] :], own, zero) * rate
    variables[-1] = generated
    complete_edge(edge, stage)


@kernel
def _right_hand_side(
    ladder: Ladder, stage: Stage, state: Array, mix: Array, fields: Array, picks: Array, zero: Any
) -> Any:
    """Fill stage.theta, and return the total of the loads that the border does not know."""
    generated = carried = zero
    for index in range(len(ladder.segments)):
        segment, responses = ladder.segments[index], stage.responses[index]
        node, site, sites = segment[NODE], segment[SITE], segment[CELLS] + 1
        out = stage.theta[node : node + sites]
        has_bulk = ladder.direct_field >= 0 or ladder.lagged_field >= 0 or segment[ORDER + LAG] > 0
        if has_bulk or not segment[ORDER + SHUNT]:
            vectors.fill(out, zero)
        if has_bulk:
            _add_bulk(ladder, stage, index, state, mix, fields, picks, out, zero)
            generated += vectors.total(out)
        for k in range(segment[ORDER + SHUNT]):
            states, fresh = bank_row(segment, SHUNT, k, state), k == 0 and not has_bulk
            vectors.weigh(out, -responses[SHUNT, k + 1], ladder.volumes[site:], states, fresh)
        for k in range(segment[ORDER + SERIES]):
            states = bank_row(segment, SERIES, k, state)
            vectors.add_net_inflow(
                out, responses[SERIES, k + 1], ladder.conductances[node:], states
            )
        for load in range(len(ladder.loads)):
            if ladder.loads[load, 0] == index:
                profile = ladder.profiles[ladder.loads[load, 2] :]
                vectors.add(out, stage.variables[ladder.loads[load, 1]], profile)
        stage.heads[index] = out[0]
        out[0] += carried
        carried = out[sites - 1]
    return generated


@kernel
def _add_bulk(
    ladder: Ladder,
    stage: Stage,
    index: int,
    state: Array,
    mix: Array,
    fields: Array,
    picks: Array,
    out: Array,
    zero: Any,
) -> None:
    segment, response = ladder.segments[index], stage.responses[index, LAG]
    site = segment[SITE]
    if ladder.direct_field >= 0:
        for k in range(mix.size):
            vectors.add(out, mix[k], fields[ladder.direct_field, picks[k]][site:])
    if ladder.lagged_field >= 0:
        lagged = stage.lagged[site : site + out.size]
        vectors.fill(lagged, zero)
        for k in range(mix.size):
            vectors.add(lagged, mix[k], fields[ladder.lagged_field, picks[k]][site:])
        vectors.add(out, response[0], lagged)
    for k in range(segment[ORDER + LAG]):
        vectors.add(out, response[k + 1], bank_row(segment, LAG, k, state))


@kernel
def blend(
    ladder: Ladder,
    edge: Edge,
    stage: Stage,
    weight: Any,
    keep: float,
    fresh: bool,
    state: Array,
    out: Array,
) -> None:
    """Add Re(weight·ẑ) to `out`, which starts from keep·state if `fresh`."""
    for index in range(len(ladder.segments)):
        segment = ladder.segments[index]
        theta = stage.theta[segment[NODE] :]
        for bank in range(3):
            order = segment[ORDER + bank]
            for k in range(order):
                response = stage.responses[index, bank][(k + 1) * (order + 1) :]
                target, states = bank_row(segment, bank, k, out), bank_row(segment, bank, k, state)
                own = (response[k + 1] * weight).real + (keep if fresh else 0.0)
                gain = response[0] * weight
                if bank == SHUNT:
                    vectors.drive(target, own, states, gain, theta, fresh)
                elif bank == SERIES:
                    vectors.drive_by_drop(target, own, states, gain, theta, fresh)
                elif ladder.lagged_field >= 0:
                    vectors.drive(target, own, states, gain, stage.lagged[segment[SITE] :], fresh)
                else:
                    vectors.drive(target, own, states, gain * 0.0, theta, fresh)
                for j in range(order):
                    if j != k:
                        other = bank_row(segment, bank, j, state)
                        vectors.add(target, (response[j + 1] * weight).real, other)
    blend_edge(edge, stage, weight, keep, fresh, state[edge.offset :], out[edge.offset :])
