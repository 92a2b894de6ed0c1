"""Optional dependencies, imported only when they are used."""

from __future__ import annotations

import importlib
from typing import Any

from pdeabc._base.errors import PdeabcError

EXTRAS = {
    "numba": "fast",
    "matplotlib": "plot",
    "openpyxl": "excel",
    "zarr": "store",
    "distributed": "cluster",
}


def require(module: str, purpose: str) -> Any:
    """Import `module`, or say which extra provides it. `purpose` starts the message."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        extra = EXTRAS[package]
        raise PdeabcError(
            f"{purpose} needs {package}, from the {extra!r} extra ({error}). "
            f'Install it with: pip install "pdeabc[{extra}]"'
        ) from error
