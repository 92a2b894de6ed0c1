import sys

import numpy as np
import pytest
import xarray as xr

from pdeabc import Grid, Layer, Layered, solve
from pdeabc._solving import progress
from pdeabc_plugins import Dirichlet, Fourier, Neumann
from support.problems import at, difference, example_2, half_line

SCHEMES = ["radau", "crank-nicolson"]


def test_by_default_every_node_is_stored_at_every_step_or_at_101_times():
    assert solve(half_line(), 1, dt=0.1).temperature.sizes == {"time": 11, "x": 33}
    assert solve(half_line(), 1).heat_flux.sizes == {"time": 101, "x": 33}


@pytest.mark.parametrize("exponent", [0, -9, -15, -24, 7])
def test_round_decimals_select(exponent):
    def value(text):
        return float(f"{text}e{exponent}")

    problem = half_line(grid=Grid.uniform(0, value(1), 30), right=Neumann())
    for options in ({"dt": value(0.1)}, {}):
        result = solve(problem, value(1), **options)
        for text in ("0.1", "0.3", "0.7", "1"):
            assert result.temperature.sel(time=value(text), x=value(text)).size == 1


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_step_that_does_not_divide_the_run_still_ends_on_t_end(scheme, backend):
    problem = half_line(left=Neumann(), right=Neumann(), source=2)
    result = solve(problem, 1, dt=0.3, scheme=scheme, backend=backend)
    assert result.time.values.tolist() == [0, 0.3, 0.6, 0.9, 1]
    assert at(result, 0.5, 1) == pytest.approx(2, rel=1e-13)
    assert solve(problem, 1, dt=5, scheme=scheme).time.values.tolist() == [0, 1]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_times_between_steps_are_accurate_and_disturb_nothing(scheme, backend):
    options = {"dt": 0.01, "scheme": scheme, "backend": backend}
    problem = example_2(right=Neumann())
    times = np.array([0.123, 0.1234, 0.129, 0.1 + 0.2, 0.777, 1])
    result = solve(problem, 1, times=times, **options)
    assert result.time.values.tolist() == times.tolist()
    assert result.steps == 100
    assert difference(result.sel(time=1), solve(problem, 1, **options).sel(time=1)) < 1e-13
    for time in times:
        ending_there = solve(problem, time, **options).isel(time=-1)
        assert difference(result.sel(time=time), ending_there) < 1e-13


def test_probes_interpolate_between_nodes(backend):
    layers = Layered([Layer(Fourier(), 0.5, 1.0), Layer(Fourier(conductivity=3))])
    problem, probes = half_line(model=layers), [0, 0.013, 0.49, 0.5, 0.51, 1]
    whole = solve(problem, 1, dt=0.1, backend=backend)
    probed = solve(problem, 1, dt=0.1, probes=probes[::-1], backend=backend)
    assert probed.x.values.tolist() == probes
    for name in ("temperature", "heat_flux"):
        assert difference(probed, whole.interp(x=probes), name) < 1e-13


def test_stored_energy_is_the_integral_of_the_rise():
    model = Fourier(density=3, specific_heat=2)
    result = solve(half_line(model=model, left=Neumann(flux=lambda t: 2 * t), initial=7), 1)
    np.testing.assert_allclose(result.energy_in_left, result.time**2, atol=1e-12)
    np.testing.assert_allclose(
        result.energy_stored, 6 * (result.temperature - 7).integrate("x"), atol=1e-12
    )


def test_results_round_trip_through_netcdf(tmp_path):
    problem = half_line(grid=Grid.uniform(0, 1e-9, 8), temperature_unit="K")
    result = solve(problem, 3e-15, dt=1e-15)
    for engine in set(xr.backends.list_engines()) & {"scipy", "h5netcdf"}:
        result.to_netcdf(tmp_path / f"{engine}.nc", engine=engine)
        xr.testing.assert_identical(
            xr.load_dataset(tmp_path / f"{engine}.nc", engine=engine), result
        )
    assert (result.time.units, result.x.units, result.temperature.units) == ("s", "m", "K")
    assert "Dirichlet(temperature=1.0)" in result.left
    assert (result.scheme, result.steps, result.format_version) == ("radau", 3, 1)


def test_nothing_happens_when_nothing_drives(backend):
    for start in (0, 300.1):
        result = solve(half_line(left=Dirichlet(start), initial=start), 1e6, backend=backend)
        assert (result.temperature == start).all()


@pytest.mark.parametrize("cells", [1, 2, 3, 4, 5])
def test_the_smallest_grids(cells, backend):
    problem = half_line(grid=Grid.uniform(0, 1, cells), left=Neumann(flux=2), right=Dirichlet(1))
    result = solve(problem, 50, times=[50], backend=backend)
    np.testing.assert_allclose(result.temperature[0], 3 - 2 * result.x, rtol=1e-7)


@pytest.mark.parametrize("first", [1e-6, 0.05, 0.1, 0.3])
def test_a_graded_grid_is_geometric(first):
    widths = np.diff(Grid.graded(2, 3, 10, first).nodes)
    assert (widths[0], widths.sum()) == pytest.approx((first, 1))
    np.testing.assert_allclose(widths[1:] / widths[:-1], widths[1] / widths[0], rtol=1e-8)


@pytest.mark.parametrize(
    ("wanted", "terminal", "long", "shown"),
    [
        (None, True, True, True),
        (None, False, True, False),
        (None, True, False, False),
        (False, True, True, False),
        (True, False, False, True),
    ],
)
def test_a_bar_shows_on_long_runs_in_a_terminal(wanted, terminal, long, shown, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", -1 if long else np.inf)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    solve(half_line(), 1, dt=0.1, progress=wanted)
    out, err = capsys.readouterr()
    assert not out
    assert "100%" in err if shown else not err
