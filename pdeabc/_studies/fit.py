"""Parameters from measurements, by least squares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from pdeabc._base.checks import Array, number, vector, whole_number
from pdeabc._base.errors import PdeabcError, warn
from pdeabc._description.problem import Problem
from pdeabc._result.format import stamp
from pdeabc._solving.options import DEFAULTS
from pdeabc._solving.solve import solve_whole
from pdeabc._studies.arguments import built, check_call
from pdeabc._studies.fitting import uncertainty as errors
from pdeabc._studies.fitting.misfit import Misfit
from pdeabc._studies.fitting.observations import Observations
from pdeabc._studies.fitting.unknowns import unknowns_of


def fit(
    build: Callable[..., Problem],
    observed: xr.DataArray,
    guess: Mapping[str, float],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    observe: Callable[..., xr.DataArray] | None = None,
    sigma: float | xr.DataArray | None = None,
    t_end: float | None = None,
    max_iterations: int = 100,
    **solve_options: Any,
) -> xr.Dataset:
    """Minimise Σ ((observed − computed)/σ)² over the parameters of ``build(**parameters)``.

    Parameters
    ----------
    observed
        Measurements over ``time``, or ``time`` and ``x``. NaN marks a missing one.
    guess
        Starting values by name. A positive one stays positive and moves on a log scale,
        unless its lower bound is 0 or less.
    bounds
        ``(low, high)`` by name, with None for no bound.
    observe
        ``observe(result, **parameters)`` gives the measured quantity, if it is not T.
    sigma
        The observations' standard deviations. By default, one value estimated from the misfit.
    t_end
        Later observations are left out. By default all are used.
    max_iterations
        The most trial points, besides those for derivatives.

    Returns
    -------
    xarray.Dataset
        ``estimate`` and ``stderr`` along ``parameter``, ``correlation``, ``observed``,
        ``fitted``, ``residual`` (observed − fitted) and ``rmse``. The standard errors assume
        independent noise and a right model.
    """
    unknowns = unknowns_of(guess, bounds)
    trials = whole_number("max_iterations", max_iterations, least=1)
    check_call("build", build, [], guess)
    if observe is not None:
        check_call("observe", observe, ["result"], guess)
    data = Observations.of(observed, sigma, t_end)
    if data.sigma.size <= len(unknowns):
        raise PdeabcError(
            f"{data.sigma.size} observation(s) cannot give {len(unknowns)} parameter(s) with "
            "error bars. Give more observations that are not NaN, or fit fewer parameters."
        )
    options = _options(data, solve_options)
    stop = float(options["times"][-1]) if t_end is None else t_end

    def compute(parameters: dict[str, float]) -> xr.DataArray:
        problem = built(build, parameters)
        data.check_units(problem.temperature_unit, direct=observe is None)
        result = solve_whole(problem, stop, **options)
        return result["temperature"] if observe is None else observe(result, **parameters)

    misfit = Misfit(compute, data, unknowns, number("rtol", options["rtol"], "positive"))
    u, exhausted = _minimise(misfit, trials)
    quantity = compute(misfit.parameters(u))  # the one run whose warnings are shown
    found, converged = _judge(misfit, u, exhausted, absolute=sigma is not None)
    result = _dataset(misfit, u, found, quantity)
    return result.assign_attrs(converged=int(converged), evaluations=misfit.evaluations + 1)


def _options(data: Observations, given: dict[str, Any]) -> dict[str, Any]:
    if given.get("times") is not None:
        raise PdeabcError("fit takes its times from observed. Leave times out.")
    options = {"rtol": DEFAULTS["rtol"], **given, "times": np.unique(data.data["time"].values)}
    options["progress"] = given.get("progress") or False
    if "x" in data.data.coords:
        extra: Any = [] if given.get("probes") is None else vector("probes", given["probes"])
        options["probes"] = np.union1d(data.data["x"].values, extra)
    return options


def _minimise(misfit: Misfit, trials: int) -> tuple[Array, bool]:
    start = np.ones(len(misfit.unknowns))
    misfit.find_scales(start)
    # scipy's gradient test is absolute, so the misfit is made of order one.
    size = float(np.linalg.norm(misfit.strictly(start))) or 1.0
    # Its trust region divides by zero, harmlessly, when a parameter has no effect.
    with np.errstate(divide="ignore", invalid="ignore"):
        solution = least_squares(
            lambda u: misfit(u) / size,
            start,
            lambda u: misfit.jacobian(u) / size,
            tuple(np.transpose([unknown.limits for unknown in misfit.unknowns])),
            ftol=1e-9,
            xtol=1e-8,
            gtol=1e-15,
            max_nfev=trials,
        )
    return solution.x, solution.status == 0


def _judge(
    misfit: Misfit, u: Array, exhausted: bool, absolute: bool
) -> tuple[errors.Uncertainty, bool]:
    jacobian, residual = misfit.jacobian(u), misfit.strictly(u)
    found = errors.uncertainty(jacobian, residual, absolute)
    errors.warn_of_weak_parameters(misfit, u, found)
    held = errors.on_bounds(misfit, u, jacobian, residual)
    converged = not (exhausted or errors.stalled(misfit, jacobian[:, ~held], residual, found))
    if not converged:
        fix = "Raise max_iterations, or start" if exhausted else "Give bounds, or start"
        refusal = f" A trial was refused: {misfit.failure}" if misfit.failure else ""
        warn(f"The fit did not converge. {fix} from a better guess.{refusal}")
    if absolute and found.scatter > 1.5 + 3 / np.sqrt(2 * (residual.size - u.size)):
        warn(
            f"The misfit is {found.scatter:.3g} times sigma, so the standard errors are too small. "
            "Check the model, or leave sigma out to estimate it."
        )
    return found, converged


def _dataset(
    misfit: Misfit, u: Array, found: errors.Uncertainty, quantity: xr.DataArray
) -> xr.Dataset:
    data, values = misfit.observations.data, misfit.parameters(u)
    fitted = misfit.observations.take(quantity)
    residual = data.values - fitted
    slopes = [unknown.slope(v) for unknown, v in zip(misfit.unknowns, u, strict=True)]
    unit = quantity.attrs.get("units") or data.attrs.get("units")
    units = {"units": unit} if unit else {}
    spread = {"units": "K"} if unit == "degC" else units
    coords: dict[Any, Any] = {"parameter": list(values), "other_parameter": list(values)}
    for name, given in data.coords.items():
        labels = quantity[name].attrs if name in quantity.coords else given.attrs
        coords[name] = (given.dims, given.values, labels)
    variables = {
        "estimate": ("parameter", list(values.values())),
        "stderr": ("parameter", found.stderr * slopes, {"long_name": "standard error"}),
        "correlation": (("parameter", "other_parameter"), found.correlation),
        "observed": (data.dims, data.values, units),
        "fitted": (data.dims, fitted, units),
        "residual": (data.dims, residual, {"long_name": "observed - fitted", **spread}),
        "rmse": ((), np.sqrt(np.nanmean(residual**2)), spread),
    }
    return xr.Dataset(variables, coords, stamp())
