import importlib.util
import os

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # pytest's workers already fill the cores
NEEDS_NUMBA = pytest.mark.skipif(not importlib.util.find_spec("numba"), reason="needs numba")


@pytest.fixture(params=["lapack", pytest.param("numba", marks=NEEDS_NUMBA)])
def backend(request):
    return request.param
