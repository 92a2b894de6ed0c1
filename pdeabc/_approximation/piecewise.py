"""A function of time as Chebyshev pieces: the look-ahead of adaptive stepping.

The run is cut into pieces, each sampled densely and split until a polynomial matches every
sample. Where the pieces show that something happens, a step must end.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np
from numpy.polynomial.chebyshev import chebvander

from pdeabc._base.checks import EPSILON, Array
from pdeabc._base.limits import check_limit

TERMS = 12
_PLACES = np.linspace(0.0, 1.0, 129)
_BASIS = np.ascontiguousarray(chebvander(2 * _PLACES - 1, TERMS - 1).T)
_FIT = np.ascontiguousarray(np.linalg.pinv(_BASIS))
# Even pieces, and halving ones towards the start, where runs over many decades begin.
_FIRST_EDGES = np.concatenate([[0.0], 2.0 ** np.arange(-30, -6), np.arange(1, 65) / 64])
_PIECES_AT_ONCE = 4096
_NUDGE = 8 * EPSILON


@attrs.frozen(eq=False)
class Piecewise:
    """Σ coefficients[p, k]·Tₖ on each piece p. Steps end at `stops`, which hold the `jumps`.

    `creeps_in` says that the function starts to curve while it is still far below its peak.
    """

    edges: Array
    coefficients: Array
    stops: Array
    jumps: Array
    creeps_in: bool = False


def linear(times: Array, values: Array) -> Piecewise:
    """Straight lines between samples."""
    coefficients = np.column_stack([values[1:] + values[:-1], np.diff(values)]) / 2
    slopes = np.diff(values) / np.diff(times)
    return Piecewise(times, coefficients, times[1:-1][slopes[1:] != slopes[:-1]], times[:0])


def tabulate(
    function: Callable[[Array], Array],
    start: float,
    stop: float,
    rtol: float,
    label: str,
    landmarks: Array | None = None,
) -> Piecewise:
    """`function` on [start, stop], well within `rtol`.

    `landmarks` are times that outline every feature. Without them, features are searched for.
    """
    if landmarks is None:
        edges = start + (stop - start) * _FIRST_EDGES
        edges[-1] = stop
        edges = np.unique(edges) if start else edges
    else:
        edges = np.concatenate([[start], landmarks, [stop]])
    low, high, fits, sizes, narrowest = _refine(function, edges, 1e-2 * rtol, label)
    widths = high - low
    curved = np.abs(fits[:, 4:]).max(axis=1) > min(10 * rtol, 1e-4) * sizes[:, 0] + sizes[:, 1]
    # A feature too broad to curve any one piece is still met, at every eighth of the run.
    eighths = 8 * (high - start) / (stop - start)
    bent = np.abs(fits[:, 2]) > 1e-3 * rtol * sizes[:, 0] + sizes[:, 1]
    broad = high[bent & (np.abs(eighths - np.rint(eighths)) < 1e-9) & (eighths > 0.5)]
    kept = widths > _shortest(high, stop - start)
    marked = (curved | narrowest) & kept
    stops = np.concatenate([low[marked], high[marked], broad if landmarks is None else edges])
    so_far = np.maximum.accumulate(sizes[:, 0])
    creeps_in = bool((curved & (so_far < 1e-3 * so_far[-1])).any())
    low, fits, sizes = low[kept], fits[kept], sizes[kept]
    low[0] = start
    gaps = np.abs(fits[1:] @ _BASIS[:, 0] - fits[:-1] @ _BASIS[:, -1])
    allowed = 0.1 * rtol * sizes[:, 0] + 10 * sizes[:, 1]
    jumps = low[1:][gaps > allowed[1:] + allowed[:-1]]
    return Piecewise(np.append(low, stop), fits, np.append(stops, jumps), jumps, creeps_in)


def _shortest(times: Array, span: float) -> Array:
    """A piece this narrow holds nothing but a jump."""
    return 2 * _NUDGE * np.maximum(times, 1e-9 * span)


def _refine(
    function: Callable[[Array], Array], edges: Array, tol: float, label: str
) -> tuple[Array, ...]:
    low, high = edges[:-1], edges[1:]
    span = edges[-1] - edges[0]
    least, most, count = np.inf, -np.inf, 0
    found: list[tuple[Array, ...]] = []
    while True:
        count += low.size
        check_limit(
            "signal_pieces",
            count * _PLACES.size / 10,
            f"{label} is too rough or too fast to follow to this rtol. Give it as a Series, "
            "raise rtol, set a fixed dt",
        )
        parts = range(0, low.size, _PIECES_AT_ONCE)
        sampled = [_sample(function, low, high, slice(k, k + _PIECES_AT_ONCE)) for k in parts]
        fits, errors, lows, highs = map(np.concatenate, zip(*sampled, strict=True))
        least, most = min(least, lows.min()), max(most, highs.max())
        # Judged against its local size, a faint pulse counts beside a strong one; against the
        # whole range, so does a small ripple on a large mean.
        size = np.minimum(np.maximum(-lows, highs), most - least)
        noise = np.full(low.size, 100 * EPSILON * max(-least, most))
        blur = 4 * _NUDGE * high * np.abs(fits[:, 1]) / (high - low)  # from rounding t itself
        matched = errors <= tol * size + noise + np.minimum(blur, 1e-3 * (highs - lows))
        done = matched | (high - low <= _shortest(high, span))
        sizes = np.column_stack([size, noise])
        # Splitting homes in on a kink, which so lies where all four parts of a piece matched.
        final = done.reshape(-1, 4).all(axis=1).repeat(4) if len(found) > 1 else done & False
        found.append((low[done], high[done], fits[done], sizes[done], final[done]))
        if done.all():
            break
        cuts = low[~done, None] + (high - low)[~done, None] * _PLACES[::32]
        cuts[:, -1] = high[~done]
        low, high = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    if len(found) == 1:
        return found[0]
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return tuple(column[order] for column in columns)


def _sample(
    function: Callable[[Array], Array], lows: Array, highs: Array, part: slice
) -> tuple[Array, ...]:
    low, high = lows[part], highs[part]
    times = low[:, None] + (high - low)[:, None] * _PLACES
    # The ends are sampled from inside, so that a jump on an edge belongs to neither piece.
    inset = np.minimum(_NUDGE * high, (high - low) / 128)
    times[:, 0], times[:, -1] = low + inset * (low > 0), high - inset
    values = function(times.ravel()).reshape(times.shape)
    level = values[:, :1]
    fits = (values - level) @ _FIT
    fits[:, :1] += level
    errors = np.abs(fits @ _BASIS - values).max(axis=1)
    return fits, errors, values.min(axis=1), values.max(axis=1)
