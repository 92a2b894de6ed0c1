"""The stretched meshes, in space and in time, that all contestants share."""

from itertools import pairwise

import numpy as np


def stretched_nodes(problem, cells, core, depth=None):
    """About `cells` cells on [0, depth], evenly spaced in ξ = asinh((x − focus) / width).

    Cells are nearly equal within width = `core` · problem.feature of the focus, and grow
    geometrically beyond it. Every probe is a node. `depth` is by default that of a closed end;
    a contestant with an open boundary may pass as little as problem.extent.
    """
    width = core * problem.feature
    depth = problem.depth if depth is None else depth
    marks = np.array(sorted({0.0, problem.focus, *problem.probes.tolist(), depth}))
    xi = np.arcsinh((marks - problem.focus) / width)
    counts = np.maximum(1, np.rint(cells * np.diff(xi) / (xi[-1] - xi[0]))).astype(int)
    places = np.concatenate([[0], counts.cumsum()])
    nodes = problem.focus + width * np.sinh(np.interp(np.arange(places[-1] + 1), places, xi))
    nodes[places] = marks
    return nodes


def step_blocks(problem, steps, growth):
    """Runs of equal time steps, as (start, stop, count), that land on every output time.

    A sampled signal gets `steps` steps a sample. Otherwise each run has `steps` steps and ends at
    most `growth` times later than it starts, so that a few step sizes cover many decades.
    """
    if problem.samples is not None:
        interval = problem.samples[0][1]
        spans = pairwise([0.0, *problem.times])
        return [(start, stop, steps * round((stop - start) / interval)) for start, stop in spans]
    ends = [0.0, problem.times[0]]
    for start, stop in pairwise(problem.times):
        runs = int(np.ceil(np.log(stop / start) / np.log(growth) - 1e-9))
        ends += [start * (stop / start) ** (run / runs) for run in range(1, runs)] + [stop]
    return [(start, stop, steps) for start, stop in pairwise(ends)]
