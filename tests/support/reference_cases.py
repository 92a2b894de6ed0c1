"""Problems whose answers come from Laplace inversion, closed forms and published benchmarks."""

import math
from typing import NamedTuple

import numpy as np

from pdeabc import Grid, Layer, Layered, Problem, Pulse, Series, beer_lambert
from pdeabc_plugins import (
    DPL,
    SPL,
    Bioheat,
    Dirichlet,
    Fourier,
    Neumann,
    Radiation,
    Robin,
    Transparent,
)


class Case(NamedTuple):
    problem: Problem
    values: dict  # (x, t): T
    base: float = 0.0  # from which the rise counts

    @property
    def options(self):
        places, times = zip(*self.values, strict=True)
        return {"t_end": max(times), "times": times, "probes": places}


def case(values, model, left, grid=None, base=None, **fields):
    fields = {"right": Transparent()} | fields
    problem = Problem(model=model, grid=grid or Grid.uniform(0, 1, 200), left=left, **fields)
    return Case(problem, values, fields.get("initial", 0.0) if base is None else base)


def lags(tau_q, tau_T, **material):
    return DPL(tau_q=tau_q, tau_T=tau_T, **material)


def coated(resistance):
    substrate = lags(0.02, 0.3, conductivity=0.25, density=2)
    return Layered([Layer(lags(0.2, 0.05), 0.3, resistance), Layer(substrate)])


GOLD = {"conductivity": 315, "density": 2.5e6}
GOLD_TIMES = [(0, t) for t in (0.3e-12, 1e-12, 10e-12, 1e-9)]
GOLD_FIELDS = {
    "grid": Grid.graded(0, 300e-9, 150, first=0.2e-9),
    "source": beer_lambert(lambda t: t / 50e-15**2 * np.exp(-t / 50e-15), 15.3e-9),
    "temperature_unit": "K",
}
SIGMA = 50e-15
BLOOD = {"blood_density": 1060, "blood_specific_heat": 3770, "arterial_temperature": 37}
SKIN = Layered(
    [
        Layer(lags(1, 0.5, conductivity=0.24, density=1200, specific_heat=3590), 80e-6),
        Layer(
            Bioheat(
                conductivity=0.45,
                density=1200,
                specific_heat=3300,
                tau_q=8,
                tau_T=2,
                perfusion=0.00125,
                **BLOOD,
            )
        ),
    ]
)


def gaussian(t):
    return math.exp(-(((t - 10e-12) / SIGMA) ** 2) / 2) / (SIGMA * math.sqrt(2 * math.pi))


def curved(geometry, values):
    points = [(1, 0.5), (2, 10), (1, 1000)]
    values = dict(zip(points, values, strict=True))
    return case(values, lags(0.1, 0.5), Neumann(flux=1), Grid.uniform(1, 3, 100), geometry=geometry)


def surface_pulse(flux):
    grid = Grid.graded(0, 300e-9, 80, first=0.5e-9)
    return case({(0, 110e-12): 2.0105}, Fourier(**GOLD), Neumann(flux=flux), grid)


