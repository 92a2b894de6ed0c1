"""Signals and sources: none is skipped, and how a function is written does not matter."""

import math

import numpy as np
import pytest
from scipy import integrate, special

from pdeabc import Grid, PdeabcWarning, Pulse, Separable, Series, beer_lambert, solve
from pdeabc_plugins import DPL, Dirichlet, Neumann
from support.problems import at, difference, half_line


def closed(**changes):
    return half_line(**{"left": Neumann(), "right": Neumann()} | changes)


def masked(x, t):
    out = np.zeros_like(x)
    out[x > 0.5] = t
    return out


def in_place(x, t):
    x -= 0.5
    return (x > 0) * t


@pytest.mark.parametrize("options", [{}, {"dt": 0.1}, {"dt": 1}])
@pytest.mark.parametrize(
    "source",
    [
        lambda x, t: t if x > 0.5 else 0,
        lambda x, t: np.where(x > 0.5, math.sqrt(t) ** 2, 0),
        lambda x, t: np.max([0 * x * t, np.sign(x - 0.5) * t]),
        masked,
        in_place,
        Separable(lambda x: x > 0.5, float),
    ],
)
def test_scalar_and_array_functions_agree(source, options):
    options = options | {"times": [1]}
    expected = solve(closed(source=lambda x, t: (x > 0.5) * t), 1, **options)
    assert difference(solve(closed(source=source), 1, **options), expected) < 1e-12
    assert expected.energy_stored[-1] == pytest.approx(0.25)


@pytest.mark.parametrize("separable", [True, False])
@pytest.mark.parametrize(
    ("profile", "total"),
    [
        (lambda x: np.exp(-x / 1e-7) / 1e-7, 1),
        (lambda x: np.exp(-(((x - 0.3137) / 1e-3) ** 2)), 1e-3 * math.sqrt(math.pi)),
        (lambda x: np.exp(-60 * abs(x - 0.41)), (2 - math.exp(-24.6) - math.exp(-35.4)) / 60),
        (lambda x: (x > 0.123) & (x < 0.131), 0.008),
    ],
)
def test_a_source_far_narrower_than_a_cell_keeps_its_heat(profile, total, separable):
    source = Separable(profile, 1) if separable else lambda x, t: profile(x)
    result = solve(closed(grid=Grid.uniform(0, 1, 4), source=source), 1, dt=1)
    assert result.energy_stored[-1] == pytest.approx(total, rel=1e-6)


def test_a_moving_source():
    def source(x, t):
        return np.exp(-(((x - 0.2 - 0.6 * t) / 0.01) ** 2))

    result = solve(closed(grid=Grid.uniform(0, 1, 8), source=source), 1)
    assert result.energy_stored[-1] == pytest.approx(0.01 * math.sqrt(math.pi), rel=1e-6)


def test_beer_lambert_deposits_what_is_not_reflected():
    source = beer_lambert(Pulse(5, 0.5, 0.01), 0.02, reflectivity=0.4, surface=1)
    result = solve(closed(source=source), 1)
    assert result.energy_stored[-1] == pytest.approx(3, rel=1e-6)
    assert at(result, 1, 0.51) > 10 * at(result, 0.5, 0.51)


@pytest.mark.parametrize("shape", ["gaussian", "square"])
@pytest.mark.parametrize("period", [0.004, 0.1])
def test_a_pulse_has_its_area_and_width(shape, period):
    single, train = Pulse(3, 0.2, 0.01, shape), Pulse(3, 0.2, 0.01, shape, period, 5)
    assert single(0.2 + 0.005 * (1 - 1e-9)) / single(0.2) == pytest.approx(
        0.5 if shape == "gaussian" else 1
    )
    times = np.linspace(0, 1, 400_001) + 1e-7
    assert integrate.trapezoid(single(times), times) == pytest.approx(3, rel=1e-9)
    np.testing.assert_allclose(
        train(times), sum(single(times - k * period) for k in range(5)), atol=1e-9
    )


def bump(centre, sigma):
    return lambda t: np.exp(-(((t - centre) / sigma) ** 2) / 2) / (sigma * math.sqrt(2 * math.pi))


