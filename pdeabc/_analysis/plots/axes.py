"""Readable axes. Data stays in SI and only the ticks are scaled, so plots can be overlaid."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker

from pdeabc._base.checks import Array

_SMALL = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0}
_UNITS = {
    "m": {f"{prefix}m": size for prefix, size in _SMALL.items()} | {"km": 1e3},
    "s": {f"{prefix}s": size for prefix, size in _SMALL.items()}
    | {"min": 60.0, "h": 3600.0, "d": 86400.0, "yr": 365.25 * 86400},
}
_SYMBOLS = {"degC": "°C", "W/m^2": "W/m²", "J/m^2": "J/m²"}


def readable(size: float, units: str | None) -> tuple[str, float]:
    """The unit in which to give `size`, and that unit in SI."""
    if units not in _UNITS or not size:
        return _SYMBOLS.get(units or "", units or ""), 1.0
    known = list(_UNITS[units].items())
    # Two minutes are still better read in seconds.
    fitting = [(n, unit) for n, unit in known if size >= unit * (3 if 1 < unit != 1e3 else 0.9995)]
    return fitting[-1] if fitting else known[0]


def quantity(value: Any, coordinate: xr.DataArray) -> str:
    """One value of `coordinate` as a legend gives it: "t = 8.5 ps"."""
    if coordinate.dtype.kind not in "fiu":
        return str(value)
    unit, size = readable(abs(value), coordinate.attrs.get("units"))
    names = {"time": "t", "x": "r" if coordinate.attrs.get("long_name") == "r" else "x"}
    name = names.get(str(coordinate.name), coordinate.name)
    return f"{name} = {value / size:.4g} {unit}".rstrip()


def caption(array: xr.DataArray, unit: str | None = None) -> str:
    """The array's name with its unit."""
    units = array.attrs.get("units", "")
    unit = _SYMBOLS.get(units, units) if unit is None else unit
    name = array.attrs.get("long_name", array.name)
    return f"{name} ({unit})" if unit else str(name)


def spans_decades(values: Array) -> bool:
    """Whether the values cover decades, and would crowd at the start of a linear axis."""
    positive = values[values > 0]
    if positive.size < 3 or values.min() < 0:
        return False
    return bool(positive.max() >= 100 * positive.min() and np.median(positive) < positive.max() / 6)


def dress(ax: Any, which: str, coordinate: xr.DataArray, log: bool = False) -> None:
    """Label the axis `which`, "x" or "y", and tick it in a readable unit."""
    axis, values = getattr(ax, f"{which}axis"), np.abs(coordinate.values)
    typical = np.exp(np.log(values[values > 0]).mean()) if log else values.max()
    unit, size = readable(float(typical), coordinate.attrs.get("units"))
    if log:
        getattr(ax, f"set_{which}scale")("log", nonpositive="mask")
        axis.set_minor_locator(ticker.NullLocator())
    narrow = log and values.max() < 30 * values[values > 0].min()
    ticks = ticker.LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=8) if log else None
    axis.set_major_locator(_Scaled(ticks or ticker.MaxNLocator(7, steps=[1, 2, 5, 10]), size))
    axis.set_major_formatter(lambda value, _: f"{value / size:.{6 if log else 8}g}")
    axis.set_label_text(caption(coordinate, unit), parse_math=False)


class _Scaled(ticker.Locator):
    """Ticks that are round in units of `size`."""

    def __init__(self, locator: ticker.Locator, size: float) -> None:
        self.locator, self.size = locator, size

    def __call__(self) -> Any:
        return self.tick_values(*self.axis.get_view_interval())  # type: ignore[union-attr]

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.asarray(self.locator.tick_values(vmin / self.size, vmax / self.size)) * self.size

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        self.locator.set_axis(self.axis)
        return self.locator.nonsingular(v0, v1)


def mark_interfaces(ax: Any, result: xr.Dataset, colour: str = "0.45") -> None:
    x = result["x"].values
    for position in json.loads(result.attrs.get("interfaces", "[]")):
        if x.min() <= position <= x.max():
            ax.axvline(position, color=colour, linewidth=0.8, linestyle=":")


def legend(ax: Any, handles: Sequence[Any], names: Sequence[str], title: str = "") -> None:
    """A legend of plain text: matplotlib would parse $…$, and drop names that start with _."""
    if not any(names):
        return
    # "best" tests every point of every line, and warns when that is slow.
    crowded = sum(len(line.get_xdata()) for line in ax.lines) > 50_000
    place = "upper right" if crowded else "best"
    made = ax.legend(handles, ["-"] * len(names), fontsize="small", loc=place, title=title or None)
    for text, name in zip(made.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)
