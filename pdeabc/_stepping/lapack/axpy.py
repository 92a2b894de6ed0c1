"""Arguments for BLAS daxpy, which adds a multiple of one stretch of an array to another."""

from __future__ import annotations

from typing import TypeAlias

Call: TypeAlias = tuple[int, float, int, int, int, int]
"""count, factor, source offset, source stride, target offset, target stride."""

# Past 10,000 values OpenBLAS starts threads, which on a busy machine is ten times slower.
_PIECE = 8192


def in_pieces(calls: list[Call]) -> list[Call]:
    """The same sums in short pieces, ordered so that each piece of the target stays in cache."""
    if all(call[0] <= _PIECE for call in calls):
        return calls
    longest = max(call[0] for call in calls)
    return [
        (min(_PIECE, count - done), factor, start + done * stride, stride, to + done * step, step)
        for done in range(0, longest, _PIECE)
        for count, factor, start, stride, to, step in calls
        if done < count
    ]
