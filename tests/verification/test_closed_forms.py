import mpmath
import numpy as np
import pytest
from scipy import special

from pdeabc import Grid, HeatLaw, Layer, Layered, Model, Problem, Separable, s, solve
from pdeabc_plugins import (
    DPL,
    SPL,
    Bioheat,
    Dirichlet,
    Fourier,
    Neumann,
    PadeABC,
    Robin,
    Transparent,
)
from support.laplace import invert
from support.problems import at, half_line

SCHEMES = [{}, {"dt": 1e-3}, {"dt": 1e-3, "scheme": "crank-nicolson"}]


def solid(geometry, r, t):
    """A unit body at 0 whose surface steps to 1."""
    if geometry == "cylinder":
        roots = special.jn_zeros(0, 40)[:, None]
        modes = 2 * special.j0(roots * r) / (roots * special.j1(roots))
    else:
        n = np.arange(1, 41)[:, None]
        roots, modes = n * np.pi, 2 * (-1.0) ** (n + 1) * np.sinc(n * r)
    return 1 - (modes * np.exp(-(roots**2) * t)).sum(axis=0)


@pytest.mark.parametrize("stretch", [1, 1.5])
@pytest.mark.parametrize("geometry", ["cylinder", "sphere"])
def test_solid_bodies_converge_to_their_series_at_second_order(geometry, stretch):
    errors = []
    for cells in (20, 40, 80):
        even = np.linspace(0, 1, cells + 1)
        grid = Grid(even * (stretch + (1 - stretch) * even))
        problem = half_line(grid=grid, left=Neumann(), right=Dirichlet(1), geometry=geometry)
        result = solve(problem, 0.1, times=[0.1], rtol=1e-8)
        errors.append(abs(result.temperature[0].values - solid(geometry, grid.nodes, 0.1)).max())
        assert result.heat_flux[0, 0] == 0
    np.testing.assert_allclose(-np.diff(np.log2(errors)), 2, atol=0.1)
    assert errors[-1] < 3e-4


@pytest.mark.parametrize(("geometry", "power"), [("cylinder", 1), ("sphere", 2)])
def test_steady_flux_through_a_hollow_body(geometry, power):
    grid = Grid.graded(1, 2, 80, first=0.005)
    result = solve(half_line(grid=grid, right=Dirichlet(0), geometry=geometry), 100, times=[100])
    inner = 1 / np.log(2) if power == 1 else 2
    np.testing.assert_allclose(result.heat_flux[0], inner / result.x**power, rtol=2e-4)


@pytest.mark.parametrize(("scheme", "order"), [("crank-nicolson", 2), ("radau", 5)])
def test_each_scheme_has_the_order_that_it_declares(scheme, order, backend):
    """One grid mode obeys τq T″ + (1 + τT λ) T′ + λT = f exactly; here T = sin 3t + cos t."""
    from pdeabc._stepping.schemes import SCHEMES

    a, b, rate = 0.5, 0.05, (2 * 8 * np.sin(np.pi / 16)) ** 2

    def forcing(t):
        value, slope = np.sin(3 * t) + np.cos(t), 3 * np.cos(3 * t) - np.sin(t)
        return a * (-9 * np.sin(3 * t) - np.cos(t)) + (1 + b * rate) * slope + rate * value

    problem = Problem(
        model=DPL(tau_q=a, tau_T=b),
        grid=Grid.uniform(0, 1, 8),
        left=Dirichlet(0),
        right=Dirichlet(0),
        initial=lambda x: np.sin(np.pi * x),
        initial_rate=lambda x: 3 * np.sin(np.pi * x),
        forcing=Separable(lambda x: np.sin(np.pi * x), forcing),
    )
    errors, times = [], np.arange(1, 9) / 4
    for dt in (1 / 16, 1 / 32, 1 / 64):
        result = solve(problem, 2, dt=dt, scheme=scheme, sampling="node", backend=backend)
        found = result.temperature.sel(x=0.5, time=times).values
        errors.append(abs(found - np.sin(3 * times) - np.cos(times)).max())
    assert SCHEMES[scheme].order == order
    np.testing.assert_allclose(-np.diff(np.log2(errors)), order, atol=0.1)


