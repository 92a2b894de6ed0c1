"""The Python face of the compiled loops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._stepping.compiled import loops
from pdeabc._stepping.compiled.layout import lay_out_machine
from pdeabc._stepping.control import Course
from pdeabc._stepping.protocol import Block, Records
from pdeabc._stepping.schemes import Scheme


def _only(values: Sequence[Any]) -> Array:
    return np.ascontiguousarray(values[0], dtype=float)


class CompiledStepper:
    """Steps one network."""

    def __init__(self, network: Network, scheme: Scheme, records: Records) -> None:
        self._machine = lay_out_machine([network], scheme, _only, np.zeros)
        self._records = records
        self._picks = np.arange(scheme.places.size)
        self._states = np.zeros((3, network.state_size))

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
