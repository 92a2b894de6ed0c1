"""The warning for a fixed step that is too coarse for an input."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError, warn
from pdeabc._description.signals import Pulse, Series, pulse_landmarks
from pdeabc._stepping.fixed import Clock

_LOOKS = 8192
_MISSED = 0.1  # of the input's range


def warn_if_coarse(network: Network, clock: Clock) -> None:
    inputs: list[tuple[str, Callable[[Array], Array], object]]
    inputs = [(signal.label, signal, signal.function) for signal in network.border.signals]
    inputs += [(field.label, field.probe, None) for field in network.fields]
    for label, evaluate, given in inputs:
        try:
            time = _unresolved(evaluate, given, clock)
        except PdeabcError as error:
            warn(f"Between the times that dt = {float(clock.step):g} samples: {error}")
            continue
        if time is not None:
            warn(
                f"{label} changes too fast for dt = {float(clock.step):g} near t = {time:.6g}, so "
                "part of it is missed. Use a smaller dt, or leave dt out for adaptive steps."
            )


def _unresolved(evaluate: Callable[[Array], Array], given: object, clock: Clock) -> float | None:
    """A time at which the steps miss something, if there is one."""
    start, dt = float(clock.start), float(clock.step)
    if isinstance(given, Pulse):
        marks = pulse_landmarks(given, start, clock.stop)
        if given.shape == "square":  # an edge inside a step costs up to half a step of area
            offsets = (marks - start) / dt
            marks = marks[np.abs(offsets - np.rint(offsets)) > 1e-6]
        steps_needed = 50 if given.shape == "square" else 2
        return (
            float(marks[marks.size // 2])
            if marks.size and steps_needed * dt > given.width
            else None
        )
    if isinstance(given, Series):
        looks = given.times[(given.times > start) & (given.times < clock.stop)]
    else:
        looks = start + (clock.stop - start) * (np.arange(_LOOKS) + 0.382) / _LOOKS
    if not looks.size:
        return None
    steps = ((looks - start) / dt).astype(np.int64).clip(0, clock.count - 1)
    fresh = np.diff(steps, prepend=-1) > 0
    edges = (start + dt * np.add.outer([0, 1], steps[fresh])).clip(start, clock.stop)
    seen = evaluate(np.append(edges, looks))
    ends, values = seen[: edges.size].reshape(2, -1), seen[edges.size :]
    owner = np.cumsum(fresh) - 1
    beyond = np.maximum(values - ends.max(axis=0)[owner], ends.min(axis=0)[owner] - values)
    worst = int(beyond.argmax())
    missed = beyond[worst] > _MISSED * np.ptp(seen) + 1e-12 * np.abs(seen).max()
    return float(looks[worst]) if missed else None