@pytest.mark.parametrize("options", SCHEMES)
@pytest.mark.parametrize(("a", "b"), [(0, 0), (0.01, 0.1), (0.3, 0.1), (0, 0.1)])
def test_the_heat_flux_is_the_true_lagged_one(a, b, options, backend):
    def exact(x):
        def transform(p):
            kappa = (1 + b * p) / (1 + a * p)
            root = mpmath.sqrt(p) * mpmath.sqrt(1 + a * p) / mpmath.sqrt(1 + b * p)
            return kappa * root * mpmath.exp(-root * x) / p**2

        return invert(transform, 0.5)

    model, grid = DPL(tau_q=a, tau_T=b), Grid.graded(0, 1, 100, first=0.005)
    problem = half_line(model=model, grid=grid, left=Dirichlet(lambda t: t))
    places = [0, 0.37, 1]
    result = solve(problem, 0.5, times=[0.5], probes=places, backend=backend, **options)
    np.testing.assert_allclose(result.heat_flux[0], [exact(x) for x in places], rtol=1e-3)


@pytest.mark.parametrize("options", SCHEMES)
def test_flux_is_continuous_and_temperature_jumps_at_a_contact(options, backend):
    layers = [Layer(DPL(tau_q=0.2, tau_T=0.05), 0.33, 0.4), Layer(Fourier(conductivity=0.25))]
    problem = half_line(model=Layered(layers), left=Neumann(flux=1))
    last = solve(problem, 0.5, times=[0.5], backend=backend, **options).isel(time=0)
    near = int(np.flatnonzero(last.x == 0.33)[0])
    flux, temperature = last.heat_flux.values, last.temperature.values
    assert (np.diff(last.x) > 0).all()
    assert flux[0] == pytest.approx(1)
    assert flux[near + 1] == pytest.approx(flux[near], rel=1e-9)
    assert temperature[near] - temperature[near + 1] == pytest.approx(0.4 * flux[near], rel=1e-5)
    assert flux[near - 1] > flux[near] > flux[near + 2]


def test_a_layer_thinner_than_a_cell_is_resolved():
    layers = [Layer(Fourier(), 0.51), Layer(Fourier(conductivity=1e-9), 1e-9), Layer(Fourier())]
    problem = half_line(model=Layered(layers), grid=Grid.uniform(0, 1, 4), right=Dirichlet(0))
    np.testing.assert_allclose(solve(problem, 50, times=[50]).heat_flux, 0.5, rtol=1e-5)


@pytest.mark.parametrize("options", [*SCHEMES[:2], {"dt": 1e-4, "scheme": "crank-nicolson"}])
@pytest.mark.parametrize("side", ["left", "right"])
def test_a_gradient_is_not_a_flux(side, options):
    """Under lags a unit gradient gives 0.451 where a unit flux gives 0.264."""
    ends = {"left": Transparent(), "right": Transparent()}
    ends[side] = Neumann(gradient=-1 if side == "left" else 1)
    problem = half_line(model=DPL(tau_q=0.01, tau_T=0.1), grid=Grid.uniform(0, 1, 100), **ends)
    exact = invert(lambda p: mpmath.sqrt(1 + 0.1 * p) / mpmath.sqrt(1 + 0.01 * p) / p**1.5, 0.1)
    found = at(solve(problem, 0.1, **options), 0 if side == "left" else 1, 0.1)
    assert found == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("model", [Fourier(), SPL(tau_q=0.3), DPL(tau_q=0.1, tau_T=0.4)])
