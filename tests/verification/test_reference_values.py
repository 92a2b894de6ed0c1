import attrs
import numpy as np
import pytest

from pdeabc import Grid, solve
from pdeabc_plugins import Dirichlet, PadeABC
from support.problems import at, half_line
from support.reference_cases import CASES, FRONT


def errors(case, result):
    """Relative to the rise at each point."""
    return np.array([(at(result, *p) - v) / (v - case.base) for p, v in case.values.items()])


@pytest.mark.parametrize("name", CASES)
def test_within_a_thousandth_of_the_rise(name, backend):
    case = CASES[name]
    assert abs(errors(case, solve(case.problem, backend=backend, **case.options))).max() < 1e-3


@pytest.mark.parametrize("name", [n for n in CASES if n not in ("cylinder", "sphere", "NAFEMS T3")])
def test_with_the_pade_boundary_left_to_choose_its_centre(name):
    case = CASES[name]
    problem = attrs.evolve(case.problem, right=PadeABC(order=32))
    assert abs(errors(case, solve(problem, **case.options))).max() < 1e-3


@pytest.mark.parametrize("name", [n for n in CASES if n.startswith(("wall,", "flux", "layers"))])
def test_crank_nicolson_after_a_step(name, backend):
    case = CASES[name]
    problem = attrs.evolve(case.problem, right=PadeABC())
    options = {"dt": 2e-4, "scheme": "crank-nicolson", "backend": backend}
    assert abs(errors(case, solve(problem, **options, **case.options))).max() < 1e-3


@pytest.mark.parametrize("right", [FRONT.problem.right, PadeABC()])
@pytest.mark.parametrize("options", [{"dt": 0.01}, {"rtol": 1e-3}])
def test_away_from_a_sharp_front(right, options):
    result = solve(attrs.evolve(FRONT.problem, right=right), **options, **FRONT.options)
    for point, value in FRONT.values.items():
        assert at(result, *point) == pytest.approx(value, abs=2e-2)


@pytest.mark.parametrize("name", ["flux", "fluid", "contact resistance", "cylinder", "sphere"])
def test_second_order_in_space(name):
    case, worst = CASES[name], []
    start, stop = case.problem.grid.nodes[[0, -1]]
    for cells in (20, 40, 80):
        problem = attrs.evolve(case.problem, grid=Grid.uniform(start, stop, cells))
        worst.append(abs(errors(case, solve(problem, rtol=1e-8, **case.options))).max())
    np.testing.assert_allclose(-np.diff(np.log2(worst)), 2, atol=0.1)


@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("name", CASES)
def test_time_error_stays_within_ten_times_rtol(name, rtol):
    case = CASES[name]
    options = case.options | {"probes": None}
    loose, tight = (solve(case.problem, rtol=r, **options).temperature for r in (rtol, rtol / 1e3))
    assert (abs(loose - tight).max("x") <= 10 * rtol * abs(tight - case.base).max("x")).all()


def test_a_pulse_and_its_tail_take_a_few_hundred_steps():
    for name in ("gold", "pulse", "pulse as a plain function"):
        assert solve(CASES[name].problem, 1e-9).attrs["steps"] < 400


def test_the_default_scheme_does_not_ring_after_a_step():
    problem = half_line(grid=Grid.uniform(0, 1, 100), left=Dirichlet(0), initial=50)
    result = solve(problem, 1, dt=0.1)
    assert -0.5 <= result.temperature.min() <= result.temperature.max() <= 50.5
    assert at(result, 0.1, 1) == pytest.approx(2.81860, rel=1e-3)
