"""A sweep's result, gathered in memory."""

from __future__ import annotations

import numpy as np
import xarray as xr

from pdeabc._base.checks import Array
from pdeabc._base.limits import check_limit
from pdeabc._studies.sweeping.batch import Outcome
from pdeabc._studies.sweeping.layout import NOT_RUN, Layout


class InMemory:
    def __init__(self, layout: Layout) -> None:
        count = layout.members.count
        check_limit(
            "stored_values",
            count * layout.values_per_member,
            "Choose fewer with times= or probes=, stream them to disk with store=",
        )
        self._layout = layout
        self._values = {name: np.empty((count, *layout.shape(name))) for name in layout.variables}
        self._failures = np.full(count, NOT_RUN, dtype=object)

    def missing(self) -> Array:
        return np.flatnonzero(self._failures != "")

    def keep(self, outcome: Outcome) -> None:
        """Move an outcome's values into place, unless they are of a shape that will be refused."""
        for name, values in outcome.values.items():
            if values.shape == self._values[name].shape[1:]:
                self._values[name][outcome.index] = values
        outcome.values = {}

    def write(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            self.keep(outcome)
            self._failures[outcome.index] = outcome.failure

    def result(self) -> xr.Dataset:
        layout, members, missing = self._layout, self._layout.members, self.missing()
        variables = {}
        for name, values in self._values.items():
            values[missing] = np.nan
            shaped = values.reshape(members.shape + layout.shape(name))
            variables[name] = xr.Variable(layout.dims(name), shaped, layout.variables[name][1])
        variables["failure"] = xr.Variable(members.coords, self._failures.reshape(members.shape))
        return xr.Dataset(variables, layout.coords, layout.attributes)
