"""Solving a symmetric tridiagonal ladder with LAPACK."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpttrs, zgttrs

from pdeabc._base.checks import Array


def factor_ladder(shunts: Array, links: Array) -> Callable[[Array], object]:
    """A function that solves in place, on a vector with one spare entry at its end.

    LAPACK's own factorisation subtracts links from their sum with the shunts, and so loses a
    small shunt: an insulated body would gain or lose heat over a long step. This continued
    fraction only adds. The spare entry is there because zgttrs needs three rows.
    """
    values = shunts.tolist()
    behind = values[0]
    seen = [behind]
    for link, shunt in zip(links.tolist(), values[1:], strict=True):
        behind = shunt + behind * (link / (behind + link))
        seen.append(behind)
    seen.append(1.0)
    pivots, couplings = np.array(seen), np.append(-links, 0.0)
    pivots[:-1] -= couplings
    multipliers = couplings / pivots[:-1]
    if shunts.dtype.kind == "f":
        return lambda rhs: dpttrs(pivots, multipliers, rhs, 1)
    second = np.zeros(links.size, dtype=complex)
    unswapped = np.arange(1, pivots.size + 1, dtype=np.int32)
    return lambda rhs: zgttrs(multipliers, pivots, couplings, second, unswapped, rhs, "N", 1)
