"""FiPy on a stretched mesh, stepped by BDF2, which writes y′ as σ (y − past).

    τq T′ + T − α τT T_xx = z + τ f,      z′ = α T_xx + f.

Eliminating z leaves one equation a step.
"""

import numpy as np
from contestants import CELLS, CORES, STEPS, Contestant
from fipy import CellVariable, DiffusionTerm, Grid1D, ImplicitSourceTerm, Variable
from fipy.solvers.scipy import LinearLUSolver
from meshes import step_blocks, stretched_nodes
from scipy.interpolate import CubicSpline


def solve(problem, cells, steps, core, growth):
    x = stretched_nodes(problem, cells, core)
    mesh = Grid1D(dx=np.diff(x))
    T, known = CellVariable(mesh, value=0.0), CellVariable(mesh, value=0.0)
    wall, inertia, spread = Variable(0.0), Variable(1.0), Variable(1.0)
    if problem.drive != "source":
        T.constrain(wall, mesh.facesLeft)
    equation = ImplicitSourceTerm(inertia) == DiffusionTerm(problem.diffusivity * spread) + known
    solver = LinearLUSolver(tolerance=1e-12, iterations=1)
    load = problem.profile.averages(x) / problem.capacity if problem.profile else 0.0
    now = before = np.zeros((2, x.size - 1))
    last_dt, table = np.inf, []
    for start, stop, count in step_blocks(problem, steps, growth):
        dt = (stop - start) / count
        for g in problem.signal(start + dt * np.arange(1, count + 1)):
            ratio, last_dt = dt / last_dt, dt
            sigma = (1 + 2 * ratio) / (1 + ratio) / dt
            past_T, past_z = ((1 + ratio) ** 2 * now - ratio**2 * before) / (1 + 2 * ratio)
            heat = (problem.source_lag + 1 / sigma) * load * g
            known.value = problem.tau_q * sigma * past_T + past_z + heat
            inertia.value, spread.value = 1 + problem.tau_q * sigma, problem.tau_T + 1 / sigma
            wall.value = g if problem.drive == "wall" else 0.0
            equation.solve(T, solver=solver)
            conduction = (inertia.value * T.value - known.value) / spread.value
            before, now = now, np.array([T.value, past_z + (conduction + load * g) / sigma])
        if stop in problem.times:
            table.append(CubicSpline(mesh.x.value, now[0])(problem.probes))
    return problem.labelled(np.array(table))


FIPY = Contestant(
    solve,
    ladders={"cells": CELLS, "steps": STEPS},
    choices={"core": CORES, "growth": (3, 10)},
)
