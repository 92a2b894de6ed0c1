"""Printing. Users' text cannot steer the terminal, and no encoding makes a print fail."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def tolerate_any_encoding() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(text: str = "", stream: TextIO | None = None) -> None:
    plain = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)
    print(plain, file=stream, flush=True)


def complain(kind: str, text: str) -> None:
    say(f"pdeabc: {kind}: {text}", sys.stderr)


def say_table(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    cells = [[f"{c:.6g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say(indent + "  ".join(map(str.ljust, row, widths)).rstrip())
