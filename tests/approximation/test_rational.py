"""Rational approximations against the functions they replace, on grids of the tests' own."""

import json

import numpy as np
import pytest
from scipy.special import erfcx, kve

from pdeabc._approximation.rational import Rational, approximate
from pdeabc._base.errors import PdeabcError

LAGS = {"fourier": (0, 0), "spl": (1, 0), "dpl": (2, 3), "wavy": (3, 2), "no flux lag": (0, 1)}


def conductivity(s, tau_q, tau_t, second_order=False):
    return (1 + tau_t * s) / (1 + tau_q * s + second_order * (tau_q * s) ** 2 / 2)


def exterior(tau_q, tau_t, h=1 / 64, perfusion=0, shape="slab", radius=3, second_order=False):
    def admittance(s):
        storage, kappa = s + perfusion, conductivity(s, tau_q, tau_t, second_order)
        flat = np.sqrt(storage) * np.sqrt(kappa + h**2 * storage / 4)
        if shape == "cylinder":
            z = radius * np.sqrt(storage) / np.sqrt(kappa)
            series = 1 / 2 - 1 / (8 * z) + 1 / (8 * z**2)
            near = np.where(abs(z) > 1e4, 1, z)
            bessel = near * (kve(1, near) / kve(0, near) - 1)
            return flat + kappa / radius * np.where(abs(z) > 1e4, series, bessel)
        return flat + (shape == "sphere") * kappa / radius

    return admittance


def slab(s, tau_q, tau_t):
    root = np.sqrt(conductivity(s, tau_q, tau_t))
    return np.sqrt(s) * root * np.tanh(np.sqrt(s) / root)


def coating(s):
    depth = np.tanh(np.sqrt(s))
    return np.sqrt(s) * (5 + depth) / (1 + 5 * depth)


def near_poles(fit):
    poles = fit.poles[:, None]
    return abs(poles.imag + poles.real * np.linspace(-30, 30, 241)).ravel()


def measured_error(fit, function, horizon, fastest):
    frequencies = np.append(np.geomspace(1e-3 / horizon, fastest, 4000), near_poles(fit))
    s = 1 / horizon + 1j * frequencies[frequencies <= fastest]
    return np.max(abs(fit(s) / function(s) - 1))


def assert_passive(fit, horizon, fastest):
    spread = np.geomspace(1e-12 / horizon, 1e12 * fastest, 4000)
    assert fit(1j * np.concatenate([[0], spread, near_poles(fit)])).real.min() >= 0
    assert fit.passive


def fitted(function, horizon, fastest, tol, passive=True):
    """The approximation, once every promise about it has been checked."""
    fit = approximate(function, horizon=horizon, fastest=fastest, tol=tol)
    assert fit.error <= tol
    assert measured_error(fit, function, horizon, fastest) <= 1.05 * fit.error + 1e-14
    assert np.all(fit.poles.real < 0)
    assert fit.slope >= 0
    if passive:
        assert_passive(fit, horizon, fastest)
    return fit


@pytest.mark.parametrize("lags", LAGS.values(), ids=LAGS)
@pytest.mark.parametrize("shape", ["slab", "cylinder", "sphere"])
@pytest.mark.parametrize(("horizon", "fastest"), [(1, 1280), (20, 1e6)])
def test_ten_digits_of_a_grid_exterior_take_at_most_64_poles(lags, shape, horizon, fastest):
    assert fitted(exterior(*lags, shape=shape), horizon, fastest, 1e-10).order <= 64


@pytest.mark.parametrize("lags", LAGS.values(), ids=LAGS)
def test_a_grid_exterior_over_sixteen_decades(lags):
    assert fitted(exterior(*lags), 1e6, 1e10, 1e-8).order <= 64


@pytest.mark.parametrize("tau_t", [0.6, 2])
def test_second_order_lag(tau_t):
    assert fitted(exterior(1, tau_t, second_order=True), 20, 1e6, 1e-10).order <= 64


