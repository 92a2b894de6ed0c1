"""The model protocol: physics alone, with no grid and no time step."""

from __future__ import annotations

import abc
import math
from typing import Any

import attrs
import numpy as np

from pdeabc._base.checks import Array, number, shown
from pdeabc._base.errors import PdeabcError
from pdeabc._description.parameters import parameter
from pdeabc._description.polynomial import Polynomial


def _polynomial(value: Polynomial | float) -> Polynomial:
    if isinstance(value, Polynomial):
        return value
    return Polynomial([number("A term of a HeatLaw that is no polynomial in s", value)])


@attrs.frozen(kw_only=True)
class HeatLaw:
    """Y(s) T = −div q + Q + heat and A(s) q = −B(s) grad T, with s = ∂/∂t.

    `energy` is Y, `flux` is A and `gradient` is B. `heat` is the model's own uniform source.
    """

    energy: Polynomial = attrs.field(converter=_polynomial)
    flux: Polynomial = attrs.field(converter=_polynomial)
    gradient: Polynomial = attrs.field(converter=_polynomial)
    heat: float = parameter(0.0)

    def __attrs_post_init__(self) -> None:
        terms = self.energy.coefficients + self.flux.coefficients + self.gradient.coefficients
        if not all(map(math.isfinite, terms)):
            raise PdeabcError(f"{self} has a coefficient that is not finite.")
        if self.energy.degree < 1 or self.capacity <= 0:
            raise PdeabcError(
                f"HeatLaw.energy = {self.energy} stores no heat. "
                "It needs a term density * specific_heat * s with a positive coefficient."
            )
        if self.flux.coefficients[0] <= 0 or self.gradient.coefficients[0] <= 0:
            raise PdeabcError(
                f"HeatLaw.flux = {self.flux} and HeatLaw.gradient = {self.gradient} need positive "
                "constant terms, whose ratio is the conductivity."
            )

    @property
    def capacity(self) -> float:
        """ρc, the coefficient of s in Y."""
        return self.energy.coefficients[1]

    @property
    def conductivity(self) -> float:
        """k = B(0)/A(0), the steady conductivity."""
        return self.gradient.coefficients[0] / self.flux.coefficients[0]

    def wavenumber(self, s: Array) -> Array:
        """γ(s) = √(Y A / B): a disturbance decays into the body as exp(−γ x)."""
        s = np.asarray(s, dtype=complex)
        root = np.sqrt(self.energy(s)) * np.sqrt(self.flux(s) / self.gradient(s))
        return np.where(root.real < 0, -root, root)


class Model(abc.ABC):
    """Base class of model plugins. Subclass it as a frozen attrs class and define `law`."""

    __slots__ = ()

    @abc.abstractmethod
    def law(self) -> HeatLaw:
        """The three polynomials that make up this model."""


def law_of(model: Any) -> HeatLaw:
    """The law of `model`, scaled so that A(0) = 1."""
    law = model.law()
    if not isinstance(law, HeatLaw):
        raise PdeabcError(f"{type(model).__name__}.law() must return a HeatLaw, not {shown(law)}.")
    scale = law.flux.coefficients[0]
    if scale == 1:
        return law
    return attrs.evolve(law, flux=law.flux / scale, gradient=law.gradient / scale)


def check_plugin(name: str, value: Any, base: type) -> None:
    """Refuse a `value` that is not an instance of the plugin class `base`."""
    if isinstance(value, base):
        return
    if isinstance(value, type) and issubclass(value, base):
        fix = f"Call the class: {value.__name__}(...)."
    elif isinstance(value, str):
        lookup = "model" if base is Model else "boundary"
        fix = f"To look one up by name, use pdeabc.{lookup}({value!r}, ...)."
    else:
        fix = f"Use one from pdeabc_plugins, or subclass pdeabc.{base.__name__}."
    raise PdeabcError(f"{name} must be a {base.__name__}, not {shown(value)}. {fix}")
