"""The error and the observed order as cells, steps or both are halved."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np
import xarray as xr

from pdeabc._assembly.mesh import build_mesh
from pdeabc._base.checks import Array, choice, number, shown, whole_number
from pdeabc._base.errors import PdeabcError, warn
from pdeabc._base.limits import check_limit
from pdeabc._description.functions import UserFunction
from pdeabc._description.grid import Grid
from pdeabc._description.problem import Problem, check_problem
from pdeabc._result.format import stamp
from pdeabc._solving.options import checked_options
from pdeabc._solving.solve import solve_whole
from pdeabc._studies.arguments import check_from_start, labelled

_PAST_ANY_LIMIT = 200  # halvings


def convergence(
    problem: Problem,
    t_end: float,
    *,
    dt: float,
    refine: Literal["both", "space", "time"] = "both",
    levels: int = 5,
    exact: Callable[..., Any] | None = None,
    **solve_options: Any,
) -> xr.Dataset:
    """rate = log₂(previous error / error), as every cell, the step, or both are halved.

    Parameters
    ----------
    dt
        The step of level 0, whose grid is the problem's.
    exact
        T(x, t). The error is the largest difference from it over the nodes at `t_end`. Without
        it, the error is the largest difference from the next level, which costs one more run.
    solve_options
        As for `solve`. With `times` or `probes`, the error is the largest over those.

    Returns
    -------
    xarray.Dataset
        ``error`` and ``rate`` along ``level``, with the coordinates ``time_step`` and ``cells``.
        Level 0 has no level before it, so its rate is NaN.
    """
    check_problem(problem)
    check_from_start("convergence", solve_options)
    t_end, dt = number("t_end", t_end, "positive"), number("dt", dt, "positive")
    choice("refine", refine, ("both", "space", "time"))
    levels = whole_number("levels", levels, least=2)
    if exact is not None and not callable(exact):
        raise PdeabcError(f"exact must be a function of (x, t), not {shown(exact)}.")
    if solve_options.get("times") is None:
        solve_options["times"] = [t_end]

    # Interfaces count as nodes, so that the cells which they cut are halved too.
    nodes = np.union1d(problem.grid.nodes, build_mesh(problem).interfaces)
    runs = levels + (exact is None)
    factors = 2.0 ** np.arange(min(runs, _PAST_ANY_LIMIT))
    cells = (nodes.size - 1) * factors ** (refine != "time")
    steps = dt / factors ** (refine != "space")
    check_limit("nodes", cells[-1] + 1, "Use fewer levels, or start from a coarser grid")
    check_limit("steps", t_end / steps[-1], "Use fewer levels, or start from a longer dt")
    checked_options(t_end, dt=steps[-1], **solve_options).output_times(int(cells[-1]) + 1)

    results = (
        solve_whole(_split(problem, nodes, int(count)), t_end, dt=step, **solve_options)
        for count, step in zip(cells, steps, strict=True)
    )
    if exact is None:
        errors = [_difference(*pair) for pair in itertools.pairwise(results)]
    else:
        errors = [_error(result, UserFunction(exact, "exact", "xt")) for result in results]

    unit = problem.temperature_unit
    name = "difference from the next level" if exact is None else "error"
    return xr.Dataset(
        {
            "error": ("level", errors, labelled(f"largest {name}", unit and "K")),
            "rate": ("level", _rates(np.array(errors)), labelled("observed order")),
        },
        {
            "level": np.arange(levels),
            "time_step": ("level", steps[:levels], labelled("time step", unit and "s")),
            "cells": ("level", cells[:levels].astype(int), labelled("cells")),
        },
        {**stamp(), "refine": refine, "scheme": solve_options.get("scheme", "radau")},
    )


def _split(problem: Problem, nodes: Array, cells: int) -> Problem:
    parts = cells // (nodes.size - 1)
    finer = nodes[:-1, None] + np.diff(nodes)[:, None] * (np.arange(parts) / parts)
    return attrs.evolve(problem, grid=Grid(np.append(finer, nodes[-1])))


def _error(result: xr.Dataset, exact: UserFunction) -> float:
    expected = exact(result["x"].values, result["time"].values)
    return float(np.abs(result["temperature"].values - expected).max())


def _difference(coarse: xr.Dataset, fine: xr.Dataset) -> float:
    shared = fine["temperature"].sel(x=coarse["x"].values, method="nearest")
    return float(np.abs(coarse["temperature"].values - shared.values).max())


def _rates(errors: Array) -> Array:
    if not errors.all():
        warn(
            f"The error is exactly 0 at level {int(errors.argmin())}, so the rates beside it are "
            "NaN. Use a problem that the scheme does not solve exactly."
        )
    return -np.diff(np.log2(np.where(errors > 0, errors, np.nan)), prepend=np.nan)
