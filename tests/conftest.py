import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # pytest's workers already fill the cores
NEEDS_NUMBA = pytest.mark.skipif(not importlib.util.find_spec("numba"), reason="needs numba")


def pytest_configure(config):
    """Fill numba's cache before parallel workers start, or each would compile the same loops."""
    if config.getoption("numprocesses", None) and importlib.util.find_spec("numba"):
        commands = [[sys.executable, "-m", "support.warm_up", kind] for kind in ("alone", "lanes")]
        for process in [subprocess.Popen(each, cwd=Path(__file__).parent) for each in commands]:
            process.wait()


@pytest.fixture(params=["lapack", pytest.param("numba", marks=NEEDS_NUMBA)])
def backend(request):
    return request.param
