"""Which stepper runs: the compiled one once it has repaid the time that it takes to load."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

from pdeabc._assembly.network import Network
from pdeabc._base.extras import require
from pdeabc._stepping.protocol import Records, Stepper
from pdeabc._stepping.schemes import Scheme

BACKENDS = ("auto", "numba", "lapack")
WORK = {"numba": 1e8, "lapack": 5e6}
"""Node-steps between checkpoints: a fraction of a second."""

_COMPILED = "pdeabc._stepping.compiled.stepper"
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 0.5, 2.0
_SECONDS_PER_SOLVE, _SECONDS_PER_NODE = 25e-6, 15e-9
_seconds_spent = 0.0  # estimated, by every uncompiled run of this process


def choose(backend: str, network: Network, solves: float) -> str:
    """The backend for a run of about `solves` real tridiagonal solves."""
    global _seconds_spent
    if backend == "numba":
        require("numba", 'backend="numba"')
    if backend == "lapack" or network.border.nonlinear:
        return "lapack"
    if backend == "numba" or _COMPILED in sys.modules:
        return "numba"
    _seconds_spent += solves * (_SECONDS_PER_SOLVE + network.nodes * _SECONDS_PER_NODE)
    if _seconds_spent < _SECONDS_TO_LOAD or (
        _seconds_spent < _SECONDS_TO_COMPILE and not _cached()
    ):
        return "lapack"
    try:
        importlib.import_module(_COMPILED)
    except ImportError:
        return "lapack"
    if not _cached() and sys.stderr and sys.stderr.isatty():
        print("pdeabc is compiling its stepper, once. It can take a minute.", file=sys.stderr)
    return "numba"


def _cached() -> bool:
    return any((Path(__file__).parent / "compiled" / "__pycache__").glob("*.nbi"))


def make_stepper(backend: str, network: Network, scheme: Scheme, records: Records) -> Stepper:
    if backend == "numba":
        from pdeabc._stepping.compiled.stepper import CompiledStepper

        return CompiledStepper(network, scheme, records)
    from pdeabc._stepping.lapack.stepper import LapackStepper

    return LapackStepper(network, scheme, records)
