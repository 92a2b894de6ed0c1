"""The labelled result."""

from __future__ import annotations

import json
from typing import Any

import xarray as xr

from pdeabc._assembly.assemble import Assembly
from pdeabc._base.checks import Array
from pdeabc._description.parameters import describe
from pdeabc._description.problem import Problem
from pdeabc._result.format import ENERGY_UNITS, stamp
from pdeabc._result.readout import Readout

_ENERGIES = {
    "energy_stored": "energy stored",
    "energy_generated": "energy generated",
    "energy_in_left": "energy in through the left end",
    "energy_in_right": "energy in through the right end",
}


def result_values(
    assembly: Assembly, readout: Readout, rises: Array, flows: Array, totals: Array, first: float
) -> dict[str, Array]:
    """The result's variables from a stepper's records. `first` is the content at t = 0."""
    temperature = readout.at_probes(rises)
    temperature += assembly.origin.reference
    energies = totals.T.copy()
    energies[0] -= first
    return {
        "temperature": temperature,
        "heat_flux": readout.fluxes(flows),
        "initial_temperature": readout.at_probes(assembly.initial[readout.nodes]),
        **dict(zip(_ENERGIES, energies, strict=True)),
    }


def labels(problem: Problem) -> dict[str, tuple[tuple[str, ...], dict[str, str]]]:
    """The dimensions and attributes of each variable and coordinate."""
    unit = problem.temperature_unit

    def named(name: str, units: Any) -> dict[str, str]:
        return {"long_name": name, "units": units} if unit else {"long_name": name}

    energy = ENERGY_UNITS[problem.geometry]
    return {
        "time": (("time",), named("time", "s")),
        "x": (("x",), named("x" if problem.geometry == "slab" else "r", "m")),
        "temperature": (("time", "x"), named("temperature", unit)),
        "heat_flux": (("time", "x"), named("heat flux", "W/m^2")),
        "initial_temperature": (("x",), named("initial temperature", unit)),
        **{key: (("time",), named(name, energy)) for key, name in _ENERGIES.items()},
    }


def problem_attributes(assembly: Assembly) -> dict[str, Any]:
    problem = assembly.problem
    return {
        **stamp(),
        "model": describe(problem.model),
        "left": describe(problem.left),
        "right": describe(problem.right),
        "geometry": problem.geometry,
        "interfaces": json.dumps(assembly.mesh.interfaces),
        "boundary_unknowns": sum(len(end.ledger.unknowns) for end in assembly.ends),
    }


def build_dataset(
    problem: Problem, times: Array, x: Array, values: dict[str, Array], attributes: dict[str, Any]
) -> xr.Dataset:
    known = labels(problem)
    variables = {name: (known[name][0], data, known[name][1]) for name, data in values.items()}
    coordinates = {"time": ("time", times, known["time"][1]), "x": ("x", x, known["x"][1])}
    return xr.Dataset(variables, coordinates, attributes)
