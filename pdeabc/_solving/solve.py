"""The entry point for one run."""

from __future__ import annotations

import contextlib
from typing import Any, Literal

import xarray as xr
from numpy.typing import ArrayLike

from pdeabc._base.errors import PdeabcError, warn
from pdeabc._description.problem import Problem
from pdeabc._solving.options import checked_options
from pdeabc._solving.progress import progress_bar
from pdeabc._solving.run import Run


def solve(
    problem: Problem,
    t_end: float,
    *,
    dt: float | None = None,
    scheme: str = "radau",
    rtol: float = 1e-6,
    times: ArrayLike | None = None,
    probes: ArrayLike | None = None,
    sampling: Literal["cell", "node"] = "cell",
    resume: xr.Dataset | None = None,
    progress: bool | None = None,
    backend: Literal["auto", "numba", "lapack"] = "auto",
) -> xr.Dataset:
    """Integrate `problem` from t = 0, or from where `resume` ended, to `t_end`.

    Parameters
    ----------
    dt
        A fixed step. Without it, steps adapt to `rtol`.
    scheme
        ``"radau"`` (order 5) or ``"crank-nicolson"`` (order 2, fixed steps only).
    rtol
        The time error allowed, relative to the temperature rise.
    times, probes
        When and where to store values; they need not fall on steps or nodes. By default,
        every node at every fixed step, or at 101 even times.
    sampling
        ``"cell"`` integrates sources over each cell; ``"node"`` samples them at the nodes.
    resume
        An earlier result to continue, in memory or reopened from disk.
    progress
        Whether to show a bar. By default, on long runs in a terminal or notebook.
    backend
        ``"auto"`` uses the compiled stepper once it repays loading. All give the same numbers.

    Returns
    -------
    xarray.Dataset
        ``temperature(time, x)``, ``heat_flux(time, x)`` and the terms of the energy balance.
        After Ctrl-C it holds what was computed, with ``attrs["complete"] == 0``. After a
        failure that partial result is the `PdeabcError`'s ``result``. Both can be resumed.
    """
    options = checked_options(
        t_end,
        dt=dt,
        scheme=scheme,
        rtol=rtol,
        times=times,
        probes=probes,
        sampling=sampling,
        resume=resume,
        progress=progress,
        backend=backend,
    )
    run = Run(problem, options)
    try:
        complete(run)
    except KeyboardInterrupt:
        warn(
            f"Interrupted at t = {run.reached.time:g} of {options.stop:g}: the result is "
            "incomplete. Pass it as resume= to go on."
        )
    except PdeabcError as error:
        with contextlib.suppress(PdeabcError):
            error.result = run.result()
            error.add_note(f"The resumable result up to t = {run.reached.time:g} is error.result.")
        raise
    return run.result()


def solve_whole(problem: Problem, t_end: float, **options: Any) -> xr.Dataset:
    """As `solve`, but Ctrl-C propagates: a study must never take a partial result for a whole."""
    run = Run(problem, checked_options(t_end, **options))
    complete(run)
    return run.result()


def complete(run: Run) -> None:
    """Take every step of `run`."""
    start, stop = run.options.start, run.options.stop
    with progress_bar(run.options.progress, "solve") as update:
        for reached in run.steps():
            update((reached.time - start) / (stop - start))
