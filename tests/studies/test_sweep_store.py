import numpy as np
import pytest
import xarray as xr

from pdeabc import Grid, PdeabcError, PdeabcWarning, Series, sweep
from pdeabc._studies.sweeping import batch
from pdeabc_plugins import Dirichlet, Fourier
from support.problems import half_line

zarr = pytest.importorskip("zarr")
PARAMETERS = {"k": [1, 2, 3], "wall": np.linspace(0, 1, 7)}
OPTIONS = {"t_end": 1, "dt": 0.25}


def build(k, wall, **changes):
    fields = {"model": Fourier(conductivity=k), "left": Dirichlet(lambda t: wall * t)}
    return half_line(**fields | changes)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.zarr"


@pytest.fixture
def solved(monkeypatch):
    """Every problem that gets assembled."""
    seen, run = [], batch.Run
    monkeypatch.setattr(batch, "Run", lambda problem, *rest: seen.append(1) or run(problem, *rest))
    return seen


def test_a_store_holds_what_memory_would(store, solved):
    expected = sweep(build, PARAMETERS, **OPTIONS)
    xr.testing.assert_identical(sweep(build, PARAMETERS, store=store, **OPTIONS), expected)
    xr.testing.assert_equal(
        xr.open_zarr(store, consolidated=False).temperature, expected.temperature
    )
    solved.clear()
    xr.testing.assert_identical(sweep(build, PARAMETERS, store=store, **OPTIONS), expected)
    assert not solved


@pytest.mark.parametrize(
    ("error", "message"), [(KeyboardInterrupt, "Interrupted"), (OSError, "7 of 21 members failed")]
)
def test_a_rerun_computes_only_what_is_missing(store, solved, error, message):
    def broken(k, wall):
        if k == 3:
            raise error
        return build(k, wall)

    with pytest.warns(PdeabcWarning, match=message):
        first = sweep(broken, PARAMETERS, store=store, **OPTIONS).load()
    missing = first.failure != ""
    assert 7 <= missing.sum() < 21
    assert (first.temperature.isnull().all(["time", "x"]) == missing).all()
    solved.clear()
    whole = sweep(build, PARAMETERS, store=store, **OPTIONS)
    assert len(solved) == missing.sum()
    xr.testing.assert_allclose(whole, sweep(build, PARAMETERS, **OPTIONS), rtol=1e-10, atol=1e-12)


def changed(**changes):
    return {"build": lambda k, wall: build(k, wall, **changes)}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"dt": 0.125}, "its time_step is 0.25"),
        ({"t_end": 2}, "its t_end is 1"),
        ({"probes": [0.5]}, "values of x differ"),
        ({"parameters": PARAMETERS | {"k": [1, 2, 4]}}, "values of k differ"),
        ({"parameters": dict(reversed(PARAMETERS.items()))}, "its parameters are k, wall"),
        (changed(grid=Grid.uniform(0, 1, 16)), "values of x differ"),
        (changed(initial=1e-20), "another problem"),
        (changed(left=Dirichlet(lambda t: t * t)), "another problem"),
        (changed(left=Dirichlet(Series([0, 1], [0, 1]))), "another problem"),
        ({"build": lambda k, wall: build(k, wall * (k != 2))}, "another problem for k = 2"),
    ],
)
def test_a_store_from_another_sweep_is_refused_and_kept(store, changes, cause):
    call = {**changed(), "parameters": PARAMETERS, "store": store, **OPTIONS}
    before = sweep(**call).load()
    with pytest.raises(PdeabcError, match=f"holds a different sweep.*{cause}"):
        sweep(**call | changes)
    xr.testing.assert_identical(sweep(**call), before)


@pytest.mark.parametrize("is_folder", [True, False])
def test_other_files_are_never_overwritten(store, is_folder):
    if is_folder:
        store.mkdir()
    mine = store / "notes.txt" if is_folder else store
    mine.write_text("mine")
    with pytest.raises(PdeabcError, match="is no sweep's store"):
        sweep(build, PARAMETERS, store=store, **OPTIONS)
    assert mine.read_text() == "mine"


def test_a_store_is_not_bound_by_the_limit_on_memory(store, monkeypatch):
    monkeypatch.setenv("PDEABC_MAX_STORED_VALUES", "1000")
    assert sweep(build, PARAMETERS, store=store, **OPTIONS).temperature.size > 1000


def test_a_store_from_a_later_release_is_refused(store):
    sweep(build, PARAMETERS, store=store, **OPTIONS)
    zarr.open_group(store).attrs["format_version"] = 2
    with pytest.raises(PdeabcError, match="Upgrade pdeabc"):
        sweep(build, PARAMETERS, store=store, **OPTIONS)
