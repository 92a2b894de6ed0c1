"""The version of the result format, and the units of what it holds."""

from __future__ import annotations

import numbers

import xarray as xr

from pdeabc._base.errors import PdeabcError
from pdeabc._base.version import __version__

FORMAT_VERSION = 1
ENERGY_UNITS = {"slab": "J/m^2", "cylinder": "J/m", "sphere": "J"}


def check_result(result: xr.Dataset) -> None:
    """Refuse a result that a later release wrote."""
    version = result.attrs.get("format_version", FORMAT_VERSION)
    if not isinstance(version, numbers.Real) or float(version) > FORMAT_VERSION:
        raise PdeabcError(
            f"This result has format_version {version}, and pdeabc {__version__} reads versions "
            f"up to {FORMAT_VERSION}. Upgrade pdeabc to use it."
        )


def stamp() -> dict[str, object]:
    """The attributes that every Dataset of ours carries."""
    return {"pdeabc_version": __version__, "format_version": FORMAT_VERSION}
