"""The boundary protocol."""

from __future__ import annotations

import abc
from collections.abc import Sequence

from pdeabc._description.expression import Equation
from pdeabc._description.port import Port


class BoundaryCondition(abc.ABC):
    """Base class of boundary plugins. Subclass it as a frozen attrs class; define `equations`."""

    __slots__ = ()

    @abc.abstractmethod
    def equations(self, port: Port) -> Equation | Sequence[Equation]:
        """One law between ``port.temperature`` and ``port.heat_in``, and one more equation for
        each unknown declared with ``port.unknown``, in any order.
        """
