"""A journey through several stops, each of which may limit the roads that it is put on."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.errors import GeoHyperstarError, NoRouteError
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Anchor, Role
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options, solve_anchored
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import END

_ROUNDING_M = 0.1  # a point that was taken from a road, to six decimals, is on it


class Stop(NamedTuple):
    """A point, whose road must lie within a radius and run within a spread of a heading."""

    lat: float
    lon: float
    radius_m: float = math.inf
    heading: float | None = None
    spread: float = 180.0


class OffRoadError(GeoHyperstarError):
    """No road suits a stop."""


def anchor_stop(engine: Engine, stop: Stop, role: Role, depart: datetime) -> Anchor:
    """Put a stop on the network as any place is put, but only on a road that suits it."""
    timeline, place = engine.calendar.timeline(depart.timestamp()), (stop.lat, stop.lon)
    try:
        anchor = engine.anchor(place, role, timeline)
    except GeoHyperstarError:
        raise OffRoadError(
            f"No usable road is within {engine.costed.max_snap_m:g} m of longitude {stop.lon:g},"
            f" latitude {stop.lat:g}."
        ) from None
    if stop.heading is None and anchor.moved_m <= stop.radius_m + _ROUNDING_M:
        return anchor

    @cache
    def suits(link: int) -> bool:
        away_m, course = _passing(engine.roads, link, stop)
        return bool(
            timeline.live[0, engine.costed.link_schedule[link]] > 0
            and away_m <= stop.radius_m + _ROUNDING_M
            and (stop.heading is None or abs(wrap_degrees(course - stop.heading)) <= stop.spread)
        )

    try:
        return engine.costed.places.anchor(place, role, suits, stop.heading)
    except GeoHyperstarError:
        raise OffRoadError(
            f"No usable road at longitude {stop.lon:g}, latitude {stop.lat:g} is within the radius"
            " and the bearing that were given."
        ) from None


def solve_stops(
    engine: Engine, stops: Sequence[Stop], depart: datetime, options: Options, *, drive_on: bool
) -> Iterator[Trip]:
    """Yield the trip from each stop to the next, which leaves when the last typically arrives.

    With `drive_on` the car leaves a stop the way it was going, unless that leads nowhere.
    """
    moving = None
    for start, end in pairwise(stops):
        origin = anchor_stop(engine, start, "origin", depart)
        destination = anchor_stop(engine, end, "destination", depart)
        trip = None
        if moving is not None:
            with suppress(NoRouteError):
                trip = solve_anchored(engine, moving, destination, depart, options)
        trip = trip or solve_anchored(engine, origin, destination, depart, options)
        yield trip
        depart = trip.clock(trip.percentile_s(50))
        if drive_on and len(trip.fastest.legs):
            last = trip.fastest.legs[-1]
            ends = np.array([(last["link"], last["end"])], END)
            moving = replace(destination, ends=ends, is_moving=True)


def _passing(roads: Roads, link: int, stop: Stop) -> tuple[float, float]:
    """Return how near a link comes to a stop, in metres, and its course there."""
    points = roads.points_of(link)
    east = wrap_degrees(roads.point_lon[points] - stop.lon) * math.cos(math.radians(stop.lat))
    north = roads.point_lat[points] - stop.lat
    dx, dy = np.diff(east), np.diff(north)
    along = np.clip(-(east[:-1] * dx + north[:-1] * dy) / (dx**2 + dy**2 + 1e-300), 0, 1)
    away = np.hypot(east[:-1] + along * dx, north[:-1] + along * dy)
    piece = away.argmin()
    return away[piece] * METRES_PER_DEGREE, math.degrees(math.atan2(dx[piece], dy[piece]))
