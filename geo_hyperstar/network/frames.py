"""Links and nodes as GeoDataFrames and as OSMnx-style graphs."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from geo_hyperstar.network.junctions import streets_at
from geo_hyperstar.network.names.index import Named
from geo_hyperstar.network.roads import NO_ID, LinkFlag, Roads

CRS = "EPSG:4326"


def link_columns(roads: Roads, links: ArrayLike) -> dict[str, Any]:
    """Return the columns from `link_id` to `length_m` for some links. Absent text is None."""
    at = np.asarray(links, np.int64)
    way_id = roads.way_id[at]
    return {
        "link_id": at,
        "from_node": _node_ids(roads, roads.tail[at]),
        "to_node": _node_ids(roads, roads.head[at]),
        "osm_way_id": pd.arrays.IntegerArray(way_id, way_id == NO_ID),
        "name": _texts(roads.texts, roads.name[at]),
        "road_class": _texts(roads.road_classes, roads.road_class[at]),
        "length_m": roads.length_m[at],
    }


def link_geometries(roads: Roads, links: ArrayLike) -> NDArray[np.object_]:
    """Return the LineStrings of some links, in driving order."""
    at = np.asarray(links, np.int64)
    if not len(at):
        return np.empty(0, object)
    line, points = roads.points_along(at)
    return np.asarray(
        shapely.linestrings(roads.point_lon[points], roads.point_lat[points], indices=line)
    )


def links_frame(roads: Roads) -> gpd.GeoDataFrame:
    """Return every link."""
    links = np.arange(len(roads.tail))
    columns = link_columns(roads, links) | {
        "ref": _texts(roads.texts, roads.ref),
        "feature_id": _texts(roads.texts, roads.feature_id),
        "speed_kph": roads.speed_kph,
        "max_delay_s": roads.max_delay_s,
        "signals": roads.signals,
        "toll": roads.flags & LinkFlag.TOLL > 0,
        "connected": roads.flags & (LinkFlag.CAN_LEAVE | LinkFlag.CAN_ARRIVE) > 0,
    }
    return gpd.GeoDataFrame(columns, geometry=link_geometries(roads, links), crs=CRS)


def nodes_frame(roads: Roads) -> gpd.GeoDataFrame:
    """Return every node."""
    columns = {"node_id": _node_ids(roads, np.arange(len(roads.node_id)))}
    columns |= {"x": roads.node_lon, "y": roads.node_lat}
    points = shapely.points(roads.node_lon, roads.node_lat)
    return gpd.GeoDataFrame(columns, geometry=points, crs=CRS)


def names_frame(found: Sequence[Named]) -> gpd.GeoDataFrame:
    """Return places and roads as points."""
    table = pd.DataFrame([(each.name, each.kind) for each in found], columns=["name", "kind"])
    points = shapely.points(np.reshape([(each.lon, each.lat) for each in found], (-1, 2)))
    return gpd.GeoDataFrame(table, geometry=points, crs=CRS)


def links_graph(
    roads: Roads, links: ArrayLike, extra: Mapping[str, ArrayLike] | None = None
) -> Any:
    """Return some links as an OSMnx-style MultiDiGraph.

    Each of `extra` has a value for each link, and may replace an attribute such as `geometry`.
    """
    import networkx as nx

    at = np.asarray(links, np.int64)
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True, credit=roads.credit)
    nodes = np.unique([roads.tail[at], roads.head[at]])
    street_count = streets_at(roads.tail, roads.head, roads.street, np.ones(len(roads.tail), bool))
    for node, node_id in zip(nodes, _node_ids(roads, nodes).tolist(), strict=True):
        x, y = float(roads.node_lon[node]), float(roads.node_lat[node])
        graph.add_node(node_id, x=x, y=y, street_count=int(street_count[node]))

    columns = link_columns(roads, at)
    flags = roads.flags[at]
    attributes: dict[str, Any] = {
        "link_id": at,
        "osmid": columns["osm_way_id"].to_numpy(object, na_value=None),
        "name": columns["name"],
        "ref": _texts(roads.texts, roads.ref[at]),
        "highway": columns["road_class"],
        "route": np.where(flags & LinkFlag.FERRY, columns["road_class"], None),
        "toll": _tag(flags & LinkFlag.TOLL, "yes"),
        "tunnel": _tag(flags & LinkFlag.TUNNEL, "yes"),
        "junction": _tag(flags & LinkFlag.ROUNDABOUT, "roundabout"),
        "oneway": np.bincount(roads.street)[roads.street[at]] == 1,
        "length": columns["length_m"],
        "speed_kph": roads.speed_kph[at],
        "max_delay_s": roads.max_delay_s[at],
        "geometry": link_geometries(roads, at),
        **(extra or {}),
    }
    rows = zip(*(pd.Series(values, dtype=object) for values in attributes.values()), strict=True)
    tails, heads = columns["from_node"].tolist(), columns["to_node"].tolist()
    for tail, head, row in zip(tails, heads, rows, strict=True):
        present = {
            key: value for key, value in zip(attributes, row, strict=True) if pd.notna(value)
        }
        graph.add_edge(tail, head, **present)
    return graph


def _node_ids(roads: Roads, nodes: NDArray[np.integer]) -> NDArray[Any]:
    ids = roads.node_id[nodes]
    return np.array(roads.public_node_ids(ids), object) if roads.node_labels else ids


def _texts(texts: tuple[str, ...], indices: NDArray[np.integer]) -> NDArray[np.object_]:
    return np.array([texts[index] or None for index in indices.tolist()], object)


def _tag(applies: NDArray[Any], value: str) -> NDArray[np.object_]:
    return _texts(("", value), np.minimum(applies, 1))
