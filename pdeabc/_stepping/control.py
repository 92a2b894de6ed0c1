"""Step size control and table look-up. Both steppers run this same source.

The controller's memory is an array of floats, so that compiled code can pause and go on.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pdeabc._base.checks import EPSILON, Array

CONTROL_SIZE = 10
TIME, PROPOSAL, LAST_STEP, STOP, MUST_SETTLE = range(5)
PEAK, FORESEEN, ACCEPTED, REJECTED, RETRYING = range(5, CONTROL_SIZE)
NUDGE = 64 * EPSILON
"""Times this close, relatively, are one time."""


class Course(NamedTuple):
    """Everything that an adaptive run knows in advance."""

    stops: Array  # where steps must end
    rows: Array  # the record that each stop fills, or −1
    jumps: Array  # whether an input jumps there
    rises: Array  # the rise to judge errors by on the way there; then the rise that was reached
    edges: Array  # of the pieces of every signal, one signal after another
    coefficients: Array
    layout: Array  # for each signal: first edge, pieces, first coefficient, terms
    baseline: Array  # θ at the start, from which the rise is measured
    tolerance: float
    level: float  # the size of the temperatures that θ is added to, for rounding


def plan(control: Any, stops: Any) -> float:
    """The next step: an equal share of the way to the next stop. 0 if steps have collapsed."""
    time = control[TIME]
    remaining = stops[int(control[STOP])] - time
    if control[PROPOSAL] <= NUDGE * max(time, 1e-30 * remaining):
        return 0.0
    step = remaining / math.ceil(min(remaining / control[PROPOSAL], 1e15) * 0.95)
    if remaining > 1e14 * control[PROPOSAL]:
        step = control[PROPOSAL]
    # A step that differs from the last only by rounding keeps its factors.
    return control[LAST_STEP] if abs(step - control[LAST_STEP]) <= 1e-11 * step else step


def lands(control: Any, stops: Any, step: float) -> bool:
    return stops[int(control[STOP])] - control[TIME] < 1.001 * step


def judge(
    control: Any, course: Course, step: float, error: float, rise: float, size: float
) -> bool:
    """Accept or reject a step, and propose the next.

    The error is measured against the rise. Where that is still 0, as at the start, a rejected
    step has shown how large it is about to be.
    """
    stop = int(control[STOP])
    retrying, control[LAST_STEP] = control[RETRYING], step
    if not math.isfinite(error + rise):
        control[PROPOSAL], control[REJECTED] = 0.2 * step, control[REJECTED] + 1
        return False
    control[FORESEEN] = max(control[FORESEEN], 0.5 * rise)
    scale = max(rise, control[FORESEEN], course.rises[stop], 1e-3 * control[PEAK])
    allowed = course.tolerance * scale + 100 * EPSILON * (course.level + size)
    growth = 10.0 if error <= 1e-5 * allowed else min(10.0, 0.9 * (allowed / error) ** 0.25)
    # Between stops that rounding can barely tell apart, no shorter step exists.
    sliver = step < 16 * NUDGE * control[TIME] and lands(control, course.stops, step)
    if error > allowed and not sliver:
        # Failing again, or by far, means a jump or a kink, where the error falls only slowly.
        shrink = min(growth, 2 * growth * growth, 0.25 if retrying else 1.0)
        control[PROPOSAL] = step * max(0.05, shrink)
        control[REJECTED], control[RETRYING] = control[REJECTED] + 1, 1.0
        return False
    control[RETRYING] = 0.0
    if 0.95 <= growth <= 1.3 and not sliver:  # not worth new factors
        control[PROPOSAL] = step
    elif not sliver:
        control[PROPOSAL] = max(step * growth, control[PROPOSAL] if growth > 1 else 0.0)
    control[PEAK], control[ACCEPTED] = max(control[PEAK], rise), control[ACCEPTED] + 1
    if lands(control, course.stops, step):
        course.rises[stop] = rise
        control[TIME], control[MUST_SETTLE] = course.stops[stop], course.jumps[stop]
        control[STOP], control[FORESEEN] = stop + 1, 0.0
    else:
        control[TIME] += step
    return True


def look_up(course: Course, places: Any, time: float, step: float, samples: Any) -> None:
    """Fill samples[place][1 + signal] for one step. Its ends are read from inside."""
    edges, coefficients = course.edges, course.coefficients
    inset = min(2 * NUDGE * (time + step), 0.1 * step)
    for signal in range(len(course.layout)):
        first, pieces, offset, terms = course.layout[signal]
        for place in range(len(places)):
            at = time + places[place] * step
            inside = min(max(at, time + inset), time + step - inset)
            low, high = first, first + pieces
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if edges[middle] <= inside else (low, middle)
            x = (2 * at - edges[low] - edges[high]) / (edges[high] - edges[low])
            x = min(max(x, -1.0), 1.0)
            start = offset + (low - first) * terms
            latest, previous = 0.0, 0.0
            for k in range(terms - 1, 0, -1):
                latest, previous = coefficients[start + k] + 2 * x * latest - previous, latest
            samples[place][1 + signal] = coefficients[start] + x * latest - previous
