"""Bringing coordinates to longitude and latitude."""

from typing import Any

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError


def to_lon_lat(x: Floats, y: Floats, crs: Any, what: str, cure: str) -> tuple[Floats, Floats]:
    """Return WGS 84 degrees; `what` names the map in an error, and `cure` ends it."""
    lon, lat = x, y
    if crs is not None and str(crs).lower() != "epsg:4326":
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
        except ProjError as error:
            raise GeoHyperstarError(
                f"The {what}'s CRS {str(crs)[:80]!r} cannot be converted to longitude and "
                f"latitude. {cure}"
            ) from error
    wrong = np.flatnonzero(~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)))
    if len(wrong):
        raise GeoHyperstarError(
            f"The {what} has a point at x={x[wrong[0]]}, y={y[wrong[0]]}, which gives no "
            f"longitude and latitude: its CRS is missing or wrong, or x and y are swapped. {cure}"
        )
    return lon, lat
