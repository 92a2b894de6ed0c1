"""``demo``: the paper's Example 2, with its boundary and with a fixed end."""

from __future__ import annotations

import argparse
from typing import Any

import xarray as xr

from pdeabc._cases.case import Case
from pdeabc._cases.examples import starters
from pdeabc._cli import summaries
from pdeabc._cli.outputs import Outputs
from pdeabc._cli.terminal import say
from pdeabc._description.registry import boundary
from pdeabc._studies.compare import compare_boundaries


def execute(options: argparse.Namespace) -> None:
    outputs, case = Outputs.of(options, "demo.nc"), Case(starters()["paper"])
    inputs = case.inputs()
    problem = case.problem(inputs)
    say("Example 2 of Bu, Xie and Wang (arXiv:2511.05121), with the half-line cut at x = 1:")
    boundaries = {"Padé": problem.right, "Dirichlet": boundary("dirichlet")}
    # These runs are over before the compiled stepper could be built.
    result = compare_boundaries(problem, boundaries, backend="lapack", **case.options(inputs.scope))
    summaries.compare(result)
    outputs.save(result, lambda: _draw(result))


def _draw(result: xr.Dataset) -> Any:
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, 2, figsize=(9, 3.8), layout="constrained", sharey=True)
    for label, ax in zip(result["boundary"].values, panels, strict=True):
        result.sel(boundary=[label]).pdeabc.plot("profiles", ax=ax)
        ax.plot(result["x"], result["reference"].T, "k:", linewidth=1)
        ax.set_title(f"{label} at x = 1 (dotted: the uncut half-line)", fontsize="medium")
    return figure
