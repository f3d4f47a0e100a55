"""The box that a map is clipped to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.errors import GeoHyperstarError

Inside = Callable[[Floats, Floats], Bools]  # longitudes, latitudes -> which are in the area


class Box(NamedTuple):
    """Bounds in degrees, in OSMnx's order."""

    west: float
    south: float
    east: float
    north: float

    def contains(self, lon: Floats, lat: Floats) -> Bools:
        """Return which points lie in the box or on its edge."""
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)


def read_box(bbox: Sequence[float] | str) -> Box:
    """Return a checked box from four numbers, or from text with commas between them."""
    try:
        box = Box(*map(float, bbox.strip("()[] ").split(",") if isinstance(bbox, str) else bbox))
    except (TypeError, ValueError):
        raise GeoHyperstarError(
            f"The box {bbox!r} is not four numbers. Give west, south, east, north in degrees."
        ) from None
    if not (-180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90):
        raise GeoHyperstarError(
            f"The box {tuple(box)} is not west, south, east, north in degrees. Put longitude "
            "first, with west below east and south below north."
        )
    return box
