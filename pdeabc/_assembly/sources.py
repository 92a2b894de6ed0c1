"""Sources and forcings as loads on the sites of a mesh."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from pdeabc._assembly.mesh import Mesh
from pdeabc._assembly.network import Field
from pdeabc._assembly.quadrature import Rule, cell_rule, nodal_rule
from pdeabc._base.checks import Array
from pdeabc._base.errors import PdeabcError
from pdeabc._description.functions import UserFunction
from pdeabc._description.sources import Separable

_SCAN_TIMES = np.unique(np.append(np.linspace(0, 1, 2049), np.geomspace(1e-12, 1, 256)))
_SCAN_PLACES, _PROBE_PLACES, _RULE_TIMES = 65, 8, 32


@attrs.frozen(eq=False)
class Deposit:
    """One source: `profile` times `signal` (None is a unit step), or else a `field`.

    `at_ends` is its density at each end as a fraction of its largest.
    """

    name: str
    at_ends: tuple[float, float]
    profile: Array | None = None
    signal: UserFunction | None = None
    field: Field | None = None


def build_deposit(
    name: str, source: Any, mesh: Mesh, sampling: str, start: float, stop: float
) -> Deposit:
    """`name` is "source" or "forcing"."""
    if callable(source) and not isinstance(source, Separable):
        function = UserFunction(source, f"The {name}", "xt")
        return _field(name, function, mesh, sampling, start, stop)
    shape, signal = (source.profile, source.signal) if callable(source) else (source, 1.0)
    if callable(shape):
        function = UserFunction(shape, f"The profile of the {name}", "x")
        rule = _rule(mesh, sampling, function, function.label)
        values = function(rule.points)
        profile, at_ends = rule.apply(values), share_at_ends(values)
    else:
        profile, at_ends = float(shape) * mesh.volumes, share_at_ends(np.array([float(shape)]))
    if callable(signal):
        return Deposit(
            name, at_ends, profile, UserFunction(signal, f"The signal of the {name}", "t")
        )
    return Deposit(name, at_ends if signal else (0.0, 0.0), profile * signal)


def _field(
    name: str, function: UserFunction, mesh: Mesh, sampling: str, start: float, stop: float
) -> Deposit:
    sites = mesh.at_sites(mesh.nodes)
    places = _spread(sites, _SCAN_PLACES)
    # A faulty function is reported when the run reaches the fault, with the result so far.
    for share in 0.5 ** np.arange(12):
        try:
            times = start + share * (stop - start) * _SCAN_TIMES
            strength = np.abs(function(places, times))
            break
        except PdeabcError:
            if share < 1e-3:
                raise
    busy = np.append(_spread(times, _RULE_TIMES * 2000 // (2000 + sites.size) + 2), times[-1] / 2)
    busy = np.append(busy.clip(times[0]), times[strength.argmax(axis=0)[:: _SCAN_PLACES // 8]])
    busy = np.unique(np.append(busy, times[strength.argmax() // places.size]))
    rule = _rule(mesh, sampling, lambda x: function(x, busy), function.label)
    hot = np.abs(function(rule.points[:: 1 + rule.points.size // 100_000], busy))
    hottest = rule.points[:: 1 + rule.points.size // 100_000][np.unique(hot.argmax(axis=1))]
    watched = np.append(_spread(hottest, _PROBE_PLACES), _spread(places, 2 * _PROBE_PLACES))
    # Unequal weights, so that a change at one place is not cancelled by its mirror image.
    weights = np.sqrt(np.arange(2.0, watched.size + 2))

    def sample(at: Array) -> Array:
        return rule.apply(function(rule.points, at))

    def probe(at: Array) -> Array:
        return function(watched, at) @ weights

    field = Field(function.label, sample, probe, rule.points.size, lagged=name == "forcing")
    return Deposit(name, share_at_ends(hot.max(axis=0)), field=field)


def _rule(mesh: Mesh, sampling: str, integrands: Callable[[Array], Array], label: str) -> Rule:
    return nodal_rule(mesh) if sampling == "node" else cell_rule(mesh, integrands, label)


def _spread(values: Array, count: int) -> Array:
    """At most `count` of `values`, the first and the last among them."""
    if values.size <= count:
        return values
    return values[np.linspace(0, values.size - 1, count).round().astype(int)]


def share_at_ends(density: Array) -> tuple[float, float]:
    largest = float(np.abs(density).max()) or 1.0
    return abs(float(density[0])) / largest, abs(float(density[-1])) / largest
