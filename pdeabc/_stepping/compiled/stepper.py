"""The Python face of the compiled loops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._stepping.compiled import loops
from pdeabc._stepping.compiled.layout import lay_out_edge, lay_out_ladder, make_stage, make_tableau
from pdeabc._stepping.control import Course
from pdeabc._stepping.protocol import Block, Records, settling
from pdeabc._stepping.schemes import Scheme


class CompiledStepper:
    """Steps one network. A subclass with other `gather` and `empty` steps several at once."""

    def __init__(self, networks: Sequence[Network], scheme: Scheme, records: Records) -> None:
        network = networks[0]
        self._machine = (
            lay_out_ladder(networks, self.gather),
            lay_out_edge(networks, self.gather),
            make_stage(network, float, self.empty),
            make_stage(network, complex, self.empty),
            make_tableau(scheme, *settling(network)),
        )
        self._records = records
        self._picks = np.arange(scheme.places.size)
        self._states = self.empty((3, network.state_size), float)

    @staticmethod
    def gather(values: Sequence[Any]) -> Array:
        return np.asarray(values[0], dtype=float)

    @staticmethod
    def empty(shape: Any, scalar: type) -> Array:
        return np.zeros(shape, dtype=scalar)

    def march(self, state: Array, block: Block) -> Array:
        self._states[0] = state
        now = loops.march(self._machine, block, self._picks, self._states, 0, self._records)
        return self._states[now].copy()

    def adapt(
        self, state: Array, control: Array, course: Course, fields: Array, attempts: int
    ) -> Array:
        self._states[0] = state
        inputs = np.ones((self._picks.size, 1 + len(course.layout))), fields, self._picks
        now = loops.adapt(
            self._machine, course, control, inputs, self._states, 0, self._records, attempts
        )
        return self._states[now].copy()