CASES = {
    "wall": case(
        {(1, 1): 0.4795001, (1, 100): 0.9436280, (1, 1e4): 0.9943582}, Fourier(), Dirichlet(1)
    ),
    "wall, larger gradient lag": case(
        {(0.5, 0.01): 0.1652983, (0.5, 0.1): 0.3415703, (1, 1): 0.4754188},
        lags(0.01, 0.1),
        Dirichlet(1),
    ),
    "wall, larger flux lag": case(
        {(0.5, 0.2): 0.1230141, (0.5, 1): 0.7478266, (1, 5): 0.7622816}, lags(1, 0.2), Dirichlet(1)
    ),
    "wall, gradient lag alone": case(
        {(0.5, 0.01): 0.2217211, (0.5, 0.1): 0.3429448}, lags(0, 0.1), Dirichlet(1)
    ),
    "flux": case({(0, 0.1): 0.2637416, (0.5, 1): 0.6772554}, lags(0.01, 0.1), Neumann(flux=1)),
    "fluid": case({(0, 1): 0.5724164}, Fourier(), Robin(h=1, ambient=1)),
    "layers": case(
        {(0, 0.5): 0.8233114, (0.2, 0.5): 0.6447660, (0.5, 0.5): 0.2667259},
        coated(0),
        Neumann(flux=1),
    ),
    "contact resistance": case(
        {(0, 0.5): 1.001598, (0.2, 0.5): 0.8226762, (0.5, 0.5): 0.2190156},
        coated(0.4),
        Neumann(flux=1),
    ),
    "cylinder": curved("cylinder", [0.4499118, 0.9600891, 3.860392]),
    "sphere": curved("sphere", [0.3338889, 0.3277063, 0.9821623]),
    "gold": case(
        dict(zip(GOLD_TIMES, [10.79312, 6.307264, 3.220634, 0.6497373], strict=True)),
        lags(8.5e-12, 90e-12, **GOLD),
        Neumann(),
        **GOLD_FIELDS,
    ),
    "gold without lags": case(
        dict(zip(GOLD_TIMES, [18.45963, 13.80220, 5.909275, 0.6352124], strict=True)),
        Fourier(**GOLD),
        Neumann(),
        **GOLD_FIELDS,
    ),
    "skin": case(
        {(0, 10): 53.39335, (80e-6, 10): 51.75665, (1e-3, 60): 59.76915},
        SKIN,
        Neumann(flux=5000),
        Grid.uniform(0, 2e-3, 100),
        initial=37,
        temperature_unit="degC",
    ),
    "radiation": case(
        {(0, 10): 1042.008, (0, 600): 775.0578},
        Fourier(conductivity=1.5, density=1.5e6),
        Radiation(emissivity=0.9, ambient=300),
        Grid.graded(0, 0.01, 60, first=2e-5),
        initial=1200,
        temperature_unit="K",
    ),
    "radiation in celsius": case(
        {(0, 10): 1042.008 - 273.15, (0, 600): 775.0578 - 273.15},
        Fourier(conductivity=1.5, density=1.5e6),
        Radiation(emissivity=0.9, ambient=26.85),
        Grid.graded(0, 0.01, 60, first=2e-5),
        initial=926.85,
        temperature_unit="degC",
    ),
    "NAFEMS T3": case(
        {(0.08, 32): 36.603},
        Fourier(conductivity=35, density=7200, specific_heat=440.5),
        Dirichlet(0),
        Grid.uniform(0, 0.1, 200),
        right=Dirichlet(lambda t: 100 * np.sin(np.pi * t / 40)),
    ),
    "Incropera's copper": case(
        {(0, 120): 120.027, (0.15, 120): 45.406},
        Fourier(conductivity=401, density=401 / 117e-6),
        Neumann(flux=3e5),
        Grid.uniform(0, 0.15, 60),
        initial=20,
    ),
    "scalar function": case({(0.5, 5): -0.689473}, Fourier(), Dirichlet(math.sin)),
    "small step on a large start": case(
        {(10e-9, 1e-12): 300.47950},
        Fourier(conductivity=1e-4),
        Dirichlet(301),
        Grid.uniform(0, 10e-9, 50),
        initial=300,
    ),
    "pulse": surface_pulse(Pulse(1, 10e-12, SIGMA * math.sqrt(8 * math.log(2)))),
    "pulse as a plain function": surface_pulse(gaussian),
    "table": case(
        {(0.5, 2): 0.220571, (0.5, 3): 0.052492},
        Fourier(),
        Dirichlet(Series([0, 1, 2, 3], [0, 1, 0, 0])),
    ),
}
CASES["gold as a function of x and t"] = case(
    CASES["gold"].values,
    CASES["gold"].problem.model,
    Neumann(),
    **GOLD_FIELDS | {"source": lambda x, t: GOLD_FIELDS["source"](x, t)},
)

FRONT = case(
    {(0.8, 0.5): 0.0, (0.25, 0.5): 0.8889944, (0.5, 2): 0.8322526},
    SPL(tau_q=1),
    Dirichlet(1),
    Grid.uniform(0, 1, 400),
)
