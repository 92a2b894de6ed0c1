"""Warm and cold times of one contestant's call, set-up and Dataset included."""

import json
import subprocess
import sys
from pathlib import Path
from time import perf_counter

COLD_START = """
import json, sys
from contestants import load
from problems import PROBLEMS
load(sys.argv[1]).solve(PROBLEMS[sys.argv[2]], **json.loads(sys.argv[3]))
"""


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
    """A fresh process from start to exit: the interpreter, the imports and one call."""
    command = [sys.executable, "-c", COLD_START, name, problem.name, json.dumps(settings)]
    start = perf_counter()
    subprocess.run(command, cwd=Path(__file__).parent, check=True)
    return perf_counter() - start
