"""Exact tables, times by probes, for the benchmark problems.

Imports wait until a table is asked for, so that they are no part of a contestant's cold time.
"""

import numpy as np


def forced(problem, signal_transform):
    """T̂(x) = u(x) − u(0) exp(−γx): the whole line's response, less its value at the wall."""
    from mpmath import exp

    def transform(s, x):
        at_wall = _whole_line(problem, s, 0.0) * exp(-_decay(problem, s) * x)
        return signal_transform(s) * (_whole_line(problem, s, x) - at_wall)

    return _inverted(problem, transform)


def heated(problem, signal_transform):
    """T̂(x) = (1 + τq s) u(x) / ρc: a profile centred on the surface sends no heat across it."""

    def transform(s, x):
        lagged = (1 + problem.tau_q * s) * signal_transform(s) / problem.capacity
        return lagged * _whole_line(problem, s, x)

    return _inverted(problem, transform)


def ramps(problem):
    """T = Σ (change of slope at t_j) · 4 (t − t_j) i²erfc(x / 2√(α (t − t_j)))."""
    from scipy.special import erfc

    times, values = problem.samples
    bends = np.diff(np.diff(values) / np.diff(times), prepend=0)
    table = []
    for t in problem.times:
        age = t - times[times < t]
        eta = problem.probes[:, None] / (2 * np.sqrt(problem.diffusivity * age))
        shape = (1 + 2 * eta**2) * erfc(eta) - 2 * eta * np.exp(-(eta**2)) / np.sqrt(np.pi)
        table.append((age * shape) @ bends[: age.size])
    return np.array(table)


def _decay(problem, s):
    """γ = √(s (1 + τq s) / (α (1 + τT s))), factor by factor to stay on the right branch."""
    from mpmath import sqrt

    lags = sqrt(1 + problem.tau_q * s) / sqrt(1 + problem.tau_T * s)
    return sqrt(s / problem.diffusivity) * lags


def _whole_line(problem, s, x):
    """The u that solves α (1 + τT s) (γ² u − u″) = p on the whole line and decays both ways."""
    from mpmath import exp, mpf

    profile, gamma = problem.profile, _decay(problem, s)
    beta, distance = 1 / mpf(profile.length), abs(x - profile.centre)
    shape = (exp(-beta * distance) - beta / gamma * exp(-gamma * distance)) / (gamma**2 - beta**2)
    return profile.height * shape / (problem.diffusivity * (1 + problem.tau_T * s))


def _inverted(problem, transform):
    from support.laplace import invert

    probes = problem.probes.tolist()
    return np.array(
        [[invert(lambda s, x=x: transform(s, x), t) for x in probes] for t in problem.times]
    )
