"""Lines as short text for a page, to the nearest metre or so. assets/page.js reads it back."""

from collections.abc import Sequence

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import wrap_degrees

_UNITS_PER_DEGREE = 1e5
_SHIFTS = np.arange(0, 35, 5)


def unwrapped(points: Floats, meridian: float) -> Floats:
    """Return (lon, lat) points within 180° of a meridian, so no line jumps at the date line."""
    return np.column_stack([meridian + wrap_degrees(points[:, 0] - meridian), points[:, 1]])


def encode(lines: Sequence[Floats], meridian: float) -> str:
    """Return lines of (lon, lat) points in the digits of Google's polyline format.

    Each line is its count of points, then each point's step north and east from the one before.
    """
    if not len(lines):
        return ""
    counts = np.array([len(line) for line in lines])
    points = unwrapped(np.concatenate(lines), meridian)[:, ::-1]
    steps = np.diff(np.rint(points * _UNITS_PER_DEGREE).astype(np.int64), axis=0, prepend=0)
    numbers: Ids = np.insert(steps.ravel(), 2 * (counts.cumsum() - counts), counts)
    rests = ((numbers << 1) ^ (numbers >> 63))[:, None] >> _SHIFTS
    digits = (rests & 31) + 32 * (rests > 31) + 63
    return str(digits[(rests > 0) | (_SHIFTS == 0)].astype(np.uint8).tobytes(), "ascii")
