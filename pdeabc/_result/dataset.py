"""The labelled result."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd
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
NAMES = ("time", "x", "temperature", "heat_flux", "initial_temperature", *_ENERGIES)


def result_values(
    assembly: Assembly, readout: Readout, rises: Array, flows: Array, totals: Array, first: float
) -> dict[str, Array]:
    """The result's variables from a stepper's records. `first` is the content at t = 0."""
    temperature = np.ascontiguousarray(readout.at_probes(rises))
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
    coordinates = {"time": times, "x": x}
    try:
        return _unchecked_dataset(known, values, coordinates, attributes)
    except (AttributeError, TypeError):
        variables = {k: (known[k][0], v, known[k][1]) for k, v in (values | coordinates).items()}
        return xr.Dataset(variables, attrs=attributes)


def _unchecked_dataset(
    known: dict[str, Any], values: dict[str, Array], coordinates: dict[str, Array], attributes: Any
) -> xr.Dataset:
    """The same Dataset without xarray's alignment, which costs as much as a small run's steps.

    This leans on xarray's internals, so the caller falls back if they change.
    """
    variables = {
        k: xr.Variable(known[k][0], v, known[k][1], fastpath=True) for k, v in values.items()
    }
    indexes = {}
    for name, data in coordinates.items():
        index = pd.Index(data, name=name, copy=True)
        indexes[name] = xr.indexes.PandasIndex(index, name, data.dtype, fastpath=True)
        variables[name] = indexes[name].create_variables()[name]
        variables[name].attrs = known[name][1]
    sizes = {name: data.size for name, data in coordinates.items()}
    construct: Any = xr.Dataset._construct_direct
    return construct(variables, set(coordinates), sizes, attributes, indexes)
