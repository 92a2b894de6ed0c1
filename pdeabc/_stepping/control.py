"""Step size control and table look-up. Both steppers run this same source.

The controller's memory is an array of floats, so that compiled code can pause and go on.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pdeabc._base.checks import EPSILON, Array

TIME, PROPOSAL, LAST_STEP, STOP, MUST_SETTLE, PEAK, FORESEEN, ACCEPTED, REJECTED = range(9)
CONTROL_SIZE = 9
NUDGE = 64 * EPSILON
"""Times this close, relatively, are one time."""


class Course(NamedTuple):
    """Everything that an adaptive run knows in advance."""

    stops: Array  # where steps must end
    rows: Array  # the record that each stop fills, or −1
    jumps: Array  # whether an input jumps there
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
    control[LAST_STEP] = step
    if not math.isfinite(error + rise):
        control[PROPOSAL], control[REJECTED] = 0.2 * step, control[REJECTED] + 1
        return False
    control[FORESEEN] = max(control[FORESEEN], 0.5 * rise)
    scale = max(rise, control[FORESEEN], 1e-3 * control[PEAK])
    allowed = course.tolerance * scale + 100 * EPSILON * (course.level + size)
    growth = 10.0 if error <= 1e-5 * allowed else min(10.0, 0.9 * (allowed / error) ** 0.25)
    if error > allowed:
        control[PROPOSAL] = step * max(0.05, growth if growth > 0.5 else 2 * growth * growth)
        control[REJECTED] += 1
        return False
    if growth > 1.3 or growth < 0.95:
        cut_short = growth > 1 and step * growth < control[PROPOSAL]
        control[PROPOSAL] = control[PROPOSAL] if cut_short else step * growth
    else:
        control[PROPOSAL] = step
    control[PEAK], control[ACCEPTED] = max(control[PEAK], rise), control[ACCEPTED] + 1
    if lands(control, course.stops, step):
        stop = int(control[STOP])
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
