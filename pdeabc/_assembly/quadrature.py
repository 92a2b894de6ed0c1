"""Integration over control volumes, refined wherever the integrand needs it."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from pdeabc._assembly.mesh import Mesh
from pdeabc._base.checks import Array
from pdeabc._base.errors import warn

# Three Gauss points give the value. Four Lobatto points check it, and see into the corners
# where an absorption depth far below the cell width hides.
_CORNER, _GAUSS, _LOBATTO = 1e-10, math.sqrt(0.15), math.sqrt(0.05)
_PLACES = np.array(
    [0.5 - _GAUSS, 0.5, 0.5 + _GAUSS, _CORNER, 0.5 - _LOBATTO, 0.5 + _LOBATTO, 1 - _CORNER]
)
_WEIGHTS = np.array([5 / 18, 8 / 18, 5 / 18])
_CHECK = np.append(_WEIGHTS, -np.array([1, 5, 5, 1]) / 12)
_TOLERANCE, _NEGLIGIBLE = 1e-8, 1e-13
_LEAST_INTERVALS, _MOST_LEVELS, _SPARE_INTERVALS, _AT_ONCE = 256, 20, 100_000, 1 << 15


@attrs.frozen(eq=False)
class Rule:
    """Σ weights·f(points), grouped by site; each site's group begins at its `starts`."""

    points: Array
    weights: Array
    starts: Array

    def apply(self, values: Array) -> Array:
        return np.add.reduceat(values * self.weights, self.starts, axis=-1)


def nodal_rule(mesh: Mesh) -> Rule:
    """Each control volume times the value at its node."""
    return Rule(mesh.at_sites(mesh.nodes), mesh.volumes, np.arange(mesh.volumes.size))


def cell_rule(mesh: Mesh, integrands: Callable[[Array], Array], label: str) -> Rule:
    """A rule that integrates every row of `integrands(x)` over every control volume."""
    low, width, site = _half_cells(mesh)
    if low.size < _LEAST_INTERVALS:
        low, width, site = _split(low, width, site, math.ceil(_LEAST_INTERVALS / low.size))
    budget, accepted = low.size + _SPARE_INTERVALS, []
    values, errors = _estimate(integrands, low, width)
    sizes = np.array([np.bincount(site, row, mesh.volumes.size) for row in values])
    total = sizes.sum(axis=1, keepdims=True)
    for level in range(_MOST_LEVELS + 1):
        total = np.maximum(total, values.sum(axis=1, keepdims=True))
        allowed = _TOLERANCE * np.maximum(sizes[:, site], values) + _NEGLIGIBLE * total
        rough = (errors > allowed).any(axis=0)
        if not rough.any():
            break
        if level == _MOST_LEVELS or 4 * rough.sum() > budget:
            if (errors.sum(axis=1, keepdims=True) > 1e-4 * total).any():
                where = low[np.argmax(errors.max(axis=0))]
                warn(f"{label} is too rough to integrate near x = {where:g}. Smooth or bound it.")
            break
        accepted.append((low[~rough], width[~rough], site[~rough]))
        low, width, site = _split(low[rough], width[rough], site[rough], 4)
        budget -= low.size
        values, errors = _estimate(integrands, low, width)
    if accepted:
        low, width, site = map(np.concatenate, zip(*accepted, (low, width, site), strict=True))
        order = np.argsort(site, kind="stable")
        low, width, site = low[order], width[order], site[order]
    points = (low[:, None] + width[:, None] * _PLACES[:3]).ravel()
    weights = (width[:, None] * _WEIGHTS).ravel() * mesh.area(points)
    return Rule(points, weights, 3 * np.searchsorted(site, np.arange(mesh.volumes.size)))


def _half_cells(mesh: Mesh) -> tuple[Array, Array, Array]:
    half = (mesh.nodes[1:] - mesh.nodes[:-1]) / 2
    inner_site = np.arange(half.size)
    for span in mesh.spans:
        inner_site[span.faces] += span.site - span.node
        if span.is_contact:
            half[span.faces] = 0.0
    low, site = np.repeat(mesh.nodes[:-1], 2), np.repeat(inner_site, 2)
    low[1::2] += half
    site[1::2] += 1
    return low, np.repeat(half, 2), site


def _split(low: Array, width: Array, site: Array, parts: int) -> tuple[Array, Array, Array]:
    part = width / parts
    starts = low[:, None] + part[:, None] * np.arange(parts)
    return starts.ravel(), np.repeat(part, parts), np.repeat(site, parts)


def _estimate(
    integrands: Callable[[Array], Array], low: Array, width: Array
) -> tuple[Array, Array]:
    """∫|f| and the error of ∫f, for each integrand and interval."""
    sizes, errors = [], []
    for first in range(0, low.size, _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        points = _PLACES[:, None] * width[part] + low[part]
        values = integrands(points.ravel()).reshape(-1, *points.shape)
        sizes.append(_WEIGHTS @ np.abs(values[:, :3]) * width[part])
        errors.append(np.abs(_CHECK @ values) * width[part])
    return np.concatenate(sizes, axis=1), np.concatenate(errors, axis=1)
