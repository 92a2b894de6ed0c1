"""A function of the Laplace variable, turned into equations in time."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from pdeabc._approximation.form import Rational
from pdeabc._base.checks import Array, number
from pdeabc._base.errors import PdeabcError, warn
from pdeabc._description.expression import Equation, Expression
from pdeabc._description.functions import laplace_function
from pdeabc._description.polynomial import s

if TYPE_CHECKING:
    from pdeabc._description.port import Port

_USELESS = 1e-2  # past this relative error an approximation is refused, not just reported


def fitted(
    port: Port, name: str, function: Callable[[Array], Any], tol: float, horizon: float | None
) -> Rational:
    """A verified rational approximation of `function`, the same one after a restart."""
    from pdeabc._approximation.rational import approximate  # slow to import

    owner = port._ledger.owner
    tol = number("tol", tol, "positive")
    longest = port.t_end if horizon is None else number("horizon", horizon, "positive")

    def fit() -> dict[str, Any]:
        rational = approximate(
            laplace_function(function, owner),
            horizon=longest,
            fastest=max(port.fastest, 100 / longest),
            tol=tol,
        )
        return {"horizon": longest, "rational": rational.to_dict()}

    kept = port.remember(name, fit)
    rational = Rational.from_dict(kept["rational"])
    if rational.error > tol:
        message = (
            f"{owner} reached a relative error of {rational.error:.1e} with {rational.order} "
            f"poles, not tol = {tol:g}. Raise tol, shorten the horizon, or mesh more of the body."
        )
        if rational.error > _USELESS:
            raise PdeabcError(message)
        warn(message)
    if port.t_end > kept["horizon"] * (1 + 1e-9):
        warn(
            f"{owner} was built for times up to its horizon of {kept['horizon']:g}, and t_end = "
            f"{port.t_end:g} is past it. Run from the start with horizon={port.t_end:g} or more."
        )
    return rational


def realise(
    port: Port, rational: Rational, argument: Expression
) -> tuple[Expression, list[Equation]]:
    """(constant + slope·s) u + Σ wⱼ, with Dⱼ(s) wⱼ = Nⱼ(s) u for each section."""
    direct = (rational.constant + rational.slope * s) * argument
    if not rational.sections:
        return direct, []
    shares = port.unknown(len(rational.sections))
    numerators = [section.numerator for section in rational.sections]
    denominators = [section.denominator for section in rational.sections]
    return direct + shares.sum(), [_each(denominators, shares) == _each(numerators, argument)]


def _each(polynomials: list[tuple[float, ...]], operand: Expression) -> Expression:
    """A different polynomial of degree two at most applied to each element."""
    constant, linear, quadratic = np.array([(*p, 0.0)[:3] for p in polynomials]).T
    return constant * operand + s * (linear * operand + s * (quadratic * operand))
