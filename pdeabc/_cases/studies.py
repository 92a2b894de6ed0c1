"""What each command does with a case."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import xarray as xr

from pdeabc._cases.case import Case
from pdeabc._cases.document import Node
from pdeabc._cases.formula import Formula
from pdeabc._cases.inputs import Inputs
from pdeabc._cases.plugins import make_plugin
from pdeabc._cases.quantities import ANY, Scope, first_value, is_temperature
from pdeabc._solving.solve import solve
from pdeabc._studies.compare import compare_boundaries
from pdeabc._studies.convergence import convergence
from pdeabc._studies.sweep import sweep

_OBSERVABLE = ("temperature", "heat_flux", "x", "t")


def run_case(case: Case, resume: xr.Dataset | None = None) -> xr.Dataset:
    inputs = case.inputs()
    return solve(case.problem(inputs), resume=resume, **case.options(inputs.scope, "t_end"))


def compare_case(case: Case) -> xr.Dataset:
    inputs, table = case.inputs(), case.root["compare"]
    keys = table.table(None, "boundaries")
    boundaries = {
        label: make_plugin("boundary", node, inputs)
        for label, node in keys["boundaries"].table().items()
    }
    side: Any = keys["side"].text() if "side" in keys else "right"
    options = case.options(inputs.scope, "t_end")
    return compare_boundaries(case.problem(inputs), boundaries, side=side, **options)


def converge_case(case: Case) -> xr.Dataset:
    inputs, table = case.inputs(), case.root["converge"]
    scope = inputs.scope
    options = case.options(scope, "t_end")
    if table["dt"]:
        options["dt"] = scope.number(table["dt"], "s")
    if "dt" not in options:
        raise table.error("The key 'dt', the longest step, is missing. Add it here or in [solve].")
    if table["levels"]:
        options["levels"] = scope.number(table["levels"], None)
    if table["refine"]:
        options["refine"] = table["refine"].text()
    if table["exact"]:
        exact = scope.function(table["exact"], "temperature", "xt")
        options["exact"] = exact if callable(exact) else lambda x, t: exact
    return convergence(case.problem(inputs), **options)


def sweep_case(case: Case, executor: Any = None, store: str | None = None) -> xr.Dataset:
    varied = case.root["sweep"].table(None, "parameters")["parameters"].table()
    inputs, parameters = case.inputs(), {}
    for name, node in varied.items():
        if not name.isascii():
            raise node.error("A swept name goes into netCDF. Spell it in ASCII, as in tau_q.")
        wanted = _wanted(inputs.scope, name, first_value(node))
        values = inputs.scope.numbers(node, wanted, "sweep_members")
        unit = inputs.scope.si_unit(name)
        parameters[name] = xr.DataArray(values, attrs={"units": unit} if unit else {})
    options = _fixed_options(case, varied, "t_end")
    return sweep(case.build, parameters, executor=executor, store=store, **options)


def fit_case(case: Case) -> xr.Dataset:
    from pdeabc._studies.fit import fit  # scipy.optimize is slow to import

    table, inputs = case.root["fit"], case.inputs()
    scope, varied = inputs.scope, table.table(None, "guess", "observed")["guess"].table()
    wanted = {name: _wanted(scope, name, node) for name, node in varied.items()}
    guess = {name: scope.number(node, wanted[name]) for name, node in varied.items()}
    options = _fixed_options(case, varied)
    options.pop("times", None)  # they are for the other commands; a fit's are the data's
    options["bounds"] = {
        name: _bounds(node, scope, wanted[name])
        for name, node in table["bounds"].table(varied).items()
    }
    if table["observe"]:
        options["observe"] = _Observe(case)
    if table["sigma"]:
        options["sigma"] = scope.number(table["sigma"], ANY if table["observe"] else "K")
    if table["max_iterations"]:
        options["max_iterations"] = scope.number(table["max_iterations"], None)
    result = fit(case.build, _observed(table, inputs), guess, **options)
    return result.assign_coords(unit=("parameter", [scope.si_unit(name) for name in guess]))


def _wanted(scope: Scope, name: str, first: Node) -> str:
    """The dimension that all values of a parameter must share."""
    unit = scope.units.get(name) or scope.unit_of(first)
    if unit is None:
        return ANY
    scope.units[name] = unit
    return "temperature" if is_temperature(unit) else scope.si_unit(name) or ANY


def _fixed_options(case: Case, varied: dict[str, Node], *required: str) -> dict[str, Any]:
    """[solve], once sure that each varied parameter changes the problem and nothing else."""
    inputs = case.inputs()
    case.problem(inputs)
    if observe := case.root["fit"]["observe"]:
        inputs.scope.function(observe, ANY, _OBSERVABLE)
    options = case.options(case.inputs().scope, *required)
    for name, node in varied.items():
        if name not in inputs.scope.used:
            raise node.error(f'Nothing uses this parameter. Write "{name}" where its value goes.')
        moved = case.inputs({name: 1.5 * inputs.scope.values[name] or 1.0}).scope
        for key, value in case.options(moved).items():
            if not np.array_equal(value, options[key]):
                raise node.error(f"solve.{key} depends on this, but must be the same in every run.")
    return options


def _bounds(node: Node, scope: Scope, wanted: str) -> tuple[float | None, ...]:
    ends = node.items()
    if len(ends) != 2:
        raise node.error("Give [low, high], with -inf or inf for no bound.")
    return tuple(None if e.value in (np.inf, -np.inf) else scope.number(e, wanted) for e in ends)


def _observed(table: Node, inputs: Inputs) -> xr.DataArray:
    wanted = ANY if table["observe"] else "temperature"
    observed = inputs.files.sensors(table["observed"], inputs.scope, wanted)
    return observed.isel(time=observed["time"].values >= 0)


@attrs.frozen
class _Observe:
    case: Case

    def __call__(self, result: xr.Dataset, /, **changes: float) -> xr.DataArray:
        node, temperature = self.case.root["fit"]["observe"], result["temperature"]
        formula = self.case.inputs(changes).scope.function(node, ANY, _OBSERVABLE)
        if not isinstance(formula, Formula) or not formula.names & {"temperature", "heat_flux"}:
            raise node.error("This must be a formula in temperature or heat_flux.")
        fields = temperature.values, result["heat_flux"].values
        values = formula(*fields, result["x"].values, result["time"].values[:, None])
        return xr.DataArray(values, temperature.coords, temperature.dims)
