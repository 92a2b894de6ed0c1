"""Signals, profiles and sources: a number, a formula, or a table whose one key names its form."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import xarray as xr

from pdeabc._cases.columns import Files
from pdeabc._cases.document import Node
from pdeabc._cases.formula import Formula
from pdeabc._cases.quantities import ANY, Scope
from pdeabc._description.signals import Pulse, Series
from pdeabc._description.sources import Separable, beer_lambert

_PULSE = {"centre": "s", "width": "s", "period": "s", "count": None}
_BEAM = {"depth": "m", "reflectivity": None, "surface": "m"}


@attrs.frozen
class Inputs:
    scope: Scope
    files: Files

    def signal(self, node: Node, wanted: str | None) -> Any:
        if not isinstance(node.value, dict):
            return self.scope.function(node, wanted, "t")
        form, body = _form(node, "pulse", "series", "data")
        if form == "data":
            return self.files.signal(body, self.scope, wanted)
        with body.blamed():
            if form == "pulse":
                return self._pulse(body, wanted)
            keys = body.table(("times", "values"), "times", "values")
            times = self.scope.numbers(keys["times"], "s")
            return Series(times, self.scope.numbers(keys["values"], wanted))

    def profile(self, node: Node, wanted: str | None) -> Any:
        if not isinstance(node.value, dict):
            return self.scope.function(node, wanted, "x")
        form, body = _form(node, "points", "data")
        if form == "data":
            return _at_the_start(body, self.files.sensors(body, self.scope, wanted))
        keys = body.table(("x", "values"), "x", "values")
        x, values = self.scope.numbers(keys["x"], "m"), self.scope.numbers(keys["values"], wanted)
        if x.size != values.size:
            raise body.error(f"There are {x.size} x but {values.size} values. Give one for each.")
        return xr.DataArray(values, {"x": x})

    def source(self, node: Node, wanted: str) -> Any:
        if not isinstance(node.value, dict):
            return _factored(self.scope.function(node, wanted, "xt"))
        form, body = _form(node, "separable", "beer_lambert")
        with body.blamed():
            if form == "separable":
                keys = body.table(("profile", "signal"), "profile", "signal")
                profile = self.scope.function(keys["profile"], None, "x")
                return Separable(profile, self.signal(keys["signal"], wanted))
            keys = body.table((*_BEAM, "intensity"), "intensity", "depth")
            intensity = self.signal(keys.pop("intensity"), f"m*{wanted}")
            return beer_lambert(intensity, **self.scope.arguments(keys, _BEAM))

    def _pulse(self, node: Node, wanted: str | None) -> Pulse:
        keys = node.table((*_PULSE, "area", "shape"), "area", "centre", "width")
        area = {ANY: ANY, None: "s", "temperature": "s*K"}.get(wanted, f"s*{wanted}")
        shape = keys.pop("shape").text() if "shape" in keys else "gaussian"
        return Pulse(shape=shape, **self.scope.arguments(keys, _PULSE | {"area": area}))


def _form(node: Node, *forms: str) -> tuple[str, Node]:
    keys = node.table(forms)
    if len(keys) != 1:
        raise node.error(f"Give exactly one of the keys {', '.join(forms)}.")
    return keys.popitem()


def _factored(source: Any) -> Any:
    """A formula in x alone, or in t alone, is integrated in space once."""
    if not isinstance(source, Formula) or source.names >= {"x", "t"}:
        return source
    if "x" in source.names:
        return Separable(Formula(source.text, "x", source.constants), 1.0)
    return Separable(1.0, Formula(source.text, "t", source.constants))


def _at_the_start(node: Node, sensors: xr.DataArray) -> xr.DataArray:
    times = sensors["time"].values
    if not times[0] <= 0 <= times[-1]:
        raise node.error(
            f"The data covers t = {times[0]:g} to {times[-1]:g}, and has no profile at t = 0. "
            "Set time_origin to the file's time at which the run starts."
        )
    values = np.array([np.interp(0.0, times, column) for column in sensors.values.T])
    for x in sensors["x"].values[np.isnan(values)]:
        raise node.error(
            f"The sensor at x = {x:g} has no value at t = 0. Leave it out, or start later with "
            "time_origin."
        )
    return xr.DataArray(values, {"x": sensors["x"].values})
