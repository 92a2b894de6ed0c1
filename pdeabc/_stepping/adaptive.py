"""The driver for adaptive steps: it looks ahead at the inputs, then lets the stepper run."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from pdeabc._approximation.piecewise import Piecewise, linear, tabulate
from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError
from pdeabc._base.limits import check_limit
from pdeabc._description.functions import UserFunction
from pdeabc._description.signals import Pulse, Series, pulse_landmarks
from pdeabc._stepping import control as ctl
from pdeabc._stepping.control import NUDGE, Course
from pdeabc._stepping.protocol import Checkpoint, Stepper, check_finite, sample_fields
from pdeabc._stepping.schemes import Scheme


def chart(
    network: Network,
    start: float,
    stop: float,
    outputs: Array,
    rtol: float,
    baseline: Array,
    level: float,
) -> tuple[Course, bool]:
    """Tabulate the signals and list where steps must end. Say if the run needs `rehearse`."""
    tables = [_table(signal, start, stop, rtol) for signal in network.border.signals]
    probes = [tabulate(field.probe, start, stop, rtol, field.label) for field in network.fields]
    wanted = outputs[outputs > start]
    fixed = wanted if wanted.size and wanted[-1] == stop else np.append(wanted, stop)
    stops, jumps = fixed, np.zeros(fixed.size)
    if tables or probes:
        marks = np.sort(np.concatenate([table.stops for table in tables + probes]))
        marks = marks[(marks > start * (1 + NUDGE)) & (marks < stop)]
        marks = marks[marks - np.concatenate([[0.0], marks[:-1]]) > NUDGE * marks]
        distinct = np.abs(fixed[_nearest(fixed, marks)] - marks) > NUDGE * marks
        stops = np.sort(np.append(fixed, marks[distinct]))
        jumps = np.zeros(stops.size)
        for table in tables:
            jumps[_nearest(stops, table.jumps)] = 1.0
    rows = np.full(stops.size, -1)
    rows[np.searchsorted(stops, wanted)] = np.arange(outputs.size - wanted.size, outputs.size)
    layout, edge, coefficient = np.zeros((len(tables), 4), dtype=np.int64), 0, 0
    for row, table in zip(layout, tables, strict=True):
        pieces, terms = table.coefficients.shape
        row[:] = edge, pieces, coefficient, terms
        edge, coefficient = edge + pieces + 1, coefficient + pieces * terms
    course = Course(
        stops=stops,
        rows=rows,
        jumps=jumps,
        rises=np.zeros(stops.size),
        edges=np.concatenate([[], *(table.edges for table in tables)]),
        coefficients=np.concatenate([[], *(table.coefficients.ravel() for table in tables)]),
        layout=layout,
        baseline=baseline,
        tolerance=_tolerance(rtol),
        level=level,
    )
    return course, any(table.creeps_in for table in tables + probes)


def rehearse(
    stepper: Stepper, network: Network, scheme: Scheme, course: Course, origin: Checkpoint
) -> Course:
    """The course, knowing the rise at each output from one unchecked step between stops.

    Otherwise the foot of a pulse, dozens of decades below it, is followed to full accuracy.
    """
    rough = course._replace(tolerance=1e30, rises=np.zeros(course.stops.size))
    with contextlib.suppress(PdeabcError):  # the real run will meet it, and keep what came before
        for _ in adapt(stepper, network, scheme, rough, origin, work=1e7):
            pass
    outputs = np.append(np.flatnonzero(course.rows[:-1] >= 0), course.stops.size - 1)
    following = outputs[np.searchsorted(outputs, np.arange(course.stops.size))]
    return course._replace(rises=np.maximum(0.5 * rough.rises[following], 1e-6 * rough.rises.max()))


def _tolerance(rtol: float) -> float:
    """The estimate is of a lower order than the scheme, so it may exceed the error wanted."""
    return 0.5 * rtol**0.8


def _table(signal: UserFunction, start: float, stop: float, rtol: float) -> Piecewise:
    function = signal.function
    if isinstance(function, Series):
        signal(np.array([start, stop]))  # refuses a run that outlasts the data
        return linear(function.times, function.values)
    landmarks = pulse_landmarks(function, start, stop) if isinstance(function, Pulse) else None
    return tabulate(signal, start, stop, rtol, signal.label, landmarks)


def _nearest(values: Array, targets: Array) -> Array:
    return np.searchsorted((values[1:] + values[:-1]) / 2, targets)


def adapt(
    stepper: Stepper,
    network: Network,
    scheme: Scheme,
    course: Course,
    origin: Checkpoint,
    work: float,
) -> Iterator[Checkpoint]:
    """Yield a checkpoint after each batch of attempts."""
    control = np.zeros(ctl.CONTROL_SIZE)
    control[ctl.TIME], control[ctl.PROPOSAL] = origin.time, course.stops[-1] - origin.time
    control[ctl.MUST_SETTLE], control[ctl.PEAK] = 1.0, origin.peak
    one_by_one = network.fields or network.border.nonlinear
    attempts = 1 if one_by_one else max(int(work / (4 * network.nodes + 4000)), 1)
    state = origin.state
    while control[ctl.STOP] < course.stops.size:
        time, step = control[ctl.TIME], ctl.plan(control, course.stops)
        if not step:
            raise PdeabcError(_collapsed(network, time))
        check_limit("steps", control[ctl.ACCEPTED] + control[ctl.REJECTED], "Raise rtol")
        fields = sample_fields(network, _sample_times(scheme, time, step))
        state = stepper.adapt(state, control, course, fields, attempts)
        check_finite(state, time, control[ctl.TIME])
        yield Checkpoint(
            state,
            float(control[ctl.TIME]),
            origin.steps + int(control[ctl.ACCEPTED]),
            origin.rejected + int(control[ctl.REJECTED]),
            float(control[ctl.PEAK]),
        )


def _sample_times(scheme: Scheme, time: float, step: float) -> Array:
    inset = min(2 * NUDGE * (time + step), 0.1 * step)
    return (time + step * scheme.places).clip(time + inset, time + step - inset)


def _collapsed(network: Network, time: float) -> str:
    laws = " or ".join(dict.fromkeys(law.label for law in network.border.nonlinear))
    cause = f"The nonlinear law of {laws} does not converge" if laws else "The solution diverges"
    return (
        f"{cause} at t = {time:.9g}, however short the step. Check that the model and the "
        "boundaries have a smooth, bounded solution there."
    )
