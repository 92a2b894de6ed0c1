"""One implicit Euler stage of a filter D(s) v = N(s) u. Both steppers run this same source."""

from __future__ import annotations

from typing import Any

PINNING = 1e30
"""An imposed temperature is a conductance this much above its neighbour: exact to rounding."""


def response_size(order: int) -> int:
    return (order + 1) ** 2


def respond(numerator: Any, denominator: Any, order: int, sigma: Any, out: Any) -> None:
    """Fill `out`, a flat square of side order + 1, with the map from (u, z) to (v, ẑ).

    Each entry is a ratio of partial sums of N and D, so none cancels at any σ.
    """
    side = order + 1
    one = sigma * 0.0 + 1.0
    top, bottom = numerator[order] * one, denominator[order] * one
    for k in range(order - 1, -1, -1):
        top, bottom = top * sigma + numerator[k], bottom * sigma + denominator[k]
    inverse = 1.0 / bottom
    out[0] = top * inverse
    low_top, low_bottom = numerator[0] * one, denominator[0] * one
    power = sigma
    for k in range(1, side):
        out[k] = inverse * -power
        top, bottom = numerator[order] * one, denominator[order] * one
        for j in range(order - 1, k - 1, -1):
            top, bottom = top * sigma + numerator[j], bottom * sigma + denominator[j]
        out[k * side] = (top * low_bottom - bottom * low_top) * inverse
        for j in range(1, side):
            if j <= k:
                out[k * side + j] = bottom * inverse * _power(sigma, j)
            else:
                out[k * side + j] = low_bottom * inverse * -_power(sigma, j - k)
        low_top, low_bottom = low_top + numerator[k] * power, low_bottom + denominator[k] * power
        power = power * sigma


def _power(base: Any, exponent: int) -> Any:
    result = base
    for _ in range(exponent - 1):
        result = result * base
    return result
