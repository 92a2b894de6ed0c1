"""Pictures of a run or a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np

from pdeabc._analysis.measures import energy_balance
from pdeabc._analysis.plots.axes import caption, dress, legend, mark_interfaces, spans_decades
from pdeabc._analysis.plots.curves import Request, draw_curves, extra_dims, single, spread
from pdeabc._base.errors import PdeabcError

_CURVES, _MAP_CELLS = 6, 1000


def profiles(request: Request, ax: Any) -> None:
    array = request.field()
    if request.times is None:
        array = spread(array, "time", 1 if extra_dims(array) else _CURVES)
    draw_curves(ax, array, "x")
    mark_interfaces(ax, request.result)


def histories(request: Request, ax: Any) -> None:
    array = request.field()
    if request.probes is None and "x" in array.dims:
        if extra_dims(array) and "time" in array.dims:
            swing = array.max("time") - array.min("time")
            widest = swing.max([dim for dim in swing.dims if dim != "x"]).fillna(0)
            array = array.isel(x=[int(widest.values.argmax())])
        array = spread(array, "x", _CURVES)
    draw_curves(ax, array, "time")


def space_time_map(request: Request, ax: Any) -> None:
    array = single(request.field(), "map")
    if min(array.sizes.get("time", 0), array.sizes.get("x", 0)) < 2:
        raise PdeabcError(
            f"A map needs at least two times and two places, but {array.name} has "
            f'{dict(array.sizes)}. Use kind="profiles" or "histories".'
        )
    log = spans_decades(array["time"].values)
    array = array.isel(time=array["time"].values > 0) if log else array
    array = spread(spread(array, "time", _MAP_CELLS), "x", _MAP_CELLS).transpose("time", "x")
    # Cell edges midway between samples, so that uneven samples are not misplaced.
    x, time = (_edges(array[dim].values) for dim in ("x", "time"))
    mesh = ax.pcolormesh(x, time, array.values, cmap="inferno", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax).set_label(caption(array), parse_math=False)
    dress(ax, "x", array["x"])
    dress(ax, "y", array["time"], log)
    mark_interfaces(ax, request.result, "white")


def _edges(values: Any) -> Any:
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])


def energy(request: Request, ax: Any) -> None:
    balance = Request(energy_balance(request.result), "stored", request.times, None)
    names = ["stored", "generated", "in_left", "in_right", "residual"]
    lines = []
    for name, style in zip(names, ["-", "--", "--", "--", ":"], strict=True):
        term = single(balance.field(name), "energy")
        lines += ax.plot(term["time"].values, term.values, style)
    dress(ax, "x", term["time"], spans_decades(term["time"].values))
    ax.set_ylabel(caption(term.assign_attrs(long_name="energy")))
    legend(ax, lines, [name.replace("in_", "in at the ") for name in names])
