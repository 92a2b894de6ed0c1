"""The description of one heat conduction problem."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import xarray as xr

from pdeabc._base.checks import choice, number, shown
from pdeabc._base.errors import PdeabcError
from pdeabc._description.boundary import BoundaryCondition
from pdeabc._description.grid import Grid
from pdeabc._description.layers import Layer, Layered
from pdeabc._description.model import Model, check_plugin
from pdeabc._description.parameters import describe
from pdeabc._description.signals import Pulse, Series

Profile: TypeAlias = float | Callable[..., Any] | xr.DataArray
Source: TypeAlias = float | Callable[..., Any]

CURVATURE = {"slab": 0, "cylinder": 1, "sphere": 2}
ABSOLUTE_ZERO = {"K": 0.0, "degC": -273.15}


def _profile_key(value: Any) -> Any:
    if isinstance(value, xr.DataArray) and value.ndim:
        return value.values.tobytes(), value["x"].values.tobytes()
    return value


@attrs.frozen(kw_only=True)
class Problem:
    """A body, its two boundaries, its start and its sources.

    Parameters
    ----------
    model
        A model plugin, or `Layered`.
    grid
        The nodes in x or r.
    left, right
        Boundary plugins, at the first and the last node.
    initial, initial_rate
        T and ∂T/∂t just before t = 0: a number, a function of x, or a DataArray over ``x``.
    source
        Heat generated per volume, Q(x, t): a number, a function, or `Separable`.
    forcing
        f(x, t), added as it is to the right of T_t + τq T_tt = α (T_xx + τT T_txx).
    geometry
        ``"slab"``, ``"cylinder"`` or ``"sphere"``.
    temperature_unit
        ``"K"`` or ``"degC"`` for a problem in SI units, None for a dimensionless one.
    """

    model: Model | Layered
    grid: Grid
    left: BoundaryCondition
    right: BoundaryCondition
    initial: Profile = attrs.field(default=0.0, eq=_profile_key, repr=describe)
    initial_rate: Profile | None = attrs.field(default=None, eq=_profile_key, repr=describe)
    source: Source | None = attrs.field(default=None, repr=describe)
    forcing: Source | None = attrs.field(default=None, repr=describe)
    geometry: str = "slab"
    temperature_unit: str | None = None

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.model, Layered):
            check_plugin("model", self.model, Model)
        if not isinstance(self.grid, Grid):
            raise PdeabcError(f"grid must be a Grid, not {shown(self.grid)}. Use Grid(nodes).")
        check_plugin("left", self.left, BoundaryCondition)
        check_plugin("right", self.right, BoundaryCondition)
        if CURVATURE[choice("geometry", self.geometry, CURVATURE)] and self.grid.nodes[0] < 0:
            raise PdeabcError(
                f"A {self.geometry}'s grid holds radii, so it cannot start at "
                f"{self.grid.nodes[0]}. Start it at 0 or above."
            )
        if self.temperature_unit is not None:
            choice("temperature_unit", self.temperature_unit, ABSOLUTE_ZERO)
        _check_profile("initial", self.initial)
        if self.initial_rate is not None:
            _check_profile("initial_rate", self.initial_rate)
        _check_source("source", self.source)
        _check_source("forcing", self.forcing)


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise PdeabcError(f"A Problem is needed, not {shown(problem)}.")


def layers_of(problem: Problem) -> tuple[Layer, ...]:
    """The problem's layers; a single model is one layer."""
    return problem.model.layers if isinstance(problem.model, Layered) else (Layer(problem.model),)


def _check_profile(name: str, value: Any) -> None:
    if isinstance(value, xr.DataArray) and value.ndim:
        if value.dims != ("x",) or "x" not in value.coords:
            raise PdeabcError(
                f"{name} must be a DataArray over the coordinate 'x' alone, not over "
                f"{value.dims}. Select one time first, as in .isel(time=-1)."
            )
    elif not callable(value):
        if hasattr(value, "__len__") and getattr(value, "ndim", True):
            raise PdeabcError(
                f"{name} must be a number, a function of x or a DataArray over x, not "
                f"{shown(value)}. Use xarray.DataArray(values, coords={{'x': positions}})."
            )
        number(name, value)


def _check_source(name: str, value: Any) -> None:
    if isinstance(value, Series | Pulse):
        raise PdeabcError(
            f"{name} = {value} depends on t alone. Give it a shape in x with "
            "Separable(profile, signal); a profile of 1 is uniform."
        )
    if value is not None and not callable(value):
        number(name, value)
