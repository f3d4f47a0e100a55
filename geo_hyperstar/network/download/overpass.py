"""The roads, turn restrictions, named places and shores of an area, from an Overpass server."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely

from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.network.download.servers import ask_overpass
from geo_hyperstar.network.limits import MAX_DOWNLOAD_KM2
from geo_hyperstar.network.osm.collector import Wanted
from geo_hyperstar.network.osm.geography import DISTRICT_LEVELS, KINDS
from geo_hyperstar.network.osm.osm_json import read_elements
from geo_hyperstar.network.road_classes import CAR_CLASSES
from geo_hyperstar.network.vehicle import Vehicle
from geo_hyperstar.network.ways import Ways

_TILE_DEGREES = 0.4
_MARGIN_DEGREES = 0.002


def download_ways(
    polygon: Any, url: str | None, cache_dir: PathLike | None, vehicle: Vehicle
) -> Ways:
    """Return the ways in a polygon, as the same area of a file would give them."""
    area_km2 = (
        polygon.area * (METRES_PER_DEGREE / 1000) ** 2 * np.cos(np.radians(polygon.centroid.y))
    )
    if area_km2 > MAX_DOWNLOAD_KM2:
        raise GeoHyperstarError(
            f"The area is too large to download: {area_km2:,.0f} km², and the limit is "
            f"{MAX_DOWNLOAD_KM2:,} km². Choose a smaller one, or use a .osm.pbf extract."
        )
    queries = [query for outline in _outlines(polygon) for query in _queries(outline)]
    elements, empty = [], 0
    for count, query in enumerate(queries, 1):
        notices.info("Downloading part %d of %d", count, len(queries))
        elements += (reply := ask_overpass(query, url, cache_dir))
        empty += count % 2 == 1 and not reply  # the queries for roads and for the rest alternate
    cause = "That is right for open country, but a regional server has nothing outside its region."
    if empty == len(queries) // 2:
        raise GeoHyperstarError(
            f"The Overpass server has no roads in the area. {cause} Check too that any box is "
            "west, south, east, north, with longitude first."
        )
    if empty:
        warnings.warn(
            f"The Overpass server has no roads in {empty} of the area's {len(queries) // 2} "
            f"parts. {cause}",
            stacklevel=2,
        )
    prepared = shapely.from_wkb(polygon.wkb)  # a copy, to leave the user's as it was
    shapely.prepare(prepared)
    ways = read_elements(
        elements, Wanted(partial(shapely.intersects_xy, prepared), vehicle), "the server's reply"
    )
    ways.report["download_parts_empty"] = empty
    return ways


def _outlines(polygon: Any) -> Iterator[str]:
    """Yield simple outlines that cover the polygon, each small enough for one request."""
    west, south, east, north = polygon.bounds
    xs, ys = (
        np.linspace(low, high, int((high - low) / _TILE_DEGREES) + 2)
        for low, high in ((west, east), (south, north))
    )
    tiles = shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel()
    for part in shapely.intersection(tiles[shapely.intersects(tiles, polygon)], polygon):
        if part.area:
            hull = part.convex_hull.buffer(_MARGIN_DEGREES).simplify(_MARGIN_DEGREES / 2)
            corners = np.clip(hull.exterior.coords, (-180, -90), (180, 90))
            yield " ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in corners)


def _queries(outline: str) -> tuple[str, str]:
    """Return the query for roads, which the tag rules will sift, and that for all else."""
    within = f'(poly:"{outline}")'
    roads = f'way["highway"~"{"|".join(CAR_CLASSES)}"]{within};'
    roads += f'way["route"="ferry"]{within};way["route"="shuttle_train"]{within};'
    # A restriction's ways come too, since one that is not for cars can still bind them.
    whole = f'relation["type"~"^restriction"]{within};'
    levels = "|".join(DISTRICT_LEVELS)
    whole += f'relation["boundary"="administrative"]["admin_level"~"^({levels})$"]{within};'
    # A lake or an island may be far larger than the area, so only its ways within that come.
    cut, corners = "", np.array(outline.split(), float).reshape(-1, 2)
    box = "({:.5f},{:.5f},{:.5f},{:.5f})".format(*corners.min(axis=0), *corners.max(axis=0))
    for key, kinds in KINDS.items():
        for value, kind in kinds.items():
            tag = f'["{key}"="{value}"]{box};'
            if kind in ("water", "island"):
                whole, cut = f"{whole}node{tag}way{tag}", f"{cut}relation{tag}"
            else:
                whole += f"nwr{tag}"
    rest = f"({cut})->.cut;({whole}way(r.cut){box};);(._;>;.cut;);out;"
    return f"({roads});(._;>;);out;", rest
