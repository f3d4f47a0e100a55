"""Calibration on Aarhus: fitted on August 2014, scored on September.

    python -m benchmarks.aarhus [choose] [score] [curve] [percentiles] [tuning]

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
from geo_hyperstar.analysis.backtest.scores import shown
from geo_hyperstar.api.backtest import Backtest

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


def fitted(data: Path, days: tuple[str, str], **fit: Any) -> gh.Router:
    """Return a router with the profile of some days."""
    network = aarhus_network(data)
    profile = gh.Profile.from_observations(network, rows_of(data, days), **READING, **fit)
    return gh.Router(network, profile)


def replayed(
    data: Path, router: gh.Router, days: tuple[str, str], trips: int, resolution: str
) -> Backtest:
    """Drive random trips through some days."""
    options = {"trips": trips, "departures": DEPARTURES, "resolution": resolution}
    return gh.backtest(router, rows_of(data, days), progress=False, **options, **READING)


def scored(
    data: Path,
    fitted_on: tuple[str, str],
    scored_on: tuple[str, str],
    trips: int = TRIPS,
    resolution: str = "corridor",
    **fit: Any,
) -> Backtest:
    """Fit on some days, and replay others."""
    return replayed(data, fitted(data, fitted_on, **fit), scored_on, trips, resolution)


def percentiles_held(
    data: Path, fitted_on: tuple[str, str], scored_on: tuple[str, str], trips: int = TRIPS
) -> pd.DataFrame:
    """Return, by kind of trip, on how many in 100 the usual route beat each percentile."""
    router = fitted(data, fitted_on)
    rows = replayed(data, router, scored_on, trips, "junction").trips
    links = np.array([_link_count(router, trip) for trip in rows.itertuples()])
    kinds = {
        "All": rows,
        "At the peak": rows[rows.period == "peak"],
        "1 to 3 links": rows[links <= 3],
        "9 links or more": rows[links >= 9],
    }
    columns = {"50th": "typical_s", "80th": "p80_s", "95th": "p95_s"}
    return pd.DataFrame(
        {
            kind: {"Trips": len(some)}
            | {name: 100 * (some.usual_s <= some[own]).mean() for name, own in columns.items()}
            | {"Margin of the 95th": 100 * (some.p95_s.sum() / some.usual_s.sum() - 1)}
            for kind, some in kinds.items()
        }
    ).T


def percentiles(data: Path, days: tuple = (AUGUST, SEPTEMBER)) -> Iterator[str]:
    """Score the percentiles on September."""
    table = percentiles_held(data, *days)
    yield from _head("", *table)
    for kind, count, *figures in table.itertuples():
        yield _row(kind, f"{count:,.0f}", *(f"{figure:.1f}%" for figure in figures))


def tuning(data: Path) -> Iterator[str]:
    """Score the percentiles within August, where their method may be tuned."""
    return percentiles(data, (EARLY_AUGUST, LATE_AUGUST))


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
    """Return Markdown rows (what, ours, peer, ratio) for the fit of all 7.1M rows."""
    runs = [[_in_own_process(job, data) for job in ("fit", "pandas")] for _ in range(3)]
    return [
        _row(what, f"{ours:.2f} {unit}", f"pandas {peer:.2f} {unit}", f"{ours / peer:.2f} x")
        for what, unit, (ours, peer) in zip(
            ("Fit 7.1M observations", "Peak memory of that fit"),
            ("s", "GB"),
            np.median(runs, axis=0).T,
            strict=True,
        )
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


def _link_count(router: gh.Router, trip: Any) -> int:
    ends = (trip.from_lat, trip.from_lon), (trip.to_lat, trip.to_lon)
    roads = router.network._roads
    nodes = [np.hypot(roads.node_lat - lat, roads.node_lon - lon).argmin() for lat, lon in ends]
    names = roads.public_node_ids(roads.node_id[nodes])
    return len(router.route(*names, depart=trip.depart, resolution="junction")._trip.fastest.legs)


def _likeliest(result: Backtest) -> pd.DataFrame:
    return result.summary.query("driver == 'likeliest'").set_index("period")


def _row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _head(*names: str) -> list[str]:
    return [_row(*names), "|---" * len(names) + "|"]


if __name__ == "__main__":
    parts: dict[str, Callable] = {
        part.__name__: part for part in (choose, score, curve, percentiles, tuning)
    }
    for part in sys.argv[1:] or parts:
        print(*parts[part](Path(os.environ["GEO_HYPERSTAR_TEST_DATA"])), "", sep="\n")
