"""The time of one trip beside the peers."""

from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import osmnx as ox
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from benchmarks.edsger_peer import Edsger
from benchmarks.peers import PEERS, ask_peers
from benchmarks.timing import OwnTime, Timing, row, seconds_of, side_by_side
from benchmarks.trips import (
    CITY,
    DEPART,
    city_router,
    random_places,
    random_trips,
    static_costs,
    static_graph,
    static_matrix,
)

TRIPS, _ROUNDS = 200, 3


def measure(data: Path) -> list[str]:
    """Return table rows (what, ours, peer, ratio) for single trips."""
    router = city_router(data, CITY)
    roads, (undelayed_s, delay_s) = router.network._roads, static_costs(router)
    index = {node: number for number, node in enumerate(roads.node_id.tolist())}
    matrix, edsger = (
        static_matrix(router),
        Edsger(roads.tail, roads.head, undelayed_s, delay_s + 1e-6),
    )
    graph = static_graph(router, undelayed_s, np.arange(len(undelayed_s)))

    def ours(ends: list[int], **options: Any) -> gh.Hyperpath:
        points = [(roads.node_lat[index[end]], roads.node_lon[index[end]]) for end in ends]
        return router.route(*points, depart=DEPART, **options)

    junction = partial(ours, resolution="junction")
    with edsger:
        times = side_by_side(
            {
                "junction": junction,
                "corridor": ours,
                "great-circle": partial(junction, potential="great-circle"),
                "none": partial(junction, potential="none"),
                "links": lambda ends: ours(ends).links,
                "fallbacks": lambda ends: ours(ends).fallbacks,
                "SciPy": lambda ends: dijkstra(matrix, indices=index[ends[0]]),
                "edsger": lambda ends: OwnTime(edsger.seconds(index[ends[0]], index[ends[1]])),
                "NetworkX": lambda ends: nx.shortest_path(graph, *ends, weight="travel_time"),
                "OSMnx": lambda ends: ox.routing.shortest_path(graph, *ends, weight="travel_time"),
            },
            list(islice(random_trips(router), TRIPS)),
        )
    return [
        f"| {what} | {times[job]} | edsger cannot run here: {edsger.failure} | |"
        if peer == "edsger" and edsger.failure
        else row(what, times[job], peer, times[peer])
        for what, job, peer in (
            ("Junction hyperpath", "junction", "SciPy"),
            ("Junction hyperpath", "junction", "edsger"),
            ("Junction hyperpath, great-circle potential", "great-circle", "SciPy"),
            ("Junction hyperpath, no potential", "none", "SciPy"),
            ("Corridor hyperpath", "corridor", "SciPy"),
            ("Corridor hyperpath", "corridor", "NetworkX"),
            ("Corridor hyperpath, and its `links` table", "links", "SciPy"),
            ("Corridor hyperpath, and its `links` table", "links", "OSMnx"),
            ("Corridor hyperpath, and its `fallbacks` table", "fallbacks", "corridor"),
        )
    ]


def measure_routers(data: Path) -> list[str]:
    """Return such rows for a trip with its links, beside Valhalla and OSRM with 2 alternates."""
    router = city_router(data, CITY)
    trips = list(islice(random_places(router), TRIPS))
    times: dict[str, list[float]] = {name: [] for name in ("ours", *PEERS)}
    for _ in range(_ROUNDS):  # by turns, so that drift hits all alike
        times["ours"] += seconds_of(lambda ends: router.route(*ends, depart=DEPART).links, trips)
        for peer, answers in ask_peers(
            data / "osm" / f"{CITY}.osm.pbf", trips, 2, fresh=True
        ).items():
            times[peer] += [answer["cpu_s"] for answer in answers if answer["routes"]]
    what, ours = "Corridor hyperpath, and its `links` table", Timing.of(times["ours"])
    return [
        row(what, ours, peer, Timing.of(times[peer]), with_p95=True)
        for peer in PEERS
        if times[peer]
    ]
