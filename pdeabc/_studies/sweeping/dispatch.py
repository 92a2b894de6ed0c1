"""Handing batches of members to this process's cores, or to an executor."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Generator
from concurrent import futures
from typing import Any

import cloudpickle

from pdeabc._base.checks import Array, shown
from pdeabc._base.errors import PdeabcError
from pdeabc._stepping.protocol import LANES
from pdeabc._studies.sweeping.batch import Job, Keep, Outcome, Report, explain, solve_batch

_BATCH_SECONDS, _BATCH_VALUES, _BATCH_MEMBERS = 2.0, 1 << 24, 256


def check_executor(executor: Any) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise PdeabcError(
            "executor must be a concurrent.futures executor or a dask.distributed Client, "
            f"not {shown(executor)}."
        )


class Batches:
    """Batches start with one member, and grow while they stay quick and small."""

    def __init__(self, indices: Array, values_per_member: int) -> None:
        self._left, self._size = indices, 1
        self._most = min(max(_BATCH_VALUES // values_per_member, 1), _BATCH_MEMBERS)

    def __bool__(self) -> bool:
        return bool(self._left.size)

    def take(self, workers: int = 1) -> list[int]:
        size = min(self._size, math.ceil(self._left.size / workers))
        taken, self._left = self._left[:size], self._left[size:]
        return taken.tolist()

    def learn(self, report: Report, least: int) -> None:
        count = len(report.outcomes)
        quick = int(count * _BATCH_SECONDS / max(report.seconds, 1e-6))
        size = min(max(min(quick, LANES * self._size), least), self._most)
        self._size = size - size % LANES if size > LANES else size


def locally(job: Job, batches: Batches, keep: Keep) -> Generator[Report]:
    cores = _cores()
    while batches:
        report = solve_batch(job, batches.take(), cores, keep)
        batches.learn(report, cores)
        yield report


def remotely(job: Job, batches: Batches, executor: Any) -> Generator[Report]:
    workers = getattr(executor, "_max_workers", None) or _cores()
    if hasattr(executor, "get_executor"):  # a dask Client
        workers = sum(executor.nthreads().values()) or workers
        executor = executor.get_executor(pure=False)
    is_local = isinstance(executor, futures.ThreadPoolExecutor)
    task = (solve_batch, job) if is_local else (_solve_pickled, _pickled(job))
    running: dict[futures.Future[Report], list[int]] = {}
    try:
        while batches or running:
            while batches and len(running) < 2 * workers:
                indices = batches.take(workers)
                try:
                    running[executor.submit(*task, indices)] = indices
                except RuntimeError as error:  # it is broken, or shut down
                    yield _lost(indices, error)
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                indices = running.pop(future)
                try:
                    report = future.result()
                    batches.learn(report, 1)
                except Exception as error:
                    report = _lost(indices, error)
                yield report
    finally:
        for future in running:
            future.cancel()


def _lost(indices: list[int], error: Exception) -> Report:
    return Report([Outcome(k, f"The executor failed. {explain(error)}") for k in indices], [], 0.0)


def _pickled(job: Job) -> bytes:
    """cloudpickle carries lambdas, and classes that were defined in a script or a notebook."""
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise PdeabcError(
            f"build or a parameter cannot be sent to the workers ({explain(error)}). Open files "
            "and make locks inside build, or leave executor out."
        ) from error


def _solve_pickled(job: bytes, indices: list[int]) -> Report:
    return solve_batch(pickle.loads(job), indices)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