@pytest.mark.parametrize("right", [Dirichlet(3), Neumann(gradient=2)])
@pytest.mark.parametrize("options", SCHEMES)
def test_a_steady_profile_stays_steady(model, right, options):
    problem = half_line(model=model, right=right, initial=lambda x: 1 + 2 * x)
    result = solve(problem, 0.2, **options)
    assert abs(result.temperature - (1 + 2 * result.x)).max() < 1e-11


@pytest.mark.parametrize("options", SCHEMES)
def test_a_uniform_initial_rate_fades_with_the_lag(options, backend):
    problem = half_line(model=SPL(tau_q=0.3), left=Neumann(), right=Neumann(), initial_rate=2)
    result = solve(problem, 1, backend=backend, **options)
    assert abs(result.temperature + 0.6 * np.expm1(-result.time / 0.3)).max() < 1e-6


@pytest.mark.parametrize("open_end", [PadeABC(16), Transparent()])
def test_open_ends_on_both_sides_give_the_whole_line(open_end):
    def exact(x, t):
        return 20 + np.exp(-(x**2) / (0.04 + 4 * t)) / np.sqrt(1 + 100 * t)

    grid = Grid.uniform(-1, 1, 400)
    problem = half_line(grid=grid, left=open_end, right=open_end, initial=lambda x: exact(x, 0))
    result = solve(problem, 10)
    assert abs(result.temperature - exact(result.x, result.time)).max() < 2e-5


@pytest.mark.parametrize("kind", [PadeABC, Transparent])
def test_a_far_field_that_differs_from_the_start(kind):
    """Insulated at 0, so this is the slab |x| < 1 at 0 in a medium at 1."""
    problem = half_line(grid=Grid.uniform(0, 1, 200), left=Neumann(), right=kind(ambient=1))
    assert at(solve(problem, 1), 0, 1) == pytest.approx(special.erfc(0.5), rel=1e-3)


@pytest.mark.parametrize("right", [PadeABC(), Transparent()])
@pytest.mark.parametrize("tau_q", [0, 0.5])
def test_perfusion_and_metabolism_carry_on_beyond_an_open_end(right, tau_q, backend):
    blood = {"blood_density": 2, "blood_specific_heat": 1, "arterial_temperature": 37}
    model = Bioheat(tau_q=tau_q, tau_T=0.2, perfusion=0.5, metabolic_heat=3, **blood)
    result = solve(
        half_line(model=model, left=Neumann(), right=right, initial=30), 4, backend=backend
    )
    assert abs(result.temperature - (40 - 10 * np.exp(-result.time))).max() < 1e-6


@pytest.mark.parametrize("options", SCHEMES)
def test_a_model_with_a_second_derivative_in_its_energy(options, backend):
    class Inertial(Model):
        def law(self):
            return HeatLaw(energy=s + 0.1 * s**2, flux=2, gradient=2 + 0.2 * s + 0.001 * s**2)

    def transform(p):
        slow, fast = 100 - 8000**0.5, 100 + 8000**0.5
        stiffness = mpmath.sqrt(1 + p / slow) * mpmath.sqrt(1 + p / fast)
        return mpmath.exp(-0.5 * mpmath.sqrt(p) * mpmath.sqrt(1 + 0.1 * p) / stiffness) / p

    problem = half_line(model=Inertial(), grid=Grid.uniform(0, 6, 300), right=Dirichlet(0))
    found = at(solve(problem, 0.5, backend=backend, **options), 0.5, 0.5)
    assert found == pytest.approx(invert(transform, 0.5), rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"dt": 1e17}, {"dt": 1e17, "scheme": "crank-nicolson"}])
def test_a_thin_body_over_a_very_long_step_keeps_its_heat(options, backend):
    """Here α·dt/h² is 1e20, so a subtracting factorisation would be singular."""
    problem = half_line(left=Neumann(flux=1e-19), right=Robin(h=1e-19, ambient=0))
    result = solve(problem, 1e19, backend=backend, **options)
    assert at(result, 0.5, 1e19) == pytest.approx(1 - np.exp(-1), rel=1e-4)
