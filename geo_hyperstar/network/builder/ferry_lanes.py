"""The lanes of ferry terminals, which are tagged like any car park or driveway."""

from dataclasses import replace

import numpy as np

from geo_hyperstar.arrays import Bools, Ids
from geo_hyperstar.earth import METRES_PER_DEGREE, distance_m
from geo_hyperstar.network.builder.connectivity import components
from geo_hyperstar.network.roads import NO_ID, LinkFlag
from geo_hyperstar.network.ways import Ways, offsets

_TERMINAL_M = 1000.0


def routable_ways(ways: Ways) -> Ways:
    """Return the ways that may be driven. Lanes stay, open to all, only if they lead aboard."""
    drivable = ways.by_rule(lambda rule: rule.drivable)
    is_ferry = drivable & ways.by_rule(lambda rule: rule.road_class == "ferry")
    in_terminal = _terminals(ways, drivable, is_ferry) if is_ferry.any() else is_ferry
    rows, report = list(ways.rows), ways.report.copy()
    for number in np.flatnonzero(in_terminal):
        rule = rows[number].rule
        report["ways_not_for_cars"] -= rule.is_lane
        if not rule.flags & LinkFlag.PRIVATE:
            sides = {
                name: getattr(rule, name)._replace(local=0) for name in ("forward", "backward")
            }
            rows[number] = rows[number]._replace(rule=rule._replace(**sides))
    kept = drivable & (in_terminal | ~ways.by_rule(lambda rule: rule.is_lane))
    return replace(ways, rows=rows, report=report).only(kept)


def _near(ways: Ways, points: Ids, landings: Ids) -> Bools:
    """Return which points are within a terminal's length of a landing."""
    order = np.argsort(ways.lat[points])
    lon, lat = ways.lon[points[order]], ways.lat[points[order]]
    is_near, reach = np.zeros(len(points), bool), _TERMINAL_M / METRES_PER_DEGREE
    for x, y in zip(ways.lon[landings], ways.lat[landings], strict=True):
        band = slice(*lat.searchsorted([y - reach, y + reach]))
        is_near[order[band]] |= distance_m(lon[band], lat[band], x, y) <= _TERMINAL_M
    return is_near


def _terminals(ways: Ways, drivable: Bools, is_ferry: Bools) -> Bools:
    """Return the service roads near a ferry's end that other service roads join to it."""
    bounds, way_of = offsets(ways.sizes), np.repeat(np.arange(len(ways.rows)), ways.sizes)
    landings = np.concatenate([bounds[:-1][is_ferry], bounds[1:][is_ferry] - 1])
    service = np.flatnonzero(drivable & ways.by_rule(lambda rule: rule.road_class == "service"))
    member = is_ferry.copy()
    for end in (bounds[service], bounds[service + 1] - 1):
        member[service] |= _near(ways, end, landings)
    at = np.flatnonzero(member[way_of] & (ways.node_id != NO_ID))
    node = len(member) + np.unique(ways.node_id[at], return_inverse=True)[1]
    group = components(way_of[at], node, node.max() + 1, "weak")[: len(member)]
    return member & ~is_ferry & np.isin(group, group[is_ferry])
