"""A rational admittance as a sum of real first- and second-order sections."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(float(value) for value in values)


@attrs.frozen
class Section:
    """N(s)/D(s), whose share q of the heat flux obeys D(∂t) q = N(∂t) T.

    Coefficients are in ascending powers of s, and the two tuples have one length.
    A real pole has D = (1, d₁), a conjugate pair D = (1, d₁, d₂), with d₁, d₂ > 0.
    """

    numerator: tuple[float, ...] = attrs.field(converter=_floats)
    denominator: tuple[float, ...] = attrs.field(converter=_floats)

    def __call__(self, s: np.ndarray) -> np.ndarray:
        return polyval(s, self.numerator) / polyval(s, self.denominator)


@attrs.frozen
class Rational:
    """H(s) ≈ constant + slope·s + Σ sections[j](s).

    Sections slower than the frequency at which |H| is least vanish at s = ∞, and faster ones
    vanish at s = 0. So the terms do not cancel where H is small, whether it rises or falls.

    `error` is the largest relative error found on the fitted line. `passive` says whether
    Re H ≥ 0 on the whole imaginary axis.
    """

    constant: float = attrs.field(converter=float)
    slope: float = attrs.field(converter=float)
    sections: tuple[Section, ...]
    error: float = attrs.field(converter=float)
    passive: bool = attrs.field(converter=bool)

    def __call__(self, s: ArrayLike) -> np.ndarray:
        points = np.asarray(s, dtype=complex)
        total = self.constant + self.slope * points
        for section in self.sections:
            total = total + section(points)
        return total

    @property
    def order(self) -> int:
        """The number of poles, counting a pair as two."""
        return sum(len(section.denominator) - 1 for section in self.sections)

    @property
    def poles(self) -> np.ndarray:
        """Every pole, with both members of each pair."""
        roots = [root for each in self.sections for root in np.roots(each.denominator[::-1])]
        return np.array(roots, dtype=complex)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data, from which `from_dict` rebuilds this exactly."""
        sections = [
            {"numerator": list(each.numerator), "denominator": list(each.denominator)}
            for each in self.sections
        ]
        return {**attrs.asdict(self, recurse=False), "sections": sections}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Rational:
        """The inverse of `to_dict`."""
        fields = dict(data)
        fields["sections"] = tuple(Section(**each) for each in data["sections"])
        return cls(**fields)
