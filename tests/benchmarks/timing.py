"""Warm and cold times of one contestant's call, set-up and Dataset included."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

COLD_START = """
import json, sys
from contestants import load
from problems import PROBLEMS
load(sys.argv[1]).solve(PROBLEMS[sys.argv[2]], **json.loads(sys.argv[3]))
"""
PRIMED = set()


def timed(contestant, problem, settings, repeats=3, patience=0.01):
    """The result and the best of `repeats` times, or of fewer once `patience` seconds are gone."""
    seconds = []
    while len(seconds) < repeats and sum(seconds) < patience:
        start = perf_counter()
        result = contestant.solve(problem, **settings)
        seconds.append(perf_counter() - start)
    return result, min(seconds)


def retime(entries, rounds, patience):
    """Replace the time of each (search, trial) with its best over interleaved rounds.

    Taking turns spreads any drift in the machine's speed over all of them. An entry drops out
    once it has used `patience` seconds.
    """
    spent = [0.0] * len(entries)
    for _, trial in entries:
        trial.seconds = float("inf")
    for _ in range(rounds):
        for index, (search, trial) in enumerate(entries):
            if spent[index] < patience:
                start = perf_counter()
                _, seconds = timed(search.contestant, search.problem, trial.settings)
                trial.seconds = min(trial.seconds, seconds)
                spent[index] += perf_counter() - start


def cold_seconds(name, problem, settings):
    """A fresh process from start to exit: the interpreter, the imports and one call.

    Caches on disk are full. An untimed first run writes the bytecode, which some installers leave
    out, and whose absence would make this a timing of Python's compiler.
    """
    command = [sys.executable, "-c", COLD_START, name, problem.name, json.dumps(settings)]
    environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode_folder().name}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    for _ in range(1 if name in PRIMED else 2):
        start = perf_counter()
        subprocess.run(command, cwd=Path(__file__).parent, env=environment, check=True)
    PRIMED.add(name)
    return perf_counter() - start


@cache
def bytecode_folder():
    return TemporaryDirectory()
