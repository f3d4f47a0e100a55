"""The roads and turn restrictions of an area, from an Overpass server."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely

from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike
from geo_hyperstar.network.limits import MAX_DOWNLOAD_KM2
from geo_hyperstar.network.osm import OsmCollector
from geo_hyperstar.network.servers import ask_overpass
from geo_hyperstar.network.tags import CAR_CLASSES
from geo_hyperstar.network.ways import Ways

_TILE_DEGREES = 0.4
_MARGIN_DEGREES = 0.002


def download_ways(polygon: Any, url: str | None, cache_dir: PathLike | None) -> Ways:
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
    found: dict[str, dict[int, Any]] = {"node": {}, "way": {}, "relation": {}}
    for count, query in enumerate(queries, 1):
        logging.getLogger("geo_hyperstar").info("Downloading part %d of %d", count, len(queries))
        for element in ask_overpass(query, url, cache_dir):
            found.get(element["type"], {})[element["id"]] = element
    shapely.prepare(polygon := shapely.from_wkb(polygon.wkb))
    return _collect(found, OsmCollector(partial(shapely.intersects_xy, polygon)))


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
    """Return the query for roads, which the tag rules will sift, and that for restrictions."""
    within = f'(poly:"{outline}")'
    roads = f'way["highway"~"{"|".join(CAR_CLASSES)}"]{within};way["route"="ferry"]{within};'
    # A restriction's ways come too, since one that is not for cars can still bind them.
    restrictions = f'relation["type"~"^restriction"]{within};'
    return f"({roads});(._;>;);out;", f"{restrictions}(._;>;);out;"


def _collect(found: dict[str, dict[int, Any]], collector: OsmCollector) -> Ways:
    for node_id, node in found["node"].items():
        collector.controls.add(node_id, node.get("tags", {}))
    for relation_id, relation in sorted(found["relation"].items()):
        members = [(one["type"][0], one["ref"], one["role"]) for one in relation.get("members", [])]
        collector.add_relation(relation_id, relation.get("tags", {}), members)
    way_ids = sorted(found["way"])
    ways = [found["way"][way_id] for way_id in way_ids]
    node_ids = [node_id for way in ways for node_id in way.get("nodes", [])]
    nodes = [found["node"].get(node_id, {}) for node_id in node_ids]
    collector.add_ways(
        way_ids,
        lambda index: ways[index].get("tags", {}),
        np.array([len(way.get("nodes", [])) for way in ways], np.int64),
        np.array(node_ids, np.int64),
        np.array([node.get("lon", np.nan) for node in nodes]),
        np.array([node.get("lat", np.nan) for node in nodes]),
    )
    return collector.finish()
