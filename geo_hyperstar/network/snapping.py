"""Finding the streets near a point, in metres."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Indices, spread
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.network.roads import Roads

_CELL_M = 100.0
_CELL_DEGREES = _CELL_M / METRES_PER_DEGREE
_COLUMNS = 1 << 20


class Nearby(NamedTuple):
    """The nearest point on each of some straight pieces of street."""

    street: Indices
    distance_m: Floats
    fraction: Floats  # of the street, in the direction of its first link
    east_m: Floats  # the piece as a vector, in that direction
    north_m: Floats
    lon: Floats
    lat: Floats


class StreetIndex:
    """A grid over the straight pieces of every street."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._links = np.argsort(roads.street, kind="stable")
        self._first_link = np.searchsorted(
            roads.street[self._links], np.arange(roads.street.max() + 2)
        )
        street = np.flatnonzero(np.diff(self._first_link))
        link = self._links[self._first_link[street]]
        first, last = roads.first_point[link], roads.last_point[link]
        owner, rank = spread(np.abs(last - first))
        step = np.sign(last - first)[owner]
        start = first[owner] + rank * step

        self._lon_0 = float(roads.node_lon[0])
        self._squeeze = max(float(np.cos(np.radians(roads.node_lat.mean()))), 0.01)
        x, y = wrap_degrees(roads.point_lon - self._lon_0), roads.point_lat
        pieces = np.empty((6, len(start)))
        pieces[0], pieces[1] = x[start], y[start]
        pieces[2], pieces[3] = x[start + step] - pieces[0], y[start + step] - pieces[1]
        length = np.hypot(pieces[2] * np.cos(np.radians(pieces[1])), pieces[3])
        total = np.maximum(np.bincount(owner, length), 1e-300)[owner]
        before = length.cumsum() - length
        pieces[4] = (before - before[np.arange(len(rank)) - rank]) / total
        pieces[5] = length / total
        self._pieces, self._street = np.ascontiguousarray(pieces.T), street[owner].astype(np.int32)

        # A long piece is listed in every cell along it.
        samples = (length / _CELL_DEGREES).astype(np.int64) + 1
        piece, rank = spread(samples)
        along = (rank + 0.5) / samples[piece]
        row = np.floor((pieces[1][piece] + along * pieces[3][piece]) / _CELL_DEGREES)
        east = pieces[0][piece] + along * pieces[2][piece]
        column = np.floor(east * (self._squeeze / _CELL_DEGREES))
        cell = (row * _COLUMNS + column).astype(np.int64)
        order = np.argsort(cell, kind="stable")
        self._cell, self._piece = cell[order], piece[order].astype(np.int32)

    def near(self, lon: float, lat: float, radius_m: float) -> Nearby:
        """Return every piece within the radius, and perhaps some beyond it."""
        x, squeeze = (lon - self._lon_0 + 180) % 360 - 180, max(np.cos(np.radians(lat)), 1e-6)
        reach = (radius_m + 0.55 * _CELL_M) / METRES_PER_DEGREE
        across = min(reach / squeeze, 180.0)
        rows = np.arange((lat - reach) // _CELL_DEGREES, (lat + reach) // _CELL_DEGREES + 1)
        west = (x - across) * self._squeeze // _CELL_DEGREES
        east = (x + across) * self._squeeze // _CELL_DEGREES + 1
        bounds = self._cell.searchsorted((rows[:, None] * _COLUMNS + (west, east)).astype(np.int64))
        found = np.concatenate([self._piece[low:high] for low, high in bounds.tolist()])
        x_0, y_0, dx, dy, fraction_0, fraction_span = self._pieces[found].T
        scale = squeeze * METRES_PER_DEGREE
        to_east, to_north = (x - x_0) * scale, (lat - y_0) * METRES_PER_DEGREE
        east_m, north_m = dx * scale, dy * METRES_PER_DEGREE
        along = (to_east * east_m + to_north * north_m) / (east_m**2 + north_m**2 + 1e-300)
        along = np.minimum(np.maximum(along, 0), 1)
        return Nearby(
            self._street[found],
            np.hypot(to_east - along * east_m, to_north - along * north_m),
            fraction_0 + along * fraction_span,
            east_m,
            north_m,
            (x_0 + along * dx + self._lon_0 + 180) % 360 - 180,
            y_0 + along * dy,
        )

    def links_of(self, street: int) -> list[tuple[int, bool]]:
        """Return a street's links, each with whether it runs the way of the first one."""
        links = self._links[self._first_link[street] : self._first_link[street + 1]].tolist()
        return [(link, self._start(link) == self._start(links[0])) for link in links]

    def _start(self, link: int) -> tuple[float, ...]:
        roads = self._roads
        if roads.tail[link] != roads.head[link]:
            return (roads.tail[link],)
        second = roads.points_of(link)[1]
        return roads.point_lon[second], roads.point_lat[second]
