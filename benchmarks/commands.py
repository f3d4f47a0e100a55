"""The time of whole commands: once everything is cached, and the very first."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.timing import row, side_by_side
from benchmarks.trips import CITY, DEPART

FIRST_RELEASE = "e7c9280"
_RUNS, _FIRST_RUNS = 15, 3
_CHECKOUT = Path(__file__).parent.parent
_PROGRAM = [sys.executable, "-m", "geo_hyperstar"]


def measure(data: Path) -> list[str]:
    """Return table rows (what, ours, peer, ratio) for commands with a warm cache, by the clock."""
    city = (data / "osm" / f"{CITY}.osm.pbf").resolve()
    trip = ["--from", "41.15,-8.61", "--to", "41.24,-8.67", "--depart", DEPART]
    commands = {
        "route": [*_PROGRAM, "route", city, *trip, "-o", "trip.geojson"],
        "help": [*_PROGRAM, "--help"],
        "osmnx": [sys.executable, "-c", "import osmnx"],
    }
    with TemporaryDirectory() as scratch:

        def run(name: str, _: int) -> None:
            subprocess.run(commands[name], cwd=scratch, check=True, capture_output=True)

        jobs = {name: partial(run, name) for name in commands}
        times = side_by_side(jobs, range(_RUNS), batch=5, clock=time.perf_counter)
    peer = "`import osmnx`", times["osmnx"]
    return [
        row("`geo-hyperstar route` to GeoJSON", times["route"], *peer),
        row("`geo-hyperstar --help`", times["help"], *peer),
    ]


def measure_first(_: Path) -> list[str]:
    """Return such a row for the demo with nothing compiled, beside that of release 1.0.0."""
    with TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=_CHECKOUT)
        subprocess.run(["tar", "x"], input=archive, cwd=released, check=True)
        rounds = [
            [_first_demo_s(code) for code in (_CHECKOUT, released)] for _ in range(_FIRST_RUNS)
        ]
    ours, theirs = map(median, zip(*rounds, strict=True))
    return [
        f"| The first `demo`, with nothing compiled | {ours:.1f} s | release 1.0.0 {theirs:.1f} s "
        f"| {ours / theirs:.2f} x |"
    ]


def _first_demo_s(code: Path | str) -> float:
    with TemporaryDirectory() as empty:
        folders = {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": empty, "GEO_HYPERSTAR_CACHE": empty}
        before = os.times()
        options = {"cwd": empty, "env": os.environ | folders, "capture_output": True}
        subprocess.run([*_PROGRAM, "demo"], check=True, **options)
        after = os.times()
    return sum(after[2:4]) - sum(before[2:4])  # the children's user and system time
