"""The order and spacing of times: repeats, steps backward and gaps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pdeabc._base.errors import PdeabcError, warn
from pdeabc._tables.cells import name_lines

_GAP_RATIO = 1.75  # below the 2 of one lost row, above a logger's jitter


def gaps(steps: NDArray[np.float64]) -> NDArray[np.intp]:
    """The steps much longer than those on both sides, so that a change of rate is no gap."""
    if steps.size < 2:
        return np.array([], dtype=np.intp)
    padded = np.pad(steps, 2, constant_values=np.nan)
    before, after = np.fmin(padded[:-4], padded[1:-3]), np.fmin(padded[3:-1], padded[4:])
    long = steps / _GAP_RATIO > np.fmax(before, after)
    # In a record whose steps keep growing, as on a logarithmic axis, the last is no gap.
    if steps.size > 2 and (steps[1:] / 1.01 > steps[:-1]).all():
        long[-1] = False
    return np.flatnonzero(long)


def rows_in_order(
    seconds: NDArray[np.float64], lines: list[int], columns: list[NDArray[np.generic]]
) -> NDArray[np.intp]:
    """The rows to keep, by increasing time. Reports whatever is irregular."""
    rows = np.arange(seconds.size)
    if seconds.size > 2 and (np.diff(seconds) < 0).all():
        warn(f"Time runs backward throughout, from line {lines[0]}. The rows were reversed.")
        rows = rows[::-1]
    copies = np.diff(seconds[rows]) == 0
    for values in columns:
        earlier, later = values[rows[:-1]], values[rows[1:]]
        copies &= (earlier == later) | ((earlier != earlier) & (later != later))
    if copies.any():
        where = name_lines([lines[row] for row in rows[1:][copies]])
        warn(f"The row on {where} is repeated, time and values alike. One copy was kept.")
        rows = rows[np.append(True, ~copies)]
    steps = np.diff(seconds[rows])
    _check_increasing(steps, [lines[row] for row in rows])
    if (found := gaps(steps)).size:
        where = name_lines([lines[row] for row in rows[found + 1]])
        warn(
            f"There is a gap in time before {where}: {steps[found[0]]:g} s, where the usual step "
            f"is {np.median(steps):g} s. Nothing was filled in."
        )
    return rows


def _check_increasing(steps: NDArray[np.float64], lines: list[int]) -> None:
    if (steps > 0).all():
        return
    first = int(np.argmax(steps <= 0))
    fault = "is repeated from" if steps[first] == 0 else f"goes backward {-steps[first]:g} s from"
    raise PdeabcError(
        f"The time on line {lines[first + 1]} {fault} line {lines[first]}, but times must "
        "increase. Correct or remove the row, choose another column with time=, or give "
        'timezone= (such as "Europe/Vienna") if the clock followed daylight saving.'
    )
