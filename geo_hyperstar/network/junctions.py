"""The shape of junctions: the angle of each turn, and who gives way."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import bearing, running_m, wrap_degrees
from geo_hyperstar.network.road_classes import SERVICE, TRUNK, are_slip_roads, class_ranks
from geo_hyperstar.network.roads import LinkFlag, Roads, TurnFlag

_SIGHT_M = 15.0  # a link's direction is taken over this distance, past any kink at the junction
_BACK_DEGREES, _HAIRPIN_DEGREES = 160, 130  # the lesser is between the halves of one road
_LONGEST_BRANCH = 20  # links


def bearings(
    lon: Floats, lat: Floats, first: NDArray[Any], last: NDArray[Any]
) -> tuple[Floats, Floats]:
    """Return the compass direction in which each link sets off, and that in which it arrives."""
    along_m = running_m(lon, lat)

    def away(end: NDArray[Any], other: NDArray[Any]) -> Floats:
        sight, is_ahead = np.empty_like(end), other > end
        at, stop = end[is_ahead], other[is_ahead]
        sight[is_ahead] = np.clip(along_m.searchsorted(along_m[at] + _SIGHT_M), at + 1, stop)
        at, stop = end[~is_ahead], other[~is_ahead]
        behind = along_m.searchsorted(along_m[at] - _SIGHT_M, "right") - 1
        sight[~is_ahead] = np.clip(behind, stop, at - 1)
        return bearing(lon[end], lat[end], lon[sight], lat[sight])

    return away(first, last), (away(last, first) + 180) % 360


def streets_at(tail: NDArray[Any], head: NDArray[Any], street: NDArray[Any], counted: Bools) -> Ids:
    """Return, by node, how many streets with a counted link meet there."""
    one_link = np.full(street.max() + 1, -1)
    one_link[street[counted]] = np.flatnonzero(counted)
    one_link = one_link[one_link >= 0]
    ends = np.concatenate([tail[one_link], head[one_link]])
    return np.bincount(ends, minlength=max(tail.max(), head.max()) + 1)


def describe_junctions(roads: Roads) -> dict[str, NDArray[Any]]:
    """Return the arrays of `Roads` that follow from the shape and the classes of its roads."""
    source, target = roads.turn_links()
    is_slip = are_slip_roads(roads.road_classes)[roads.road_class]
    rank = class_ranks(roads.road_classes)[roads.road_class]
    standing = 2 * rank + is_slip  # a slip road comes just after its parent class
    on_ring, afloat = roads.have(LinkFlag.ROUNDABOUT), roads.have(LinkFlag.FERRY)
    ends = roads.tail, roads.head, roads.street
    streets = streets_at(*ends, np.ones(len(rank), bool))
    at_junction = (streets > 2)[roads.head]

    sets_off, arrives = bearings(
        roads.point_lon, roads.point_lat, roads.first_point, roads.last_point
    )
    angle = wrap_degrees(sets_off[target] - arrives[source])
    reverses = (roads.street[source] == roads.street[target]) & (source != target)
    steers = at_junction[source] & ~(on_ring | afloat)[source] & ~(on_ring | afloat)[target]
    steps_down = steers & (standing[target] > standing[source])
    turns_back = reverses | (steers & (np.abs(angle) >= _BACK_DEGREES))
    is_one_way = np.bincount(roads.street)[roads.street] == 1
    merge = (streets == 3) & (np.bincount(roads.head, minlength=len(roads.node_id)) == 2)
    merge &= np.bincount(roads.tail, minlength=len(roads.node_id)) == 2
    one_road = (roads.name[source] == roads.name[target]) | (
        (roads.ref[source] == roads.ref[target]) & (roads.ref[source] > 0)
    )
    hairpin = is_one_way[source] & is_one_way[target] & merge[roads.head[source]] & steers
    hairpin &= turns_back | (one_road & (np.abs(angle) >= _HAIRPIN_DEGREES))

    greatest = np.full(len(roads.node_id), standing.max())
    np.minimum.at(greatest, roads.head, np.where(on_ring, -2, standing))
    merges = is_slip & (greatest[roads.head] >= 0) & (greatest[roads.head] // 2 <= TRUNK)
    gives_way = at_junction & ~on_ring & ~merges & ~afloat & (standing > greatest[roads.head])
    gives_way |= roads.have(LinkFlag.ENDS_AT_MINI_ROUNDABOUT)
    meets_street = (streets_at(*ends, rank < SERVICE) > 2)[roads.head] & ~afloat
    under_way = np.isin(roads.tail, roads.head[afloat]) & ~np.isin(roads.tail, roads.head[~afloat])
    under_way &= (streets_at(*ends, afloat) > 1)[roads.tail]
    flags = (
        roads.flags
        | gives_way * LinkFlag.GIVES_WAY
        | meets_street * LinkFlag.MEETS_STREET
        | (afloat & ~under_way) * LinkFlag.BOARDS
    )
    return {
        "flags": flags,
        "parent": _parents(source, target, rank, is_slip | (rank == SERVICE), afloat),
        "turn_angle": np.rint(angle),
        "turn_flags": steers * TurnFlag.STEERS
        | hairpin * TurnFlag.HAIRPIN
        | (turns_back | hairpin) * TurnFlag.TURNS_BACK
        | steps_down * TurnFlag.STEPS_DOWN,
    }


def _parents(source: Ids, target: Ids, rank: Ids, is_branch: Bools, afloat: Bools) -> Ids:
    """Return, for each slip or service road, the greatest link that it branches from, or -1."""
    count = len(rank)
    nothing = (SERVICE + 1) * count
    into = is_branch[target] & ~afloat[source]
    source, target = source[into], target[into]
    # A slip road up from a lesser road is for gathering speed, and owes that road nothing.
    leaves = ~is_branch[source] & (rank[source] <= np.maximum(rank[target], TRUNK))
    best = np.full(count, nothing)
    np.minimum.at(best, target[leaves], rank[source[leaves]] * count + source[leaves])
    source, target = source[is_branch[source]], target[is_branch[source]]
    for _ in range(_LONGEST_BRANCH):
        better = best[source] < best[target]
        if not better.any():
            break
        np.minimum.at(best, target[better], best[source[better]])
    return np.where(best == nothing, -1, best % count)
