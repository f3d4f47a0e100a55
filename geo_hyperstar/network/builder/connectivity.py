"""What can be reached from where: the connected network, and destination-only zones."""

from operator import or_

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import KDTree

from geo_hyperstar.arrays import Bools, Ids
from geo_hyperstar.earth import positions_m
from geo_hyperstar.network.builder.links import Links, passes
from geo_hyperstar.network.builder.turns import Turns, combine, without_banned
from geo_hyperstar.network.roads import points_between
from geo_hyperstar.network.schedules import ALWAYS, NEVER, Schedule, Schedules
from geo_hyperstar.network.ways import Ways, among

LARGE_COMPONENT_LINKS = 1000
_LEAST_ISLAND_M = 300.0  # of street; less is a slip of the mapper's
_LEAST_WATER_M = 100.0  # streets that come nearer to the rest merely lack their gate on the map


def close_zones(links: Links, turns: Turns, schedules: Schedules) -> tuple[Ids, Turns]:
    """Return each link's zone, and the turns with through traffic banned from leaving zones."""
    is_local = links.local != NEVER
    if not is_local.any():
        return np.zeros(len(is_local), np.int64), turns
    source, target = turns.arc_link[turns.source], turns.arc_link[turns.target]
    no_way_in, no_way_out = _enclaves(links, source, target, is_local)
    member = is_local | no_way_in | no_way_out
    group = components(links.tail[member], links.head[member], len(links.node_id), "weak")
    group = group[links.tail]
    member &= np.isin(group, group[is_local])
    zone = np.zeros(len(member), np.int64)
    zone[member] = np.unique(group[member], return_inverse=True)[1] + 1

    # Whoever is in an enclave has come by the zone's roads, and is bound by their hours.
    zone_minutes: list[Schedule] = [0] * (zone.max() + 1)
    for number, local in np.unique([zone[is_local], links.local[is_local]], axis=1).T:
        zone_minutes[number] |= schedules.minutes[local]
    zone_hours = np.array([schedules.number(minutes) for minutes in zone_minutes])
    left = np.where(no_way_in, zone_hours[zone], links.local)[source]
    entered = np.where(no_way_in, ALWAYS, links.local)[target]
    at = np.flatnonzero(left != NEVER)
    through = combine(left[at], entered[at], lambda one, other: one & ~other, schedules)
    # A turn holds one ban, so with a timed restriction too it spares nobody.
    ban = turns.ban.copy()
    ban[at] = np.where(ban[at] == NEVER, -through, combine(ban[at], through, or_, schedules))
    return zone, without_banned(turns._replace(ban=ban))


def _enclaves(links: Links, source: Ids, target: Ids, is_local: Bools) -> tuple[Bools, Bools]:
    """Return the public links that only local roads lead to, and that only they lead from."""
    # Whole streets are judged, since a trip can start or end in either direction.
    source, target = links.street[source], links.street[target]
    local = np.ones(links.street.max() + 1, bool)
    local[links.street[~is_local]] = False
    public = ~local[source] & ~local[target]
    core = _core(source[public], target[public], np.bincount(links.street) * ~local)
    no_way_in, no_way_out = (
        (_reach(one, other, core) & ~_reach(one[public], other[public], core))[links.street]
        for one, other in ((source, target), (target, source))
    )
    return no_way_in & ~is_local, no_way_out & ~is_local


def connected_links(links: Links, turns: Turns, zone: Ids) -> tuple[Bools, Bools]:
    """Return the links that lead to the connected network, and those that it leads to."""
    plain = np.diff(turns.arc_link, prepend=-1) > 0
    for_all = turns.ban != -ALWAYS
    source, target = turns.source[for_all], turns.target[for_all]
    core = _core(source, target, plain.astype(np.int64))
    if 2 * np.count_nonzero(core & plain) < np.count_nonzero(zone == 0) or core.sum() < 2:
        part = components(links.tail, links.head, len(links.node_id), "weak")[links.tail]
        sizes = np.bincount(part)
        largest = (part == sizes.argmax()) | (sizes[part] >= LARGE_COMPONENT_LINKS)
        return largest, largest
    from_zone = zone[turns.arc_link[turns.source]] > 0
    leaves = _reach(turns.target[from_zone], turns.source[from_zone], _reach(target, source, core))
    arrives = np.zeros(len(zone), bool)
    arrives[turns.arc_link[_reach(source, target, core)]] = True
    return leaves[plain], arrives


def island_links(ways: Ways, links: Links, connected: Bools) -> Bools:
    """Return the links that neither a road nor a path joins to the connected network."""
    if connected.all():
        return ~connected
    walked, steps = np.unique(ways.paths, return_inverse=True)
    start, end = steps.reshape(-1, 2).T + len(links.node_id)
    on_path = np.flatnonzero(among(ways.node_id, walked))
    link, point = np.concatenate(
        [passes(links, on_path, forwards=side) for side in (True, False)], axis=1
    )
    met = np.flatnonzero(among(links.node_id, walked))
    on_road = np.concatenate([links.head[link], met])
    off_road = walked.searchsorted(np.concatenate([ways.node_id[point], links.node_id[met]]))
    land = components(
        np.concatenate([links.tail, start, on_road]),
        np.concatenate([links.head, end, off_road + len(links.node_id)]),
        len(links.node_id) + len(walked),
        "weak",
    )[links.tail]
    street_m = np.bincount(land, links.length_m / np.bincount(links.street)[links.street])
    is_apart = ~np.isin(land, land[connected]) & (street_m[land] >= _LEAST_ISLAND_M)
    if not is_apart.any() or not connected.any():
        return is_apart
    (_, ashore), (owner, apart) = (
        points_between(links.first_point[some], links.last_point[some])
        for some in (connected, is_apart)
    )
    ashore = np.flatnonzero(np.bincount(ashore))
    mainland = KDTree(positions_m(ways.lon[ashore], ways.lat[ashore]), balanced_tree=False)
    points = positions_m(ways.lon[apart], ways.lat[apart])
    is_near = mainland.query(points, distance_upper_bound=_LEAST_WATER_M)[0] < np.inf
    return is_apart & ~np.isin(land, land[is_apart][owner[is_near]])


def _graph(source: Ids, target: Ids, size: int) -> csr_array:
    ends = source.astype(np.int32), target.astype(np.int32)
    return csr_array((np.ones(len(source)), ends), shape=(size, size))


def components(source: Ids, target: Ids, size: int, connection: str) -> Ids:
    """Label each vertex with its "weak" or "strong" component."""
    _, labels = connected_components(_graph(source, target, size), connection=connection)
    return np.asarray(labels, np.int64)


def _core(source: Ids, target: Ids, link_counts: Ids) -> Bools:
    """Return the vertices of the largest strong component, and of any other large one."""
    part = components(source, target, len(link_counts), "strong")
    sizes = np.bincount(part, link_counts)
    return np.asarray((part == sizes.argmax()) | (sizes[part] >= LARGE_COMPONENT_LINKS))


def _reach(source: Ids, target: Ids, seeds: Bools) -> Bools:
    root, starts = len(seeds), np.flatnonzero(seeds)
    graph = _graph(
        np.concatenate([source, np.full(len(starts), root)]),
        np.concatenate([target, starts]),
        root + 1,
    )
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:root]
