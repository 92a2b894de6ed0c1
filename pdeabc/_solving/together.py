"""Fixed-step runs of one structure, stepped side by side. Importing this loads numba."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import attrs
import numpy as np

from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._solving.run import Run
from pdeabc._stepping import fixed
from pdeabc._stepping.backend import WORK
from pdeabc._stepping.compiled.lanes import LaneStepper
from pdeabc._stepping.compiled.layout import structure
from pdeabc._stepping.protocol import Checkpoint
from pdeabc._stepping.resolution import warn_if_coarse


def kinship(run: Run) -> Hashable:
    """Runs with equal values, and the same options, can be stepped together."""
    indices = tuple(part.tobytes() for part in run.records[:3])
    return structure(run.network), indices, run.network.fields


def complete_together(
    runs: Sequence[Run], inputs: Sequence[Hashable], spread: Callable[..., Any]
) -> None:
    """Take every step of `runs`. Those with equal `inputs` have the same signals.

    If any of them fails, all are left as they were. `spread` is a `map`.
    """
    first, options = runs[0], runs[0].options
    assert options.clock is not None
    networks = [run.network for run in runs]
    distinct = dict(zip(inputs, networks, strict=True))

    def sample(_: Network, times: Array) -> Array:
        samples = {key: fixed.sample_signals(each, times) for key, each in distinct.items()}
        return np.array([samples[key] for key in inputs])

    stepper = LaneStepper(networks, options.scheme, first.records, spread)
    start = Checkpoint(np.array([run.reached.state for run in runs]), 0.0)
    plan = options.clock, first.space.outputs, start, first.must_settle, WORK["numba"] / len(runs)
    reached = start
    for reached in fixed.march(stepper, first.network, options.scheme, *plan, sample):  # noqa: B007
        pass
    for index, run in enumerate(runs):
        run.reached = attrs.evolve(reached, state=reached.state[index])
        run.records = stepper.records(index)
    for network in distinct.values():
        warn_if_coarse(network, options.clock)