def test_second_order_lag_that_gives_out_heat():
    def admittance(s):
        return np.sqrt(s * (1 + 0.1 * s)) / np.sqrt(s + 1 + 1j) / np.sqrt(s + 1 - 1j) / (1 + s)

    assert not fitted(admittance, 5, 100, 1e-9, passive=False).passive


@pytest.mark.parametrize("seed", range(60))
def test_random_exteriors_are_accurate_stable_and_passive(seed):
    random = np.random.default_rng(seed)
    tau_q, tau_t, perfusion = 10 ** random.uniform(-4, 4, 3) * (random.random(3) < [0.8, 0.5, 0.2])
    h, horizon, span = 10 ** random.uniform([-4, -2, 1], [0, 4, 10])
    shape = random.choice(["slab", "slab", "cylinder", "sphere"])
    function = exterior(tau_q, tau_t, h, perfusion, shape, radius=100 * h)
    fitted(function, horizon, span / horizon, random.choice([1e-6, 1e-8, 1e-10]))


@pytest.mark.parametrize(
    ("tau_q", "h", "horizon", "fastest"),
    [(4300, 2e-3, 1, 3e6), (760, 2.7e-3, 0.4, 300), (0.05, 2e-4, 0.3, 800), (3e-3, 5e-3, 55, 450)],
)
def test_barely_damped_waves_stay_passive(tau_q, h, horizon, fastest):
    assert fitted(exterior(tau_q, 0, h), horizon, fastest, 1e-10).order <= 64


FORMULAS = {
    "root": np.sqrt,
    "power": lambda s: s**0.3,
    "falling": lambda s: 1 / np.sqrt(s),
    "coating": coating,
    "insulated slab": lambda s: slab(s, 0, 0),
    "cooled slab": lambda s: np.sqrt(s) / np.tanh(np.sqrt(s)),
    "lagged slab": lambda s: slab(s, 3, 2),
    "ringing slab": lambda s: slab(s, 1, 0.01),
    "contact": lambda s: 1 / (2 + 1 / np.sqrt(s)),
}


@pytest.mark.parametrize("function", FORMULAS.values(), ids=FORMULAS)
@pytest.mark.parametrize(("fastest", "tol"), [(1e4, 1e-10), (1e15, 1e-8)])
def test_formulas_whose_terms_do_not_cancel(function, fastest, tol):
    fit = fitted(function, 10, fastest, tol)
    s = 0.1 + 1j * np.array([0, fastest])
    terms = abs(fit.constant) + abs(fit.slope * s) + sum(abs(each(s)) for each in fit.sections)
    assert np.all(terms < 100 * abs(function(s)))


@pytest.mark.parametrize(
    ("function", "order"),
    [
        (lambda s: 7.0, 0),
        (lambda s: 3 * s, 0),
        (lambda s: 2 + 3 * s, 0),
        (lambda s: s / (1 + s), 1),
        (lambda s: 1 / (1 + s), 1),
        (lambda s: 1 + 1 / (1 + s) ** 2, 2),
        (lambda s: s + 1 / (1 + s) + s / (100 + s + s**2), 3),
        (lambda s: sum(s / (s + 10.0**k) for k in range(5)), 5),
        (lambda s: sum(s / (s + 3.0**k) for k in range(7)), 7),
    ],
)
def test_rational_functions_come_out_exactly(function, order):
    fit = fitted(function, 10, 1e6, 1e-10)
    assert fit.order == order
    assert fit.error < 1e-11


def test_absent_terms_are_exactly_zero():
    limits = {"horizon": 1, "fastest": 1e4, "tol": 1e-8}
    assert approximate(lambda s: 0 * s, **limits) == Rational(0, 0, (), 0, True)
    assert approximate(lambda s: 3 * s, **limits).constant == 0
    assert approximate(lambda s: 3 + 0 * s, **limits).slope == 0


@pytest.mark.parametrize(
    ("function", "order"), [(lambda s: 1 / s, 1), (lambda s: s / (s**2 + 9), 2)]
)
def test_poles_on_the_axis_move_just_inside(function, order):
    assert fitted(function, 10, 1e6, 1e-8).order == order


