"""py-pde, whose grids are uniform, in the stretched coordinate ξ of x = focus + width · sinh ξ.

    τq T′ = z − T + α τT T_xx + τ f,      z′ = α T_xx + f,      T_xx = (T_ξξ − tanh ξ T_ξ) / x_ξ².

Its numba backend compiles for seconds on every new grid, so the operators are its scipy ones.
"""

import numpy as np
import pde
from contestants import CELLS, CORES, TOLERANCES, Contestant
from scipy.interpolate import CubicSpline
from scipy.sparse import diags_array, kron


class Conduction(pde.PDEBase):
    def __init__(self, problem, grid, width):
        super().__init__()
        xi, edges = grid.axes_coords[0], np.linspace(*grid.axes_bounds[0], grid.shape[0] + 1)
        x = problem.focus + width * np.sinh(edges)
        self.problem, self.skew = problem, np.tanh(xi)
        self.metric = problem.diffusivity / (width * np.cosh(xi)) ** 2
        self.load = problem.profile.averages(x) / problem.capacity if problem.profile else 0.0
        left = "derivative" if problem.drive == "source" else "value"
        self.ends = grid.get_boundary_conditions({"x-": {left: 0}, "x+": {"derivative": 0}})

    def evolution_rate(self, state, t=0):
        problem, g = self.problem, self.problem.signal(t)
        if problem.drive == "wall":
            self.ends[0].low.value = g
        T = state[0]
        curvature = T.laplace(self.ends, backend="scipy").data
        slope = T.gradient(None, backend="scipy").data[0]  # the ghost cells are already set
        conduction, f = self.metric * (curvature - self.skew * slope), self.load * g
        rate = state.copy()
        rate.data[-1] = conduction + f
        if problem.tau_q:
            lagged = problem.tau_T * conduction + problem.source_lag * f
            rate.data[0] = (state.data[1] - T.data + lagged) / problem.tau_q
        return rate


def solve(problem, cells, rtol, core, method):
    width, fields = core * problem.feature, 2 if problem.tau_q else 1
    ends = np.arcsinh((np.array([0, problem.depth]) - problem.focus) / width)
    grid = pde.CartesianGrid([ends], cells)
    neighbours = diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(cells, cells))
    if method == "multistep":  # with two fields, stored one after the other, there is no band
        method = "LSODA" if fields == 1 else "BDF"
    if method == "LSODA":
        sparsity = {"lband": 1, "uband": 1}
    else:
        sparsity = {"jac_sparsity": kron(np.ones((fields, fields)), neighbours)}
    storage = pde.MemoryStorage()
    Conduction(problem, grid, width).solve(
        pde.FieldCollection([pde.ScalarField(grid) for _ in range(fields)]),
        t_range=problem.times[-1],
        dt=1e-3 * problem.times[0],
        tracker=storage.tracker(problem.times),
        solver="scipy",
        backend="numpy",
        method=method,
        rtol=rtol,
        atol=rtol,
        **sparsity,
    )
    profiles = CubicSpline(grid.axes_coords[0], np.array(storage.data)[:, 0], axis=1)
    return problem.labelled(profiles(np.arcsinh((problem.probes - problem.focus) / width)))


PY_PDE = Contestant(
    solve,
    ladders={"cells": CELLS, "rtol": TOLERANCES},
    choices={"method": ("multistep", "Radau"), "core": CORES},
)
