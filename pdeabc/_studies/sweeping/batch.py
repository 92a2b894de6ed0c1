"""Solving some members in one process, sharing whatever they have in common."""

from __future__ import annotations

import contextlib
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs

from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError
from pdeabc._description.problem import Problem, layers_of
from pdeabc._solving.options import Options
from pdeabc._solving.run import Run, Space, prepare_space
from pdeabc._solving.solve import complete
from pdeabc._stepping.backend import choose
from pdeabc._stepping.protocol import LANES
from pdeabc._studies.sweeping import notices
from pdeabc._studies.sweeping.fingerprint import fingerprint
from pdeabc._studies.sweeping.layout import Frame, frame_of
from pdeabc._studies.sweeping.members import Members
from pdeabc._studies.sweeping.snapshot import snapshot

_WORTH_A_THREAD = 3e-3  # seconds; shorter runs would only queue for the interpreter
_WORTH_COPYING_IN_THREADS = 20_000  # values


@attrs.frozen(eq=False)
class Job:
    """What every batch of a sweep needs. Fingerprints are taken only for a store."""

    members: Members
    options: Options
    fingerprinted: bool


@attrs.define(eq=False)
class Outcome:
    """One member's `values`, or else its `failure`."""

    index: int
    failure: str = ""
    values: dict[str, Array] = attrs.Factory(dict)
    frame: Frame | None = None
    fingerprint: int = 0


@attrs.frozen(eq=False)
class Report:
    outcomes: list[Outcome]
    warnings: list[str]
    seconds: float


def explain(error: BaseException) -> str:
    return str(error) if isinstance(error, PdeabcError) else f"{type(error).__name__}: {error}"


Keep = Callable[[Outcome], None]


def solve_batch(
    job: Job, indices: list[int], threads: int = 1, keep: Keep = lambda outcome: None
) -> Report:
    """`keep` may take each outcome's values away at once, while they are still in cache."""
    began, outcomes = time.perf_counter(), [Outcome(index) for index in indices]
    with notices.collected() as warnings, ThreadPoolExecutor(threads) as pool:
        _Batch(job, pool.map if threads > 1 else map, keep).solve(outcomes)
    return Report(outcomes, warnings, time.perf_counter() - began)


@attrs.frozen(eq=False)
class _Member:
    """`functions` are the user's, which stepping calls; `seen` is their snapshot when built."""

    outcome: Outcome
    run: Run
    functions: tuple[Any, Any]
    seen: tuple[bytes | None, bytes | None]


@contextlib.contextmanager
def _recording(outcome: Outcome) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # users' code may raise anything, and must lose no other member
        outcome.failure = explain(error)


class _Batch:
    def __init__(self, job: Job, spread: Callable[..., Any], keep: Keep) -> None:
        self._job, self._spread, self._keep = job, spread, keep
        self._spaces: dict[Hashable, tuple[Space, Frame]] = {}

    def solve(self, outcomes: list[Outcome]) -> None:
        waiting = [member for outcome in outcomes if (member := self._prepared(outcome))]
        kinds = {member.seen: member.functions for member in waiting}
        if any(seen != tuple(map(snapshot, functions)) for seen, functions in kinds.items()):
            # A later build has changed data that an earlier member's functions read.
            for member in waiting:
                self._prepared(member.outcome, at_once=True)
            return
        alone = self._in_lanes(waiting) if self._job.options.clock else waiting
        while alone:
            first, began = alone.pop(), time.perf_counter()
            self._solve_alone(first)
            if first.run.backend == "numba" and time.perf_counter() - began > _WORTH_A_THREAD:
                list(self._spread(self._solve_alone, alone))
                return

    def _prepared(self, outcome: Outcome, at_once: bool = False) -> _Member | None:
        """The member ready to step, or None if it has failed or had to be solved at once."""
        with _recording(outcome):
            problem, options = self._job.members.problem(outcome.index), self._job.options
            sources = problem.source, problem.forcing
            sources_seen = None if at_once else snapshot(sources)
            space, outcome.frame = self._space(problem, sources_seen)
            run = Run(problem, options, space)
            if self._job.fingerprinted:
                outcome.fingerprint = fingerprint(problem, options.stop)
            signals = [signal.function for signal in run.network.border.signals]
            member = _Member(outcome, run, (sources, signals), (sources_seen, snapshot(signals)))
            if None not in member.seen and not run.network.border.nonlinear:
                return member
            self._solve_alone(member)
        return None

    def _space(self, problem: Problem, sources_seen: bytes | None) -> tuple[Space, Frame]:
        layers = [(each.thickness, bool(each.contact_resistance)) for each in layers_of(problem)]
        key = sources_seen, problem.grid, problem.geometry, problem.temperature_unit, *layers
        if sources_seen is None or key not in self._spaces:
            space = prepare_space(problem, self._job.options)
            self._spaces[key] = space, frame_of(problem, space)
        return self._spaces[key]

    def _in_lanes(self, members: list[_Member]) -> list[_Member]:
        """Solve those that can share vector lanes, and return the rest."""
        if len(members) < LANES // 2:
            return members
        run = members[0].run
        if choose(run.options.backend, run.network, run.solves * len(members)) != "numba":
            return members
        from pdeabc._solving.together import complete_together, kinship

        families, rest = defaultdict(list), []
        for member in members:
            families[kinship(member.run)].append(member)
        for family in families.values():
            if len(family) < LANES // 2:
                rest += family
                continue
            try:
                complete_together(
                    [m.run for m in family], [m.seen[1] for m in family], self._spread
                )
            except PdeabcError:  # solved alone, the faulty ones say what went wrong
                rest += family
                continue
            is_large = family[0].run.records.rises.size > _WORTH_COPYING_IN_THREADS
            list((self._spread if is_large else map)(self._read_out, family))
        return rest

    def _solve_alone(self, member: _Member) -> None:
        with _recording(member.outcome):
            complete(member.run)
            self._read_out(member)

    def _read_out(self, member: _Member) -> None:
        member.outcome.values = member.run.values()
        self._keep(member.outcome)
