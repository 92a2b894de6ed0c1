import importlib.util
import os

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
NEEDS_NUMBA = pytest.mark.skipif(not importlib.util.find_spec("numba"), reason="needs numba")


@pytest.fixture(params=["lapack", pytest.param("numba", marks=NEEDS_NUMBA)])
def backend(request):
    return request.param
