"""Networks as flat arrays, which is all that compiled code can read."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdeabc._assembly.network import Network
from pdeabc._base.checks import Array
from pdeabc._stepping.branches import response_size
from pdeabc._stepping.protocol import settling
from pdeabc._stepping.schemes import Scheme

SHUNT, SERIES, LAG = range(3)
NODE, SITE, CELLS, LEAKS, ORDER = range(5)
OFFSET = ORDER + 3


class Ladder(NamedTuple):
    segments: Array  # NODE, SITE, CELLS, LEAKS, then each bank's ORDER and each bank's OFFSET
    numerators: Array  # by segment, bank and power
    denominators: Array
    volumes: Array
    conductances: Array
    areas: Array
    loads: Array  # segment, border column, start in `profiles`
    profiles: Array
    direct_field: int  # which field is which, or −1
    lagged_field: int


class Edge(NamedTuple):
    """The border. The index arrays are those of `Pattern`."""

    coefficients: Array  # by entry and power
    term_values: Array
    term_columns: Array
    term_starts: Array
    entry_rows: Array
    entry_columns: Array
    diagonal: Array
    lower_starts: Array
    lower: Array
    upper_starts: Array
    upper: Array
    update_starts: Array
    updates: Array
    state_rows: Array
    state_powers: Array
    state_is_last: Array
    pinned: tuple[bool, bool]
    first_amplitude: int
    offset: int


class Stage(NamedTuple):
    """The factors at one σ, and room for one solution; real or complex."""

    powers: Array  # of σ; the last entry is 1/σ
    responses: Array
    entries: Array
    laws: Array  # for each end: scale, gain, and b/a
    multipliers: Array
    inverses: Array
    theta: Array
    reduced: Array
    variables: Array
    heads: Array  # each segment's own right-hand side at its first site, then the last site's
    lagged: Array


class Tableau(NamedTuple):
    """A `Scheme`, with the real stage apart from the complex one."""

    places: Array
    real_mix: Array
    pair_mix: Array
    extra_mix: Array
    settle_mix: Array
    real: tuple[float, float, float]  # rate, weight, extra weight
    pair: tuple[complex, complex, complex]
    has_pair: bool
    adaptive: bool
    settle_share: float
    settle_count: int


Machine = tuple[Ladder, Edge, Stage, Stage, Tableau]
Gather = Callable[[Sequence[Any]], Array]
Allocate = Callable[[Any, type], Array]


def lay_out_machine(
    networks: Sequence[Network], scheme: Scheme, gather: Gather, zeros: Allocate
) -> Machine:
    """`gather` turns one array for each network into the array that the kernel reads, and
    `zeros(shape, scalar)` allocates one of that kind.
    """
    network = networks[0]
    return (
        _ladder(networks, gather),
        _edge(networks, gather),
        _stage(network, float, zeros),
        _stage(network, complex, zeros),
        _tableau(scheme, *settling(network)),
    )


def structure(network: Network) -> tuple[Any, ...]:
    """Networks with equal structures differ only in numbers, and so can share vector lanes."""
    return (
        tuple(map(tuple, _segment_table(network))),
        tuple((load.segment, load.column) for load in network.loads),
        tuple(field.lagged for field in network.fields),
        network.border.pattern,
        network.border.first_amplitude,
        settling(network),
    )


def _segment_table(network: Network) -> list[list[int]]:
    return [
        [s.span.node, s.span.site, s.span.cells, int(s.shunt.numerator[0] != 0)]
        + [bank.order for bank in s.banks]
        + [bank.offset for bank in s.banks]
        for s in network.segments
    ]


def _ladder(networks: Sequence[Network], gather: Gather) -> Ladder:
    network = networks[0]
    width = _widest_bank(network) + 1

    def padded(each: Network, part: str) -> list:
        banks = [[getattr(bank, part) for bank in s.banks] for s in each.segments]
        return [[c + (0.0,) * (width - len(c)) for c in segment] for segment in banks]

    loads, start = [], 0
    for load in network.loads:
        loads.append((load.segment, load.column, start))
        start += load.profile.size
    lagged = [field.lagged for field in network.fields]
    return Ladder(
        segments=np.array(_segment_table(network), dtype=np.int64),
        numerators=gather([padded(each, "numerator") for each in networks]),
        denominators=gather([padded(each, "denominator") for each in networks]),
        volumes=gather([each.volumes for each in networks]),
        conductances=gather([each.conductances for each in networks]),
        areas=gather([each.end_areas for each in networks]),
        loads=np.array(loads, dtype=np.int64).reshape(-1, 3),
        profiles=gather([np.concatenate([[], *(x.profile for x in n.loads)]) for n in networks]),
        direct_field=lagged.index(False) if False in lagged else -1,
        lagged_field=lagged.index(True) if True in lagged else -1,
    )


def _edge(networks: Sequence[Network], gather: Gather) -> Edge:
    border = networks[0].border
    pattern = border.pattern
    terms = [each.border.terms for each in networks]
    power, row, column = pattern.terms.T
    return Edge(
        gather([each[:, pattern.entry_rows, pattern.entry_columns].T for each in terms]),
        gather([each[power, row, column] for each in terms]),
        column.copy(),
        *(getattr(pattern, name) for name in Edge._fields[3:-2]),
        border.first_amplitude,
        networks[0].border_offset,
    )  # type: ignore[call-arg]


def _stage(network: Network, scalar: type, empty: Allocate) -> Stage:
    powers, rows, columns = network.border.terms.shape
    segments = len(network.segments)
    has_lagged = any(field.lagged for field in network.fields)
    return Stage(
        powers=np.zeros(powers + 1, dtype=scalar),
        responses=empty((segments, 3, response_size(_widest_bank(network))), scalar),
        entries=empty(network.border.pattern.entry_rows.size, scalar),
        laws=empty((2, 3), scalar),
        multipliers=empty(network.nodes - 1, scalar),
        inverses=empty(network.nodes, scalar),
        theta=empty(network.nodes, scalar),
        reduced=empty(rows, scalar),
        variables=empty(columns, scalar),
        heads=empty(segments + 1, scalar),
        lagged=empty(network.volumes.size * has_lagged, scalar),
    )


@functools.cache
def _tableau(scheme: Scheme, settle_share: float, settle_count: int) -> Tableau:
    real, pair = (
        (complex(scheme.rates[k]), complex(scheme.weights[k]), complex(scheme.extra_weights[k]))
        for k in (0, -1)
    )
    return Tableau(
        scheme.places,
        scheme.mixes[0].real.copy(),
        scheme.mixes[-1].copy(),
        scheme.extra_mix,
        (scheme.places == 0).astype(float),
        (real[0].real, real[1].real, real[2].real),
        pair,
        scheme.rates.size > 1,
        scheme.adaptive,
        settle_share,
        settle_count,
    )


def _widest_bank(network: Network) -> int:
    return max(bank.order for segment in network.segments for bank in segment.banks)
