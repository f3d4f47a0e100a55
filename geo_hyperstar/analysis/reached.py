"""The shape of the roads that a search has reached: as lines, or as the land beside them."""

from typing import NamedTuple

import contourpy
import numpy as np
import shapely

from geo_hyperstar.arrays import Floats, Ids, spread
from geo_hyperstar.earth import METRES_PER_DEGREE, distance_m, wrap_degrees
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.kept import kept
from geo_hyperstar.solver.distance_grid import lower_to_distance

_CELLS_PER_BUFFER = 2.5
_MOST_CELLS = 2.5e7
_MARGIN_CELLS = 2


class Stretches(NamedTuple):
    """Links, each from one fraction of its length to another."""

    link: Ids
    start: Floats
    end: Floats

    def length_m(self, roads: Roads) -> float:
        """Return their total length."""
        return float((roads.length_m[self.link] * (self.end - self.start)).sum())


class StreetMerger:
    """Merges the two directions of each street, so that it is drawn and measured once."""

    def __init__(self, roads: Roads) -> None:
        _, first, street = np.unique(roads.street, return_index=True, return_inverse=True)
        self._first = first = first[street]
        second = roads.first_point + np.sign(roads.last_point - roads.first_point)
        lon, lat = roads.point_lon[second], roads.point_lat[second]
        sets_off_alike = (lon == lon[first]) & (lat == lat[first])
        is_loop = roads.tail == roads.head
        self._forward = np.where(is_loop, sets_off_alike, roads.tail == roads.tail[first])

    def quickest_shares(self, link: Ids, reached_s: Floats, link_s: Floats) -> Floats:
        """Return the share of each link on which it beats its copies and the other direction.

        A link is `reached_s` from the root of a search at one end, where its share begins, and
        takes `link_s`. One that is never reached keeps its whole length.
        """
        way = 2 * self._first[link] + self._forward[link]
        order = np.lexsort((reached_s, way))
        ways, first = np.unique(way[order], return_index=True)
        best, shares = order[first], np.zeros(len(link))
        position = np.minimum(ways.searchsorted(ways ^ 1), len(ways) - 1)
        rival, has_rival = best[position], ways[position] == ways ^ 1
        with np.errstate(invalid="ignore", divide="ignore"):
            gap_s = reached_s[rival] + link_s[rival] - reached_s[best]
            meeting = gap_s / (link_s[best] + link_s[rival])
        shares[best] = np.where(has_rival & np.isfinite(meeting), np.clip(meeting, 0, 1), 1.0)
        return shares

    def merged(self, driven: Stretches) -> Stretches:
        """Return stretches that do not overlap, on the first link of each street."""
        some = driven.start < driven.end
        link, start, end = driven.link[some], driven.start[some], driven.end[some]
        forward, link = self._forward[link], self._first[link]
        start, end = np.where(forward, start, 1 - end), np.where(forward, end, 1 - start)
        order = np.lexsort((start, link))
        link, start, end = link[order], start[order], end[order]
        # Laid end to end with gaps, all streets can share one running maximum.
        furthest = np.maximum.accumulate(2 * link + end)
        first = np.flatnonzero(2 * link + start > np.append(-1, furthest[:-1]) + 1e-9)
        return Stretches(link[first], start[first], np.maximum.reduceat(end, first))


@kept
def street_merger(roads: Roads) -> StreetMerger:
    """Return a network's merger, which is made once."""
    return StreetMerger(roads)


def segments_of(roads: Roads, stretches: Stretches) -> tuple[Floats, Ids]:
    """Return the straight pieces (lon, lat, lon, lat) in order, and the stretch of each."""
    first = roads.first_point[stretches.link]
    span = roads.last_point[stretches.link] - first
    owner, rank = spread(np.abs(span))
    offset = np.arange(len(rank)) - rank
    step = np.sign(span)[owner]
    at = first[owner] + step * rank
    tail, head = (
        np.column_stack([roads.point_lon[i], roads.point_lat[i]]) for i in (at, at + step)
    )
    length = np.maximum(distance_m(*tail.T, *head.T), 1e-6)
    before, total = length.cumsum() - length, np.bincount(owner, length)[owner]
    low, high = (
        np.clip((fraction[owner] * total - (before - before[offset])) / length, 0, 1)[:, None]
        for fraction in (stretches.start, stretches.end)
    )
    some = (low < high).ravel()
    segments = np.hstack([tail + low * (head - tail), tail + high * (head - tail)])
    return segments[some], owner[some]


def lines_of(segments: Floats, owner: Ids) -> shapely.MultiLineString:
    """Return one line for each stretch."""
    is_first = np.diff(owner, prepend=-1) != 0
    drawn = np.column_stack([is_first, np.ones_like(is_first)]).ravel()
    points, line = segments.reshape(-1, 2)[drawn], np.repeat(is_first.cumsum() - 1, 2)[drawn]
    return shapely.multilinestrings(shapely.linestrings(points, indices=line))


class Land:
    """Outlines the land near some segments, by a contour of the distance to them on a grid.

    That is far quicker than a union of buffers. Outlines on one grid nest exactly.
    """

    def __init__(self, widest: Floats, buffer_m: float) -> None:
        points = widest.reshape(-1, 2)
        self._centre = np.array([points[0, 0], points[:, 1].mean()])
        self._metres = METRES_PER_DEGREE * np.array([np.cos(np.radians(self._centre[1])), 1])
        extent_m = np.ptp(wrap_degrees(points - self._centre) * self._metres, axis=0)
        coarsest_m = float(np.sqrt(extent_m.prod() / _MOST_CELLS))
        self._cell_m = max(buffer_m / _CELLS_PER_BUFFER, coarsest_m)
        self._buffer = max(buffer_m / self._cell_m, 1.0)

    def outline(self, segments: Floats) -> tuple[shapely.MultiPolygon, float]:
        """Return the land in degrees, and its area in square metres."""
        cells = wrap_degrees(segments.reshape(-1, 2) - self._centre) * self._metres / self._cell_m
        within = self._buffer + _MARGIN_CELLS
        corner = np.floor(cells.min(axis=0) - within)
        columns, rows = np.ceil(cells.max(axis=0) + within - corner).astype(int) + 1
        grid = np.full((rows, columns), within, np.float32)
        lower_to_distance(grid, (cells - corner).reshape(-1, 4), within)
        contours = contourpy.contour_generator(z=grid, fill_type="OuterOffset")
        polygons = []
        for points, offsets in zip(*contours.filled(-1, self._buffer), strict=True):
            ring = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
            rings = shapely.linearrings(points + corner, indices=ring)
            # A hole narrower than the band along a street is the middle of a block.
            is_wide = shapely.area(shapely.polygons(rings[1:])) > (2 * self._buffer) ** 2
            polygons.append(shapely.Polygon(rings[0], list(rings[1:][is_wide])))
        land = shapely.union_all(shapely.make_valid(polygons, method="structure"))
        in_degrees = shapely.transform(
            land, lambda points: points * self._cell_m / self._metres + self._centre
        )
        return shapely.multipolygons(shapely.get_parts(in_degrees)), land.area * self._cell_m**2
