"""Cutting ways into directed links between nodes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids, spread
from geo_hyperstar.earth import distance_m
from geo_hyperstar.network.osm.tags import Side
from geo_hyperstar.network.roads import NO_ID, LinkFlag
from geo_hyperstar.network.schedules import ALWAYS, Schedules
from geo_hyperstar.network.ways import Ways, among, offsets

Hashes = NDArray[np.uint64]


@dataclass(frozen=True)
class Links:
    """Nodes and links in their final order. Fields mean what they do in `Roads`."""

    node_point: Ids  # a point at each node
    node_id: Ids
    first_out: Ids  # node -> the links that leave it
    tail: Ids
    head: Ids
    first_point: Ids
    last_point: Ids
    street: Ids
    length_m: Floats
    row: Ids  # into the table of ways
    way_id: Ids
    speed_kph: Floats
    closed: Ids
    local: Ids  # the schedule of when the link is destination-only
    flags: Ids


class Pieces(NamedTuple):
    """The stretches of ways between two nodes, as drawn."""

    start: Ids  # points
    end: Ids
    row: Ids
    length_m: Floats


def cut_ways(ways: Ways, barriers: Iterable[int]) -> Pieces:
    """Cut ways where they meet, and at barriers."""
    bounds = offsets(ways.sizes)
    cuts = _cut_points(ways, bounds, list(barriers))
    row_at_cut = np.searchsorted(bounds, cuts, side="right") - 1
    piece = np.flatnonzero(row_at_cut[:-1] == row_at_cut[1:])
    return Pieces(
        cuts[piece], cuts[piece + 1], row_at_cut[piece], _lengths(ways, bounds, cuts[piece])
    )


def cut_links(ways: Ways, schedules: Schedules) -> Links:
    """Return a link for each open direction of each stretch of a way between two nodes."""
    start, end, row, length_m = cut_ways(
        ways, [*ways.controls.barriers, *ways.controls.private_gates]
    )
    node_point, node_at = _number_nodes(ways, np.concatenate([start, end]))
    tail, head = node_at, np.roll(node_at, len(start))

    # Sums are the same in either direction.
    shape = (
        _between(places(ways.lon, ways.lat), start, end + 1) + (mix(tail) + mix(head))[: len(start)]
    )
    street = np.unique(shape, return_inverse=True)[1]

    def by_side(value: Callable[[Side], Any]) -> NDArray[Any]:
        return ways.by_rule(lambda rule: (value(rule.forward), value(rule.backward)))[row].T.ravel()

    closed = by_side(lambda side: schedules.number(side.closed))
    way_id = np.array([way.way_id for way in ways.rows], np.int64)
    link = np.flatnonzero(closed != ALWAYS)
    link = link[np.lexsort((way_id[row[link % len(row)]], head[link], tail[link]))]
    piece = link % len(row)
    stated_kph = np.array([way.speed_kph for way in ways.rows])[row[piece]]
    return Links(
        node_point=node_point,
        node_id=ways.node_id[node_point],
        first_out=offsets(np.bincount(tail[link], minlength=len(node_point))),
        tail=tail[link],
        head=head[link],
        first_point=np.concatenate([start, end])[link],
        last_point=np.concatenate([end, start])[link],
        street=street[piece],
        length_m=length_m[piece],
        row=row[piece],
        way_id=way_id[row[piece]],
        speed_kph=np.where(
            np.isnan(stated_kph), by_side(lambda side: side.speed_kph)[link], stated_kph
        ),
        closed=closed[link],
        local=by_side(lambda side: schedules.number(side.local))[link],
        flags=ways.by_rule(lambda rule: rule.flags)[row[piece]]
        | ~np.isnan(stated_kph) * LinkFlag.OWN_SPEED,
    )


def passes(links: Links, marked: Ids, *, forwards: bool) -> tuple[Ids, Ids]:
    """Return each link of one direction that passes one of some ascending points, and the point.

    They come in driving order. A link's tail is not passed.
    """
    is_marked = np.zeros(max(links.first_point.max(), links.last_point.max()) + 1, bool)
    is_marked[marked[marked < len(is_marked)]] = True
    # How many marks come before the point; going forwards, one on the point counts too.
    before = is_marked.cumsum(dtype=np.int32) - (0 if forwards else is_marked)
    first, last = before[links.first_point], before[links.last_point]
    link, rank = spread(np.maximum(last - first if forwards else first - last, 0))
    return link, marked[first[link] + (rank if forwards else -1 - rank)]


def places(lon: Floats, lat: Floats) -> Hashes:
    """Return a hash of each point, to the centimetre."""
    return mix(mix(_fixed_point(lon)) + _fixed_point(lat))


def _cut_points(ways: Ways, bounds: Ids, barriers: list[int]) -> Ids:
    """Return the points at nodes: ends of ways, barriers, and where ways part company."""
    ids, node = np.unique(ways.node_id, return_inverse=True)
    identity = np.where(ways.node_id == NO_ID, places(ways.lon, ways.lat), mix(ways.node_id))
    before, after = np.roll(identity, 1), np.roll(identity, -1)
    neighbours = before + after
    some_neighbours = np.empty(len(ids), np.uint64)
    some_neighbours[node] = neighbours
    is_cut = among(ids, barriers)
    is_cut[node[(neighbours != some_neighbours[node]) | (before == after)]] = True
    is_cut[node[bounds[:-1]]] = is_cut[node[bounds[1:] - 1]] = True
    return np.flatnonzero((is_cut & (ids != NO_ID))[node])


def _number_nodes(ways: Ways, cuts: Ids) -> tuple[Ids, Ids]:
    """Number nodes along a Z-order curve; return a point of each, and the node at each cut."""
    _, one_cut, node = np.unique(ways.node_id[cuts], return_index=True, return_inverse=True)
    point = cuts[one_cut]
    x, y = (_fixed_point(degrees[point]) >> np.uint64(8) for degrees in (ways.lon, ways.lat))
    curve = np.zeros(len(point), np.uint64)
    for bit in np.arange(24, dtype=np.uint64):
        mask = np.uint64(1) << bit
        curve |= (x & mask) << bit | (y & mask) << (bit + np.uint64(1))
    order = np.argsort(curve, kind="stable")
    return point[order], np.argsort(order)[node]


def _lengths(ways: Ways, bounds: Ids, start: Ids) -> Floats:
    step_m = distance_m(ways.lon[:-1], ways.lat[:-1], ways.lon[1:], ways.lat[1:])
    if ways.step_m is not None:
        step_m = np.where(np.isnan(ways.step_m[1:]), step_m, ways.step_m[1:])
    step_m[bounds[1:-1] - 1] = 0
    return np.add.reduceat(step_m, start)


def _between(values: Hashes, start: Ids, stop: Ids) -> Hashes:
    """Return the sum of each slice, wrapping on overflow."""
    sums = np.zeros(len(values) + 1, np.uint64)
    np.cumsum(values, dtype=np.uint64, out=sums[1:])
    return sums[stop] - sums[start]


def _fixed_point(degrees: Floats) -> Hashes:
    return np.rint((degrees + 180) * 1e7).astype(np.uint64)


def mix(values: Ids | Hashes) -> Hashes:
    """Return well-spread 64-bit hashes (the SplitMix64 finaliser)."""
    bits = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ bits >> np.uint64(31))
