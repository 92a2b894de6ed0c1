"""The border, eliminated by the program in its pattern."""

from __future__ import annotations

from typing import Any

from pdeabc._base.checks import Array
from pdeabc._stepping.compiled.jit import kernel, reciprocal
from pdeabc._stepping.compiled.layout import Edge, Stage


@kernel
def factor_edge(edge: Edge, stage: Stage) -> None:
    entries, powers = stage.entries, stage.powers
    for entry in range(entries.size):
        value = edge.coefficients[entry, 0] * powers[0]
        for k in range(1, powers.size - 1):
            value += edge.coefficients[entry, k] * powers[k]
        entries[entry] = value
    for pivot in range(edge.diagonal.size):
        inverse = entries[edge.diagonal[pivot]] = reciprocal(entries[edge.diagonal[pivot]])
        for k in range(edge.lower_starts[pivot], edge.lower_starts[pivot + 1]):
            entries[edge.lower[k]] *= inverse
        for k in range(edge.update_starts[pivot], edge.update_starts[pivot + 1]):
            entries[edge.updates[k, 0]] -= entries[edge.updates[k, 1]] * entries[edge.updates[k, 2]]


@kernel
def law_entry(edge: Edge, stage: Stage, side: int, column: int, zero: Any) -> Any:
    """The coefficient of `column` in what elimination leaves of one end's law."""
    row = edge.diagonal.size + side
    for k in range(edge.upper_starts[row], edge.upper_starts[row + 1]):
        if edge.entry_columns[edge.upper[k]] == column:
            return stage.entries[edge.upper[k]]
    return zero


@kernel
def reduce_edge(edge: Edge, stage: Stage, states: Array, zero: Any) -> None:
    """Eliminate forwards, and find all that the inputs alone decide: amplitudes and laws."""
    reduced, entries, variables = stage.reduced, stage.entries, stage.variables
    pivots = edge.diagonal.size
    for row in range(reduced.size):
        reduced[row] = zero
    for k in range(states.size):
        reduced[edge.state_rows[k]] += states[k] * stage.powers[edge.state_powers[k]]
    for entry in edge.lower:
        reduced[edge.entry_rows[entry]] -= entries[entry] * reduced[edge.entry_columns[entry]]
    for column in range(pivots, pivots + 4):
        variables[column] = zero
    for row in range(pivots + 1, edge.first_amplitude - 1, -1):
        value = reduced[row]
        for k in range(edge.upper_starts[row], edge.upper_starts[row + 1]):
            value -= entries[edge.upper[k]] * variables[edge.entry_columns[edge.upper[k]]]
        if row < pivots:
            variables[row] = value * entries[edge.diagonal[row]]
        else:
            reduced[row] = value * stage.laws[row - pivots, 0]


@kernel
def complete_edge(edge: Edge, stage: Stage) -> None:
    """Substitute back, once the ends are known."""
    entries, variables = stage.entries, stage.variables
    for row in range(edge.first_amplitude - 1, -1, -1):
        value = stage.reduced[row]
        for k in range(edge.upper_starts[row], edge.upper_starts[row + 1]):
            value -= entries[edge.upper[k]] * variables[edge.entry_columns[edge.upper[k]]]
        variables[row] = value * entries[edge.diagonal[row]]


@kernel
def blend_edge(
    edge: Edge, stage: Stage, weight: Any, keep: float, fresh: bool, states: Array, out: Array
) -> None:
    """Add Re(weight·ẑ) to `out`, which starts from keep·z if `fresh`."""
    zero = value = states[0] * (0.0 * weight)
    for k in range(states.size):
        total = zero
        for term in range(edge.term_starts[k], edge.term_starts[k + 1]):
            total += edge.term_values[term] * stage.variables[edge.term_columns[term]]
        if edge.state_is_last[k]:
            value = total
        else:
            below = value if edge.state_powers[k] > 1 else zero
            value = states[k] + (below - total) * stage.powers[-1]
        out[k] = (states[k] * keep if fresh else out[k]) + (value * weight).real
