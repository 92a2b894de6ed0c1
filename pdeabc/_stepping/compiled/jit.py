"""How kernels are compiled. They are generic over numbers and over packs of lanes."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit, types
from numba.extending import overload, register_jitable

from pdeabc._stepping import branches, control

# Kernels allocate nothing, so they do without reference counting and slicing is free.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# A call copies every array of every tuple, which on a small grid costs as much as the step.
kernel: Callable[..., Any] = njit(
    forceinline=True, fastmath={"contract"}, no_cpython_wrapper=True, **_OPTIONS
)
apart: Callable[..., Any] = njit(fastmath={"contract"}, no_cpython_wrapper=True, **_OPTIONS)
"""A kernel that most steps do not call. Inlining it would only slow compilation."""
inlined: Callable[..., Any] = njit(inline="always")  # the one way to return a slice
reduction: Callable[..., Any] = njit(
    fastmath={"contract", "reassoc", "nsz"}, no_cpython_wrapper=True, **_OPTIONS
)


def entry(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that Python calls, cached on disk."""
    # numba's cache watches one file, so an upgrade that changed another would run stale code.
    function.__qualname__ += f"_{_sources_digest()}"
    return njit(function, cache=True, nogil=True, fastmath={"contract"}, **_OPTIONS)


@functools.cache
def _sources_digest() -> str:
    sources = sorted(Path(control.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


for _shared in (
    branches.respond,
    branches._power,
    control.plan,
    control.lands,
    control.judge,
    control.look_up,
):
    register_jitable(error_model="numpy", _nrt=False)(_shared)


def reciprocal(value: Any) -> Any:
    return 1.0 / value


@overload(reciprocal, jit_options={"fastmath": {"contract"}, **_OPTIONS})
def _reciprocal(value: Any) -> Any:
    def plain(value: Any) -> Any:
        return 1.0 / value

    def without_branches(value: Any) -> Any:
        scale = 1.0 / (value.real * value.real + value.imag * value.imag)
        return complex(value.real * scale, -value.imag * scale)

    return without_branches if isinstance(value, types.Complex) else plain
