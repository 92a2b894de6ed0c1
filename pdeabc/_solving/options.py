"""The arguments of `solve`, checked."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from pdeabc._base.checks import Array, choice, number, shown, vector
from pdeabc._base.errors import PdeabcError, unknown_name
from pdeabc._base.lattice import evenly
from pdeabc._base.limits import check_limit
from pdeabc._result.restart import Restart
from pdeabc._stepping.backend import BACKENDS
from pdeabc._stepping.fixed import Clock, snapped
from pdeabc._stepping.schemes import SCHEMES, Scheme

DEFAULTS: dict[str, Any] = {
    "dt": None,
    "scheme": "radau",
    "rtol": 1e-6,
    "times": None,
    "probes": None,
    "sampling": "cell",
    "resume": None,
    "progress": None,
    "backend": "auto",
}
_DEFAULT_OUTPUTS = 101
_RTOL_RANGE = (1e-13, 0.1)


@attrs.frozen(eq=False, kw_only=True)
class Options:
    """`clock` is None for adaptive steps."""

    start: float
    stop: float
    dt: float | None
    clock: Clock | None
    scheme: Scheme
    rtol: float
    times: Array | None
    probes: Array | None
    sampling: str
    restart: Restart | None
    progress: bool | None
    backend: str

    def attributes(self) -> dict[str, Any]:
        """How a result records these options."""
        step = {"time_step": self.dt} if self.dt else {"rtol": self.rtol}
        return {"scheme": self.scheme.name, **step, "sampling": self.sampling}

    def output_times(self, nodes: int) -> tuple[Array, Array]:
        """The times to store, as the user gave them and as the stepper meets them."""
        clock = self.clock
        count = clock.count + 1 if clock else _DEFAULT_OUTPUTS
        count = count if self.times is None else self.times.size
        places = nodes if self.probes is None else self.probes.size
        check_limit(
            "stored_values",
            count * (2 * places + 4),
            f"That is {count:,} times at {places:,} places. Choose fewer with times= or probes=",
        )
        if self.times is None:
            every = (
                clock.times(np.arange(count)) if clock else evenly(self.start, self.stop, count - 1)
            )
            return every, every
        met = self.times.clip(self.start, self.stop)
        if not (met[1:] > met[:-1]).all():
            raise PdeabcError("Two output times differ only by rounding at an end of the run.")
        return self.times, snapped(clock, met) if clock else met


def checked_options(t_end: float, **given: Any) -> Options:
    for name in given.keys() - DEFAULTS.keys():
        raise PdeabcError(unknown_name("option of solve", name, DEFAULTS))
    values = DEFAULTS | given
    stop = number("t_end", t_end, "positive")
    restart = None if values["resume"] is None else Restart.of(values["resume"])
    start = restart.time if restart else 0.0
    if stop <= start * (1 + 1e-12):
        raise PdeabcError(
            f"t_end = {stop:g} is not after t = {start:g}, which the result to resume has "
            "reached. t_end counts from the first run's start."
        )
    scheme = SCHEMES[choice("scheme", values["scheme"], SCHEMES)]
    dt = None if values["dt"] is None else number("dt", values["dt"], "positive")
    if dt is None and not scheme.adaptive:
        raise PdeabcError(f'scheme="{scheme.name}" takes fixed steps. Give dt, or use "radau".')
    rtol = number("rtol", values["rtol"], "positive")
    if not _RTOL_RANGE[0] <= rtol <= _RTOL_RANGE[1]:
        raise PdeabcError("rtol = {:g} must be from {:g} to {:g}.".format(rtol, *_RTOL_RANGE))
    if values["progress"] not in (None, True, False):
        raise PdeabcError(f"progress must be True, False or None, not {shown(values['progress'])}.")
    return Options(
        start=start,
        stop=stop,
        dt=dt,
        clock=None if dt is None else Clock.of(start, stop, dt),
        scheme=scheme,
        rtol=rtol,
        times=None if values["times"] is None else _times(values["times"], start, stop),
        probes=None if values["probes"] is None else _sorted("probes", values["probes"]),
        sampling=choice("sampling", values["sampling"], ("cell", "node")),
        restart=restart,
        progress=values["progress"],
        backend=choice("backend", values["backend"], BACKENDS),
    )


def _sorted(name: str, given: Any) -> Array:
    if getattr(given, "ndim", 1) and hasattr(given, "__len__"):
        check_limit("stored_values", len(given), f"Give fewer {name}")
    values = vector(name, given)
    return values.copy() if (values[1:] > values[:-1]).all() else np.unique(values)


def _times(given: Any, start: float, stop: float) -> Array:
    times = _sorted("times", given)
    if times[0] < 0:
        raise PdeabcError(f"The output time {times[0]:g} is before t = 0. Remove it from times.")
    if times[-1] > stop * (1 + 1e-12):
        raise PdeabcError(
            f"The output time {times[-1]:.12g} is past t_end = {stop:.12g}. Remove it from times, "
            "or raise t_end."
        )
    if times[-1] < start * (1 - 1e-12):
        raise PdeabcError(f"Every output time is before t = {start:g}, where this run resumes.")
    return times[times >= start * (1 - 1e-12)]
