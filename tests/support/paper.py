"""Example 1 of Bu, Xie and Wang (arXiv:2511.05121), and the errors that their tables list."""

import numpy as np

from pdeabc import Grid, Problem, solve
from pdeabc_plugins import DPL, Dirichlet, PadeABC

LEVELS = [8, 16, 32, 64, 128]
LAGS = [(1, 0.2), (2, 3)]
# Cells and steps per unit, as multiples of the level.
REFINEMENT = {1: (1, 1), 2: (50, 1), 3: (1, 50)}
PUBLISHED = {
    (1, (1, 0.2)): [5.170190e-03, 1.273184e-03, 3.159761e-04, 7.870948e-05, 1.964211e-05],
    (1, (2, 3)): [8.902904e-03, 2.258402e-03, 5.687662e-04, 1.427173e-04, 3.574537e-05],
    (2, (1, 0.2)): [5.041120e-03, 1.256383e-03, 3.138308e-04, 7.843837e-05, 1.960803e-05],
    (2, (2, 3)): [9.171536e-03, 2.291941e-03, 5.729676e-04, 1.432461e-04, 3.581243e-05],
    (3, (1, 0.2)): [1.226607e-03, 3.060345e-04, 7.644937e-05, 1.911024e-05, 4.777257e-06],
    (3, (2, 3)): [3.499495e-03, 8.754240e-04, 2.186399e-04, 5.466917e-05, 1.366647e-05],
}


def exact(x, t):
    return 3 * np.exp(-(x**2) - 2 * t)


def example_1(a, b, cells):
    return Problem(
        model=DPL(tau_q=a, tau_T=b),
        grid=Grid.uniform(0, 7, cells),
        left=Dirichlet(lambda t: exact(0, t)),
        right=PadeABC(order=8, z0=1),
        initial=lambda x: exact(x, 0),
        initial_rate=lambda x: -2 * exact(x, 0),
        forcing=lambda x, t: 2 * (2 * a - 1 - (2 * x**2 - 1) * (1 - 2 * b)) * exact(x, t),
    )


def table_errors(table, lags):
    cells, steps = REFINEMENT[table]
    errors = []
    for level in LEVELS:
        problem = example_1(*lags, cells=7 * cells * level)
        options = {"scheme": "crank-nicolson", "sampling": "node", "times": [1]}
        result = solve(problem, 1, dt=1 / (steps * level), **options)
        errors.append(float(abs(result.temperature - exact(result.x, 1)).max()))
    return np.array(errors)
