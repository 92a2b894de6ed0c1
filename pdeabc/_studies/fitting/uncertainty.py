"""Standard errors from cov = s² (JᵀJ)⁻¹, and warnings where they would mislead."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.linalg import norm

from pdeabc._base.checks import Array
from pdeabc._base.errors import warn
from pdeabc._studies.fitting.misfit import Misfit

# The share of a parameter's effect that no mix of the others can mimic: √(1 − R²).
_ALIKE = 0.02
_IDENTICAL = 3e-4  # what finite differences can resolve
_LOOSE = 0.5  # a relative error past which a linearised error bar means little


@attrs.frozen(eq=False)
class Uncertainty:
    """`stderr` is that of u. `scatter` is s, the standard deviation of the weighted misfit."""

    stderr: Array
    correlation: Array
    distinct: Array
    effective: Array
    scatter: float


def uncertainty(jacobian: Array, misfit: Array, absolute: bool) -> Uncertainty:
    """With `absolute`, the weights are true standard deviations, so s is taken as 1."""
    sizes = norm(jacobian, axis=0)
    effective, count = sizes > 0, sizes.size
    scatter = float(norm(misfit) / np.sqrt(misfit.size - count))
    stderr, distinct, correlation = np.full(count, np.inf), np.ones(count), np.eye(count)
    if effective.any():
        _, values, rows = np.linalg.svd(jacobian[:, effective] / sizes[effective], False)
        inverse = (rows.T / np.maximum(values, _IDENTICAL / 10) ** 2) @ rows
        spread = np.sqrt(np.diag(inverse))
        distinct[effective] = 1 / spread
        correlation[np.ix_(effective, effective)] = (inverse / np.outer(spread, spread)).clip(-1, 1)
        stderr[effective] = spread / sizes[effective] * (1 if absolute else scatter)
    stderr[distinct < _IDENTICAL] = np.inf
    return Uncertainty(stderr, correlation, distinct, effective, scatter)


def warn_of_weak_parameters(misfit: Misfit, u: Array, found: Uncertainty) -> None:
    values = misfit.parameters(u)
    names = np.array(list(values))
    for name in names[~found.effective]:
        warn(
            f"{name} has no effect on what was observed near {name} = {values[name]:g}, so its "
            "estimate means nothing. Check that it is used, start it elsewhere, or hold it fixed."
        )
    alike = found.distinct < _ALIKE
    if alike.any():
        alike |= (np.abs(found.correlation[alike]) > 1 - _ALIKE).any(axis=0)
        warn(
            f"The data cannot tell {' and '.join(names[alike])} apart: they are so correlated that "
            "a change in one is undone by the rest. Hold one fixed, or observe other times or "
            "places."
        )
    logarithmic = np.array([unknown.logarithmic for unknown in misfit.unknowns])
    loose = logarithmic & found.effective & ~alike & (found.stderr > _LOOSE)
    if loose.any():
        warn(
            f"The data cannot tell {' and '.join(names[loose])} from much larger or smaller "
            f"values: the standard error is over {_LOOSE:.0%} of the estimate, and is itself only "
            "a rough guide."
        )


def on_bounds(misfit: Misfit, u: Array, jacobian: Array, residual: Array) -> Array:
    """Warn of each parameter that a bound holds back, and mark them."""
    held = np.zeros(u.size, bool)
    for index, unknown in enumerate(misfit.unknowns):
        column, (low, high) = jacobian[:, index], unknown.limits
        if not column.any():
            continue
        # The optimiser stays strictly inside, so ask where this parameter would go if freed.
        freed = u[index] - column @ residual / (column @ column)
        slack = 1e-6 * min(1, high - low)
        for bound, gap in (
            (unknown.low, min(freed, u[index]) - low),
            (unknown.high, high - max(freed, u[index])),
        ):
            if gap < slack:
                held[index] = True
                warn(
                    f"The estimate of {unknown.name} lies on its bound of {bound:g}, so the "
                    "standard errors do not hold. Widen the bound, or hold it fixed there."
                )
    return held


def stalled(misfit: Misfit, jacobian: Array, residual: Array, found: Uncertainty) -> bool:
    """Whether one more Gauss–Newton step would still move the fit by a standard error."""
    jacobian = jacobian[:, jacobian.any(axis=0)]
    if not jacobian.size:
        return False
    jacobian = jacobian / norm(jacobian, axis=0)
    gain = norm(jacobian @ np.linalg.lstsq(jacobian, residual, rcond=_ALIKE / 2)[0])
    return bool(gain > max(found.scatter, 10 * misfit.noise, 1e-2 * norm(residual)))
