"""Whether two functions are the same, though `build` made each afresh."""

from __future__ import annotations

import functools
import io
import pickle
import sysconfig
import types
from typing import Any

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def snapshot(value: Any) -> bytes | None:
    """Bytes that are equal only for values that now behave alike, or None if that is unknown.

    A function counts as its code and all the data that it can read. The bytes hold addresses,
    so they mean something only while `value` lives.
    """
    stream = io.BytesIO()
    try:
        _ByContent(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    except Exception:  # whatever pickling a user's object raises
        return None
    return stream.getvalue()


class _ByContent(pickle.Pickler):
    """What it writes is never loaded, so `id` merely stands where a constructor would."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | types.ModuleType):
            return id, (id(value),)
        if not isinstance(value, types.FunctionType):
            return NotImplemented
        known = value.__globals__
        read = [known[name] for name in _global_names(value.__code__) if name in known]
        closed = [cell.cell_contents for cell in value.__closure__ or ()]
        data = read, closed, value.__defaults__, value.__kwdefaults__, value.__dict__
        return id, (id(value.__code__), id(known)), data


@functools.lru_cache(maxsize=1024)
def _global_names(code: types.CodeType) -> tuple[str, ...]:
    if code.co_filename.startswith(_LIBRARIES):  # a library's globals do not vary in a sweep
        return ()
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return (*code.co_names, *(name for each in inner for name in _global_names(each)))
