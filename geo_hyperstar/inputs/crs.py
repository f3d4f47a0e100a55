"""Bringing coordinates to longitude and latitude."""

import ast
from contextlib import suppress
from typing import Any

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import wrap_degrees
from geo_hyperstar.errors import GeoHyperstarError

_MAX_PACIFIC_SPAN = 60  # degrees; a wider spread of x beyond 180 is more likely in metres


def to_lon_lat(x: Floats, y: Floats, crs: Any, what: str, cure: str) -> tuple[Floats, Floats]:
    """Return WGS 84 degrees; `what` names the map in an error, and `cure` ends it."""
    lon, lat, crs = x, y, _in_todays_spelling(crs)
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
    if len(lon) and 180 < np.abs(lon).max() <= 360 and np.ptp(lon % 360) <= _MAX_PACIFIC_SPAN:
        lon = np.where(np.abs(lon) > 180, wrap_degrees(lon), lon)  # drawn on past the meridian
    wrong = np.flatnonzero(~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)))
    if len(wrong):
        raise GeoHyperstarError(
            f"The {what} has a point at x={x[wrong[0]]}, y={y[wrong[0]]}, which gives no "
            f"longitude and latitude: its CRS is missing or wrong, or x and y are swapped. {cure}"
        )
    return lon, lat


def _in_todays_spelling(crs: Any) -> Any:
    """Read PROJ 4's ``{'init': 'epsg:4326'}``, which GraphML holds as text, and its kin."""
    if isinstance(crs, str) and crs.lstrip().startswith("{'"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            crs = ast.literal_eval(crs.strip())
    if isinstance(crs, dict) and crs.keys() - {"no_defs"} == {"init"}:
        return crs["init"]
    if isinstance(crs, str) and crs.startswith("+init=") and " " not in crs.strip():
        return crs.strip().removeprefix("+init=")
    return crs
