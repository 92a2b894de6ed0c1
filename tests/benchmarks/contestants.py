"""Who takes part in the precision benchmark, and the ladders that they have in common."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module

# Name: "module:attribute". Imported on demand, so a cold start pays for one library only.
CONTESTANTS = {
    "pdeabc": "ours:COMPILED",
    "pdeabc-lapack": "ours:UNCOMPILED",
    "scipy": "peer_scipy:SCIPY",
    "scikit-fem": "peer_skfem:SCIKIT_FEM",
    "py-pde": "peer_pypde:PY_PDE",
    "FiPy": "peer_fipy:FIPY",
}

CELLS = tuple(round(8 * 2 ** (rung / 3)) for rung in range(34))
TOLERANCES = tuple(float(f"{10 ** (-rung / 2):.0e}") for rung in range(3, 23))
STEPS = (1, 2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256, 362, 512)
CORES = (1, 2, 4, 0.5, 0.25)


@dataclass(frozen=True)
class Contestant:
    """`solve(problem, **settings)` returns a Dataset with `temperature(time, x)`, or that array.

    `ladders` are the settings that buy accuracy with time, each from coarse to fine. `choices`
    are those with no such order (method, stretching), the likeliest first.
    """

    solve: Callable
    ladders: dict[str, tuple]
    choices: dict[str, tuple] = field(default_factory=dict)


def load(name):
    module, attribute = CONTESTANTS[name].split(":")
    return getattr(import_module(module), attribute)


def is_peer(name):
    return CONTESTANTS[name].startswith("peer_")
