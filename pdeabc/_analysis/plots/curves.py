"""Families of curves: which to draw, in what colours, and under what names."""

from __future__ import annotations

import math
from typing import Any

import attrs
import matplotlib
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pdeabc._analysis.plots.axes import caption, dress, legend, quantity, spans_decades
from pdeabc._base.checks import vector
from pdeabc._base.errors import PdeabcError, unknown_name

_MOST_CURVES = 16


@attrs.frozen(eq=False)
class Request:
    """What the user asked to see of `result`."""

    result: xr.Dataset
    variable: str
    times: ArrayLike | None
    probes: ArrayLike | None

    def field(self, name: str | None = None) -> xr.DataArray:
        """A variable at the stored times and places nearest to those asked for."""
        name = name or self.variable
        if name not in self.result.data_vars:
            raise PdeabcError(unknown_name("variable", name, map(str, self.result.data_vars)))
        array = self.result[name]
        for dim, option, wanted in (("time", "times", self.times), ("x", "probes", self.probes)):
            if dim in array.coords and not array[dim].ndim:
                array = array.expand_dims(dim)
            if wanted is not None and dim in array.dims:
                array = array.isel({dim: _nearest(array[dim], option, wanted)})
        return array


def _nearest(stored: xr.DataArray, option: str, given: ArrayLike) -> Any:
    wanted, values = vector(option, given), stored.values
    low, high = values.min(), values.max()
    slack = 1e-9 * max(abs(low), abs(high))
    for value in wanted[(wanted < low - slack) | (wanted > high + slack)]:
        raise PdeabcError(
            f"{option} holds {value:g}, but the result covers {stored.name} = {low:g} to "
            f"{high:g}. Give values in that range, in the result's own units."
        )
    return np.unique([np.abs(values - value).argmin() for value in wanted])


def spread(array: xr.DataArray, dim: str, count: int) -> xr.DataArray:
    """At most `count` evenly spaced entries along `dim`, always with the last among them."""
    if dim not in array.dims or array.sizes[dim] <= count:
        return array
    return array.isel({dim: np.linspace(array.sizes[dim] - 1, 0, count).round().astype(int)[::-1]})


def extra_dims(array: xr.DataArray) -> list[str]:
    """The dimensions along which a sweep's members or a comparison's boundaries lie."""
    return [str(dim) for dim in array.dims if dim not in ("time", "x") and array.sizes[dim] > 1]


def single(array: xr.DataArray, kind: str) -> xr.DataArray:
    for dim in extra_dims(array):
        raise PdeabcError(
            f"The {kind} plot shows one run, but the result has {array.sizes[dim]} along "
            f"{dim!r}. Choose one first, as in .isel({{{dim!r}: 0}})."
        )
    return array.squeeze([dim for dim in array.dims if dim not in ("time", "x")])


def colours(count: int, ordered: bool) -> list[Any]:
    if ordered or count > 10:
        return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.88, count)))
    return [f"C{index}" for index in range(count)]


def draw_curves(ax: Any, array: xr.DataArray, along: str, log: bool | None = None) -> list[Any]:
    """One curve along `along` for each combination of the other dimensions, with a legend."""
    if along not in array.dims:
        raise PdeabcError(f"{array.name} does not vary with {along}. Choose another kind of plot.")
    others = [str(dim) for dim in array.dims if dim != along]
    total = array.size // array.sizes[along]
    swept = [dim for dim in extra_dims(array) if dim in others and dim != "boundary"]
    while swept and math.prod(array.sizes[dim] for dim in swept) > _MOST_CURVES:
        longest = max(swept, key=array.sizes.__getitem__)
        array = spread(array, longest, min(array.sizes[longest] - 1, _MOST_CURVES))
    array = array.transpose(*others, along)
    varying = [dim for dim in others if array.sizes[dim] > 1]
    count = array.size // array.sizes[along]
    palette = colours(count, len(varying) == 1 and array[varying[0]].dtype.kind in "fiu")
    lines, names = [], []
    for index, colour in zip(np.ndindex(array.shape[:-1]), palette, strict=True):
        at = dict(zip(others, index, strict=True))
        names.append(", ".join(quantity(array[d].values[at[d]], array[d]) for d in varying))
        style = {"color": colour} if count > 1 else {}  # a lone curve takes the next colour
        marker = "o" if array.sizes[along] <= 12 else ""
        lines += ax.plot(array[along].values, array.values[index], marker=marker, ms=3, **style)
    if log is None:
        log = along == "time" and spans_decades(array[along].values)
    dress(ax, "x", array[along], log)
    ax.set_ylabel(caption(array), parse_math=False)
    fixed = [quantity(array[d].values[0], array[d]) for d in others if d not in varying]
    ax.set_title(", ".join(fixed), parse_math=False, fontsize="medium")
    if count <= 2 * _MOST_CURVES:
        legend(ax, lines, names, f"{count} of {total}" if count < total else "")
    return lines
