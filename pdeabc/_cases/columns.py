"""Columns of data files, in the solver's units."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError, unknown_name
from pdeabc._cases.document import Node
from pdeabc._cases.quantities import ANY, Scope, is_temperature
from pdeabc._description.signals import Series
from pdeabc._tables.headings import split_heading
from pdeabc._tables.options import Options
from pdeabc._tables.read import read_table
from pdeabc._tables.units import parse_unit

_READING = tuple(attrs.fields_dict(Options))
FILE_KEYS = ("file", "time_origin", "bridge_gaps", *_READING)
_COLUMN_KEYS = ("column", "unit", "scale", *FILE_KEYS)


@attrs.define
class Files:
    """The data files of a case, each read once. `defaults` is its [data] table."""

    folder: Path
    defaults: Node
    tables: dict[tuple[Path, str], xr.Dataset] = attrs.Factory(dict)

    def path(self, node: Node) -> Path:
        return self.folder / os.path.expanduser(node.text().replace("\\", "/"))

    def signal(self, node: Node, scope: Scope, wanted: str | None) -> Series:
        keys = self._keys(node, "column")
        name = keys["column"].text()
        times, (column,) = self._read(keys, scope, wanted)
        values = column.values
        known = np.isfinite(values)
        with node.blamed():
            # Missing values at either end only shorten the record, which a run then reports.
            inside = np.flatnonzero(known)
            holes = np.setdiff1d(np.arange(inside[0], inside[-1]), inside)
            if holes.size and not _flag(keys.get("bridge_gaps")):
                raise PdeabcError(
                    f"The column {name!r} lacks {holes.size} value(s), the first at t = "
                    f"{times[holes[0]]:g}. Fill them in, or set bridge_gaps = true to draw "
                    "straight lines across them."
                )
            return Series(times[known], values[known])

    def sensors(self, node: Node, scope: Scope, wanted: str | None) -> xr.DataArray:
        """Columns over ``time`` and ``x``."""
        keys = self._keys(node, "column", "x")
        times, values = self._read(keys, scope, wanted)
        x = scope.numbers(keys["x"], "m")
        if x.size != len(values) or np.unique(x).size != x.size:
            raise keys["x"].error(f"Give {len(values)} different position(s), one for each column.")
        coords = {"time": times, "x": x}
        return xr.DataArray(np.transpose(values), coords, attrs=values[0].attrs).sortby("x")

    def _keys(self, node: Node, *required: str) -> dict[str, Node]:
        keys = node.table({*_COLUMN_KEYS, *required}, *required)
        if "file" not in keys:
            keys = self.defaults.table() | keys
        if "file" not in keys:
            raise node.error("The key 'file' is missing. Add it here, or in [data].")
        return keys

    def _read(
        self, keys: dict[str, Node], scope: Scope, wanted: str | None
    ) -> tuple[Array, list[xr.Variable]]:
        path = self.path(keys["file"])
        options = {name: keys[name].value for name in _READING if name in keys}
        source = path, repr(options)
        if source not in self.tables:
            with keys["file"].blamed():
                self.tables[source] = read_table(path, **options)
        table = self.tables[source]
        origin = scope.number(keys["time_origin"], "s") if "time_origin" in keys else 0.0
        unit = keys["unit"].text() if "unit" in keys else None
        wanted = ANY if "scale" in keys else wanted
        columns = [_column(table, each, scope, unit, wanted) for each in keys["column"].items()]
        if "scale" in keys:
            scale = scope.number(keys["scale"], ANY)
            columns = [xr.Variable("time", scale * column.values) for column in columns]
        return table["time"].values - origin, columns


def _column(
    table: xr.Dataset, node: Node, scope: Scope, unit: str | None, wanted: str | None
) -> xr.Variable:
    name = node.text() if node.text() in table.data_vars else split_heading(node.text())[0]
    if name not in table.data_vars:
        raise node.error(unknown_name("column", node.text(), map(str, table.data_vars)))
    values = table[name].values
    if values.dtype.kind != "f" or not np.isfinite(values).any():
        raise node.error(f"The column {name!r} holds no numbers. Choose another.")
    written = table[name].attrs.get("units", "") if unit is None else unit
    if written in ("", "-", "1"):
        return xr.Variable("time", values)
    try:
        given = parse_unit(written)
        zero, scale = scope.conversion(given, wanted)
    except PdeabcError as error:
        raise node.error(
            f'The column {name!r}: {error} The key unit overrides the file\'s, and unit = "" '
            "takes the numbers as they are."
        ) from None
    label = {"units": scope.temperature_unit} if is_temperature(given) else {}
    return xr.Variable("time", float(zero) + float(scale) * values, label)


def _flag(node: Node | None) -> bool:
    value: Any = node.value if node else False
    if node and not isinstance(value, bool):
        raise node.error(f"This must be true or false, not {value!r}.")
    return value
