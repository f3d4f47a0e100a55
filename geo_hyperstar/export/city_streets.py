"""All of a network's streets, to be cut to a view or pointed at."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.export.streets import (
    NearbyStreets,
    StreetName,
    points_of_lines,
    street_names,
    street_ranks,
)
from geo_hyperstar.export.web.polylines import unwrapped
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.network.stretch_names import stretch_name

MOST_STREETS = 50_000  # in one view
_SIDE_STREET = 3  # the last rank
_MOST_NAMES = 300
_MARGIN = 0.2  # of a view, on each side, so that a short pan shows no bare edge
_STEPS_ACROSS = 2500  # lines are true to this fraction of a view

Box = tuple[float, float, float, float]  # west, south, east and north


class PointedStreet(NamedTuple):
    """A street from one node to the next."""

    links: list[int]  # one for each direction
    name: str
    line: Floats  # (lon, lat) points
    spot: Floats  # a point that is on this street alone


class CityStreets:
    """Longitudes are within 180° of `meridian`, as on a page."""

    def __init__(self, roads: Roads, meridian: float) -> None:
        self._roads, self._meridian = roads, meridian
        self._links = np.unique(roads.street, return_index=True)[1]
        self._rank = street_ranks(roads, self._links)
        self._is_ashore = ~roads.have(LinkFlag.FERRY)[self._links]
        owner, points = self._points(self._links)
        starts = owner.searchsorted(np.arange(len(self._links)))
        self._low = np.minimum.reduceat(points, starts).T.copy()
        self._high = np.maximum.reduceat(points, starts).T.copy()

    def corners(self) -> Floats:
        """Return the south-west and north-east corners of the network."""
        return np.array([self._low.min(axis=1), self._high.max(axis=1)])

    def in_view(
        self, view: Box, most: int = MOST_STREETS
    ) -> tuple[NearbyStreets, list[StreetName]]:
        """Return a view's streets and names. Lesser ranks are left out if there are too many."""
        west, south, east, north = view
        across, up = east - west, north - south
        found = self._touching(view + _MARGIN * np.array([-across, -up, across, up]))
        if len(found) > most:  # side streets give up the margin first
            found = np.union1d(self._touching(view), found[self._rank[found] < _SIDE_STREET])
        found = found[self._is_ashore[found]]
        if len(found) > most:
            rank = self._rank[found]
            whole_ranks = (np.bincount(rank).cumsum() <= most)[rank]
            longest = np.lexsort((-self._roads.length_m[self._links[found]], rank))[:most]
            found = found[whole_ranks if whole_ranks.any() else np.sort(longest)]
        links, rank = self._links[found], self._rank[found]
        if not len(links):
            return NearbyStreets(links, rank, []), []
        shapes = shapely.simplify(
            self._shapes(links), min(across, up) / _STEPS_ACROSS, preserve_topology=False
        )
        # A name goes on the part of its street that can be seen.
        named = np.flatnonzero(self._roads.name[links] | self._roads.ref[links])
        parts, owner = shapely.get_parts(
            shapely.clip_by_rect(shapes[named], *view), return_index=True
        )
        is_line = shapely.length(parts) > 0
        seen = named[owner[is_line]]
        visible = NearbyStreets(links[seen], rank[seen], points_of_lines(parts[is_line]))
        names = street_names(self._roads, visible, _MOST_NAMES, max(across, up) / 3)
        return NearbyStreets(links, rank, points_of_lines(shapes)), names

    def nearest(self, lon: float, lat: float, within_m: float) -> PointedStreet | None:
        """Return the street nearest to a point, if one is near enough."""
        roads, (point,) = self._roads, unwrapped(np.array([[lon, lat]]), self._meridian)
        metres = METRES_PER_DEGREE * np.array([max(math.cos(math.radians(lat)), 1e-6), 1])
        reach = within_m / metres
        links = self._links[self._touching([*(point - reach), *(point + reach)])]
        if not len(links):
            return None
        shapes = self._shapes(links)
        around = shapely.transform(shapes, lambda points: (points - point) * metres)
        away_m = shapely.distance(around, shapely.Point(0, 0))
        if away_m.min() > within_m:
            return None
        link, line = links[away_m.argmin()], shapely.get_coordinates(shapes[away_m.argmin()])
        longest = np.hypot(*np.diff(line, axis=0).T).argmax()
        return PointedStreet(
            np.flatnonzero(roads.street == roads.street[link]).tolist(),
            stretch_name(roads, [link], [roads.length_m[link]]),
            line,
            line[longest : longest + 2].mean(axis=0),
        )

    def _touching(self, box: Any) -> Ids:
        (west, south), (east, north) = self._low, self._high
        return np.flatnonzero(
            (east >= box[0]) & (north >= box[1]) & (west <= box[2]) & (south <= box[3])
        )

    def _points(self, links: Ids) -> tuple[Ids, Floats]:
        owner, index = self._roads.points_along(links)
        points = np.column_stack([self._roads.point_lon[index], self._roads.point_lat[index]])
        return owner, unwrapped(points, self._meridian)

    def _shapes(self, links: Ids) -> Any:
        owner, points = self._points(links)
        return shapely.linestrings(points, indices=owner)
