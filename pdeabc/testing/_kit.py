"""The two calls, and the order in which their checks run."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from pdeabc._base.checks import choice, number
from pdeabc._base.errors import PdeabcWarning
from pdeabc._description.boundary import BoundaryCondition
from pdeabc._description.model import Model, check_plugin, law_of
from pdeabc._description.problem import ABSOLUTE_ZERO
from pdeabc.testing import _accuracy, _invariance, _scales, _stability
from pdeabc.testing._bench import Bench, Fault, depth
from pdeabc.testing._parts import Conductor, Cooled
from pdeabc.testing._units import dimension, quantities

# One fault can upset several checks, so the one that names it best comes first.
_CHECKS = {
    "pickling": _invariance.pickling,
    "sides": _invariance.sides,
    "stability": _stability.stability,
    "restart": _invariance.restart,
    "order": _accuracy.order,
    "schemes": _accuracy.schemes,
    "scale": _invariance.scale,
}


def check_boundary(
    boundary: BoundaryCondition,
    *,
    model: Model | None = None,
    signed: Iterable[str] = (),
    constants: Iterable[str] = (),
    temperature_unit: str | None = None,
    duration: float | None = None,
    skip: Iterable[str] = (),
) -> None:
    """Raise AssertionError, saying what to fix, unless `boundary` conforms on a slab.

    Parameters
    ----------
    model
        The body behind the boundary. By default Fourier's law with k = ρc = 1.
    signed
        The parameters that are measured along +x, and so change sign in a mirror.
    constants
        The units of the physical constants in the code, such as ``["W/m^2/K^4"]``. Scale
        independence is then checked under the changes of units that leave them as they are.
    temperature_unit
        As in `Problem`, for a law that needs absolute temperatures.
    duration
        The length of the test run. By default it comes from the parameters and their units.
    skip
        Checks to leave out: ``"pickling"``, ``"sides"``, ``"stability"``, ``"restart"``,
        ``"order"``, ``"schemes"`` or ``"scale"``.
    """
    __tracebackhide__ = True
    check_plugin("boundary", boundary, BoundaryCondition)
    model = Conductor() if model is None else model
    _check(boundary, model, signed, constants, temperature_unit, duration, skip)


def check_model(
    model: Model,
    *,
    constants: Iterable[str] = (),
    duration: float | None = None,
    skip: Iterable[str] = (),
) -> None:
    """Raise AssertionError, saying what to fix, unless `model` conforms.

    The options are those of `check_boundary`.
    """
    __tracebackhide__ = True
    _check(model, model, (), constants, None, duration, skip)


def _check(
    plugin: BoundaryCondition | Model,
    model: Model,
    signed: Iterable[str],
    constants: Iterable[str],
    temperature_unit: str | None,
    duration: float | None,
    skip: Iterable[str],
) -> None:
    __tracebackhide__ = True
    check_plugin("model", model, Model)
    skipped = [choice("check", name, _CHECKS) for name in _names(skip)]
    parameters = [name for name, _, _ in quantities(plugin)]
    signed = tuple(choice("signed parameter", name, parameters) for name in _names(signed))
    constants = _names(constants)
    for unit in constants:
        dimension(unit)
    if temperature_unit is not None:
        choice("temperature_unit", temperature_unit, ABSOLUTE_ZERO)
    if duration is not None:
        duration = number("duration", duration, "positive")

    with _reporting(plugin, "to run"):
        law = law_of(model)
    if "stability" not in skipped:
        with _reporting(model, "the stability check"):
            _stability.dispersion(law)
    with _reporting(plugin, "to run"):
        bench = _bench(plugin, model, temperature_unit, duration, signed, constants)
        expected = bench.rises()
    for name, check in _CHECKS.items():
        if name not in skipped:
            with _reporting(plugin, f"the {name} check"):
                check(bench, expected)


def _bench(
    plugin: BoundaryCondition | Model,
    model: Model,
    temperature_unit: str | None,
    duration: float | None,
    signed: tuple[str, ...],
    constants: tuple[str, ...],
) -> Bench:
    law, rise = law_of(model), 10.0 if temperature_unit else 1.0
    lags = _scales.law_times(law)
    own = [] if isinstance(plugin, Model) else _scales.parameter_times(plugin, law, rise)
    duration = duration or _scales.typical(own or lags)
    length = 2 * depth(law, duration)
    boundary = Cooled(law.conductivity / length) if isinstance(plugin, Model) else plugin
    return Bench(
        plugin=plugin,
        model=model,
        boundary=_scales.smoothed(boundary, duration),
        duration=duration,
        length=length,
        initial=_scales.start_temperature([plugin, model], temperature_unit),
        rise=rise,
        temperature_unit=temperature_unit,
        own_times=[duration, *own, *lags],
        signed=signed,
        constants=constants,
    )


def _names(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@contextlib.contextmanager
def _reporting(plugin: Any, what: str) -> Iterator[None]:
    """Turn whatever goes wrong into a test failure that names the plugin and the check."""
    __tracebackhide__ = True
    failure = f"{type(plugin).__name__} fails {what}."
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PdeabcWarning)  # advice on a problem that the kit posed
        try:
            yield
        except Fault as fault:
            raise AssertionError(f"{failure} {fault}") from fault.__cause__
        except Exception as error:
            raise AssertionError(f"{failure} {type(error).__name__}: {error}") from error
