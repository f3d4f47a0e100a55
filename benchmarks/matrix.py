"""A city-wide matrix, beside SciPy's Dijkstra.

Times are medians of three runs of the public call, with its snapping. SciPy does less: one static
time for each node, with no turn restrictions. Each streamed run has a process of its own.
"""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import psutil
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from benchmarks.trips import DEPART, city_router, static_matrix, street_nodes

CITY = "porto_metro"
SIZE = 1000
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


def measure(data: Path, size: int = SIZE) -> list[str]:
    """Return Markdown rows: what, ours, peer, ratio."""
    router = city_router(data, CITY)
    (nodes, origins), destinations = (
        random_points(router, size, 1),
        random_points(router, size, 2)[1],
    )
    graph = static_matrix(router)
    router.matrix(origins[:1], depart=DEPART, progress=False)
    options = {"depart": DEPART, "progress": False}
    runs = (
        lambda: dijkstra(graph, indices=nodes),
        lambda: router.matrix(origins, destinations, threads=1, **options),
        lambda: router.matrix(origins, destinations, threads=2, **options),
    )
    rounds = [[_seconds(run) for run in runs] for _ in range(_RUNS)]
    scipy_s, one_s, two_s = map(median, zip(*rounds, strict=True))
    (small_s, small_mb), (large_s, large_mb) = (
        with_peak_mb(_stream, data, n * size, size) for n in (1, 10)
    )
    small, large = f"{size:,} x {size:,}", f"{10 * size:,} x {size:,}"
    return [
        f"| {small} matrix, both times, two threads | {two_s:.1f} s "
        f"| SciPy Dijkstra, one thread {scipy_s:.1f} s | {two_s / scipy_s:.2f} x |",
        f"| The same, against one thread | {two_s:.1f} s | one thread {one_s:.1f} s "
        f"| {one_s / two_s:.2f} x faster |",
        f"| {large} streamed, time | {large_s:.1f} s | {small} {small_s:.1f} s "
        f"| {large_s / small_s:.1f} x |",
        f"| {large} streamed, peak memory | {large_mb:,.0f} MB | {small} {small_mb:,.0f} MB "
        f"| {large_mb / small_mb:.2f} x |",
    ]
