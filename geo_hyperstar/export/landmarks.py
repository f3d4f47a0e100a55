"""What tells a reader where things are: towns, and the nearest street."""

from typing import NamedTuple

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.export.marks import label_point
from geo_hyperstar.network.roads import SETTLEMENTS, Roads

_NEAR_TOWN_M = 2000
_NEAR_STREET_M = 1000
_LEAST_MARGIN_DEGREES = 0.02


class Town(NamedTuple):
    """A name to write on a map."""

    name: str
    lon: float
    lat: float
    is_major: bool


def surroundings(subject: Floats) -> tuple[float, float, float, float]:
    """Return the west, south, east and north of all that a map of some points may show."""
    low, high = subject.min(axis=0), subject.max(axis=0)
    margin = max(float((high - low).max()), _LEAST_MARGIN_DEGREES)
    return low[0] - margin, low[1] - margin, high[0] + margin, high[1] + margin


def towns_near(roads: Roads, subject: Floats, most: int) -> list[Town]:
    """Return the towns and districts around some (lon, lat) points, the greatest first."""
    west, south, east, north = surroundings(subject)
    return [
        town for town in towns_of(roads) if west <= town.lon <= east and south <= town.lat <= north
    ][:most]


def towns_of(roads: Roads) -> list[Town]:
    """Return all of a network's towns and districts, the greatest first."""
    return [
        Town(place.name, place.lon, place.lat, place.kind in ("city", "town"))
        for place in roads.named_places
        if place.kind in SETTLEMENTS
    ]


def whereabouts(roads: Roads | None, shape: shapely.Geometry | None, *, or_street: bool) -> str:
    """Return such as "near Mellieha", or nothing if no name is close by."""
    if roads is None or shape is None:
        return ""
    point = label_point(shape)
    if towns := towns_of(roads):
        away_m = _away_m(point, *np.array([(town.lon, town.lat) for town in towns]).T)
        if away_m.min() <= _NEAR_TOWN_M:
            return f"near {towns[away_m.argmin()].name}"
    if or_street and len(named := np.flatnonzero(roads.name)):
        tails = roads.tail[named]
        away_m = _away_m(point, roads.node_lon[tails], roads.node_lat[tails])
        if away_m.min() <= _NEAR_STREET_M:
            return f"near {roads.texts[roads.name[named[away_m.argmin()]]].split(';')[0]}"
    return ""


def _away_m(point: tuple[float, float], lon: Floats, lat: Floats) -> Floats:
    east = wrap_degrees(lon - point[0]) * np.cos(np.radians(point[1]))
    return np.asarray(np.hypot(east, lat - point[1]) * METRES_PER_DEGREE)
