"""Recorded trips as sums along their fastest routes: all that a fit needs to know of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geo_hyperstar.analysis.fitting.recorded_trips import RecordedTrips
from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.observations import local_minutes
from geo_hyperstar.profiles.calibration.periods import period_of
from geo_hyperstar.profiles.calibration.trip_fit import ingredients, link_cells
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import fastest_route
from geo_hyperstar.solver.graph import Records

_NEAR_ROAD_M = 250.0
Ends = tuple[Anchor, Anchor]


class Features(NamedTuple):
    """Typical seconds by trip, in the profile beneath. A *unit* is a class in a fine cell."""

    drive_s: csr_array  # [trip, unit]
    unit_class: Ids
    unit_cells: Ids  # [size, unit]
    control_s: Floats
    controls: Floats  # [trip, control]: how many, weighted as a second of them would be
    turn_s: Floats
    turns: Floats  # [trip, kind]
    afloat_s: Floats
    spread: Floats  # the mean of the links' own, by time
    hour: Ids

    def only(self, kept: Bools) -> "Features":
        """Return the rows of some trips."""
        by_trip = {
            name: value[kept]
            for name, value in self._asdict().items()
            if not name.startswith("unit")
        }
        return self._replace(**by_trip)


def anchored(engine: Engine, trips: RecordedTrips) -> tuple[RecordedTrips, list[Ends]]:
    """Return the trips whose ends lie near roads, and those ends."""
    found: list[Ends | None] = []
    for trip, depart_s in enumerate(trips.depart_s.tolist()):
        timeline, (origin, destination) = engine.calendar.timeline(depart_s), trips.places(trip)
        try:
            ends = (
                engine.anchor(origin, "origin", timeline),
                engine.anchor(destination, "destination", timeline),
            )
        except GeoHyperstarError:
            found.append(None)
        else:
            found.append(ends if max(end.moved_m for end in ends) <= _NEAR_ROAD_M else None)
    is_near = np.array([ends is not None for ends in found])
    return trips.only(is_near, "off_the_network"), list(filter(None, found))


def fastest_routes(
    engine: Engine, trips: RecordedTrips, ends: list[Ends], advance: Callable[[int], None]
) -> list[Records]:
    """Return the legs of each trip's fastest route; none where there is no route."""
    routes = []
    for (origin, destination), depart_s in zip(ends, trips.depart_s.tolist(), strict=True):
        routes.append(
            fastest_route(engine, origin, destination, engine.calendar.timeline(depart_s)).legs
        )
        advance(1)
    return routes


def features_of(
    base: Engine, centre: Floats, trips: RecordedTrips, routes: list[Records]
) -> Features:
    """Return the sums along some routes, none of which is empty."""
    roads, costs, model = base.roads, base.costed.costs, base.costed.profile
    parts = ingredients(costs, roads, keeps_left=model.keeps_left(roads))
    minutes = local_minutes(trips.depart_s.astype(np.int64), roads.timezone)
    slot = base.calendar.slot_at(minutes)
    trip = np.repeat(np.arange(len(routes)), list(map(len, routes)))
    link = np.concatenate([legs["link"] for legs in routes]).astype(np.int64)
    fraction = np.concatenate([legs["end"] - legs["start"] for legs in routes])
    group = costs.group[link]
    weight = fraction * parts.pace[slot[trip], group]
    on_road = parts.is_road[group]
    link_s = weight * costs.base_s[link]

    def summed(values: Floats, by: Ids = trip) -> Floats:
        return np.bincount(by, values, len(routes)).astype(np.float64)

    used, used_of = np.unique(link, return_inverse=True)
    keys = np.vstack([roads.road_class[used], link_cells(roads, centre)[:, used]])
    units, unit = np.unique(keys, axis=1, return_inverse=True)
    drive_s = csr_array(
        (weight * parts.drive_s[link], (trip, unit.ravel()[used_of])), (len(routes), units.shape[1])
    )
    goes_on = trip[:-1] == trip[1:]
    turn, turning = _turns(roads, link[:-1][goes_on], link[1:][goes_on]), trip[:-1][goes_on]
    return Features(
        drive_s,
        units[0],
        units[1:],
        summed(weight * (costs.base_s - parts.drive_s)[link] * on_road),
        np.column_stack([summed(weight * counts[link]) for counts in parts.controls]),
        summed(costs.turn_s[turn], turning),
        np.column_stack([summed(counts[turn], turning) for counts in parts.turns]),
        summed(link_s * ~on_road),
        summed(link_s * on_road * parts.spread[slot[trip], group])
        / np.maximum(summed(link_s * on_road), 1e-9),
        period_of(minutes, 60, model.weekend_days).astype(np.int64),
    )


def _turns(roads: Roads, links: Ids, onto: Ids) -> Ids:
    """Return a turn between each pair of links."""
    source, target = roads.turn_links()
    keys = source * len(roads.tail) + target
    order = np.argsort(keys, kind="stable")
    return order[keys[order].searchsorted(links * len(roads.tail) + onto)]
