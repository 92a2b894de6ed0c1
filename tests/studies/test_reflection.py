import attrs
import numpy as np
import pytest
import xarray as xr

from pdeabc import Grid, PdeabcError, Problem, reflection, solve
from pdeabc_plugins import (
    DPL,
    SPL,
    Dirichlet,
    Fourier,
    Neumann,
    PadeABC,
    Radiation,
    Robin,
    Transparent,
)

SLAB = Problem(model=Fourier(), grid=Grid.uniform(0, 1, 64), left=Neumann(), right=Neumann())


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("boundary", [Dirichlet(3), Neumann(flux=1)])
def test_hard_ends_reflect_everything(boundary, side):
    result = reflection(SLAB, boundary, 10, dt=0.01, side=side)
    np.testing.assert_allclose(result, 1)
    np.testing.assert_allclose(result.frequency[[0, -1]], [2 * np.pi / 10, np.pi / 0.01])


@pytest.mark.parametrize("order", [0, 1, 3])
def test_pade_on_fine_cells_has_its_closed_form(order):
    fine = attrs.evolve(SLAB, model=DPL(tau_q=0.01, tau_T=0.1), grid=Grid.uniform(0, 1e-4, 10))
    s = 1j * np.geomspace(0.01, 100, 9)
    root = np.sqrt((1 + 0.01 * s) * (1 + 0.1 * s) / s)
    result = reflection(fine, PadeABC(order, z0=1), 1, frequencies=s.imag)
    np.testing.assert_allclose(result, abs((root - 1) / (root + 1)) ** (2 * order + 1), atol=1e-8)


def test_it_is_the_echo_seen_in_a_run():
    """T = a rʲ + b r⁻ʲ on the grid, counted from the end; |R| is |b/a|."""
    omega, width, boundary = 2 * np.pi, 0.125, Robin(h=1.5, ambient=0)
    wall = Dirichlet(lambda t: np.cos(omega * t))
    problem = attrs.evolve(SLAB, grid=Grid.uniform(0, 1, 8), left=wall, right=boundary)
    late = solve(problem, 6, dt=0.01, times=[5.75, 6]).temperature.values
    before, end = (late[1] + 1j * late[0])[-2:]
    r = min(np.roots([1, -2 - 1j * omega * width**2, 1]), key=abs)
    a, b = np.linalg.solve([[1 / r, r], [1, 1]], [before, end])
    result = reflection(problem, boundary, 6, frequencies=[omega])
    assert result.item() == pytest.approx(abs(b / a), rel=1e-6)


@pytest.mark.parametrize("model", [Fourier(), SPL(tau_q=1), DPL(tau_q=0.01, tau_T=0.1)])
def test_transparent_reflects_nothing(model):
    """Up to ω = 128, past which these cells carry no wave."""
    result = reflection(attrs.evolve(SLAB, model=model), Transparent(tol=1e-8), 2, dt=1 / 64)
    assert result.sel(frequency=slice(100)).max() < 1e-8


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("geometry", ["cylinder", "sphere"])
def test_curved_transparent_reflects_at_second_order(geometry, side):
    def worst(cells):
        problem = attrs.evolve(SLAB, grid=Grid.uniform(1, 2, cells), geometry=geometry)
        return reflection(problem, Transparent(), 100, side=side, frequencies=[0.1, 3]).max()

    assert np.log2(worst(32) / worst(64)) == pytest.approx(2, abs=0.1)


def test_it_survives_netcdf(tmp_path):
    result = reflection(SLAB, PadeABC(4), 1)
    result.to_netcdf(tmp_path / "r.nc", engine="scipy")
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "r.nc", engine="scipy"), result)


def test_bad_input_is_refused():
    hot = attrs.evolve(SLAB, initial=300, temperature_unit="K")
    with pytest.raises(PdeabcError, match="Radiation on the right is nonlinear"):
        reflection(hot, Radiation(0.5, 300), 1)
    with pytest.raises(PdeabcError, match="must be positive"):
        reflection(SLAB, Neumann(), 1, frequencies=[0, 1])
    with pytest.raises(PdeabcError, match="at most 100,000"):
        reflection(SLAB, Neumann(), 1, frequencies=np.ones(100_001))
