"""scikit-fem on a stretched mesh, stepped by Radau IIA with one splu per step size and shift.

    τq M T′ + (M + τT K) T = z + τ b g,      z′ + K T = b g.

Diagonalising the scheme's matrix and eliminating z leaves, for each of its eigenvalues, one solve
with (1 + τq σ) M + (τT + 1/σ) K. A conjugate pair of eigenvalues shares one complex solve.
"""

import numpy as np
from contestants import CELLS, CORES, STEPS, Contestant
from meshes import step_blocks, stretched_nodes
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu
from skfem import Basis, ElementLineP1, ElementLineP2, LinearForm, MeshLine
from skfem.models.poisson import laplace, mass

ELEMENTS = {"P1": ElementLineP1, "P2": ElementLineP2}


def radau(c):
    """The stage times c, and for each solve: λ = σ Δt, its mix of the stages, and its weight."""
    c, powers = np.array(c), np.arange(len(c))
    a = c[:, None] ** (powers + 1) / (powers + 1) @ np.linalg.inv(c[:, None] ** powers)
    values, vectors = np.linalg.eig(np.linalg.inv(a))
    solves = []
    for value, mix, weight in zip(values, np.linalg.inv(vectors), vectors[-1], strict=True):
        mix, weight = mix / mix.sum(), weight * mix.sum()
        if value.imag == 0:
            solves.append((value.real, mix.real, weight.real))
        elif value.imag > 0:
            solves.append((value, mix, 2 * weight))
    return c, solves


SCHEMES = {"radau5": radau([0.4 - 0.06**0.5, 0.4 + 0.06**0.5, 1]), "radau3": radau([1 / 3, 1])}


def assemble(problem, x, element):
    basis = Basis(MeshLine(x), ELEMENTS[element](), intorder=7)
    M, K = mass.assemble(basis).tocsc(), problem.diffusivity * laplace.assemble(basis).tocsc()
    if problem.drive == "wall":
        b = np.eye(1, basis.N)[0]
    else:
        b = LinearForm(lambda v, w: problem.profile(w.x[0]) * v).assemble(basis) / problem.capacity
    if problem.drive != "source":  # the first row becomes T = g at a driven wall, or else T = 0
        M.data[M.indices == 0] = K.data[K.indices == 0] = 0
        K.data[0] = K.data.max()
        b[0] = K.data[0] * (problem.drive == "wall")
    return M, K, b


def factorise(problem, M, K, sigma):
    # M and K share their pattern, and adding sparse matrices would cost more than the splu.
    data = (1 + problem.tau_q * sigma) * M.data + (problem.tau_T + 1 / sigma) * K.data
    return splu(csc_array((data, M.indices, M.indptr), shape=M.shape)).solve


def solve(problem, cells, steps, core, element, scheme, growth):
    x = stretched_nodes(problem, cells, core)
    M, K, b = assemble(problem, x, element)
    c, solves = SCHEMES[scheme]
    T, z, table, factorised = np.zeros(b.size), np.zeros(b.size), [], None
    for start, stop, count in step_blocks(problem, steps, growth):
        dt = (stop - start) / count
        if dt != factorised:
            solvers = [factorise(problem, M, K, value / dt) for value, _, _ in solves]
            factorised = dt
        g = problem.signal(start + dt * (np.arange(count)[:, None] + c))
        stages = [
            (solver, value / dt, weight, np.outer(g @ mix * (problem.source_lag + dt / value), b))
            for solver, (value, mix, weight) in zip(solvers, solves, strict=True)
        ]
        if problem.tau_q:
            heat = sum(g @ mix * weight * dt / value for value, mix, weight in solves).real
            T, z = lagged_steps(problem.tau_q * M, K, np.outer(heat, b), stages, T, z)
        else:
            T = fourier_steps(M, count, stages, T)
        if stop in problem.times:
            table.append(T[x.searchsorted(problem.probes)])
    return problem.labelled(np.array(table))


def lagged_steps(inertia, K, heat, stages, T, z):
    for step, heat_added in enumerate(heat):
        momentum, T, integral = inertia @ T, 0, 0
        for solver, sigma, weight, loads in stages:
            part = weight * solver(sigma * momentum + z + loads[step])
            T, integral = T + part.real, integral + (part / sigma).real
        z = z + heat_added - K @ integral
    return T, z


def fourier_steps(M, count, stages, T):
    for step in range(count):
        z = M @ T
        T = sum((weight * solver(z + loads[step])).real for solver, _, weight, loads in stages)
    return T


SCIKIT_FEM = Contestant(
    solve,
    ladders={"cells": CELLS, "steps": STEPS},
    choices={
        "core": CORES,
        "growth": (10, 4, 100),
        "scheme": tuple(SCHEMES),
        "element": ("P2", "P1"),
    },
)
