import math

import attrs
import numpy as np
import pytest
import xarray as xr

from pdeabc import Grid, Layer, Layered, PdeabcError, PdeabcWarning, Problem, convergence
from pdeabc_plugins import DPL, Dirichlet, Fourier, Neumann

MODE = Problem(
    model=Fourier(),
    grid=Grid.uniform(0, np.pi, 8),
    left=Dirichlet(0),
    right=Dirichlet(0),
    initial=np.sin,
)


def decaying(x, t):
    return math.sin(x) * math.exp(-t)  # for scalars only


@pytest.mark.parametrize("refine", ["both", "space", "time"])
def test_errors_are_those_of_the_discrete_mode(refine):
    result = convergence(
        MODE, 1, dt=0.25, refine=refine, levels=4, exact=decaying, scheme="crank-nicolson"
    )
    doubling = 2 ** np.arange(4)
    cells = 8 * doubling ** (refine != "time")
    step = 0.25 / doubling ** (refine != "space")
    rate = (2 * cells / np.pi * np.sin(np.pi / cells / 2)) ** 2
    errors = abs(((2 - rate * step) / (2 + rate * step)) ** (1 / step) - np.exp(-1))
    np.testing.assert_array_equal(result.cells, cells)
    np.testing.assert_array_equal(result.time_step, step)
    np.testing.assert_allclose(result.error, errors, rtol=1e-7)
    np.testing.assert_allclose(result.rate[1:], np.log2(errors[:-1] / errors[1:]), atol=1e-6)
    assert np.isnan(result.rate[0])


@pytest.mark.parametrize(("scheme", "order"), [("crank-nicolson", 2), ("radau", 5)])
def test_self_convergence_finds_the_order_in_time(scheme, order):
    result = convergence(MODE, 1, dt=0.25, refine="time", levels=3, scheme=scheme)
    np.testing.assert_allclose(result.rate[1:], order, atol=0.1)


@pytest.mark.parametrize("options", [{}, {"times": [0.25, 0.5]}, {"probes": [0.0]}])
def test_every_cell_of_a_graded_layered_grid_is_halved(options):
    layers = [Layer(DPL(tau_q=0.02, tau_T=0.05), 0.3, 0.4), Layer(Fourier(conductivity=0.25))]
    problem = Problem(
        model=Layered(layers),
        grid=Grid.graded(0, 1, 12, 0.03),
        left=Neumann(flux=1),
        right=Dirichlet(0),
    )
    result = convergence(problem, 0.5, dt=0.025, refine="space", levels=3, **options)
    assert result.cells.values.tolist() == [13, 26, 52]
    np.testing.assert_allclose(result.rate[1:], 2, atol=0.1)


def test_it_survives_netcdf(tmp_path):
    result = convergence(attrs.evolve(MODE, temperature_unit="degC"), 1, dt=0.5, levels=2)
    result.to_netcdf(tmp_path / "c.nc", engine="scipy")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "c.nc", engine="scipy"), result)
    assert result.attrs["format_version"] >= 1


def test_an_error_of_zero_is_reported():
    with pytest.warns(PdeabcWarning, match="exactly 0"):
        result = convergence(attrs.evolve(MODE, initial=0), 1, dt=0.5, levels=2)
    assert result.rate.isnull().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"levels": 30}, "nodes, past the limit"),
        ({"levels": 10**9, "refine": "time"}, "steps, past the limit"),
        ({"levels": 18, "times": np.linspace(0, 1, 1000)}, "stored values, past the limit"),
        ({"levels": 1}, "at least 2"),
        ({"refine": "spaec"}, "Did you mean 'space'"),
        ({"exact": 3}, "function of"),
        ({"dt": 0}, "positive"),
        ({"resume": xr.Dataset()}, "cannot resume"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message):
    calls = []
    with pytest.raises(PdeabcError, match=message):
        convergence(attrs.evolve(MODE, initial=calls.append), 1, **{"dt": 0.1} | arguments)
    assert not calls