HIDDEN = {
    "gaussian": (Pulse(1, 0.37, 1e-9), 1),
    "square": (Pulse(1, 0.37, 1e-7, "square"), 1),
    "train": (Pulse(1, 0.01, 1e-6, period=0.03, count=30), 30),
    "train of squares": (Pulse(1, 0.01, 1e-6, "square", 0.03, 100), 33.5),
    "series": (Series([0, 0.6, 0.6 + 1e-8, 0.6 + 2e-8, 1], [0, 0, 1e8, 0, 0]), 1),
    "function": (bump(0.618, 3e-5), 1),
    "early function": (bump(1e-7, 1e-8), 1),
    "function on a background": (lambda t: 1 + bump(0.618, 5e-5)(t), 2),
    "broad function on a background": (lambda t: 1 + bump(0.4, 0.03)(t), 2),
    "faint after strong": (lambda t: bump(1e-7, 1e-8)(t) + bump(0.7, 1e-3)(t), 2),
    "square function": (lambda t: 1000.0 if 0.3 < t < 0.301 else 0.0, 1),
    "triangle function": (lambda t: max(0, 1 - abs(t - 0.71) / 1e-3) * 1e3, 1),
    "square root": (math.sqrt, 2 / 3),
    "switched on just after 0": (lambda t: 1.0 if t > 0 else 0.0, 1),
}


@pytest.mark.parametrize("rtol", [1e-3, 1e-6])
@pytest.mark.parametrize("name", HIDDEN)
def test_no_pulse_is_skipped(name, rtol, backend):
    signal, area = HIDDEN[name]
    result = solve(closed(left=Neumann(flux=signal)), 1, times=[1], rtol=rtol, backend=backend)
    assert result.energy_stored[-1] == pytest.approx(area, rel=10 * rtol)


@pytest.mark.parametrize("name", ["function", "early function", "function on a background"])
def test_no_pulse_in_a_function_of_x_and_t_is_skipped(name, backend):
    signal, area = HIDDEN[name]
    problem = closed(source=lambda x, t: bump(0.3, 0.01)(x) * signal(t))
    result = solve(problem, 1, times=[1], backend=backend)
    assert result.energy_stored[-1] == pytest.approx(area, rel=1e-5)


@pytest.mark.parametrize("options", [{}, {"dt": 0.005}])
@pytest.mark.parametrize(
    "wall", [Pulse(0.2, 0.4, 0.2, "square"), lambda t: 1.0 if 0.3 <= t < 0.5 else 0.0]
)
def test_a_wall_that_jumps_in_mid_run(wall, options, backend):
    problem = half_line(grid=Grid.uniform(0, 1, 200), left=Dirichlet(wall))
    result = solve(problem, 1, backend=backend, **options)
    exact = special.erfc(0.25 / math.sqrt(0.7)) - special.erfc(0.25 / math.sqrt(0.5))
    assert at(result, 0.5, 1) == pytest.approx(exact, rel=1e-4)


def test_a_jump_under_a_gradient_lag_alone_is_felt_at_once(backend):
    wall, model = Pulse(1, 1, 1, "square"), DPL(tau_q=0, tau_T=0.1)
    problem = half_line(model=model, grid=Grid.uniform(0, 1, 200), left=Dirichlet(wall))
    result = solve(problem, 0.6, times=[0.51], backend=backend)
    assert at(result, 0.5, 0.51) == pytest.approx(0.2217211, rel=1e-4)


def test_a_ripple_on_a_large_mean_is_followed_to_rtol():
    small = solve(half_line(left=Dirichlet(lambda t: 300 + 1e-3 * np.sin(t)), initial=300), 20)
    unit = solve(half_line(left=Dirichlet(np.sin)), 20, rtol=1e-10)
    assert difference((small - 300) * 1e3, unit) < 1e-6


@pytest.mark.parametrize(
    "changes",
    [
        {"left": Neumann(flux=Pulse(1, 0.55, 0.01))},
        {"left": Neumann(flux=Pulse(1, 0.55, 0.33, "square"))},
        {"left": Neumann(flux=bump(0.55, 0.005))},
        {"left": Dirichlet(Series([0, 0.52, 0.55, 0.58, 1], [0, 0, 1, 0, 0]))},
        {"left": Dirichlet(lambda t: np.sin(20 * np.pi * t))},
        {"source": lambda x, t: x * bump(0.55, 0.005)(t)},
    ],
)
def test_a_coarse_fixed_step_warns(changes):
    with pytest.warns(PdeabcWarning, match="too fast for dt = 0.1"):
        solve(closed(**changes), 1, dt=0.1)


@pytest.mark.parametrize(
    ("flux", "area"),
    [
        (Pulse(1, 0.5, 0.2, "square"), 1),
        (Series([0, 0.1, 0.2, 1], [0, 10, 0, 0]), 1),
        (lambda t: np.sin(np.pi * t), 2 / np.pi),
    ],
)
def test_a_step_that_fits_its_input_does_not(flux, area):
    result = solve(closed(left=Neumann(flux=flux)), 1, dt=0.1)
    assert result.energy_stored[-1] == pytest.approx(area, rel=1e-6)
