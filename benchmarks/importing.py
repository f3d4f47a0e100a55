"""Time and memory to import a map, beside OSMnx.

Each import runs in a process of its own with an empty cache. Its time includes loading the
libraries, and its memory is the process's peak resident size.
"""

import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import osmium

import geo_hyperstar as gh
from benchmarks.trips import CITY

LARGE_LINKS = 1_380_000  # ten times that city's
_RUNS = 3
_MEASURED = """
import resource, sys, time
from pathlib import Path
start = time.perf_counter()
{}
seconds = time.perf_counter() - start
status = Path("/proc/self/status")
if status.exists():  # on Linux, getrusage would count the parent's memory too
    peak = int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak / 1e6)
"""
_OURS = """
import geo_hyperstar as gh
gh.Router(gh.Network.from_file(sys.argv[1], cache_dir=sys.argv[2]))
"""
_OSMNX = "import osmnx; osmnx.graph_from_xml(sys.argv[1], retain_all=True)"


class Cost(NamedTuple):
    """What one import took."""

    seconds: float
    megabytes: float


def _cost(code: str, file: Path, runs: int = _RUNS) -> Cost:
    results = []
    for _ in range(runs):
        with TemporaryDirectory() as cache:
            command = [sys.executable, "-c", _MEASURED.format(code), file, cache]
            results.append(map(float, subprocess.check_output(command, text=True).split()))
    return Cost(*map(median, zip(*results, strict=True)))


def _write_same_roads(city: Path, target: Path) -> None:
    """Write as XML the ways that our network keeps, since OSMnx filters nothing."""
    kept = set(gh.Network.from_file(city).links.osm_way_id)
    with osmium.BackReferenceWriter(target, city, remove_tags=False) as writer:
        for way in osmium.FileProcessor(city, osmium.osm.WAY):
            if way.id in kept:
                writer.add_way(way)


def measure(data: Path) -> list[str]:
    """Return table rows (what, ours, peer, ratio) for importing the benchmark city."""
    city = data / "osm" / f"{CITY}.osm.pbf"
    with TemporaryDirectory() as scratch:
        _write_same_roads(city, Path(scratch, "roads.osm"))
        peer = _cost(_OSMNX, Path(scratch, "roads.osm"), runs=1)
    ours = _cost(_OURS, city)
    return [
        f"| Import to a Router, time | {ours.seconds:.1f} s | OSMnx {peer.seconds:.1f} s "
        f"| {peer.seconds / ours.seconds:.1f} x faster |",
        f"| Import to a Router, peak memory | {ours.megabytes:,.0f} MB "
        f"| OSMnx {peer.megabytes:,.0f} MB | {ours.megabytes / peer.megabytes:.2f} x |",
    ]


def measure_large(data: Path, large: Path) -> list[str]:
    """Return such rows for the file that `write_large_city` wrote, against the benchmark city."""
    small, big = _cost(_OURS, data / "osm" / f"{CITY}.osm.pbf"), _cost(_OURS, large, runs=1)
    what = f"Generated network of {gh.Network.from_file(large).report['links']:,} links"
    return [
        f"| {what}, build time | {big.seconds:.1f} s | {CITY} {small.seconds:.1f} s "
        f"| {big.seconds / small.seconds:.1f} x |",
        f"| {what}, peak memory | {big.megabytes:,.0f} MB | {CITY} {small.megabytes:,.0f} MB "
        f"| {big.megabytes / small.megabytes:.1f} x |",
    ]


def write_large_city(target: Path, links: int = LARGE_LINKS, seed: int = 1) -> Path:
    """Write a generated, road-like .osm.pbf of about so many links, centred on Porto.

    It is a jittered grid of 130 m blocks, with curved streets, a hierarchy of classes, gaps,
    one-way streets, signals and turn restrictions.
    """
    rng = np.random.default_rng(seed)
    side = round((links / 3.26) ** 0.5)
    grid = np.arange(side * side).reshape(side, side)
    cells = np.stack(np.divmod(grid.ravel(), side), axis=1) - side / 2
    places = (cells + rng.uniform(-0.3, 0.3, cells.shape)) * (0.00155, 0.00117) + (-8.61, 41.15)
    streets = [street for lines in (grid, grid.T) for street in _streets(lines, rng)]
    blocks = np.array([block for nodes, _ in streets for block in pairwise(nodes)])
    shares = np.array([0.2, 0.4, 0.6, 0.8])[:, None]
    bends = places[blocks[:, :1]] * (1 - shares) + places[blocks[:, 1:]] * shares
    bends += rng.normal(0, 3e-5, bends.shape)

    with osmium.SimpleWriter(target, overwrite=True) as writer:
        signals = set(grid[::8, ::8].ravel().tolist())
        for node, place in enumerate(np.vstack([places, bends.reshape(-1, 2)]).tolist()):
            tags = {"highway": "traffic_signals"} if node in signals else {}
            writer.add_node(osmium.osm.mutable.Node(id=node + 1, location=place, tags=tags))
        bend, ways_ending = grid.size, {}
        for way, (junctions, tags) in enumerate(streets, 1):
            nodes = junctions[:1]
            for junction in junctions[1:]:
                nodes += [*range(bend, bend + len(shares)), junction]
                bend += len(shares)
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=[n + 1 for n in nodes], tags=tags))
            ways_ending.setdefault(nodes[-1], []).append(way)
        corners = [(node, ways) for node, ways in ways_ending.items() if len(ways) == 2]
        for number, (node, (start, end)) in enumerate(corners[::8], 1):
            members = [("w", start, "from"), ("n", node + 1, "via"), ("w", end, "to")]
            tags = {"type": "restriction", "restriction": "no_right_turn"}
            writer.add_relation(osmium.osm.mutable.Relation(id=number, members=members, tags=tags))
    return target


def _streets(lines: np.ndarray, rng: np.random.Generator) -> list[tuple[list[int], dict]]:
    """Cut each line of junctions into ways of a few blocks."""
    classes = {64: "trunk", 32: "primary", 16: "secondary", 8: "tertiary", 1: "residential"}
    streets = []
    for number, line in enumerate(lines.tolist()):
        highway = next(name for spacing, name in classes.items() if number % spacing == 0)
        start = 0
        while start < len(line) - 1:
            end = start + int(rng.integers(1, 6))
            tags = {"highway": highway, "name": f"Street {line[0]}-{start // 20}"}
            is_minor = highway == "residential"
            if is_minor and rng.random() < 0.15:
                tags["oneway"] = str(rng.choice(["yes", "-1"]))
            streets.append((line[start : end + 1], tags))
            start = end + (is_minor and rng.random() < 0.5)
    return streets
