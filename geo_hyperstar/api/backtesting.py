"""Scoring the pessimistic time on days that the profile has not seen."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import date, time, timedelta
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from geo_hyperstar import defaults
from geo_hyperstar.analysis.backtest import plan as backtest_plan
from geo_hyperstar.analysis.backtest.drivers import drive_all
from geo_hyperstar.analysis.backtest.recorded import planned_trips
from geo_hyperstar.analysis.backtest.traffic import Recording
from geo_hyperstar.analysis.fitting.from_trips import MOST_TRIPS
from geo_hyperstar.analysis.fitting.recorded_trips import (
    RecordedTrips,
    are_trips,
    read_recorded_trips,
)
from geo_hyperstar.analysis.fitting.trip_features import anchored
from geo_hyperstar.analysis.run.progress import Progress
from geo_hyperstar.api.backtest import Backtest
from geo_hyperstar.api.router import Router
from geo_hyperstar.errors import GeoHyperstarError, NoRouteError, notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.calibration.observations import (
    local_minutes,
    read_observations,
    reading_sentence,
)
from geo_hyperstar.profiles.calibration.roles import Reading
from geo_hyperstar.profiles.rules import DAYS
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.options import checked_options
from geo_hyperstar.routing.search import Options
from geo_hyperstar.routing.trip import Resolution, Trip

_FIRST_MONDAY = date(1969, 12, 29)  # from which `local_minutes` counts


def backtest(
    router: Router,
    observations: PathLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame],
    *,
    trips: int | PathLike | pd.DataFrame = defaults.TRIPS,
    departures: Sequence[str] = defaults.DEPARTURES,
    peaks: Sequence[str] = defaults.PEAKS,
    resolution: Resolution = "corridor",
    min_observed_share: float = defaults.MIN_OBSERVED_SHARE,
    seed: int = 0,
    progress: bool = True,
    columns: Mapping[str, str] | None = None,
    unit: Literal["kph", "mph", "mps", "s", "min", "h"] | None = None,
    timezone: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    segments: PathLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame] | None = None,
) -> Backtest:
    """Plan trips with a router's profile, and drive them through observed traffic.

    Parameters
    ----------
    router
        Holds the network and the profile to be scored.
    observations
        Traffic on days that the profile was not fitted to, in any form that
        `Profile.from_observations` takes. Each row needs a date and time.
        Or whole trips, as in `Profile.from_trips`: each is then scored against its own recorded
        time, and `trips`, `departures`, `min_observed_share` and `seed` play no part.
    trips
        How many random trips to draw for each departure, between the ends of observed links. Or
        a table with `from_lat`, `from_lon`, `to_lat` and `to_lon`, or `from_node` and `to_node`,
        and optionally `depart`.
    departures
        Local clock times, on every observed day, for trips with no `depart` of their own.
    peaks
        The spans of a weekday in which a departure counts as peak.
    resolution
        "corridor" or "junction": how each trip is planned, as in `Router.route`.
    min_observed_share
        A trip is scored only if this share of its usual route's time has fresh readings.
    seed
        Picks the random trips.
    progress
        Whether a long run shows how far it has got.
    columns, unit, timezone, date_order, segments
        How to read the observations, as in `Profile.from_observations`.

    Examples
    --------
    The profile allows 900 s for a road that was observed to take 720 s.

    >>> import pandas as pd
    >>> import networkx as nx
    >>> import geo_hyperstar as gh
    >>> graph = nx.DiGraph()
    >>> graph.add_node("depot", x=-8.61, y=41.15)
    >>> graph.add_node("port", x=-8.70, y=41.19)
    >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
    >>> profile = gh.Profile({"default": {"delay_share": 0.5}})
    >>> router = gh.Router(gh.Network.from_graph(graph), profile)
    >>> times = pd.date_range("2026-03-10T07:00", "2026-03-10T09:00", freq="5min")
    >>> seen = pd.DataFrame({"link_id": 0, "time": times, "speed_kph": 50})
    >>> trips = pd.DataFrame({"from_node": ["depot"], "to_node": ["port"]})
    >>> result = gh.backtest(router, seen, trips=trips, departures=["08:00"])
    >>> result.trips[["pessimistic_s", "usual_s"]].round()
       pessimistic_s  usual_s
    0          900.0    720.0
    """
    if not isinstance(router, Router):
        raise GeoHyperstarError("Give a Router first: backtest(Router(network, profile), ...).")
    if not (isinstance(min_observed_share, Real) and 0 <= min_observed_share <= 1):
        raise GeoHyperstarError(f"min_observed_share is {min_observed_share!r}. Give 0 to 1.")
    options = checked_options(resolution, defaults.ALTERNATIVES)
    clocks, spans = backtest_plan.clock_times(departures), backtest_plan.peak_spans(peaks)
    engine, reading = router._engine, Reading(columns, unit, timezone, date_order)
    if segments is None and are_trips(observations, columns):
        recorded = read_recorded_trips(observations, engine.roads.timezone, reading)
        return _score_recorded(
            router, recorded.sampled(MOST_TRIPS), options, spans, progress=progress
        )
    seen = read_observations(observations, engine.roads, reading, segments)
    if seen.unix_s is None:
        raise GeoHyperstarError(
            "These observations have no times to replay. Add a column of dates and times."
        )
    notices.info(reading_sentence(seen.report))
    recording = Recording(engine, seen)
    day_numbers = np.unique(
        local_minutes(recording.unix_s, engine.roads.timezone) // MINUTES_PER_DAY
    )
    days = [_FIRST_MONDAY + timedelta(days=number) for number in day_numbers.tolist()]
    moments = backtest_plan.departures_on(days, clocks, engine.zone)
    plan = backtest_plan.plan_trips(trips, moments, engine.roads, recording.links, seed, date_order)

    rows = []
    with closing(Progress("Replaying", len(plan), 0, shown=progress)) as bar:
        for depart_s, pairs in plan.items():
            planned = _solve(router, depart_s, pairs, resolution)
            # Long enough for any trip that is worth timing exactly.
            duration_s = 3600 + 3 * max((trip.found.arrival_s for _, trip in planned), default=0)
            traffic = recording.traffic(depart_s, duration_s)
            rows += [
                {
                    "trip_id": name,
                    **_describe(trip, spans),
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
    _warn_of_fitted_days(router, set(scored.depart.dt.date))
    return Backtest(scored, skipped)


def _score_recorded(
    router: Router,
    recorded: RecordedTrips,
    options: Options,
    peaks: list[tuple[time, time]],
    *,
    progress: bool,
) -> Backtest:
    recorded, ends = anchored(router._engine, recorded)
    with closing(Progress("Planning", len(recorded), 0, shown=progress)) as bar:
        rows = [
            {"trip_id": name, **_describe(trip, peaks), "recorded_s": real_s, **_percentiles(trip)}
            for name, trip, real_s in planned_trips(
                router._engine, recorded, ends, options, bar.advance
            )
        ]
    if not rows:
        raise GeoHyperstarError(f"No trip could be scored: all {len(recorded):,} had no route.")
    scored = pd.DataFrame(rows)
    _warn_of_fitted_days(router, set(scored.depart.dt.date))
    dropped = {reason: count for reason, count in recorded.report["rows_dropped"].items() if count}
    return Backtest(
        scored, {"no_route": len(recorded) - len(rows), "too_few_readings": 0} | dropped
    )


def _percentiles(trip: Trip) -> dict[str, float]:
    return {"typical_s": trip.percentile_s(50)} | {
        f"p{level}_s": trip.percentile_s(level) for level in (80, 95)
    }


def _solve(
    router: Router, depart_s: float, pairs: list[backtest_plan.Request], resolution: Resolution
) -> list[tuple[Any, Trip]]:
    trips, depart = [], at(depart_s, router._engine.zone)
    for name, *ends in pairs:
        if None in ends:
            raise GeoHyperstarError(f"Trip {name} has a blank end. Fill it in, or remove the row.")
        try:
            trips.append((name, router.route(*ends, depart=depart, resolution=resolution)._trip))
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


def _warn_of_fitted_days(router: Router, days: set[date]) -> None:
    for calibration in router.profile._model.calibrations:
        first, last = calibration.report["first_day"], calibration.report["last_day"]
        if first and (shared := sum(first <= day.isoformat() <= last for day in days)):
            warnings.warn(
                f"The profile was fitted on {first} to {last}, which includes {shared} of the "
                "replayed days. A score on days that it has seen flatters it.",
                stacklevel=3,
            )
