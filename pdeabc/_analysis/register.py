"""Registers ``ds.pdeabc``. It may run while any other module of ours is half imported."""

from __future__ import annotations

from typing import Any

import xarray as xr


@xr.register_dataset_accessor("pdeabc")
def _accessor(dataset: xr.Dataset) -> Any:
    from pdeabc._analysis.accessor import Accessor

    return Accessor(dataset)
