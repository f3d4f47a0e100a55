"""Calibration on Aarhus: fitted on August 2014, scored on September.

    python -m benchmarks.aarhus [choose] [score] [curve]

GEO_HYPERSTAR_TEST_DATA names the folder that holds speeds/aarhus_links.csv and
speeds/aarhus_observations.parquet (City of Aarhus and CityPulse, through CityBench).
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import geo_hyperstar as gh
from geo_hyperstar.api.backtest import Backtest, shown

# Each sensor pair is a way of its own. The timestamps are UTC, to judge by their peaks.
READING: dict[str, Any] = {
    "columns": {"osm_way_id": "REPORT_ID", "travel_time": "avgMeasuredTime"},
    "timezone": "UTC",
}
OBSERVATIONS = "speeds/aarhus_observations.parquet"
AUGUST, SEPTEMBER = ("2014-08-01", "2014-09-01"), ("2014-09-01", "2014-10-01")
EARLY_AUGUST, LATE_AUGUST = ("2014-08-01", "2014-08-22"), ("2014-08-22", "2014-09-01")
TRIPS = 15
# Every 35 minutes from 06:00 to 21:45, so that no length of step is favoured.
DEPARTURES = [f"{minute // 60}:{minute % 60:02}" for minute in range(6 * 60, 22 * 60, 35)]


def aarhus_network(data: Path) -> gh.Network:
    """Return the sensor pairs as directed links."""
    graph = nx.MultiDiGraph(simplified=True, credit="City of Aarhus, CityPulse")
    for row in pd.read_csv(data / "speeds/aarhus_links.csv").itertuples():
        graph.add_node(row.POINT_1_NAME, x=row.POINT_1_LNG, y=row.POINT_1_LAT)
        graph.add_node(row.POINT_2_NAME, x=row.POINT_2_LNG, y=row.POINT_2_LAT)
        values = {"length": row.DISTANCE_IN_METERS, "speed_kph": row.NDT_IN_KMH}
        graph.add_edge(row.POINT_1_NAME, row.POINT_2_NAME, osmid=row.REPORT_ID, **values)
    return gh.Network.from_graph(graph)


def rows_of(data: Path, days: tuple[str, str]) -> pd.DataFrame:
    """Return the rows from one local midnight up to another."""
    start, end = (pd.Timestamp(day, tz="Europe/Copenhagen").tz_convert(None) for day in days)
    span = [("TIMESTAMP", ">=", start), ("TIMESTAMP", "<", end)]
    return pd.read_parquet(data / OBSERVATIONS, filters=span)


def scored(
    data: Path,
    fitted_on: tuple[str, str],
    scored_on: tuple[str, str],
    trips: int = TRIPS,
    resolution: str = "corridor",
    **fit: Any,
) -> Backtest:
    """Fit on some days, and replay others."""
    network = aarhus_network(data)
    profile = gh.Profile.from_observations(network, rows_of(data, fitted_on), **READING, **fit)
    router, rows = gh.Router(network, profile), rows_of(data, scored_on)
    return gh.backtest(
        router, rows, trips=trips, departures=DEPARTURES, resolution=resolution, **READING
    )


def choose(data: Path) -> Iterator[str]:
    """Compare settings within August."""
    yield from _head("Step, min", "Least observations", "Held", "Peak", "Off-peak", "Margin")
    for step, least in product((15, 30, 60, 120), (5, 20)):
        result = scored(data, EARLY_AUGUST, LATE_AUGUST, step_minutes=step, min_observations=least)
        rows = _likeliest(result)
        figures = *rows.held, rows.margin["all"]
        yield _row(step, least, *(f"{figure:.1%}" for figure in figures))


def score(data: Path) -> Iterator[str]:
    """Score the defaults on September."""
    result = scored(data, AUGUST, SEPTEMBER)
    yield from str(result).splitlines()[:2]
    for period, rows in result.summary.groupby("period", sort=False):
        table = shown(rows)
        yield ""
        yield from _head(f"{period}, {rows.trips.iloc[0]:,} trips", *table)
        yield from (_row(*cells) for cells in table.itertuples())
    full = result.trips.query("observed_share == 1")
    held = (full.likeliest_s <= full.pessimistic_s).mean()
    yield f"\nThe {len(full):,} trips with no missing reading on the usual route: held {held:.1%}."
    rows = _likeliest(scored(data, AUGUST, SEPTEMBER, resolution="junction"))
    yield f"At junction resolution: held {rows.held['all']:.1%}, margin {rows.margin['all']:.1%}."


def curve(data: Path) -> Iterator[str]:
    """Vary the delayed percentile, within August and on September."""
    figures = "held", "peak", "margin"
    yield from _head("Percentile", *(f"{m}: {f}" for m in ("August", "September") for f in figures))
    for percentile in (80, 85, 90, 93, 94, 95, 96, 97, 99):
        cells = []
        for days in ((EARLY_AUGUST, LATE_AUGUST), (AUGUST, SEPTEMBER)):
            rows = _likeliest(scored(data, *days, delayed_percentile=percentile))
            cells += [rows.held["all"], rows.held["peak"], rows.margin["all"]]
        yield _row(percentile, *(f"{cell:.1%}" for cell in cells))


def measure(data: Path) -> list[str]:
    """Return Markdown rows (what, ours, peer, ratio, target) for the fit of all 7.1M rows."""
    runs = [[_in_own_process(job, data) for job in ("fit", "pandas")] for _ in range(3)]
    (ours_s, ours_gb), (peer_s, peer_gb) = np.median(runs, axis=0)
    return [
        _row(
            "Fit 7.1M observations",
            *(
                f"{ours_s:.2f} s",
                f"pandas {peer_s:.2f} s",
                f"{ours_s / peer_s:.2f} x",
                "at most 5 x",
            ),
        ),
        _row(
            "Peak memory of that fit",
            *(
                f"{ours_gb:.2f} GB",
                f"pandas {peer_gb:.2f} GB",
                f"{ours_gb / peer_gb:.2f} x",
                "under 2 GB",
            ),
        ),
    ]


def _in_own_process(job: str, data: Path) -> list[float]:
    code = f"import sys, benchmarks.aarhus as a; a._time({job!r}, a.Path(sys.argv[1]))"
    command = [sys.executable, "-c", code, str(data.resolve())]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[1])
    return [float(figure) for figure in printed.split()]


def _time(job: str, data: Path) -> None:
    network, start = aarhus_network(data), time.perf_counter()
    if job == "fit":
        gh.Profile.from_observations(network, data / OBSERVATIONS, **READING)
    else:
        columns = ["REPORT_ID", "TIMESTAMP", "avgMeasuredTime"]
        rows = pd.read_parquet(data / OBSERVATIONS, columns=columns)
        rows.groupby(["REPORT_ID", rows.TIMESTAMP.dt.hour]).avgMeasuredTime.quantile(0.95)
    seconds = time.perf_counter() - start
    # Linux only. getrusage would report the parent's peak, which a child inherits.
    peak_kib = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(seconds, int(peak_kib) * 1024 / 1e9)


def _likeliest(result: Backtest) -> pd.DataFrame:
    return result.summary.query("driver == 'likeliest'").set_index("period")


def _row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _head(*names: str) -> list[str]:
    return [_row(*names), "|---" * len(names) + "|"]


if __name__ == "__main__":
    parts: dict[str, Callable] = {"choose": choose, "score": score, "curve": curve}
    for part in sys.argv[1:] or parts:
        print(*parts[part](Path(os.environ["GEO_HYPERSTAR_TEST_DATA"])), "", sep="\n")
