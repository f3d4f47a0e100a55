"""The bundled city."""

from pathlib import Path
from typing import Any

import numpy as np

from geo_hyperstar.earth import distance_m
from geo_hyperstar.files import PathLike
from geo_hyperstar.network.cache import cached_roads, digest_files
from geo_hyperstar.network.roads import Roads

_FILE = Path(__file__).parent / "data" / "coquimbo.npz"
_CREDIT = "© OpenStreetMap contributors (ODbL), through AequilibraE"


def sample_roads(cache_dir: PathLike | None) -> Roads:
    """Return the city's network, through the cache."""

    def make() -> Roads:
        from geo_hyperstar.network.builder.assembly import build
        from geo_hyperstar.network.readers.graphs import read_graph

        return build(read_graph(_graph()), "the bundled city")

    return cached_roads(("sample", digest_files([_FILE])), cache_dir, make)


def _graph() -> Any:
    """Return the city as a simplified OSMnx graph."""
    import networkx as nx
    import shapely

    with np.load(_FILE) as city:
        sizes, points = city["sizes"], np.cumsum(city["steps_e7"], axis=0, dtype=np.int64) / 1e7
        names = ("tail", "head", "osmid", "oneway", "highway", "name", "maxspeed")
        streets = zip(*(city[name].tolist() for name in names), strict=True)
    lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(sizes)), sizes))
    last = np.cumsum(sizes) - 1
    steps_m = distance_m(*points[:-1].T, *points[1:].T)
    steps_m[last[:-1]] = 0
    first = last + 1 - sizes
    shapes = zip(
        lines,
        np.add.reduceat(steps_m, first).tolist(),
        points[first].tolist(),
        points[last].tolist(),
        strict=True,
    )
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True, credit=_CREDIT)
    for street, (line, length, start, end) in zip(streets, shapes, strict=True):
        tail, head, osmid, oneway, highway, name, limits = street
        graph.add_node(tail, x=start[0], y=start[1])
        graph.add_node(head, x=end[0], y=end[1])
        shared = {"osmid": osmid, "highway": highway.decode(), "name": name.decode()}
        shared |= {"oneway": oneway, "length": length}
        graph.add_edge(tail, head, **shared, geometry=line, maxspeed=limits[0] or None)
        if not oneway:
            graph.add_edge(
                head, tail, **shared, geometry=line.reverse(), maxspeed=limits[1] or None
            )
    return graph
