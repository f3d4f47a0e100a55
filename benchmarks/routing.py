"""The time of one trip beside the peers, and of the whole command."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import osmnx as ox
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from benchmarks.edsger_peer import Edsger
from benchmarks.peers import PEERS, ask_peers
from benchmarks.trips import (
    DEPART,
    city_router,
    random_places,
    random_trips,
    static_costs,
    static_graph,
    static_matrix,
    street_nodes,
)
from geo_hyperstar.earth import distance_m

CITY = "porto_metro"
TRIPS = 200
_PROCESS_RUNS = 15


class Timing(NamedTuple):
    """The median and 95th percentile, in milliseconds."""

    median: float
    p95: float

    def __str__(self) -> str:
        digits = 2 if self.median < 2 else 1 if self.median < 100 else 0
        return f"{self.median:.{digits}f} ({self.p95:.{digits}f}) ms"


class OwnTime(float):
    """The seconds that a job in another process took, without the messages to and from it."""


def _time(
    jobs: dict[str, Callable[[Any], object]], cases: Sequence[Any], batch: int = 20
) -> dict[str, Timing]:
    """Time every job on every case. They take turns by batch, so that drift hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for first in range(0, len(cases), batch):
        for name, job in jobs.items():
            job(cases[-1])
            for case in cases[first : first + batch]:
                start = time.perf_counter()
                answer = job(case)
                seconds = answer if isinstance(answer, OwnTime) else time.perf_counter() - start
                times[name].append(1000 * seconds)
                del answer  # or the next case would pay for freeing it
    return {name: Timing(*np.percentile(each, [50, 95])) for name, each in times.items()}


def _row(what: str, ours: Timing, peer_name: str, peer: Timing) -> str:
    return f"| {what} | {ours} | {peer_name} {peer} | {ours.median / peer.median:.2f} x |"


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
        times = _time(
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
        else _row(what, times[job], peer, times[peer])
        for what, job, peer in (
            ("Junction hyperpath", "junction", "SciPy"),
            ("Junction hyperpath", "junction", "edsger"),
            ("Junction hyperpath, great-circle potential", "great-circle", "SciPy"),
            ("Junction hyperpath, no potential", "none", "SciPy"),
            ("Corridor hyperpath", "corridor", "SciPy"),
            ("Corridor hyperpath", "corridor", "NetworkX"),
            ("Corridor hyperpath, and its `links` table", "links", "SciPy"),
            ("Corridor hyperpath, and its `links` table", "links", "OSMnx"),
            ("Corridor hyperpath, and its `fallbacks` table", "fallbacks", "links"),
        )
    ]


def measure_routers(data: Path) -> list[str]:
    """Return such rows for a trip with its links, beside Valhalla and OSRM with 2 alternates."""
    router = city_router(data, CITY)
    trips = list(islice(random_places(router), TRIPS))
    answers = ask_peers(data / "osm" / f"{CITY}.osm.pbf", trips, 2, fresh=True)
    ours = _time({"ours": lambda ends: router.route(*ends, depart=DEPART).links}, trips)["ours"]
    return [
        _row(
            "Corridor hyperpath, and its `links` table",
            ours,
            peer,
            Timing(*np.percentile([1000 * each["cpu_s"] for each in answers[peer]], [50, 95])),
        )
        for peer in PEERS
    ]


def measure_short_trips(data: Path, large: Path) -> list[str]:
    """Return such rows for 2 km trips on the generated network, against the benchmark city."""
    routers = {"small": city_router(data, CITY), "large": gh.Router(gh.Network.from_file(large))}
    trips = {name: _short_trips(router) for name, router in routers.items()}
    rows = []
    for resolution in ("junction", "corridor"):

        def route(name: str, number: int, resolution: Any = resolution) -> gh.Hyperpath:
            return routers[name].route(*trips[name][number], depart=DEPART, resolution=resolution)

        times = _time({name: partial(route, name) for name in routers}, range(TRIPS))
        what = f"Generated network, 2 km trip, {resolution}"
        rows.append(_row(what, times["large"], CITY, times["small"]))
    return rows


def _short_trips(router: gh.Router) -> list[list[tuple[float, float]]]:
    """Return trips whose ends are 2 km apart in a straight line."""
    roads, nodes = router.network._roads, street_nodes(router)
    lat, lon = roads.node_lat[nodes], roads.node_lon[nodes]
    trips, random = [], np.random.default_rng(3)
    while len(trips) < TRIPS:
        origin = random.integers(len(nodes))
        destination = np.abs(distance_m(lon[origin], lat[origin], lon, lat) - 2000).argmin()
        ends = [(lat[end], lon[end]) for end in (origin, destination)]
        try:
            router.route(*ends, depart=DEPART)
        except gh.NoRouteError:
            continue
        trips.append(ends)
    return trips


def measure_commands(data: Path) -> list[str]:
    """Return such rows for whole processes, with a warm cache."""
    program, city = (
        Path(sys.executable).with_name("geo-hyperstar"),
        data / "osm" / f"{CITY}.osm.pbf",
    )
    trip = ["--from", "41.15,-8.61", "--to", "41.24,-8.67", "--depart", DEPART]
    commands = {
        "route": [program, "route", city.resolve(), *trip, "-o", "trip.geojson"],
        "help": [program, "--help"],
        "osmnx": [sys.executable, "-c", "import osmnx"],
    }
    with TemporaryDirectory() as scratch:

        def run(name: str, _: int) -> None:
            subprocess.run(commands[name], cwd=scratch, check=True, capture_output=True)

        times = _time(
            {name: partial(run, name) for name in commands}, range(_PROCESS_RUNS), batch=1
        )
    peer = "`import osmnx`", times["osmnx"]
    return [
        _row("`geo-hyperstar route` to GeoJSON", times["route"], *peer),
        _row("`geo-hyperstar --help`", times["help"], *peer),
    ]
