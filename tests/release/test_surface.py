"""Released names stay. After adding one, run this file as a script to record it."""

import argparse
import inspect
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray as xr

import pdeabc
import pdeabc.testing
import pdeabc_plugins
from pdeabc._cases import case, formula
from pdeabc._cli.arguments import make_parser

RECORD = Path(__file__).with_name("fixtures") / "surface.txt"


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(label, cls):
    for name in dir(cls):
        if not name.startswith("_") and not hasattr(Exception, name):
            member = getattr(cls, name)
            yield f"{label}.{name}{signature(member) if inspect.isroutine(member) else ''}"


def python_names():
    made_by_us = (pdeabc.Port, pdeabc.Expression, pdeabc.Equation)
    for module in (pdeabc, pdeabc.testing, pdeabc_plugins):
        for name in module.__all__:
            label, value = f"{module.__name__}.{name}", getattr(module, name)
            is_called = inspect.isfunction(value) or (inspect.isclass(value) and attrs.has(value))
            yield label + (signature(value) if is_called and value not in made_by_us else "")
            if inspect.isclass(value):
                yield from members(label, value)
    yield from members("Dataset.pdeabc", type(xr.Dataset().pdeabc))


def surface():
    yield from python_names()
    for hook in (pdeabc_plugins.pdeabc_models, pdeabc_plugins.pdeabc_boundaries):
        yield from (f"plugin {name} = {cls.__name__}" for name, cls in hook().items())
    commands = next(a for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        words = [word for a in parser._actions for word in a.option_strings or [a.metavar]]
        yield f"command {name} {' '.join(words)}"
    for table, keys in case.TABLES.items():
        yield f"case [{table}] {' '.join(keys)}"
    yield f"formula {' '.join(formula.FUNCTIONS)}"


def test_the_public_surface_is_as_recorded():
    assert list(surface()) == RECORD.read_text(encoding="utf-8").splitlines()


def test_nothing_else_looks_public():
    assert {n for n in vars(pdeabc) if not n.startswith("_")} <= {*pdeabc.__all__, "testing"}


def test_a_problem_reads_well():
    problem = pdeabc.Problem(
        model=pdeabc.Layered([pdeabc.Layer(pdeabc_plugins.Fourier())]),
        grid=pdeabc.Grid.graded(0, 1, 1000, 1e-4),
        left=pdeabc_plugins.Dirichlet(pdeabc.Series(np.arange(999), np.ones(999))),
        right=pdeabc_plugins.Neumann(flux=lambda t: t),
        initial=xr.DataArray([0, 1], {"x": [0, 1]}),
        source=pdeabc.beer_lambert(np.sin, 0.1),
    )
    assert len(repr(problem)) < 700
    assert "0x" not in repr(problem)


def test_downstream_mypy_sees_the_types(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "user.py").write_text(
        "import pdeabc\nfrom pdeabc_plugins import DPL\n"
        "grid = pdeabc.Grid.uniform(0, 1, 8)\n"
        "model = DPL(tau_q=0.1, tau_T=1)\n"
        "reveal_type(grid)\n"
        "DPL(tau_q='slow', tau_T=1)\n"
        "pdeabc.solve(grid, 1)\n"
        "pdeabc.slove\n"
    )
    command = [sys.executable, "-m", "mypy", "user.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert 'grid.Grid"' in report
    assert [line.split(":")[1] for line in report.splitlines() if ": error:" in line] == list("678")


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in surface()), encoding="utf-8")
