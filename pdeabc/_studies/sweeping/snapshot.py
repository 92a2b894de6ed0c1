"""Whether two functions are the same, though `build` made each afresh."""

from __future__ import annotations

import functools
import io
import pickle
import sys
import types
from pathlib import Path
from typing import Any

_MOST_BYTES = 1 << 20  # past this, comparing members would cost more than sharing saves


def snapshot(value: Any) -> bytes | None:
    """Bytes that are equal only for values that now behave alike, or None if that is unknown.

    A function counts as its code and all the data that it can read. The bytes hold addresses,
    so they mean something only while `value` lives.
    """
    stream = _Bounded()
    try:
        _ByContent(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    except Exception:  # whatever pickling a user's object raises
        return None
    return stream.getvalue()


class _Bounded(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _MOST_BYTES:
            raise OverflowError
        return super().write(data)


class _ByContent(pickle.Pickler):
    """What it writes is never loaded, so `id` merely stands where a constructor would."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType):
            return id, (id(value),)
        if isinstance(value, type):
            own = () if _is_library(value.__module__) else vars(value).items()
            members = [each for name, each in own if name == "__call__" or name[:2] != "__"]
            return id, (id(value),), (members, value.__bases__ if own else ())
        if isinstance(value, staticmethod | classmethod | property):
            return id, (), (getattr(value, "__func__", None), getattr(value, "fget", None))
        if not isinstance(value, types.FunctionType):
            return NotImplemented
        known = value.__globals__
        names = () if _is_library(known.get("__name__")) else _names(value.__code__)
        read = [known[name] for name in names if name in known]
        read += [cell.cell_contents for cell in value.__closure__ or ()]
        for each in tuple(read):  # settings are often kept in a module
            if isinstance(each, types.ModuleType) and not _is_library(each.__name__):
                read += [vars(each)[name] for name in names if name in vars(each)]
        data = read, value.__defaults__, value.__kwdefaults__, value.__dict__
        return id, (id(value.__code__), id(known)), data


@functools.lru_cache(maxsize=1024)
def _is_library(module: str | None) -> bool:
    """A library's own data is taken not to vary within a sweep."""
    package = (module or "").partition(".")[0]
    if package in sys.stdlib_module_names or package in ("pdeabc", "pdeabc_plugins"):
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package != "__main__" and not {"site-packages", "dist-packages"}.isdisjoint(
        Path(file).parts
    )


@functools.lru_cache(maxsize=1024)
def _names(code: types.CodeType) -> tuple[str, ...]:
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return (*code.co_names, *(name for each in inner for name in _names(each)))
