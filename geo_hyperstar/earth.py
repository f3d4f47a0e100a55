"""Distances and directions on the globe."""

import numpy as np
from numpy.typing import ArrayLike

from geo_hyperstar.arrays import Floats

RADIUS_M = 6_371_009.0  # the mean radius, as in OSMnx, so that lengths agree
METRES_PER_DEGREE = RADIUS_M * np.pi / 180


def distance_m(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Return great-circle distances."""
    x1, y1, x2, y2 = np.radians(lon1), np.radians(lat1), np.radians(lon2), np.radians(lat2)
    haversine = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return np.asarray(2 * RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def bearing(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Return compass bearings in degrees between points that lie close together."""
    east = wrap_degrees(np.subtract(lon2, lon1)) * np.cos(np.radians(lat1))
    return np.asarray(np.degrees(np.arctan2(east, np.subtract(lat2, lat1))) % 360)


def wrap_degrees(angle: ArrayLike) -> Floats:
    """Return the same angles within [-180, 180)."""
    return np.asarray(np.add(angle, 180) % 360 - 180)


def running_m(lon: Floats, lat: Floats) -> Floats:
    """Return the distance from the first point to each, through all those between."""
    return np.append(0.0, distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]).cumsum())


def positions_m(lon: Floats, lat: Floats) -> Floats:
    """Return rows of x, y and z from the globe's centre, where no meridian is special."""
    east, north = np.radians(lon), np.radians(lat)
    unit = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    return np.asarray(RADIUS_M * unit)
