"""A case file as a problem and the options of its run."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdeabc._base.errors import PdeabcError, unknown_name
from pdeabc._base.version import __version__
from pdeabc._cases.columns import FILE_KEYS, Files
from pdeabc._cases.document import Node, parse, read_text
from pdeabc._cases.inputs import Inputs
from pdeabc._cases.plugins import make_plugin
from pdeabc._cases.quantities import Scope, first_value
from pdeabc._description.grid import Grid
from pdeabc._description.layers import Layer, Layered
from pdeabc._description.problem import ABSOLUTE_ZERO, Problem
from pdeabc._tables.units import parse_unit

CASE_VERSION = 1
_PROFILES = {"initial": "temperature", "initial_rate": "K/s"}
_SOURCES = {"source": "W/m^3", "forcing": "K/s"}
_GRID = {"start": "m", "stop": "m", "cells": None, "first": "m"}
_LAYER = {"thickness": "m", "contact_resistance": "m^2*K/W"}
_NUMBERS, _LISTS = {"t_end": "s", "dt": "s", "rtol": None}, {"times": "s", "probes": "m"}
TABLES = {
    "problem": ("geometry", "temperature_unit", *_PROFILES, *_SOURCES),
    "grid": (*_GRID, "nodes"),
    "solve": (*_NUMBERS, *_LISTS, "scheme", "sampling", "backend"),
    "data": FILE_KEYS,
    "compare": ("boundaries", "side"),
    "converge": ("dt", "refine", "levels", "exact"),
    "sweep": ("parameters",),
    "fit": ("guess", "bounds", "observed", "observe", "sigma", "max_iterations"),
}
_OTHER_KEYS = ("format_version", "parameters", "model", "layers", "left", "right")


class Case:
    """Methods that take `changes` use them in place of the named parameters' values."""

    def __init__(self, path: Path) -> None:
        self.path, self.text = path, read_text(path)
        self.root = root = parse(self.text, str(path))
        _check_version(root["format_version"])
        _check_keys(root)
        self.files = Files(path.absolute().parent, root["data"])
        self._unit = _temperature_unit(root["problem"]["temperature_unit"])

    def inputs(self, changes: Mapping[str, float] | None = None) -> Inputs:
        """A parameter that only a fit or a sweep names has its guess, or its first value."""
        root, scope = self.root, Scope(self._unit)
        swept = {k: first_value(each) for k, each in root["sweep"]["parameters"].table().items()}
        own = root["parameters"].table()
        others = {k: v for k, v in (swept | root["fit"]["guess"].table()).items() if k not in own}
        for name, node in (others | own).items():
            scope.declare(name, node, (changes or {}).get(name))
        return Inputs(scope, self.files)

    def build(self, /, **changes: float) -> Problem:
        return self.problem(self.inputs(changes))

    def problem(self, inputs: Inputs) -> Problem:
        root, given = self.root, self.root["problem"].table()
        root.table(None, "grid", "left", "right")
        fields: dict[str, Any] = {"temperature_unit": self._unit}
        for name, node in given.items():
            if name in _PROFILES:
                fields[name] = inputs.profile(node, _PROFILES[name])
            elif name in _SOURCES:
                fields[name] = inputs.source(node, _SOURCES[name])
            elif name == "geometry":
                fields[name] = node.text()
        with root["problem"].blamed():
            return Problem(
                model=_body(root, inputs),
                grid=_grid(root["grid"], inputs.scope),
                left=make_plugin("boundary", root["left"], inputs),
                right=make_plugin("boundary", root["right"], inputs),
                **fields,
            )

    def data_paths(self) -> list[Path]:
        """Every file that the case names, whichever command would read it."""
        return [self.files.path(node) for node in self.root.descendants("file")]

    def options(self, scope: Scope, *required: str) -> dict[str, Any]:
        """The [solve] table as keyword arguments."""
        options: dict[str, Any] = {}
        for name, node in self.root["solve"].table(None, *required).items():
            if name in _NUMBERS:
                options[name] = scope.number(node, _NUMBERS[name])
            else:
                options[name] = scope.numbers(node, _LISTS[name]) if name in _LISTS else node.text()
        return options


def _check_version(node: Node) -> None:
    if node and str(node.value) not in map(str, range(1, CASE_VERSION + 1)):
        raise node.error(
            f"It is {node.value!r}, and pdeabc {__version__} reads case files up to version "
            f"{CASE_VERSION}. Upgrade pdeabc, or correct the number."
        )


def _temperature_unit(node: Node) -> str | None:
    """In any spelling that a quantity may use, such as "°C"."""
    if not node:
        return None
    with contextlib.suppress(PdeabcError):
        for name in ABSOLUTE_ZERO:
            if parse_unit(node.text()).same_as(parse_unit(name)):
                return name
    raise node.error(unknown_name("temperature_unit", node.value, ABSOLUTE_ZERO))


def _check_keys(root: Node) -> None:
    known = (*TABLES, *_OTHER_KEYS)
    for name in root.table().keys() - known:
        for table in (table for table, keys in TABLES.items() if name in keys):
            raise root.error(f"The key {name!r} belongs in a table. Move it under [{table}].")
    root.table(known)
    for table, keys in TABLES.items():
        root[table].table(keys)


def _body(root: Node, inputs: Inputs) -> Any:
    if bool(root["model"]) == bool(root["layers"]):
        raise root.error("Give either [model], or a [[layers]] table for each layer.")
    if root["model"]:
        return make_plugin("model", root["model"], inputs)
    layers = []
    for node in root["layers"].items():
        keys = node.table((*_LAYER, "model"), "model")
        model = make_plugin("model", keys.pop("model"), inputs)
        with node.blamed():
            layers.append(Layer(model, **inputs.scope.arguments(keys, _LAYER)))
    with root["layers"].blamed():
        return Layered(layers)


def _grid(node: Node, scope: Scope) -> Grid:
    with node.blamed():
        if node["nodes"]:
            if len(node.table()) > 1:
                raise node.error("Give either nodes, or start, stop and cells.")
            return Grid(scope.numbers(node["nodes"], "m", "nodes"))
        given: dict[str, Any] = {"start": 0.0}
        given |= scope.arguments(node.table(_GRID, "stop", "cells"), _GRID)
        return Grid.graded(**given) if "first" in given else Grid.uniform(**given)
