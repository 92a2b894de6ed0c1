"""The shape of a sweep's result."""

from __future__ import annotations

import json
import math
from typing import Any

import attrs
import numpy as np
import xarray as xr

from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError
from pdeabc._description.problem import Problem
from pdeabc._result.dataset import labels
from pdeabc._result.format import stamp
from pdeabc._solving.options import Options
from pdeabc._solving.run import Space
from pdeabc._studies.sweeping.members import Members

NOT_RUN = "Not run."


@attrs.frozen(eq=False)
class Frame:
    """Where one member's values lie, and in what units."""

    x: Array
    interfaces: list[float]
    geometry: str
    temperature_unit: str | None


def frame_of(problem: Problem, space: Space) -> Frame:
    return Frame(space.readout.x, space.mesh.interfaces, problem.geometry, problem.temperature_unit)


class Layout:
    """Coordinates, variables and attributes, as the member `first` has them."""

    def __init__(
        self, members: Members, options: Options, first: int, problem: Problem, space: Space
    ) -> None:
        self.members, self._first, self._frame = members, first, frame_of(problem, space)
        self.variables = labels(problem)
        self.coords = dict(members.coords)
        for name, values in (("time", space.times), ("x", space.readout.x)):
            self.coords[name] = xr.Variable(name, values, self.variables.pop(name)[1])
        self.attributes: dict[str, Any] = {
            **stamp(),
            "geometry": problem.geometry,
            "interfaces": json.dumps(space.mesh.interfaces),
            **options.attributes(),
        }

    def shape(self, name: str) -> tuple[int, ...]:
        """Of one member's variable."""
        return tuple(self.coords[dim].size for dim in self.variables[name][0])

    def dims(self, name: str) -> tuple[str, ...]:
        return (*self.members.coords, *self.variables[name][0])

    @property
    def values_per_member(self) -> int:
        return sum(math.prod(self.shape(name)) for name in self.variables)

    def admit(self, index: int, frame: Frame) -> None:
        """Refuse a member that cannot share the first one's coordinates and units."""
        own = self._frame
        if frame.interfaces != own.interfaces:
            self.attributes["interfaces"] = "[]"
        if frame.temperature_unit != own.temperature_unit:
            raise self._differs(index, "temperature_unit. Use one for all")
        if not np.array_equal(frame.x, own.x):
            raise self._differs(
                index, "nodes. Give probes=, so that all are stored at the same places"
            )
        if frame.geometry != own.geometry:
            for name, (dims, labelled) in self.variables.items():
                if name.startswith("energy"):  # per area, per length or whole, by member
                    self.variables[name] = dims, {"long_name": labelled["long_name"]}
            self.attributes["geometry"] = "various"

    def _differs(self, index: int, cause: str) -> PdeabcError:
        first, other = self.members.label(self._first), self.members.label(index)
        return PdeabcError(f"The members ({first}) and ({other}) differ in their {cause}.")
