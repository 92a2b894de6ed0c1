"""The energy balance, peaks and the depth of penetration."""

from __future__ import annotations

import numpy as np
import xarray as xr

from pdeabc._analysis.history import grid_ends, variable
from pdeabc._base.checks import Array, choice, number
from pdeabc._base.errors import PdeabcError, warn
from pdeabc._result.format import stamp


def energy_balance(result: xr.Dataset) -> xr.Dataset:
    names = ("stored", "generated", "in_left", "in_right")
    terms = {name: variable(result, f"energy_{name}") for name in names}
    residual = terms["stored"] - terms["generated"] - terms["in_left"] - terms["in_right"]
    residual.attrs = terms["stored"].attrs | {"long_name": "energy unaccounted for"}
    return xr.Dataset(terms | {"residual": residual}, attrs=stamp())


def peak(result: xr.Dataset) -> xr.Dataset:
    temperature = variable(result, "temperature", "time")
    highest = temperature.max("time", skipna=False)
    highest.attrs = temperature.attrs | {"long_name": "peak temperature"}
    times = temperature["time"].values[temperature.values.argmax(axis=-1)]
    when = highest.copy(data=np.where(highest.isnull(), np.nan, times))
    when.attrs = temperature["time"].attrs | {"long_name": "time of the peak"}
    kept = {name: result.attrs[name] for name in ("interfaces",) if name in result.attrs}
    return xr.Dataset({"temperature": highest, "time": when}, attrs=stamp() | kept)


def penetration_depth(result: xr.Dataset, fraction: float, side: str) -> xr.DataArray:
    if not 0 < number("fraction", fraction) < 1:
        raise PdeabcError(f"fraction must be between 0 and 1, not {fraction}.")
    initial = variable(result, "initial_temperature", "x")
    rise = abs(variable(result, "temperature", "x") - initial).transpose(..., "x")
    if rise.sizes["x"] < 2:
        raise PdeabcError("A penetration depth needs more than one stored x. Add probes.")
    if choice("side", side, ("left", "right")) == "right":
        rise = rise.isel(x=slice(None, None, -1))
    x, ends = rise["x"].values, grid_ends(result)
    if ends and abs(x[0] - ends[side == "right"]) > 1e-9 * (ends[1] - ends[0]):
        warn(
            f"The {side} end is not stored, so the penetration depth counts from x = {x[0]:g}. "
            f"Add a probe at {ends[side == 'right']:g}."
        )
    depth, escaped = _last_crossing(rise.values, np.abs(x - x[0]), fraction)
    if escaped.any():
        warn(
            f"The rise is still above {fraction:g} of its largest at the last stored x = "
            f"{x[-1]:g} in {escaped.sum()} of {escaped.size} profiles, whose penetration depth "
            "is NaN. Store deeper points, or raise fraction."
        )
    answer = rise.isel(x=0, drop=True).copy(data=depth).rename("penetration_depth")
    answer.attrs = result["x"].attrs | {"long_name": "penetration depth", "fraction": fraction}
    return answer


def _last_crossing(rise: Array, depths: Array, fraction: float) -> tuple[Array, Array]:
    """Where each profile last falls through its threshold, and whether it never does."""
    threshold = fraction * rise.max(axis=-1, keepdims=True)
    above = rise > threshold
    last = np.minimum(depths.size - 1 - above[..., ::-1].argmax(axis=-1), depths.size - 2)
    near, far = (np.take_along_axis(rise, last[..., None] + k, -1)[..., 0] for k in (0, 1))
    share = (near - threshold[..., 0]) / np.where(near == far, 1.0, near - far)
    depth = depths[last] + share * (depths[last + 1] - depths[last])
    escaped = above[..., -1]
    return np.where(escaped, np.nan, np.where(threshold[..., 0] == 0, 0.0, depth)), escaped
