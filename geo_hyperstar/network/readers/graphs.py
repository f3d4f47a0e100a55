"""Reading OSMnx and NetworkX graphs."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.crs import to_lon_lat
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.readers.edge_values import EdgeRules, as_tags, is_true, number, shape_of
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.vehicle import CAR, Vehicle
from geo_hyperstar.network.ways import OSM_CREDIT, Way, Ways

Point = tuple[float, float]
_CRS_CURE = "Set graph.graph['crs'] to the system that x and y are in."


class _Edge(NamedTuple):
    tail: int
    head: int
    way: Way
    length_m: float
    bends: list[Point]


def read_graph(graph: Any, vehicle: Vehicle = CAR) -> Ways:
    """Return a graph's edges as one-way ways."""
    if not isinstance(graph, nx.Graph):
        raise GeoHyperstarError(
            f"from_graph takes an OSMnx or NetworkX graph, not a {type(graph).__name__}. "
            "Use from_file for a path, and from_lines for a GeoDataFrame."
        )
    node_ids, labels = _node_ids(list(graph))
    places, controls = {}, Controls(vehicle)
    for node, values in graph.nodes(data=True):
        places[node_ids[node]] = _place(node, values)
        if "barrier" in values or "highway" in values:
            # The edges no longer say which way a signal faces.
            tags = {key: text for key, text in as_tags(values).items() if "direction" not in key}
            controls.add(node_ids[node], tags)
    report: Counter[str] = Counter()
    rules = EdgeRules(graph, report, vehicle)
    edges = list(_edges(graph, rules, node_ids, places, report))
    merges = rules.from_osm and not is_true(graph.graph.get("simplified"))

    def table(kept: list[_Edge]) -> Ways:
        chains = list(_chains(kept)) if merges else [[edge] for edge in kept]
        return replace(_ways(chains, places, graph.graph.get("crs")), controls=controls)

    has_ferry = any(edge.way.rule.road_class == "ferry" for edge in edges)
    now = [
        edge
        for edge in edges
        if edge.way.rule.drivable and (has_ferry or not edge.way.rule.is_lane)
    ]
    before = [edge for edge in edges if edge.way.rule.in_release_1 != (False, False)]
    return replace(
        table(now),
        node_labels=labels,
        every_node_is_junction=not rules.from_osm,
        credit=str(graph.graph.get("credit", OSM_CREDIT if rules.from_osm else "")),
        report=report,
        release_1=None if len(now) == len(before) == len(edges) else table(before),
    )


def _ways(chains: list[list[_Edge]], places: dict[int, Point], crs: Any) -> Ways:
    sizes = []
    points: list[tuple[int, float, float, float]] = []
    for chain in chains:
        before = len(points)
        points.append((chain[0].tail, *places[chain[0].tail], 0.0))
        for edge in chain:
            bend_m = edge.length_m * 0  # NaN if the length is to be measured
            points += [(NO_ID, x, y, bend_m) for x, y in edge.bends]
            points.append((edge.head, *places[edge.head], edge.length_m))
        sizes.append(len(points) - before)
    table = np.array(points, [("id", "i8"), ("x", "f8"), ("y", "f8"), ("step_m", "f8")])
    lon, lat = to_lon_lat(table["x"], table["y"], crs, "graph", _CRS_CURE)
    return Ways(
        [chain[0].way for chain in chains],
        np.array(sizes, np.int64),
        table["id"],
        lon,
        lat,
        step_m=table["step_m"],
    )


def _node_ids(nodes: list[Any]) -> tuple[dict[Hashable, int], tuple[str, ...]]:
    whole: dict[Hashable, int] = {node: int(node) for node in nodes if isinstance(node, Integral)}
    if len(whole) == len(nodes) and all(abs(value) < 2**63 for value in whole.values()):
        return whole, ()
    labels = sorted(map(str, nodes))
    index = {label: position for position, label in enumerate(labels)}
    if len(index) < len(nodes):
        twice = Counter(labels).most_common(1)[0][0]
        raise GeoHyperstarError(f"Two nodes of the graph are both written {twice}. Rename one.")
    return {node: index[str(node)] for node in nodes}, tuple(labels)


def _place(node: Hashable, values: Mapping[str, Any]) -> Point:
    x, y = number(values.get("x")), number(values.get("y"))
    if not math.isfinite(x + y):
        raise GeoHyperstarError(
            f"Node {node!r} of the graph has x={values.get('x')!r} and y={values.get('y')!r}. "
            "Give every node a number for x (longitude) and y (latitude)."
        )
    return x, y


def _edges(
    graph: Any,
    rules: EdgeRules,
    node_ids: dict[Hashable, int],
    places: dict[int, Point],
    report: Counter[str],
) -> Iterator[_Edge]:
    for start, end, values in graph.edges(data=True):
        for tail, head, way, length_m in rules.directions(start, end, values):
            report["lengths_measured"] += math.isnan(length_m)
            first, last = places[node_ids[tail]], places[node_ids[head]]
            shape = shape_of(start, end, values)
            if shape:
                along = _apart(shape[0], first) + _apart(shape[-1], last)
                if along > _apart(shape[-1], first) + _apart(shape[0], last):
                    shape.reverse()
            # Only a shape's own ends give way to the nodes: consolidated graphs leave a gap.
            bends = shape[bool(shape and shape[0] == first) :]
            bends = bends[:-1] if bends and bends[-1] == last else bends
            yield _Edge(node_ids[tail], node_ids[head], way, length_m, bends)


def _apart(one: Point, other: Point) -> float:
    """Return a distance in the graph's units, the short way round if those may be degrees."""
    east, north = abs(one[0] - other[0]), one[1] - other[1]
    is_across = east > 350 and max(abs(one[0]), abs(other[0])) < 190 and abs(one[1]) <= 90
    return math.hypot(east - 360 * is_across, north)


def _chains(edges: list[_Edge]) -> Iterator[list[_Edge]]:
    """Join the edges of each OSM way through the nodes where nothing else happens."""
    entering, leaving = defaultdict(list), defaultdict(list)
    for index, edge in enumerate(edges):
        entering[edge.head].append(index)
        leaving[edge.tail].append(index)
    following: dict[int, int] = {}
    for node, entries in entering.items():
        exits = leaving[node]
        around = {edges[index].tail for index in entries} | {edges[index].head for index in exits}
        if len(around) != 2 or node in around or not len(entries) == len(exits) <= 2:
            continue
        pairs = [(a, b) for a in entries for b in exits if edges[a].tail != edges[b].head]
        if len(pairs) == len(entries) and all(_same(edges[a].way, edges[b].way) for a, b in pairs):
            following.update(pairs)
    continued = set(following.values())
    unused = [True] * len(edges)
    # Whatever is left after the chains with a beginning is a ring, cut at its lowest node.
    for start in sorted(range(len(edges)), key=lambda at: (at in continued, edges[at].tail)):
        chain, index = [], start
        while unused[index]:
            unused[index] = False
            chain.append(edges[index])
            index = following.get(index, index)
        if chain:
            yield chain


def _same(one: Way, other: Way) -> bool:
    # Absent values are the one object math.nan, which tuples take as equal to itself.
    return one == other and one.way_id != NO_ID and math.isnan(one.max_delay_s)
