"""The rows of a backtest: each trip's plan, beside what it really took."""

from contextlib import closing
from datetime import time, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.backtest import plan as backtest_plan
from geo_hyperstar.analysis.backtest.drivers import drive_all
from geo_hyperstar.analysis.backtest.recorded import planned_trips
from geo_hyperstar.analysis.backtest.traffic import Recording
from geo_hyperstar.analysis.fitting.recorded_trips import (
    RecordedTrips,
)
from geo_hyperstar.analysis.fitting.trip_features import anchored
from geo_hyperstar.analysis.run.progress import Progress
from geo_hyperstar.errors import GeoHyperstarError, NoRouteError, notices
from geo_hyperstar.network.schedules import FIRST_MONDAY
from geo_hyperstar.profiles.calibration.observations import (
    Observations,
    local_days,
    reading_sentence,
)
from geo_hyperstar.profiles.rules import DAYS
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options, solve_trip
from geo_hyperstar.routing.trip import Trip

Scored = tuple[pd.DataFrame, dict[str, int]]  # the rows, and the trips skipped for each reason


class Replay(NamedTuple):
    """Which trips to drive through observed traffic. `gh.backtest` describes it."""

    trips: Any
    clocks: list[time]
    seed: int
    date_order: str | None
    min_observed_share: float


def replayed(
    engine: Engine,
    seen: Observations,
    replay: Replay,
    options: Options,
    peaks: list[tuple[time, time]],
    *,
    progress: bool,
) -> Scored:
    """Plan trips, and drive them through the observed traffic."""
    trips, clocks, seed, date_order, min_observed_share = replay
    if seen.unix_s is None:
        raise GeoHyperstarError(
            "These observations have no times to replay. Add a column of dates and times."
        )
    notices.info(reading_sentence(seen.report))
    recording = Recording(engine, seen)
    day_numbers = np.unique(local_days(recording.unix_s, engine.roads.timezone))
    days = [FIRST_MONDAY + timedelta(days=number) for number in day_numbers.tolist()]
    moments = backtest_plan.departures_on(days, clocks, engine.zone)
    plan = backtest_plan.plan_trips(trips, moments, engine.roads, recording.links, seed, date_order)

    rows = []
    with closing(Progress("Replaying", len(plan), 0, shown=progress)) as bar:
        for depart_s, pairs in plan.items():
            planned = _solve(engine, depart_s, pairs, options)
            # Long enough for any trip that is worth timing exactly.
            duration_s = 3600 + 3 * max((trip.found.arrival_s for _, trip in planned), default=0)
            traffic = recording.traffic(depart_s, duration_s)
            rows += [
                {
                    "trip_id": name,
                    **_describe(trip, peaks),
                    **drive_all(trip, traffic),
                    **_percentiles(trip),
                }
                for name, trip in planned
            ]
            bar.advance(1)
    scored = pd.DataFrame([row for row in rows if row["observed_share"] >= min_observed_share])
    skipped = {
        "no_route": sum(map(len, plan.values())) - len(rows),
        "too_few_readings": len(rows) - len(scored),
    }
    if scored.empty:
        raise GeoHyperstarError(
            f"No trip could be scored: {skipped['no_route']:,} had no route, and "
            f"{skipped['too_few_readings']:,} had readings for under {min_observed_share:.0%} of "
            "their time. Choose trips and departures that the observations cover, or lower "
            "that share."
        )
    return scored, skipped


def against_recorded(
    engine: Engine,
    recorded: RecordedTrips,
    options: Options,
    peaks: list[tuple[time, time]],
    *,
    progress: bool,
) -> Scored:
    """Set the plan of each recorded trip beside its real time."""
    recorded, ends = anchored(engine, recorded)
    with closing(Progress("Planning", len(recorded), 0, shown=progress)) as bar:
        rows = [
            {"trip_id": name, **_describe(trip, peaks), "recorded_s": real_s, **_percentiles(trip)}
            for name, trip, real_s in planned_trips(engine, recorded, ends, options, bar.advance)
        ]
    if not rows:
        raise GeoHyperstarError(f"No trip could be scored: all {len(recorded):,} had no route.")
    dropped = {reason: count for reason, count in recorded.report["rows_dropped"].items() if count}
    return (
        pd.DataFrame(rows),
        {"no_route": len(recorded) - len(rows), "too_few_readings": 0} | dropped,
    )


def _percentiles(trip: Trip) -> dict[str, float]:
    return {"typical_s": trip.percentile_s(50)} | {
        f"p{level}_s": trip.percentile_s(level) for level in (80, 95)
    }


def _solve(
    engine: Engine, depart_s: float, pairs: list[backtest_plan.Request], options: Options
) -> list[tuple[Any, Trip]]:
    trips, depart = [], at(depart_s, engine.zone)
    for name, *ends in pairs:
        if None in ends:
            raise GeoHyperstarError(f"Trip {name} has a blank end. Fill it in, or remove the row.")
        try:
            trips.append((name, solve_trip(engine, ends[0], ends[1], depart, options)))
        except NoRouteError:
            continue
        except GeoHyperstarError as error:
            raise GeoHyperstarError(f"Cannot plan trip {name}. {error}") from error
    return [(name, trip) for name, trip in trips if trip.fastest.arrival_s > 0]


def _describe(trip: Trip, peaks: list[tuple[time, time]]) -> dict[str, Any]:
    is_weekday = DAYS[trip.depart.weekday()] not in trip.engine.costed.profile.weekend_days
    is_peak = is_weekday and any(start <= trip.depart.time() < end for start, end in peaks)
    return {
        "depart": trip.depart,
        "period": "peak" if is_peak else "off-peak",
        "from_lat": trip.origin.lat,
        "from_lon": trip.origin.lon,
        "to_lat": trip.destination.lat,
        "to_lon": trip.destination.lon,
        "fastest_s": trip.fastest.arrival_s,
        "pessimistic_s": trip.found.arrival_s,
    }
