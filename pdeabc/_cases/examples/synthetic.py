"""Data for the starter cases, from closed forms with seeded noise. None of it was measured."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
from scipy.special import erfc, kve

from pdeabc._base.checks import Array


def soil() -> str:
    """Each change of slope at the top sensor adds the ramp response 4t·i²erfc(x/2√(αt))."""
    diffusivity, depths = 7e-7, np.array([5, 10, 20, 30, 40, 50])
    times = 1800.0 * np.arange(7 * 48 + 1)
    days = times / 86400
    top = 5 * np.sin(2 * np.pi * days) * (1 - 0.3 * np.sin(days)) + 3 * np.sin(days / 2)
    bends = np.diff(np.diff(top) / 1800, prepend=0)
    z = (depths[:, None] - depths[0]) / 100 / (2 * np.sqrt(diffusivity * times[1:]))
    ramps = times[1:] * ((1 + 2 * z**2) * erfc(z) - 2 * z * np.exp(-(z**2)) / np.sqrt(np.pi))
    rises = np.array([[0, *np.convolve(bends, ramp)[: bends.size]] for ramp in ramps])
    values = 11 + rises.T + np.random.default_rng(1).normal(0, 0.02, rises.T.shape)
    lines = [
        "# Synthetic data: a half-space of diffusivity 7e-7 m^2/s, with 0.02 K of noise",
        ",".join(["Time", *(f"T{depth} [degC]" for depth in depths)]),
    ]
    for time, row in zip(times, values, strict=True):
        stamp = datetime(2025, 4, 1) + timedelta(seconds=time)
        lines.append(",".join([f"{stamp:%Y-%m-%d %H:%M}", *(f"{value:.3f}" for value in row)]))
    return "\n".join(lines) + "\n"


def borehole() -> str:
    """The wall's rise has the transform q K₀(γR)/(s k γ K₁(γR)), with γ = √(ρc s/k)."""
    conductivity, capacity, radius, resistance, per_length = 2.3, 2.2e6, 0.07, 0.09, 50.0

    def wall(s: Array) -> Array:
        z = radius * np.sqrt(capacity * s / conductivity)
        return per_length / (2 * np.pi * conductivity) * kve(0, z) / (s * z * kve(1, z))

    minutes = np.arange(60, 72 * 60 + 1, 10)
    fluid = 12 + _talbot(wall, 60.0 * minutes) + resistance * per_length
    fluid += np.random.default_rng(2).normal(0, 0.02, fluid.size)
    lines = [
        "# Synthetic data: ground of 2.3 W/m/K, a borehole of 0.09 m K/W, and 0.02 K of noise",
        "t [min],fluid [degC]",
        *(f"{minute},{value:.3f}" for minute, value in zip(minutes, fluid, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def _talbot(transform: Callable[[Array], Array], times: Array, terms: int = 20) -> Array:
    """The inverse Laplace transform, by the midpoint rule on s = r θ (cot θ + i)."""
    angles = (np.arange(terms) + 0.5) * np.pi / terms
    cot, r = 1 / np.tan(angles), 0.4 * terms / times[:, None]
    s = r * angles * (cot + 1j)
    slope = 1 + 1j * (angles * (1 + cot**2) - cot)
    return (r * np.exp(s * times[:, None]) * transform(s) * slope).real.mean(axis=1)


DATA = {"soil": soil, "borehole": borehole}
