"""A city-wide matrix, beside SciPy's Dijkstra, Valhalla and OSRM.

Times are medians of three runs of the public call, with its snapping. SciPy does less: one static
time for each node, with no turn restrictions. Each streamed run has a process of its own.
"""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import psutil
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from benchmarks.peers import time_peer_matrices
from benchmarks.timing import side_by_side
from benchmarks.trips import CITY, DEPART, city_router, static_matrix, street_nodes

SIZE = 500
_RUNS = 3


def random_points(router: gh.Router, count: int, seed: int) -> tuple[np.ndarray, gpd.GeoDataFrame]:
    """Return some nodes of ordinary streets: their indices, and as points."""
    nodes = np.random.default_rng(seed).choice(street_nodes(router), count, replace=False)
    roads = router.network._roads
    points = gpd.points_from_xy(roads.node_lon[nodes], roads.node_lat[nodes])
    return nodes, gpd.GeoDataFrame({"id": np.arange(count)}, geometry=points, crs=4326)


def _seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def _stream(data: Path, count: int, size: int) -> float:
    router = city_router(data, CITY)
    origins, destinations = random_points(router, count, 1)[1], random_points(router, size, 2)[1]
    router.matrix(origins[:1], depart=DEPART, progress=False)
    options = {"depart": DEPART, "threads": 2, "progress": False}
    with TemporaryDirectory() as parts:
        return _seconds(lambda: router.stream_matrix(origins, destinations, parts=parts, **options))


def with_peak_mb(timed: Callable[..., float], *arguments: object) -> tuple[float, float]:
    """Return what a run in its own process gives, and its peak megabytes, sampled from outside."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        run, peak = pool.submit(timed, *arguments), 0
        while not run.done():
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        return run.result(), peak / 1e6


def measure(data: Path) -> list[str]:
    """Return Markdown rows: what, ours, peer, ratio."""
    router = city_router(data, CITY)
    graph = static_matrix(router)
    (nodes, origins), destinations = (
        random_points(router, SIZE, 1),
        random_points(router, SIZE, 2)[1],
    )

    def ours(threads: int, _: object = None) -> object:
        return router.matrix(origins, destinations, depart=DEPART, threads=threads, progress=False)

    jobs = {"ours": partial(ours, 1), "SciPy": lambda _: dijkstra(graph, indices=nodes)}
    ours_s, scipy_s = (each.median / 1000 for each in side_by_side(jobs, range(_RUNS), 1).values())
    one_s, two_s = (_seconds(partial(ours, threads)) for threads in (1, 2))
    places = [
        list(zip(each.geometry.y, each.geometry.x, strict=True)) for each in (origins, destinations)
    ]
    peers = time_peer_matrices(data / "osm" / f"{CITY}.osm.pbf", *places)
    what = f"{SIZE} x {SIZE} matrix"
    return [
        f"| One origin of a {what}, all times, one thread | {1000 * ours_s / SIZE:.1f} ms "
        f"| SciPy {1000 * scipy_s / SIZE:.1f} ms | {ours_s / scipy_s:.2f} x |",
        *(
            f"| {what}, one thread | {ours_s:.1f} s | {peer} {cpu_s:.1f} s "
            f"| {ours_s / cpu_s:.2f} x |"
            for peer, cpu_s in peers.items()
        ),
        f"| {what}, two threads, by the clock | {two_s:.1f} s | one thread {one_s:.1f} s "
        f"| {one_s / two_s:.2f} x faster |",
    ]


def measure_streaming(data: Path) -> list[str]:
    """Return such rows for ten times the origins, streamed to a folder."""
    (small_s, small_mb), (large_s, large_mb) = (
        with_peak_mb(_stream, data, n * SIZE, SIZE) for n in (1, 10)
    )
    small, large = f"{SIZE:,} x {SIZE:,}", f"{10 * SIZE:,} x {SIZE:,}"
    return [
        f"| {large} streamed, by the clock | {large_s:.1f} s | {small} {small_s:.1f} s "
        f"| {large_s / small_s:.1f} x |",
        f"| {large} streamed, peak memory | {large_mb:,.0f} MB | {small} {small_mb:,.0f} MB "
        f"| {large_mb / small_mb:.2f} x |",
    ]
