"""Cutting ways into directed links between nodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import distance_m
from geo_hyperstar.network.osm.schedules import Schedules
from geo_hyperstar.network.roads import ALWAYS, NO_ID
from geo_hyperstar.network.ways import Ways, offsets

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
    signals: Ids
    ends_at_junction: Bools


def cut_links(ways: Ways, schedules: Schedules) -> Links:
    """Return a link for each open direction of each stretch of a way between two nodes."""
    bounds = offsets(ways.sizes)
    place = _mix(_mix(_fixed_point(ways.lon)) + _fixed_point(ways.lat))
    cuts = _cut_points(ways, bounds, place)
    node_point, node_at_cut = _number_nodes(ways, cuts)
    row_at_cut = np.searchsorted(bounds, cuts, side="right") - 1
    piece = np.flatnonzero(row_at_cut[:-1] == row_at_cut[1:])
    start, end, row = cuts[piece], cuts[piece + 1], row_at_cut[piece]
    start_node, end_node = node_at_cut[piece], node_at_cut[piece + 1]
    length_m = _lengths(ways, bounds, start)

    # Sums are the same in either direction.
    shape = _between(place, start, end + 1) + _mix(start_node) + _mix(end_node)
    _, one_piece, street = np.unique(shape, return_index=True, return_inverse=True)
    streets_at = np.bincount(np.concatenate([start_node[one_piece], end_node[one_piece]]))

    speed, closed, local = _sides(ways, row, schedules)
    tail, head = np.concatenate([start_node, end_node]), np.concatenate([end_node, start_node])
    way_id = np.array([way.way_id for way in ways.rows], np.int64)
    link = np.flatnonzero(closed != ALWAYS)
    link = link[np.lexsort((way_id[row[link % len(row)]], head[link], tail[link]))]
    piece = link % len(row)
    signals = [
        _between(np.isin(ways.node_id, ways.controls.forward_signals), start + 1, end + 1),
        _between(np.isin(ways.node_id, ways.controls.backward_signals), start, end),
    ]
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
        speed_kph=speed[link],
        closed=closed[link],
        local=local[link],
        signals=np.concatenate(signals)[link].astype(np.int64),
        ends_at_junction=(streets_at[head[link]] != 2) | ways.every_node_is_junction,
    )


def _cut_points(ways: Ways, bounds: Ids, place: Hashes) -> Ids:
    """Return the points at nodes: ends of ways, barriers, and where ways part company."""
    ids, node = np.unique(ways.node_id, return_inverse=True)
    identity = np.where(ways.node_id == NO_ID, place, _mix(ways.node_id))
    before, after = np.roll(identity, 1), np.roll(identity, -1)
    neighbours = before + after
    some_neighbours = np.empty(len(ids), np.uint64)
    some_neighbours[node] = neighbours
    is_cut = np.isin(ids, list(ways.controls.barriers))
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


def _sides(ways: Ways, row: Ids, schedules: Schedules) -> tuple[Floats, Ids, Ids]:
    """Return the speed, `closed` and `local` of some ways forwards, and then of them backwards."""
    # By identity, since rules are shared and their schedules are slow to hash.
    _, one_way, rule_of = np.unique(
        [id(way.rule) for way in ways.rows], return_index=True, return_inverse=True
    )
    speed = np.empty((2, len(one_way)))
    closed, local = np.empty((2, 2, len(one_way)), np.int64)
    for number in np.argsort(one_way):
        rule = ways.rows[one_way[number]].rule
        for back, side in enumerate((rule.forward, rule.backward)):
            speed[back, number] = side.speed_kph
            closed[back, number] = schedules.number(side.closed)
            local[back, number] = schedules.number(side.local)
    stated = np.array([way.speed_kph for way in ways.rows])[row]
    rule_of = rule_of[row]
    return (
        np.where(np.isnan(stated), speed[:, rule_of], stated).ravel(),
        closed[:, rule_of].ravel(),
        local[:, rule_of].ravel(),
    )


def _between(values: Hashes | Bools, start: Ids, stop: Ids) -> Hashes:
    """Return the sum of each slice, wrapping on overflow."""
    sums = np.zeros(len(values) + 1, np.uint64)
    np.cumsum(values, dtype=np.uint64, out=sums[1:])
    return sums[stop] - sums[start]


def _fixed_point(degrees: Floats) -> Hashes:
    return np.rint((degrees + 180) * 1e7).astype(np.uint64)


def _mix(values: Ids | Hashes) -> Hashes:
    """Return well-spread 64-bit hashes (the SplitMix64 finaliser)."""
    bits = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ bits >> np.uint64(31))
