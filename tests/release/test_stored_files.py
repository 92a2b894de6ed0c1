"""Files that version 1 wrote. `result` is the case run to t = 10; `restart` stopped at t = 5."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from pdeabc import PdeabcError, solve
from pdeabc._cases import studies
from pdeabc._cases.case import Case
from pdeabc._cli.main import main
from pdeabc._result import dataset
from pdeabc._studies.sweeping import batch
from pdeabc_plugins import PadeABC
from support.problems import example_2

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture
def case():
    return Case(FIXTURES / "case-v1.toml")


@pytest.fixture
def result():
    return xr.load_dataset(FIXTURES / "result-v1.nc")


def assert_same(found, stored):
    for name, values in stored.variables.items():
        np.testing.assert_allclose(found[name], values, atol=1e-7 * float(abs(values).max()))
        assert found[name].attrs == values.attrs


def test_the_case_gives_the_stored_result(case, result):
    found = studies.run_case(case)
    assert_same(found, result)
    assert set(found.attrs) >= set(result.attrs)


def test_the_result_can_be_analysed(result):
    balance = result.pdeabc.energy_balance()
    assert abs(balance.residual).max() < 1e-8 * balance.stored.max()


def test_the_restart_continues(case, result):
    found = studies.run_case(case, xr.load_dataset(FIXTURES / "restart-v1.nc"))
    assert_same(found.sel(time=[10]), result.sel(time=[10]))


def test_a_pade_restart_continues():
    problem, options = example_2(right=PadeABC(z0=1)), {"dt": 1 / 8, "scheme": "crank-nicolson"}
    found = solve(problem, 2, resume=xr.load_dataset(FIXTURES / "restart-pade-v1.nc"), **options)
    assert_same(found.sel(time=[2]), solve(problem, 2, **options).sel(time=[2]))


def test_the_sweep_store_is_recognised_and_whole(case, result, tmp_path, monkeypatch):
    pytest.importorskip("zarr")
    shutil.unpack_archive(FIXTURES / "sweep-v1.zip", tmp_path)
    monkeypatch.setattr(batch, "Run", None)  # nothing may be solved again
    found = studies.sweep_case(case, store=tmp_path)
    assert_same(found.sel(power=5000), result)


def test_a_newer_format_is_refused(case, result, tmp_path, capsys):
    newer = result.assign_attrs(format_version=2)
    with pytest.raises(PdeabcError, match="format_version 2.*Upgrade pdeabc"):
        newer.pdeabc.peak()
    with pytest.raises(PdeabcError, match="format_version 2.*Upgrade pdeabc"):
        solve(case.build(), 20, resume=newer)
    newer.to_netcdf(tmp_path / "newer.nc")
    arguments = ["--resume", str(tmp_path / "newer.nc"), "-o", str(tmp_path / "out.nc")]
    assert main(["run", str(case.path), *arguments]) == 1
    assert "Upgrade pdeabc" in capsys.readouterr().err


@pytest.mark.parametrize("unit", [None, "K"])
def test_the_quick_dataset_is_the_one_that_xarray_would_build(unit, monkeypatch):
    problem = example_2(temperature_unit=unit)
    quick = solve(problem, 1, dt=0.25, backend="lapack")
    monkeypatch.setattr(dataset, "_unchecked_dataset", None)
    checked = solve(problem, 1, dt=0.25, backend="lapack")
    xr.testing.assert_identical(quick, checked)
    xr.testing.assertions._assert_internal_invariants(quick, check_default_indexes=True)
