"""How kernels are compiled. They are generic over numbers and over packs of lanes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import njit, types
from numba.extending import overload, register_jitable

from pdeabc._stepping import branches, control

# Kernels allocate nothing, so they do without reference counting and slicing is free.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

entry: Callable[..., Any] = njit(cache=True, nogil=True, fastmath={"contract"}, **_OPTIONS)
kernel: Callable[..., Any] = njit(fastmath={"contract"}, no_cpython_wrapper=True, **_OPTIONS)
inlined: Callable[..., Any] = njit(inline="always")  # the one way to return a slice
reduction: Callable[..., Any] = njit(
    fastmath={"contract", "reassoc", "nsz"}, no_cpython_wrapper=True, **_OPTIONS
)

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
