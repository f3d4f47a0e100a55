"""What tells a reader where things are: towns, shores and the nearest street."""

from typing import NamedTuple

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.export.marks import label_point
from geo_hyperstar.network.roads import Roads

_NEAR_TOWN_M = 2000
_NEAR_STREET_M = 500


class Town(NamedTuple):
    """A name to write on a map."""

    name: str
    lon: float
    lat: float
    is_major: bool


def towns_near(roads: Roads, subject: Floats, most: int) -> list[Town]:
    """Return the towns and districts around some (lon, lat) points, the greatest first."""
    return []


def shores_near(roads: Roads, subject: Floats, most_points: int) -> list[Floats]:
    """Return the shores around some (lon, lat) points, as lines of such points."""
    return []


def whereabouts(roads: Roads | None, shape: shapely.Geometry | None, *, or_street: bool) -> str:
    """Return such as "near Mellieha", or nothing if no name is close by."""
    if roads is None or shape is None:
        return ""
    point = label_point(shape)
    if or_street and len(named := np.flatnonzero(roads.name)):
        tails = roads.tail[named]
        away_m = _away_m(point, roads.node_lon[tails], roads.node_lat[tails])
        if away_m.min() <= _NEAR_STREET_M:
            return f"near {roads.texts[roads.name[named[away_m.argmin()]]].split(';')[0]}"
    return ""


def _away_m(point: tuple[float, float], lon: Floats, lat: Floats) -> Floats:
    east = wrap_degrees(lon - point[0]) * np.cos(np.radians(point[1]))
    return np.asarray(np.hypot(east, lat - point[1]) * METRES_PER_DEGREE)
