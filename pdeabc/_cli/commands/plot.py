"""``plot``: a picture of a saved result."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import xarray as xr

from pdeabc._base.checks import Array
from pdeabc._cases.document import Node
from pdeabc._cases.quantities import Scope
from pdeabc._cli import files
from pdeabc._cli.outputs import save_picture, use_matplotlib


def execute(options: argparse.Namespace) -> None:
    use_matplotlib()
    result = files.open_result(options.result)
    path = files.writable(
        options.output or Path(options.result).with_suffix(".png"), files.PICTURES
    )
    figure = result.pdeabc.plot(
        options.kind,
        variable=options.variable,
        times=_numbers(result, "--times", options.times, "s"),
        probes=_numbers(result, "--probes", options.probes, "m"),
    )
    save_picture(figure, path)


def _numbers(result: xr.Dataset, flag: str, given: list[str] | None, unit: str) -> Array | None:
    if given is None:
        return None
    has_units = any("units" in each.attrs for each in result.coords.values())
    scope = Scope("K" if has_units else None)
    return np.array([scope.number(Node(each, flag), unit) for each in given])
