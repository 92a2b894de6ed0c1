"""The built wheel, without its extras, and under a cap on memory."""

import math
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from pdeabc._base.extras import EXTRAS
from support.installing import ROOT, environment

PRELUDE = """
import pdeabc
from pdeabc import Grid, Problem, Pulse, solve, sweep
from pdeabc_plugins import Dirichlet, Fourier, Neumann, PadeABC, Transparent

def pose(cells=32, left=Dirichlet(1), right=Transparent()):
    return Problem(model=Fourier(), grid=Grid.uniform(0, 1, cells), left=left, right=right)

def refusal(call):
    try:
        call()
    except pdeabc.PdeabcError as error:
        print(error)
"""


def python(script, folder, env=None, *flags):
    command = [sys.executable, *flags, "-c", script]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines(), done.stderr


def test_the_wheel_works_without_extras_and_names_each(tmp_path):
    site = tmp_path / "site"
    command = [sys.executable, "-m", "pip", "install", "-q", ROOT]
    subprocess.run(command, env=environment(site), check=True)
    for entry in Path(pytest.__file__).parents[1].iterdir():  # all that is installed, but extras
        if not entry.name.startswith((*EXTRAS, "dask", "pdeabc")):
            (site / entry.name).symlink_to(entry)
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    script = f"""
{PRELUDE}
from pdeabc._cli.main import main
print(pdeabc.__file__)
result = solve(pose(), 1, dt=1e-4, scheme="crank-nicolson", times=[1])
print(float(result.temperature[0, -1]))
refusal(lambda: solve(pose(), 1, backend="numba"))
refusal(result.pdeabc.plot)
refusal(lambda: pdeabc.read_table("book.xlsx"))
refusal(lambda: sweep(pose, {{"cells": [4]}}, 1, store="runs.zarr"))
assert not main(["demo"]) and not main(["example", "paper"])
assert main(["sweep", "paper.toml", "--scheduler", "unused"])
"""
    (origin, value, *messages), complaints = python(script, tmp_path, environment(site), "-S")
    assert origin.startswith(str(site))
    assert float(value) == pytest.approx(math.erfc(0.5), rel=1e-4)
    for extra, message in zip(["fast", "plot", "excel", "store"], messages, strict=False):
        assert f'pip install "pdeabc[{extra}]"' in message
    assert "pdeabc[plot]" in complaints and "pdeabc[cluster]" in complaints
    assert (tmp_path / "demo.nc").exists()


PAST_THE_LIMITS = {
    "pose(10**9)": "PDEABC_MAX_NODES",
    "Grid(range(10**9))": "PDEABC_MAX_NODES",
    "solve(pose(), 1, dt=1e-12, times=[1])": "PDEABC_MAX_STEPS",
    "solve(pose(10**4), 1, dt=1e-5)": "times= or probes=",
    "solve(pose(), 1, times=range(10**9))": "PDEABC_MAX_STORED_VALUES",
    "solve(pose(right=PadeABC(10**9)), 1)": "PDEABC_MAX_BOUNDARY_UNKNOWNS",
    "solve(pose(left=Neumann(flux=Pulse(1, 0, 1e-10, period=1e-9, count=10**9))), 1)": "PIECES",
    "sweep(pose, {'cells': range(10**9)}, 1)": "PDEABC_MAX_SWEEP_MEMBERS",
    "pdeabc.convergence(pose(), 1, dt=0.1, levels=40)": "Use fewer levels",
    "pdeabc.read_table('huge.csv')": "PDEABC_MAX_TABLE_BYTES",
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_limits_refuse_before_allocating(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as sparse:
        sparse.truncate(10**9)
    script = f"""{PRELUDE}
import resource
pdeabc.convergence, pdeabc.read_table, solve(pose(), 1)
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
"""
    script += "".join(f"refusal(lambda: {call})\n" for call in PAST_THE_LIMITS)
    messages, _ = python(script, tmp_path)
    for message, expected in zip(messages, PAST_THE_LIMITS.values(), strict=True):
        assert expected in message


def test_an_environment_variable_raises_a_limit(tmp_path):
    script = f"{PRELUDE}\nprint(solve(pose(right=PadeABC(520, z0=1)), 1, dt=1).boundary_unknowns)"
    assert python(script, tmp_path, os.environ | {"PDEABC_MAX_BOUNDARY_UNKNOWNS": "600"})[0] == [
        "520"
    ]
