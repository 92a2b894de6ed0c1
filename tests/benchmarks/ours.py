"""pdeabc, through its public interface, on the same stretched meshes as the peers."""

from functools import partial

from contestants import CELLS, CORES, Contestant
from meshes import stretched_nodes

import pdeabc
from pdeabc_plugins import DPL, Dirichlet, Neumann, Transparent

# One ladder for time: each rung is a tolerance, or a number of fixed steps to each interval.
EFFORT = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20)


def solve(problem, cells, effort, core, end, stepping, backend):
    is_open = end == "open"
    nodes = stretched_nodes(problem, cells, core, problem.extent if is_open else None)
    heat, left = {}, Dirichlet(0) if problem.drive == "forcing" else Neumann()
    if problem.drive == "wall":
        left = Dirichlet(pdeabc.Series(*problem.samples))
    else:
        heat[problem.drive] = pdeabc.Separable(problem.profile, problem.signal)
    lags = {"tau_q": problem.tau_q, "tau_T": problem.tau_T}
    posed = pdeabc.Problem(
        model=DPL(conductivity=problem.conductivity, density=problem.capacity, **lags),
        grid=pdeabc.Grid(nodes),
        left=left,
        right=Transparent(tol=1e-6) if is_open else Neumann(),
        **heat,
    )
    interval = problem.samples[0][1] if problem.samples else problem.times[0]
    fixed = stepping != "adaptive" and problem.times[-1] < 1000 * interval
    options = {"dt": interval / effort} if fixed else {"rtol": 10 ** (-0.5 - effort / 2)}
    return pdeabc.solve(
        posed,
        problem.times[-1],
        times=problem.times,
        probes=problem.probes,
        backend=backend,
        **options,
    )


def contestant(backend):
    return Contestant(
        partial(solve, backend=backend),
        ladders={"cells": CELLS, "effort": EFFORT},
        choices={
            "core": CORES,
            "stepping": ("fixed if under 1000 steps", "adaptive"),
            "end": ("closed", "open"),
        },
    )


COMPILED, UNCOMPILED = contestant("numba"), contestant("lapack")
