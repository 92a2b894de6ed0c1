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
_VALUE_AND_CHECK = np.array(
    [[*_WEIGHTS, 0, 0, 0, 0], [*_WEIGHTS, -1 / 12, -5 / 12, -5 / 12, -1 / 12]]
)
_TOLERANCE, _NEGLIGIBLE = 1e-8, 1e-13
_LEAST_INTERVALS, _MOST_LEVELS, _SPARE_INTERVALS, _AT_ONCE = 256, 20, 100_000, 1 << 12

Integrands = Callable[[Array], Array]


@attrs.frozen(eq=False)
class Rule:
    """Σ weights·f(points) for each site.

    `points` starts with a rectangle, of the shape of `weights`, that has a column for each site.
    Summing that is several times faster than summing ragged groups. The `crowded` sites need more
    points; these follow, in groups that begin at `starts`.
    """

    points: Array
    weights: Array
    crowded: Array
    starts: Array
    more_weights: Array

    @classmethod
    def of(cls, points: Array, weights: Array, site: Array) -> Rule:
        """From points in order of their `site`."""
        counts = np.bincount(site)
        firsts, depth = counts.cumsum() - counts, int(np.median(counts))
        rank = np.arange(depth)[:, None]
        block = firsts + np.minimum(rank, counts - 1)
        more = np.flatnonzero(np.arange(site.size) - firsts[site] >= depth)
        crowded, starts = np.unique(site[more], return_index=True)
        chosen = points[np.append(block, more)]
        return cls(chosen, weights[block] * (rank < counts), crowded, starts, weights[more])

    def apply(self, values: Array) -> Array:
        size = self.weights.size
        block = values[..., :size].reshape(*values.shape[:-1], *self.weights.shape)
        sums = np.einsum("...ks,ks->...s", block, self.weights)
        if self.crowded.size:
            more = values[..., size:] * self.more_weights
            sums[..., self.crowded] += np.add.reduceat(more, self.starts, axis=-1)
        return sums


def nodal_rule(mesh: Mesh) -> Rule:
    """Each control volume times the value at its node."""
    return Rule.of(mesh.at_sites(mesh.nodes), mesh.volumes, np.arange(mesh.volumes.size))


def cell_rule(mesh: Mesh, integrands: Integrands, label: str) -> Rule:
    """A rule that integrates every row of `integrands(x)` over every control volume."""
    low, width, site, _ = _refine(mesh, integrands, label)
    order = np.argsort(site, kind="stable")
    points = (low[order, None] + width[order, None] * _PLACES[:3]).ravel()
    weights = (width[order, None] * _WEIGHTS).ravel() * mesh.area(points)
    return Rule.of(points, weights, site[order].repeat(3))


def cell_integrals(mesh: Mesh, integrand: Integrands, label: str) -> Array:
    """The integral of one function over every control volume."""
    _, _, site, integrals = _refine(mesh, integrand, label)
    return np.bincount(site, integrals, mesh.volumes.size)


def _refine(mesh: Mesh, integrands: Integrands, label: str) -> tuple[Array, ...]:
    """The start, width and site of each interval, and the first integrand's integral over it."""
    low, width, site = _half_cells(mesh)
    if low.size < _LEAST_INTERVALS:
        low, width, site = _split(low, width, site, math.ceil(_LEAST_INTERVALS / low.size))
    budget, accepted = low.size + _SPARE_INTERVALS, []
    values, errors = _estimate(mesh, integrands, low, width)
    sizes = np.array([np.bincount(site, row, mesh.volumes.size) for row in np.abs(values)])
    total = sizes.sum(axis=1, keepdims=True)
    for level in range(_MOST_LEVELS + 1):
        if level:  # a closer look may have found what the first one missed
            total = np.maximum(total, np.abs(values).sum(axis=1, keepdims=True))
        size = np.maximum(sizes.take(site, 1), np.abs(values))
        rough = (errors > _TOLERANCE * size + _NEGLIGIBLE * total).any(axis=0)
        if not rough.any():
            break
        if level == _MOST_LEVELS or 4 * rough.sum() > budget:
            if (errors.sum(axis=1, keepdims=True) > 1e-4 * total).any():
                where = low[np.argmax(errors.max(axis=0))]
                warn(f"{label} is too rough to integrate near x = {where:g}. Smooth or bound it.")
            break
        accepted.append([each[~rough] for each in (low, width, site, values[0])])
        low, width, site = _split(low[rough], width[rough], site[rough], 4)
        budget -= low.size
        values, errors = _estimate(mesh, integrands, low, width)
    last = low, width, site, values[0]
    return tuple(map(np.concatenate, zip(*accepted, last, strict=True))) if accepted else last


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


def _estimate(mesh: Mesh, integrands: Integrands, low: Array, width: Array) -> tuple[Array, Array]:
    """∫f and its error, for each integrand and interval."""
    parts = []
    for first in range(0, low.size, _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        points = _PLACES[:, None] * width[part] + low[part]
        values = integrands(points.ravel()).reshape(-1, *points.shape)
        weighted = values * mesh.area(points) if mesh.curvature else values
        parts.append(_VALUE_AND_CHECK @ weighted * width[part])
    both = np.concatenate(parts, axis=2)
    return both[:, 0], np.abs(both[:, 1])
