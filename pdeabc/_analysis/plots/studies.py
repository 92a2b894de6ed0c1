"""Pictures of a convergence study, a comparison of boundaries and a fit."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from pdeabc._analysis.plots.axes import (
    caption,
    dress,
    legend,
    mark_interfaces,
    quantity,
    spans_decades,
)
from pdeabc._analysis.plots.curves import Request, colours, draw_curves, single, spread
from pdeabc._base.checks import EPSILON

_MOST_PROBES = 10


def convergence(request: Request, ax: Any) -> None:
    result = request.result
    along = result["time_step" if result.attrs.get("refine") == "time" else "cells"]
    x, errors = along.values, request.field("error").values
    ax.plot(x, errors, "o-")
    for index, rate in enumerate(result["rate"].values):
        if index and np.isfinite(rate):
            middle = np.sqrt(x[index - 1] * x[index]), np.sqrt(errors[index - 1] * errors[index])
            ax.annotate(f"{rate:.2f}", middle, (0, 9), textcoords="offset points", ha="center")
    dress(ax, "x", along, log=True)
    if errors.any():
        ax.set_yscale("log", nonpositive="mask")
    ax.set_ylabel(caption(result["error"]))
    ax.set_title("observed order between levels", fontsize="medium")


def reflection(request: Request, ax: Any) -> None:
    array = request.field("reflection")
    draw_curves(ax, array.clip(min=EPSILON, keep_attrs=True), "frequency", log=True)
    ax.set_yscale("log")


def comparison(request: Request, first: Any, second: Any, third: Any) -> None:
    """The last profiles, the error over time, and the error against unknowns."""
    result = request.result
    if not result["boundary"].ndim:
        result = result.expand_dims("boundary")
    names = [str(name) for name in result["boundary"].values]
    lines = draw_curves(first, spread(request.field("temperature"), "time", 1), "x")
    reference = request.field("reference").isel(time=-1)
    dashed = first.plot(reference["x"].values, reference.values, "k--", linewidth=1)
    mark_interfaces(first, result)
    legend(first, lines + dashed, [*names, "reference"])

    floor = max(result.attrs.get("reference_error", 0.0), EPSILON)
    whole = Request(result, "error", None, request.probes).field()
    errors = abs(whole).max("x").values / result.attrs.get("reference_rise", 1.0)
    time = whole["time"]
    style = ".-" if time.size <= 12 else "-"
    for line, error, count, worst in zip(
        lines, errors, result["unknowns"].values, result["max_error"].values, strict=True
    ):
        second.plot(time.values, error.clip(floor / 10), style, color=line.get_color())
        third.plot(count, max(worst, floor / 10), "o", color=line.get_color())
    dress(second, "x", time, spans_decades(time.values))
    second.set(yscale="log", ylabel="error / largest rise")
    third.set(yscale="log", ylabel="largest error / largest rise", xlabel="extra unknowns")
    third.xaxis.get_major_locator().set_params(integer=True)
    third.sharey(second)
    if errors.max(axis=1).min() < 1e3 * floor:
        for ax in (second, third):
            shade = ax.axhspan(floor / 10, floor, color="0.88", zorder=0)
        legend(third, [shade], ["within the reference's own error"])


def fit(request: Request, ax: Any, below: Any = None) -> None:
    """The data as points and the fit as lines, with the residuals under them."""
    observed, fitted, residual = (
        _by_place(request.field(name)) for name in ("observed", "fitted", "residual")
    )
    time, lines = observed["time"], []
    size = 3.0 if time.size < 300 else 1.2
    palette = colours(len(observed), ordered=False)
    for data, model, rest, colour in zip(observed, fitted, residual, palette, strict=True):
        ax.plot(time.values, data.values, "o", markersize=size, alpha=0.45, color=colour, mew=0)
        known = np.isfinite(model.values)
        lines += ax.plot(time.values[known], model.values[known], color=colour, linewidth=1.1)
        if below:
            below.plot(time.values, rest.values, "o", markersize=size, color=colour, mew=0)
    if "x" in observed.coords:
        legend(ax, lines, [quantity(x, observed["x"]) for x in observed["x"].values])
    ax.set_ylabel(caption(observed), parse_math=False)
    ax.set_title(_estimates(request.result), parse_math=False, fontsize="medium")
    for each in (ax, below) if below else (ax,):
        dress(each, "x", time, spans_decades(time.values))
    if below:
        below.axhline(0, color="0.45", linewidth=0.8)
        below.set_ylabel(caption(residual.assign_attrs(long_name="residual")), parse_math=False)
        ax.set_xlabel("")


def _by_place(array: xr.DataArray) -> xr.DataArray:
    array = single(array, "fit")
    array = array if "x" in array.dims else array.expand_dims("x")
    return spread(array, "x", _MOST_PROBES).transpose("x", "time")


def _estimates(result: xr.Dataset) -> str:
    columns = (result[name].values for name in ("parameter", "estimate", "stderr"))
    parts = [f"{n} = {value:.4g} ± {error:.2g}" for n, value, error in zip(*columns, strict=True)]
    parts.append(f"RMSE = {float(result['rmse']):.3g}")
    # Wrapped here, since matplotlib's own wrapping parses $…$ whatever it is told.
    return "\n".join(",  ".join(parts[first : first + 2]) for first in range(0, len(parts), 2))
