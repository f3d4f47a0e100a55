"""Shapes made fit to draw. The geometry of a result itself is never changed."""

import math
from typing import Any

import numpy as np
import shapely

from geo_hyperstar.earth import METRES_PER_DEGREE

_DETAIL_DEGREES = 5e-5  # about five metres
_MOST_POINTS = 120_000
_GAPS_ACROSS = 14  # a gap that is filled is at most this fraction of the whole area's width
_GAP_RANGE_M = (300, 1600)


def simplified(shapes: Any) -> Any:
    """Return shapes with few enough points for a page. None is simplified away."""
    for coarseness in (1, 4, 16):
        # Preserving topology takes minutes on a city's streets.
        fewer = shapely.simplify(shapes, coarseness * _DETAIL_DEGREES, preserve_topology=False)
        if shapely.get_num_coordinates(fewer).sum() <= _MOST_POINTS:
            break
    return np.where(shapely.is_empty(fewer), shapely.convex_hull(shapes), fewer)


def widest_gap_m(areas: Any) -> float:
    """Return how wide a gap between streets can be filled, at the scale of the largest area."""
    hulls = shapely.convex_hull(areas)
    squash = np.cos(np.radians(shapely.get_y(shapely.centroid(hulls))))
    across_m = math.sqrt((shapely.area(hulls) * squash).max()) * METRES_PER_DEGREE
    return float(np.clip(round(across_m / _GAPS_ACROSS, -2), *_GAP_RANGE_M))


def filled(areas: Any, gap_m: float) -> shapely.Geometry:
    """Return the land along some streets as one area, with the blocks between them filled in."""
    latitude = shapely.total_bounds(areas)[1::2].mean()
    metres = METRES_PER_DEGREE * np.array([math.cos(math.radians(latitude)), 1])
    parts = shapely.get_parts(shapely.transform(areas, lambda points: points * metres))
    parts = shapely.simplify(_without_holes(parts, gap_m**2), gap_m / 40)
    grown = shapely.union_all(shapely.buffer(parts, gap_m / 2, quad_segs=4))
    grown = shapely.union_all(_without_holes(shapely.get_parts(grown), gap_m**2))
    # Shrinking a little less than it grew keeps a lone road's strip from breaking up.
    closed = grown.buffer(-0.46 * gap_m, quad_segs=4).simplify(gap_m / 100)
    return shapely.make_valid(shapely.transform(closed, lambda points: points / metres))


def polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Return the areas in a shape, without the stray lines that an overlay can leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def _without_holes(polygons: Any, least_area: float) -> list[shapely.Polygon]:
    return [
        shapely.Polygon(
            each.exterior,
            [ring for ring in each.interiors if shapely.Polygon(ring).area > least_area],
        )
        for each in polygons
        if each.area > 0
    ]
