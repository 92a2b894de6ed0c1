"""One search, the same for every contestant, for the fastest settings that reach an error.

Settings *reach* an error only if they still do when any one ladder alone is raised by STRIDE
rungs. So errors in space and in time that happen to cancel earn nothing.
"""

from dataclasses import dataclass
from time import perf_counter

import numpy as np
from timing import timed

LEVELS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
HEADLINE = 1e-5
STRIDE = 2
HOPELESS = 1.5  # a climb stops once it is this many times slower than the best so far


@dataclass
class Trial:
    settings: dict
    deviation: np.ndarray  # from the exact table, relative
    seconds: float

    @property
    def error(self):
        return float(abs(self.deviation).max())


class OutOfTime(Exception):
    """The budget is spent."""


class Search:
    """The trials of one contestant on one problem."""

    def __init__(self, contestant, problem):
        self.contestant, self.problem = contestant, problem
        self.trials, self.deadline, self.out_of_time = {}, np.inf, False

    def run(self, budget):
        """Spend at most about `budget` seconds, the headline first."""
        options = self.contestant.ladders | self.contestant.choices
        settings = {name: values[0] for name, values in options.items()}
        self.trial(settings)  # imports and compilation are not charged
        self.trials.clear()
        self.deadline = perf_counter() + budget
        try:
            for level in LEVELS[: LEVELS.index(HEADLINE) + 1]:
                settings = self.climb(settings, level, np.inf).settings
            for level in sorted(LEVELS, key=lambda level: abs(np.log(level / HEADLINE))):
                self.settle(settings, level)
                self.vary_choices(level)
                settings = next((best.settings for best in self.ranked(HEADLINE)), settings)
        except OutOfTime:
            self.out_of_time = True
        return self

    def trial(self, settings):
        key = tuple(settings.values())
        if key not in self.trials:
            if perf_counter() > self.deadline:
                raise OutOfTime
            result, seconds = timed(self.contestant, self.problem, settings)
            values = getattr(result, "temperature", result).transpose("time", "x").values
            deviation = (values - self.problem.exact) / self.problem.scale
            self.trials[key] = Trial(settings, np.nan_to_num(deviation, nan=1e9), seconds)
        return self.trials[key]

    def moved(self, settings, name, rungs):
        ladder = self.contestant.ladders[name]
        rung = min(max(ladder.index(settings[name]) + rungs, 0), len(ladder) - 1)
        return settings | {name: ladder[rung]}

    def witnesses(self, settings):
        return [settings] + [self.moved(settings, name, STRIDE) for name in self.contestant.ladders]

    def reaches(self, settings, level):
        return all(self.trial(witness).error <= level for witness in self.witnesses(settings))

    def ranked(self, level):
        """The trials known to reach the level, fastest first."""

        def confirmed(trial):
            known = [self.trials.get(tuple(w.values())) for w in self.witnesses(trial.settings)]
            return all(witness and witness.error <= level for witness in known)

        return sorted(filter(confirmed, self.trials.values()), key=lambda trial: trial.seconds)

    def climb(self, settings, level, limit):
        """Raise the ladder that moves the answer most, until the level or the limit in seconds."""
        while (here := self.trial(settings)).seconds <= limit:
            if self.reaches(settings, level):
                break
            changes = {
                name: abs(self.trial(finer).deviation - here.deviation).max()
                for name in self.contestant.ladders
                if (finer := self.moved(settings, name, STRIDE)) != settings
            }
            if not changes:
                break
            # Far from the level, leap: the dear trials are better spent close to it.
            leaps = 2 if here.error > 8 * level else 1
            settings = self.moved(settings, max(changes, key=changes.get), leaps * STRIDE)
        return here

    def descend(self, settings, level):
        """Lower each ladder for as long as the level is still reached."""
        for rungs in (STRIDE, 1):
            for name in self.contestant.ladders:
                while (coarser := self.moved(settings, name, -rungs)) != settings:
                    if not self.reaches(coarser, level):
                        break
                    settings = coarser

    def settle(self, settings, level, limit=np.inf):
        trial = self.climb(settings, level, limit)
        if trial.seconds <= limit and self.reaches(trial.settings, level):
            self.descend(trial.settings, level)

    def vary_choices(self, level):
        """From the best so far, try each other choice, and trade each ladder against the rest."""
        for name, values in self.contestant.choices.items():
            for value in values:
                for best in self.ranked(level)[:1]:
                    self.settle(best.settings | {name: value}, level, HOPELESS * best.seconds)
        for name in self.contestant.ladders:
            for best in self.ranked(level)[:1]:
                finer = self.moved(best.settings, name, STRIDE)
                self.settle(finer, level, HOPELESS * best.seconds)
