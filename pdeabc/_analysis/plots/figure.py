"""Which picture a Dataset gets, and the figure that holds it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pdeabc._analysis.plots import runs, studies
from pdeabc._analysis.plots.curves import Request
from pdeabc._base.checks import choice, shown
from pdeabc._base.errors import PdeabcError

# How each kind is drawn, the variable that it needs, and what makes that variable.
_KINDS: dict[str, tuple[Callable[..., None], str | None, str]] = {
    "profiles": (runs.profiles, None, "solve"),
    "histories": (runs.histories, None, "solve"),
    "map": (runs.space_time_map, None, "solve"),
    "energy": (runs.energy, "energy_stored", "solve"),
    "convergence": (studies.convergence, "rate", "convergence"),
    "comparison": (studies.comparison, "max_error", "compare_boundaries"),
    "reflection": (studies.reflection, "reflection", "compare_boundaries"),
    "fit": (studies.fit, "fitted", "fit"),
}
_LAYOUTS: dict[str, dict[str, Any]] = {
    "comparison": {"ncols": 3, "figsize": (11.5, 3.8)},
    "fit": {"nrows": 2, "figsize": (7.0, 5.2), "height_ratios": [3, 1], "sharex": True},
}
_PANELS = {"comparison": (3,), "fit": (1, 2)}
_FEW_PLACES = 8


def draw(kind: str | None, request: Request, ax: Any) -> Figure:
    kind = _natural_kind(request) if kind is None else choice("kind of plot", kind, _KINDS)
    painter, needed, maker = _KINDS[kind]
    if needed and needed not in request.result:
        raise PdeabcError(
            f"The {kind} plot needs the result of {maker}, but this Dataset has no {needed!r}. "
            "Leave kind out to get the plot that suits it."
        )
    if ax is not None:
        panels = _panels(kind, ax)
        painter(request, *panels)
        return panels[0].figure.figure
    layout = _LAYOUTS.get(kind, {"figsize": (6.0, 4.0)})
    figure, made = pyplot.subplots(layout="constrained", squeeze=False, **layout)
    try:
        painter(request, *made.ravel())
    except BaseException:
        pyplot.close(figure)
        raise
    return figure


def _natural_kind(request: Request) -> str:
    result = request.result
    if request.variable == "temperature":
        for kind in ("fit", "convergence", "comparison"):
            if _KINDS[kind][1] in result:
                return kind
    if request.variable == "reflection" or list(result.data_vars) == ["reflection"]:
        return "reflection"
    sizes = request.field().sizes
    if (request.times is None) != (request.probes is None) and "time" in sizes and "x" in sizes:
        return "histories" if request.times is None else "profiles"
    places = sizes.get("x", 0)
    return "histories" if places <= _FEW_PLACES and places < sizes.get("time", 0) else "profiles"


def _panels(kind: str, ax: Any) -> list[Any]:
    panels, counts = list(np.ravel(ax)), _PANELS.get(kind, (1,))
    if len(panels) not in counts or not all(isinstance(panel, Axes) for panel in panels):
        raise PdeabcError(
            f"The {kind} plot takes {' or '.join(map(str, counts))} matplotlib Axes as ax, "
            f"not {shown(ax)}."
        )
    return panels
