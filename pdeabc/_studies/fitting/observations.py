"""Measurements, and the same quantity taken from a result."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import xarray as xr

from pdeabc._base.checks import Array, number, shown, vector
from pdeabc._base.errors import PdeabcError
from pdeabc._tables.units import parse_unit


@attrs.frozen(eq=False)
class Observations:
    """`present` marks the values of `data` that are not missing; `sigma` is theirs."""

    data: xr.DataArray
    present: Array
    sigma: Array

    @classmethod
    def of(cls, observed: Any, sigma: Any, t_end: float | None) -> Observations:
        data = _checked(observed)
        spread = _spread(sigma, data)
        if t_end is not None:
            early = data["time"].values <= number("t_end", t_end, "positive") * (1 + 1e-12)
            data, spread = data[early], spread[early]
        present = ~np.isnan(data.values)
        if not (np.isfinite(spread[present]) & (spread[present] > 0)).all():
            raise PdeabcError("sigma must be positive and finite wherever there is an observation.")
        return cls(data, present, spread[present])

    def take(self, quantity: Any) -> Array:
        """`quantity` at the observations' times and places, in their shape."""
        if not isinstance(quantity, xr.DataArray) or "time" not in quantity.dims:
            raise PdeabcError(f"observe must return a DataArray over time, not {shown(quantity)}.")
        if "x" in quantity.dims and "x" not in self.data.dims:
            at = "x" in self.data.coords and quantity.sizes["x"] > 1
            quantity = quantity.sel(x=self.data["x"].values, method="nearest") if at else quantity
            quantity = quantity.squeeze(
                [d for d in quantity.dims if d == "x" and quantity[d].size == 1]
            )
        elif "x" in self.data.dims and "x" not in quantity.dims and self.data.sizes["x"] == 1:
            quantity = quantity.drop_vars("x", errors="ignore").expand_dims(x=self.data["x"].values)
        if set(quantity.dims) != set(self.data.dims):
            raise PdeabcError(
                f"observed is over {self.data.dims}, but the computed quantity is over "
                f"{quantity.dims}. Give observed its position with .assign_coords(x=...), or "
                "make observe return the same dimensions."
            )
        values = quantity.transpose(*self.data.dims).values
        for axis, name in enumerate(self.data.dims):
            rows = quantity.get_index(name).get_indexer(self.data[name].values)
            if (rows < 0).any():
                raise PdeabcError(
                    f"Nothing was computed at {name} = {self.data[name].values[rows.argmin()]:g}, "
                    "where there is an observation. Leave that observation out."
                )
            values = values.take(rows, axis)
        if not np.isfinite(values[self.present]).all():
            raise PdeabcError("observe returned NaN or infinity where there is an observation.")
        return values

    def check_units(self, temperature_unit: str | None, direct: bool) -> None:
        """Refuse centimetres taken for metres, and kelvin for Celsius."""
        if temperature_unit is None:
            return
        parts = [(self.data.coords.get("time"), "s"), (self.data.coords.get("x"), "m")]
        for part, wanted in parts + [(self.data, temperature_unit)] * direct:
            written = None if part is None else part.attrs.get("units")
            if part is None or not isinstance(written, str) or written in ("", wanted):
                continue
            try:
                unit = parse_unit(written)
            except PdeabcError:  # a label that is no unit contradicts nothing
                continue
            if not unit.same_as(parse_unit(wanted)):
                name = "observed" if part is self.data else f"observed.{part.name}"
                raise PdeabcError(
                    f"{name} is in {written}, but the problem is in {wanted}. Convert it, and "
                    'set its attrs["units"].'
                )


def _checked(observed: Any) -> xr.DataArray:
    dims = set(getattr(observed, "dims", ()))
    if not isinstance(observed, xr.DataArray) or dims not in ({"time"}, {"time", "x"}):
        found = f"one over {observed.dims}" if isinstance(observed, xr.DataArray) else None
        raise PdeabcError(
            f"observed must be a DataArray over time, or over time and x, not "
            f"{found or 'a ' + type(observed).__name__}."
        )
    for name in dims:
        if name not in observed.coords:
            raise PdeabcError(f"observed has no {name} values. Use .assign_coords({name}=...).")
    coords = {}
    for name in {"time", "x"}.intersection(observed.coords):
        given = observed[name]
        values = vector(f"observed.{name}", given.values).reshape(given.shape)
        coords[name] = (given.dims, values, given.attrs)
    if observed.dtype.kind not in "fiu" or np.isinf(observed.values).any():
        raise PdeabcError("observed must hold finite numbers, with NaN for missing ones.")
    data = xr.DataArray(observed.values.astype(float), coords, observed.dims, attrs=observed.attrs)
    return data.transpose("time", ...)


def _spread(sigma: Any, data: xr.DataArray) -> Array:
    try:
        if isinstance(sigma, xr.DataArray):
            if not all(data.get_index(n).equals(index) for n, index in sigma.indexes.items()):
                raise ValueError
            return sigma.variable.set_dims(dict(data.sizes)).values.astype(float)
        return np.broadcast_to(np.asarray(1.0 if sigma is None else sigma, float), data.shape)
    except (TypeError, ValueError, KeyError):
        raise PdeabcError(
            f"sigma must be a number, or a DataArray on the coordinates of observed "
            f"{dict(data.sizes)}, not {shown(sigma)}."
        ) from None
