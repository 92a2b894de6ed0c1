"""Time to a given accuracy: every contestant on every problem, in one run."""

import sys
from pathlib import Path
from time import perf_counter

from contestants import CONTESTANTS, is_peer, load
from problems import PROBLEMS
from search import HEADLINE, LEVELS, Search
from timing import cold_seconds, retime

BUDGET = 20.0
PICTURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "work-precision.png"
FINALISTS = 3


def main(problems=tuple(PROBLEMS), contestants=tuple(CONTESTANTS), budget=BUDGET, picture=None):
    results = {}
    for problem in (PROBLEMS[name] for name in problems):
        searches = {name: explore(name, problem, budget) for name in contestants}
        results[problem] = winners(searches)
        report(problem, results[problem], searches)
    if picture:
        from picture import draw

        draw(results, picture)


def explore(name, problem, budget):
    start = perf_counter()
    search = Search(load(name), problem).run(budget)
    ending = "budget spent" if search.out_of_time else "finished"
    ending += f" after {perf_counter() - start:.0f} s"
    print(f"{problem.title}, {name}: {len(search.trials)} trials, {ending}", file=sys.stderr)
    return search


def winners(searches):
    """{contestant: {level: its fastest trial}}, on times taken afresh."""
    for search in searches.values():
        leaders = {id(trial): trial for level in LEVELS for trial in search.ranked(level)[:1]}
        quick = [(search, trial) for trial in leaders.values() if trial.seconds < 0.1]
        retime(quick, rounds=3, patience=0.1)
    finalists = {name: search.ranked(HEADLINE)[:FINALISTS] for name, search in searches.items()}
    entries = [(searches[name], trial) for name, trials in finalists.items() for trial in trials]
    retime(entries, rounds=15, patience=0.4)
    best = {
        name: {level: trial for level in LEVELS for trial in search.ranked(level)[:1]}
        for name, search in searches.items()
    }
    for name, trials in finalists.items():
        if trials:  # only a time from the interleaved rounds may stand as the headline
            best[name][HEADLINE] = min(trials, key=lambda trial: trial.seconds)
    return best


def report(problem, best, searches):
    print(f"\n### {problem.title}\n\nWarm milliseconds to reach each error:\n")
    rows = [
        [name] + [milliseconds(trials.get(level)) for level in LEVELS]
        for name, trials in best.items()
    ]
    print_table(["Contestant", *(f"{level:.0e}" for level in LEVELS)], rows)
    print(f"At {HEADLINE:.0e}. Speed is the fastest peer's time over this one's:\n")
    header = ["Contestant", "Error", "Warm (ms)", "Warm speed", "Cold (s)", "Cold speed"]
    print_table([*header, "Settings"], headline_rows(problem, best, searches))


def headline_rows(problem, best, searches):
    reached = {name: trials[HEADLINE] for name, trials in best.items() if HEADLINE in trials}
    warm = {name: trial.seconds for name, trial in reached.items()}
    cold = {name: cold_seconds(name, problem, trial.settings) for name, trial in reached.items()}
    for name, search in searches.items():
        if name in reached:
            trial = reached[name]
            figures = [speed(warm, name), f"{cold[name]:.2f}", speed(cold, name)]
        else:  # its closest single trial, which nothing confirms
            trial = min(search.trials.values(), key=lambda trial: trial.error)
            verdict = "not confirmed" if trial.error <= HEADLINE else "not reached"
            figures = [verdict, "–", "–"]
        settings = ", ".join(f"{key}={value}" for key, value in trial.settings.items())
        yield [name, f"{trial.error:.1e}", milliseconds(trial), *figures, settings]


def speed(seconds, name):
    peers = [value for other, value in seconds.items() if is_peer(other)]
    return f"{min(peers) / seconds[name]:.3g}×" if peers else "–"


def milliseconds(trial):
    return f"{float(f'{1e3 * trial.seconds:.3g}'):g}" if trial else "–"


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)
