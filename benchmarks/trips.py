"""Seeded trips, and the same roads as the peers want them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

import geo_hyperstar as gh
from geo_hyperstar.arrays import Floats
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.clock import local_time

CITY = "porto_metro"  # where speed is measured
DEPART = "2026-03-10T08:00"  # a Tuesday


def city_router(data: Path, city: str) -> gh.Router:
    """Return a router with the built-in profile and turn restrictions."""
    return gh.Router(gh.Network.from_file(data / "osm" / f"{city}.osm.pbf"))


def street_nodes(router: gh.Router) -> np.ndarray:
    """Return the indices of the nodes on connected, ordinary streets."""
    roads = router.network._roads
    connected = LinkFlag.CAN_LEAVE | LinkFlag.CAN_ARRIVE
    unusual = LinkFlag.MOTORWAY | LinkFlag.FERRY | LinkFlag.PRIVATE
    ordinary = roads.flags & (connected | unusual) == connected
    return np.unique(roads.tail[ordinary])


def random_trips(router: gh.Router, *, least_s: float = 0, seed: int = 1) -> Iterator[list[int]]:
    """Yield pairs of node ids, drawn evenly, whose fastest route takes over `least_s`."""
    ids = router.network._roads.node_id[street_nodes(router)]
    random = np.random.default_rng(seed)
    while True:
        ends = random.choice(ids, 2, replace=False).tolist()
        try:
            if router.route(*ends, depart=DEPART, alternatives=0).fastest_s > least_s:
                yield ends
        except gh.NoRouteError:
            continue


def random_places(router: gh.Router, **options: Any) -> Iterator[list[tuple[float, float]]]:
    """Yield the trips of `random_trips` as pairs of (lat, lon), which peers understand too."""
    nodes = router.network.nodes.set_index("node_id")
    for ends in random_trips(router, **options):
        yield [(float(nodes.y[node]), float(nodes.x[node])) for node in ends]


def static_costs(router: gh.Router) -> tuple[Floats, Floats]:
    """Return each link's undelayed time and maximum delay at the departure."""
    engine = router._engine
    timeline = engine.calendar.timeline(local_time(DEPART, engine.zone, "").timestamp())
    arcs = engine.graph.arcs[engine.graph.first_arc[:-1]]
    factor, share, fixed_s, signal_s, _ = timeline.rates[timeline.slot[0], arcs["group"]].T
    undelayed_s = arcs["base_s"] / factor
    at_junction = engine.roads.have(LinkFlag.ENDS_AT_JUNCTION)
    delay_s = share * undelayed_s + fixed_s * at_junction + signal_s * arcs["signals"]
    return undelayed_s, delay_s


def static_graph(router: gh.Router, undelayed_s: Floats, links: np.ndarray) -> nx.MultiDiGraph:
    """Return some links as an OSMnx-style graph, keyed by link id, with `travel_time`."""
    roads = router.network._roads
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for link in links.tolist():
        ends = roads.node_id[[roads.tail[link], roads.head[link]]].tolist()
        graph.add_edge(*ends, link, travel_time=undelayed_s[link], length=roads.length_m[link])
    return graph


def static_matrix(router: gh.Router) -> csr_array:
    """Return the quickest link between each pair of nodes."""
    roads, undelayed_s = router.network._roads, static_costs(router)[0]
    order = np.argsort(undelayed_s)
    ends, first = np.unique([roads.tail[order], roads.head[order]], axis=1, return_index=True)
    return csr_array((undelayed_s[order][first], tuple(ends)), shape=(len(roads.node_id),) * 2)
