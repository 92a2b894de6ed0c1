"""Evenly spaced values on which round decimals select: 0.3, never 0.30000000000000004."""

from __future__ import annotations

import functools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from pdeabc._base.checks import Array

_EXACT_INTEGERS = 2**53


def decimal(value: float) -> Fraction:
    """The decimal that `value` prints as, exactly."""
    return Fraction(*Decimal(repr(float(value))).as_integer_ratio())


def lattice(start: Fraction, step: Fraction, indices: Array) -> Array:
    """start + step·k for each of the increasing `indices`, correctly rounded."""
    common = math.lcm(start.denominator, step.denominator)
    first = start.numerator * (common // start.denominator)
    stride = step.numerator * (common // step.denominator)
    largest = abs(first) + abs(stride) * max(int(indices[-1]), 1)
    if largest < _EXACT_INTEGERS and common < 10**300 and float(common) == common:
        return (first + stride * indices.astype(float)) / float(common)
    return np.array([(first + stride * k) / common for k in indices.tolist()])


def evenly(start: float, stop: float, intervals: int) -> Array:
    """`intervals` + 1 values from `start` to `stop`."""
    return lattice(*_spacing(start, stop, intervals), np.arange(intervals + 1))


@functools.lru_cache(maxsize=64)
def _spacing(start: float, stop: float, intervals: int) -> tuple[Fraction, Fraction]:
    return decimal(start), (decimal(stop) - decimal(start)) / intervals
