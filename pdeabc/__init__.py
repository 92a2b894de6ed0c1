"""Time-dependent heat conduction in bodies too deep to mesh.

Names load on first use, so that the command line can answer before numpy is imported.
"""

import importlib as _importlib
import typing as _typing

from pdeabc._base import lazy as _lazy
from pdeabc._base.errors import PdeabcError, PdeabcWarning
from pdeabc._base.version import __version__

if _typing.TYPE_CHECKING:
    from pdeabc._description.boundary import BoundaryCondition
    from pdeabc._description.expression import Equation, Expression
    from pdeabc._description.grid import Grid
    from pdeabc._description.layers import Layer, Layered
    from pdeabc._description.model import HeatLaw, Model
    from pdeabc._description.parameters import parameter
    from pdeabc._description.polynomial import Polynomial, s
    from pdeabc._description.port import Port
    from pdeabc._description.problem import Problem
    from pdeabc._description.registry import boundary, hookimpl, model, register
    from pdeabc._description.signals import Pulse, Series, Signal
    from pdeabc._description.sources import Separable, beer_lambert
    from pdeabc._solving.solve import solve
    from pdeabc._studies.compare import compare_boundaries
    from pdeabc._studies.convergence import convergence
    from pdeabc._studies.fit import fit
    from pdeabc._studies.reflection import reflection
    from pdeabc._studies.sweep import sweep
    from pdeabc._tables.read import read_table

__all__ = [
    "BoundaryCondition",
    "Equation",
    "Expression",
    "Grid",
    "HeatLaw",
    "Layer",
    "Layered",
    "Model",
    "PdeabcError",
    "PdeabcWarning",
    "Polynomial",
    "Port",
    "Problem",
    "Pulse",
    "Separable",
    "Series",
    "Signal",
    "__version__",
    "beer_lambert",
    "boundary",
    "compare_boundaries",
    "convergence",
    "fit",
    "hookimpl",
    "model",
    "parameter",
    "read_table",
    "reflection",
    "register",
    "s",
    "solve",
    "sweep",
]

_HOMES = {
    "_description.boundary": ["BoundaryCondition"],
    "_description.expression": ["Equation", "Expression"],
    "_description.grid": ["Grid"],
    "_description.layers": ["Layer", "Layered"],
    "_description.model": ["HeatLaw", "Model"],
    "_description.parameters": ["parameter"],
    "_description.polynomial": ["Polynomial", "s"],
    "_description.port": ["Port"],
    "_description.problem": ["Problem"],
    "_description.registry": ["boundary", "hookimpl", "model", "register"],
    "_description.signals": ["Pulse", "Series", "Signal"],
    "_description.sources": ["Separable", "beer_lambert"],
    "_solving.solve": ["solve"],
    "_studies.compare": ["compare_boundaries"],
    "_studies.convergence": ["convergence"],
    "_studies.fit": ["fit"],
    "_studies.reflection": ["reflection"],
    "_studies.sweep": ["sweep"],
    "_tables.read": ["read_table"],
}

if not _typing.TYPE_CHECKING:  # hidden from type checkers, so that they still catch misspellings

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"pdeabc.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'pdeabc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


_lazy.when_imported("xarray", lambda: _importlib.import_module("pdeabc._analysis.register"))