@pytest.mark.parametrize("zero", [0.1, 0.1 + 5j, 0.0999 + 5j, -0.01 + 300j])
def test_zeros_on_or_near_the_line(zero):
    def admittance(s):
        return np.sqrt(s) * (s - zero) * (s - np.conj(zero)) / (s + abs(zero) + 1) ** 2

    fit = approximate(admittance, horizon=10, fastest=1e4, tol=1e-8)
    s = 0.2 + 1j * np.geomspace(1e-3, 5e3, 999)
    assert fit.error <= 1e-8
    np.testing.assert_allclose(fit(s), admittance(s), rtol=1e-7)


@pytest.mark.parametrize("second", [1e-15, 3.15e7])
@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_units_do_not_matter(second, size):
    function = exterior(1, 0)
    plain = fitted(function, 5, 1e4, 1e-8)
    scaled = fitted(lambda s: size * function(s * second), 5 * second, 1e4 / second, 1e-8)
    s = 0.2 + 1j * np.geomspace(1e-2, 1e4, 99)
    assert scaled.order == plain.order
    np.testing.assert_allclose(scaled(s / second), size * plain(s), rtol=1e-10)


def test_results_repeat_and_survive_json():
    first, second = (fitted(exterior(1, 0), 5, 1e4, 1e-8) for _ in range(2))
    assert first == second == Rational.from_dict(json.loads(json.dumps(first.to_dict())))


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (np.sqrt, lambda t: 1 / np.sqrt(np.pi * t)),
        (lambda s: 1 / (1 + 1 / np.sqrt(s)), lambda t: erfcx(np.sqrt(t))),
    ],
)
def test_step_response_matches_the_closed_form(function, exact):
    fit = fitted(function, 1, 1e8, 1e-10)
    times = np.geomspace(1e-6, 1, 50)
    response = np.full(times.size, fit.constant, dtype=complex)
    for section in fit.sections:
        above = np.polynomial.Polynomial(section.numerator)
        below = np.polynomial.Polynomial(section.denominator)
        response += above(0)
        for pole in below.roots():
            response += above(pole) / (pole * below.deriv()(pole)) * np.exp(pole * times)
    np.testing.assert_allclose(response, exact(times), rtol=1e-8)


@pytest.mark.parametrize(
    "function",
    [lambda s: 1 / (s - 0.5), lambda s: np.sqrt(s).astype(np.complex64)],
    ids=["unstable", "single precision"],
)
def test_a_tolerance_out_of_reach_gives_a_stable_fit_and_its_error(function):
    fit = approximate(function, horizon=10, fastest=100, tol=1e-10)
    assert np.all(fit.poles.real < 0)
    assert 1e-10 < measured_error(fit, function, 10, 100) < 2 * fit.error


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: np.sinh(np.sqrt(s)) / np.cosh(np.sqrt(s)), r"nan.* at s = 1\+.*overflows"),
        (lambda s: np.sqrt(1j * s), "must be real for real s"),
        (lambda s: [1, 2], "one number for each s"),
    ],
)
def test_bad_functions_are_refused(function, message):
    with pytest.raises(PdeabcError, match=message):
        approximate(function, horizon=1, fastest=1e8, tol=1e-8)


@pytest.mark.parametrize(
    "bad", [{"horizon": 0}, {"fastest": np.inf}, {"tol": np.nan}, {"tol": 2}, {"fastest": 1e40}]
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(PdeabcError, match=f"{next(iter(bad))}="):
        approximate(np.sqrt, **{"horizon": 1, "fastest": 1e3, "tol": 1e-8, **bad})


def test_a_function_passive_only_on_the_line_is_matched_and_flagged():
    fit = fitted(lambda s: s - 0.05, 10, 1e3, 1e-10, passive=False)
    assert (fit.constant, fit.slope, fit.passive) == (pytest.approx(-0.05), pytest.approx(1), False)
