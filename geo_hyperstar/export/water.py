"""The shores around a map's subject, and the water that they bound."""

from typing import NamedTuple

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export.landmarks import surroundings
from geo_hyperstar.network.roads import Roads

_OFFSHORE_DEGREES = 0.006  # a coast is an open line, so only this much of its sea is tinted
_BESIDE_DEGREES = 2e-6
_SURE_SHARE = 0.9


class Water(NamedTuple):
    """Shapes in (lon, lat)."""

    shores: list[Floats]
    area: shapely.Geometry


def water_near(roads: Roads, subject: Floats, most_points: int) -> Water:
    """Return the shores around some (lon, lat) points, and the water where its side is known."""
    lines = np.array([shapely.LineString(points) for points in roads.shores()], object)
    near = shapely.intersects(lines, shapely.box(*surroundings(subject)))
    lines, has_side = lines[near], roads.shore_has_side[near] > 0
    for tolerance in (2e-4, 8e-4, 3e-3):
        if shapely.get_num_coordinates(lines).sum() > most_points:
            lines = shapely.simplify(lines, tolerance)
    return Water([shapely.get_coordinates(line) for line in lines], _wet_side(lines[has_side]))


def _wet_side(lines: np.ndarray) -> shapely.Geometry:
    """Cut the land along some shores into faces, and keep those that lie on the shores' right."""
    if not len(lines):
        return shapely.MultiPolygon()
    cut = lines[~shapely.is_closed(lines)]
    strips = shapely.union_all(shapely.buffer(shapely.simplify(cut, 1e-3), _OFFSHORE_DEGREES))
    # The strips stop short of the shores' ends, round which land and water would join.
    ends = shapely.buffer(shapely.boundary(cut), 1.2 * _OFFSHORE_DEGREES)
    rims = shapely.get_rings(shapely.get_parts(strips.difference(shapely.union_all(ends))))
    edges = shapely.union_all([*lines, *rims])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(points, axis=0)
    is_step = (np.diff(line) == 0) & steps.any(axis=1)
    steps, middles = steps[is_step], (points[:-1] + steps / 2)[is_step]
    right = steps[:, ::-1] * (1, -1) * _BESIDE_DEGREES / np.hypot(*steps.T)[:, None]
    wet, dry = (
        np.bincount(
            shapely.STRtree(shapely.points(beside)).query(faces, "contains")[0],
            minlength=len(faces),
        )
        for beside in (middles + right, middles - right)
    )
    water = shapely.union_all(faces[wet > _SURE_SHARE * (wet + dry)])
    # The middle of a bay touches no shore, and would look like an island.
    open_water = faces[(wet + dry == 0) & shapely.touches(faces, water)]
    return shapely.MultiPolygon(list(shapely.get_parts(shapely.union_all([water, *open_water]))))
