"""Time schemes, each as a few implicit Euler stages that are solved independently.

In the eigenbasis of a Runge–Kutta matrix, the stage equations of a linear system are

    σⱼ (ẑⱼ − zₙ) = f(ẑⱼ, ûⱼ),    σⱼ = rateⱼ / Δt,    zₙ₊₁ = keep·zₙ + Σ Re(weightⱼ ẑⱼ),

where ûⱼ mixes the inputs sampled within the step. A conjugate pair counts as one complex stage.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from pdeabc._base.checks import Array


@attrs.frozen(eq=False)
class Scheme:
    """The first stage is real; a second is complex.

    One extra solve reuses the first stage's factors. It starts from the blend of stages
    `extra_weights` with the inputs `extra_mix`. In an `adaptive` scheme it estimates the error,
    and flows are blended like states. Otherwise it gives the flows at the step's end.
    """

    name: str
    order: int
    adaptive: bool
    places: Array  # where in the step the inputs are sampled, from 0 to 1
    rates: Array
    mixes: Array  # by stage and place
    weights: Array
    extra_weights: Array
    extra_mix: Array
    to_points: Array  # from stages to the points where nonlinear laws hold
    from_points: Array


def _crank_nicolson() -> Scheme:
    """Half an implicit Euler step with averaged inputs, extrapolated to a whole one.

    Its flows would ring for ever, so they come from a second half step, which does not.
    """
    one = np.ones((1, 1), dtype=complex)
    return Scheme(
        name="crank-nicolson",
        order=2,
        adaptive=False,
        places=np.array([0.0, 1.0]),
        rates=2 * one[0],
        mixes=np.array([[0.5, 0.5]], dtype=complex),
        weights=2 * one[0],
        extra_weights=one[0],
        extra_mix=np.array([0.0, 1.0]),
        to_points=one,
        from_points=one,
    )


def _radau() -> Scheme:
    """Three-stage Radau IIA. The error estimate is the filtered defect at the step's start."""
    points = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
    powers = np.arange(1, 4)
    to_powers = np.linalg.inv(points[:, None] ** powers)
    rates, vectors = np.linalg.eig((powers * points[:, None] ** (powers - 1)) @ to_powers)
    vectors = vectors * np.linalg.solve(vectors, np.ones(3))  # so that each mix sums to 1
    chosen = [int(np.argmin(np.abs(rates.imag))), int(np.argmax(rates.imag))]
    from_points = np.linalg.inv(vectors)[chosen]
    to_points = vectors[:, chosen] * [1, 2]
    return Scheme(
        name="radau",
        order=5,
        adaptive=True,
        places=np.append(0.0, points),
        rates=rates[chosen],
        mixes=np.pad(from_points, ((0, 0), (1, 0))),
        weights=to_points[-1],
        extra_weights=-(to_powers[0] @ to_points) / rates[chosen[0]].real,
        extra_mix=np.array([1.0, 0.0, 0.0, 0.0]),
        to_points=to_points,
        from_points=from_points,
    )


SCHEMES = {scheme.name: scheme for scheme in (_radau(), _crank_nicolson())}
