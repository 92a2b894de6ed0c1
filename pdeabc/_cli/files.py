"""Reading and writing results. A file is replaced whole, or not at all."""

from __future__ import annotations

import contextlib
import os
import uuid
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from pdeabc._base.errors import PdeabcError
from pdeabc._result.format import check_result

RESULTS, PICTURES = (".nc", ".csv"), (".png", ".pdf", ".svg")
_TABULATED = ("temperature", "heat_flux", "reference", "error", "rate", "failure")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def writable(name: str | Path, suffixes: Collection[str]) -> Path:
    """Refuse a path now, rather than after the work."""
    path = Path(name).expanduser()
    if path.suffix.lower() not in suffixes:
        raise PdeabcError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise PdeabcError(f"Cannot write {path}: it is a folder. Give a file's name.")
    if not path.parent.is_dir():
        raise PdeabcError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    if not os.access(path.parent, os.W_OK):
        raise PdeabcError(f"Cannot write {path}: its folder is read-only. Choose another with -o.")
    return path


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which then takes the place of `path`."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise PdeabcError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)


def save_result(result: xr.Dataset, path: Path) -> None:
    with replacing(path) as draft:
        if draft.suffix == ".csv":
            _table(result).to_csv(draft, index=False)
        else:
            result.to_netcdf(draft, engine="scipy")


def open_result(name: str) -> xr.Dataset:
    path = Path(name).expanduser()
    if not path.exists():
        raise PdeabcError(f"{name}: There is no such file. Check the path.")
    options: dict[str, Any] = {"engine": "zarr", "consolidated": False} if path.is_dir() else {}
    try:
        result = xr.load_dataset(path, decode_times=False, decode_timedelta=False, **options)
    except Exception as error:  # each engine has its own
        raise PdeabcError(
            f"{name} cannot be read as netCDF. Give a .nc file that pdeabc wrote."
        ) from error
    check_result(result)
    return result


def _table(result: xr.Dataset) -> Any:
    """One row for each stored point, with units in the headings."""
    if "estimate" in result:
        chosen = result[["observed", "fitted", "residual"]]
        for k, name in enumerate(result["parameter"].values):
            units = {"units": result["unit"].values[k]}
            for kind in ("estimate", "stderr"):
                chosen[f"{name}_{kind}"] = ((), result[kind].values[k], units)
    else:
        chosen = result[[name for name in _TABULATED if name in result]]
    order = max((array.dims for array in chosen.values()), key=len)
    table = chosen.to_dataframe(dim_order=order).reset_index()
    for name in table.columns:
        if chosen[name].dtype.kind in "OU":  # a spreadsheet would run such text as a formula
            table[name] = ["'" * text.startswith(_FORMULA_SIGNS) + text for text in table[name]]
    units = {name: chosen[name].attrs.get("units") for name in table.columns}
    return table.rename(columns={name: f"{name} [{unit}]" for name, unit in units.items() if unit})
