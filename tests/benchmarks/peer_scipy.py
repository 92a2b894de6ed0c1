"""Finite volumes on a stretched mesh, stepped by scipy's solve_ivp with the exact Jacobian.

With lags the unknowns T and z alternate, which keeps the Jacobian banded:

    τq T′ = z − T + α τT T_xx + τ f,      z′ = α T_xx + f.
"""

import numpy as np
from contestants import CELLS, CORES, TOLERANCES, Contestant
from meshes import stretched_nodes
from scipy.integrate import solve_ivp
from scipy.sparse import dia_array


def solve(problem, cells, rtol, core, method):
    x = stretched_nodes(problem, cells, core)
    bands, load = diffusion(problem, x)
    upper, lower, stride = 1, 1, 1
    if problem.tau_q:
        bands, load = with_lags(problem, bands, load)
        upper, lower, stride = 2, 3, 2
    matrix = dia_array((bands, np.arange(upper, -lower - 1, -1)), shape=(load.size, load.size))
    if method == "LSODA":
        jacobian = {"jac": lambda t, y: bands, "lband": lower, "uband": upper}
    else:
        jacobian = {"jac": matrix.tocsc()}
    signal = problem.signal
    result = solve_ivp(
        lambda t, y: matrix @ y + load * signal(t),
        (0, problem.times[-1]),
        np.zeros(load.size),
        method,
        problem.times,
        rtol=rtol,
        atol=rtol,  # every problem's rise is of order 1
        first_step=1e-3 * problem.times[0],  # its own guess can leap over a pulse
        **jacobian,
    )
    if not result.success:
        raise RuntimeError(result.message)
    unknown = x[x.size - load.size // stride :]
    return problem.labelled(result.y[stride * unknown.searchsorted(problem.probes)].T)


def diffusion(problem, x):
    """α ∂xx as LAPACK's bands, and the vector that multiplies the signal."""
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    volumes, conductance = np.diff(edges), problem.diffusivity / np.diff(x)
    bands = np.zeros((3, x.size))
    bands[0, 1:] = conductance / volumes[:-1]
    bands[2, :-1] = conductance / volumes[1:]
    bands[1] = -(np.append(conductance, 0) + np.append(0, conductance)) / volumes
    if problem.drive == "wall":
        load = np.zeros(x.size)
        load[1] = bands[2, 0]
    else:
        load = problem.profile.averages(edges) / problem.capacity
    first = 0 if problem.drive == "source" else 1  # a wall's node is no unknown
    return bands[:, first:], load[first:]


def with_lags(problem, bands, load):
    lagged = np.zeros((6, 2 * load.size))
    lagged[0::2, 0::2] = bands * problem.tau_T / problem.tau_q
    lagged[1::2, 0::2] = bands
    lagged[2, 0::2] -= 1 / problem.tau_q
    lagged[1, 1::2] = 1 / problem.tau_q
    return lagged, np.outer(load, [problem.source_lag / problem.tau_q, 1]).ravel()


SCIPY = Contestant(
    solve,
    ladders={"cells": CELLS, "rtol": TOLERANCES},
    choices={"core": CORES, "method": ("LSODA", "Radau", "BDF")},
)
