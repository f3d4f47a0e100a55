"""What a line of (lon, lat) points is like to drive. Ours and the peers' are measured alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees

_TURN_STEP_M, _BACK_STEP_M = 5.0, 10.0
_TURN_DEGREES, _TURN_M = 60, 30
_BACK_DEGREES, _BACK_M, _BACK_FROM_ENDS_M = 150, 40, 150


def flat(points: Any, latitude: float) -> shapely.LineString:
    """Return a line in metres, true near a latitude."""
    scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1])
    return shapely.LineString(np.asarray(points) * scale)


def _bends(line: shapely.LineString, within_m: float, degrees: float, step_m: float) -> Floats:
    """Return how far along a line it changes direction by so much, within so many metres."""
    xy = shapely.get_coordinates(line)
    along = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
    at = np.arange(0, along[-1], step_m)
    east, north = (np.diff(np.interp(at, along, axis)) for axis in xy.T)
    course, steps = np.degrees(np.arctan2(east, north)), round(within_m / step_m)
    turning = np.flatnonzero(np.abs(wrap_degrees(course[steps:] - course[:-steps])) >= degrees)
    return at[turning[np.diff(turning, prepend=-steps - 1) > steps // 2]] + within_m


def turn_count(line: shapely.LineString) -> int:
    """Return how often a line turns by 60 degrees within 30 m."""
    return len(_bends(line, _TURN_M, _TURN_DEGREES, _TURN_STEP_M))


def turns_back(line: shapely.LineString) -> Any:
    """Return the points where a line turns by 150 degrees within 40 m, over 150 m from its ends."""
    along = _bends(line, _BACK_M - _BACK_STEP_M, _BACK_DEGREES, _BACK_STEP_M)
    inner = along[(along > _BACK_FROM_ENDS_M) & (along < line.length - _BACK_FROM_ENDS_M)]
    return shapely.line_interpolate_point(line, inner)


def share_near(line: shapely.LineString, others: Sequence[Any], within_m: float = 30) -> float:
    """Return the share of a line's length that lies near any of some others."""
    count = max(int(line.length / 20), 2)
    points = shapely.line_interpolate_point(line, (np.arange(count) + 0.5) / count, normalized=True)
    near = shapely.STRtree(others).query(points, "dwithin", within_m)[0]
    return len(np.unique(near)) / count
