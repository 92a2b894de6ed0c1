"""Polynomials in s, the time derivative."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

import attrs

from pdeabc._base.checks import whole_number


def _trimmed(coefficients: Iterable[float]) -> tuple[float, ...]:
    values = [float(value) for value in coefficients] or [0.0]
    while len(values) > 1 and values[-1] == 0:
        values.pop()
    return tuple(values)


@attrs.frozen(repr=False)
class Polynomial:
    """c₀ + c₁ s + c₂ s² + …, where s stands for ∂/∂t. Build one from `s`: ``1 + tau * s``."""

    coefficients: tuple[float, ...] = attrs.field(converter=_trimmed)

    __array_ufunc__ = None  # so that a numpy scalar on the left defers to us

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __call__(self, value: Any) -> Any:
        """The value at a number or an array of them, real or complex."""
        *lower, total = self.coefficients
        if not lower:
            return 0 * value + total
        for coefficient in reversed(lower):
            total = total * value + coefficient
        return total

    def __add__(self, other: Polynomial | float) -> Polynomial:
        if (terms := _terms(other)) is None:
            return NotImplemented
        return Polynomial([a + b for a, b in zip_longest(self.coefficients, terms, fillvalue=0.0)])

    def __mul__(self, other: Polynomial | float) -> Polynomial:
        if (terms := _terms(other)) is None:
            return NotImplemented
        product = [0.0] * (self.degree + len(terms))
        for i, a in enumerate(self.coefficients):
            for j, b in enumerate(terms):
                product[i + j] += a * b
        return Polynomial(product)

    def __radd__(self, other: float) -> Polynomial:
        return self.__add__(other)

    def __rmul__(self, other: float) -> Polynomial:
        return self.__mul__(other)

    def __neg__(self) -> Polynomial:
        return self * -1.0

    def __sub__(self, other: Polynomial | float) -> Polynomial:
        return self + -other

    def __rsub__(self, other: float) -> Polynomial:
        return -self + other

    def __truediv__(self, divisor: float) -> Polynomial:
        if not isinstance(divisor, float | int | numbers.Real):
            return NotImplemented
        return Polynomial([value / divisor for value in self.coefficients])

    def __pow__(self, exponent: int) -> Polynomial:
        result = Polynomial([1.0])
        for _ in range(whole_number("The power of a polynomial in s", exponent, least=0)):
            result *= self
        return result

    def __repr__(self) -> str:
        powers = ["", "*s", *(f"*s**{k}" for k in range(2, self.degree + 1))]
        terms = [f"{c:g}{power}" for c, power in zip(self.coefficients, powers, strict=False) if c]
        return " + ".join(terms).replace("+ -", "- ") or "0"


def _terms(value: Any) -> tuple[float, ...] | None:
    if isinstance(value, Polynomial):
        return value.coefficients
    return (float(value),) if isinstance(value, float | int | numbers.Real) else None


s = Polynomial([0.0, 1.0])
"""The time derivative ∂/∂t, which is also the Laplace variable."""
