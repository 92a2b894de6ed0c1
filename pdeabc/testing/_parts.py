"""The kit's own plugins, so that it depends on nobody else's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from pdeabc._description.boundary import BoundaryCondition
from pdeabc._description.expression import Equation
from pdeabc._description.model import HeatLaw, Model
from pdeabc._description.parameters import parameter
from pdeabc._description.polynomial import s
from pdeabc._description.port import Port


@attrs.frozen
class Conductor(Model):
    """q = −k ∇T, with ρc = `capacity`."""

    conductivity: float = parameter(1.0, unit="W/m/K")
    capacity: float = parameter(1.0, unit="J/m^3/K")

    def law(self) -> HeatLaw:
        return HeatLaw(energy=self.capacity * s, flux=1.0, gradient=self.conductivity)


@attrs.frozen
class Cooled(BoundaryCondition):
    """Heat in = h (T at the start − T). With h = 0 the end is insulated."""

    h: float = parameter(0.0, unit="W/m^2/K")

    def equations(self, port: Port) -> Equation:
        return port.heat_in == self.h * (port.initial - port.temperature)


@attrs.frozen(repr=False, eq=False)
class Remembering(BoundaryCondition):
    """`boundary`, with what it gives to `port.remember` shared between runs on one grid.

    Runs that differ in dt or t_end then solve the same equations, as a resumed run does.
    """

    boundary: BoundaryCondition
    memory: dict[str, Any] = attrs.Factory(dict)

    def equations(self, port: Port) -> Equation | Sequence[Equation]:
        ledger = port._ledger
        ledger.owner = ledger.owner.replace(type(self).__name__, type(self.boundary).__name__)
        ledger.memory.update(self.memory)
        equations = self.boundary.equations(port)
        self.memory.update(ledger.memory)
        return equations

    def __repr__(self) -> str:
        return repr(self.boundary)
