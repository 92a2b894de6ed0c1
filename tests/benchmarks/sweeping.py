"""A sweep over the lags of Example 2, against a plain loop over solve."""

import itertools
import time

import numpy as np

import pdeabc
from pdeabc_plugins import DPL
from support.problems import example_2

LAGS = {"tau_q": np.geomspace(0.001, 0.1, 40), "tau_T": np.geomspace(0.02, 2, 25)}
TIMES = {"times": [14, 16, 18, 20]}
PAPER = {"dt": 1 / 64, "scheme": "crank-nicolson"}
FACTORED = {
    "forcing": pdeabc.Separable(lambda x: np.exp(-60 * abs(x - 0.5)), lambda t: 100 + 100 * t)
}
VARIANTS = {
    "As in the paper, every step stored": ({}, PAPER),
    "The same, four times stored": ({}, PAPER | TIMES),
    "The same, with a `Separable` forcing": (FACTORED, PAPER | TIMES),
    "The same, with fixed Radau steps": (FACTORED, {"dt": 1 / 64} | TIMES),
    "The same, with adaptive steps": (FACTORED, TIMES),
}
REPEATS = 3


def race(changes, options):
    def build(tau_q, tau_T):
        return example_2(model=DPL(tau_q=tau_q, tau_T=tau_T), **changes)

    def loop():
        points = itertools.product(*LAGS.values())
        return [pdeabc.solve(build(*p), 20, backend="numba", **options) for p in points]

    def swept():
        return pdeabc.sweep(build, LAGS, 20, backend="numba", **options)

    best, found = {loop: np.inf, swept: np.inf}, {}
    for _, call in itertools.product(range(REPEATS), best):
        found.pop(call, None)
        began = time.perf_counter()
        found[call] = call()
        best[call] = min(best[call], time.perf_counter() - began)
    together = found[swept].temperature.stack(member=list(LAGS)).transpose("member", ...).values
    pairs = zip((each.temperature.values for each in found[loop]), together, strict=True)
    return best[loop], best[swept], max(abs(a - b).max() / b.max() for a, b in pairs)


def main():
    print(
        "| 1,000 members | Loop, s | Sweep, s | Speed | Largest difference |\n|---|---|---|---|---|"
    )
    for label, variant in VARIANTS.items():
        loop, swept, difference = race(*variant)
        row = f"{label} | {loop:.2f} | {swept:.2f} | {loop / swept:.1f}× | {difference:.0e}"
        print(f"| {row} |", flush=True)
