"""Problems that several test modules pose."""

import numpy as np

from pdeabc import Grid, Problem
from pdeabc_plugins import DPL, Dirichlet, Fourier, PadeABC, Transparent

EXAMPLE_2_PLACES = [0.25, 0.5, 0.75, 1.0]
EXAMPLE_2_EXACT = {
    1: [1.001736, 1.996576, 1.595714, 1.224600],
    5: [3.882125, 7.646438, 6.905169, 6.086298],
    14: [10.71337, 21.06112, 19.90765, 18.43305],
    20: [15.37933, 30.22695, 28.90787, 27.10276],
}


def example_2(**changes):
    fields = {
        "model": DPL(conductivity=1, tau_q=0.01, tau_T=0.1),
        "grid": Grid.uniform(0, 1, cells=64),
        "left": Dirichlet(0),
        "right": PadeABC(order=8),
        "forcing": lambda x, t: 100 * (1 + t) * np.exp(-60 * abs(x - 0.5)),
    }
    return Problem(**fields | changes)


def half_line(**changes):
    """A wall at 1 on a unit Fourier half-line, cut at x = 1."""
    fields = {
        "model": Fourier(),
        "grid": Grid.uniform(0, 1, 32),
        "left": Dirichlet(1),
        "right": Transparent(),
    }
    return Problem(**fields | changes)


def at(result, x, t):
    return float(result.temperature.sel(x=x, time=t))


def difference(first, second, name="temperature"):
    """The largest difference in a variable, relative to its range."""
    a, b = np.asarray(first[name]), np.asarray(second[name])
    assert a.shape == b.shape
    return np.abs(a - b).max() / max(np.ptp(b), np.abs(b - b.flat[0]).max())
