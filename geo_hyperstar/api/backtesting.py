"""Scoring the pessimistic time on days that the profile has not seen."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from numbers import Real
from typing import Literal

import pandas as pd

from geo_hyperstar import defaults
from geo_hyperstar.analysis.backtest import plan as backtest_plan
from geo_hyperstar.analysis.backtest.replay import Replay, against_recorded, replayed
from geo_hyperstar.analysis.fitting.from_trips import MOST_TRIPS
from geo_hyperstar.analysis.fitting.recorded_trips import (
    are_trips,
    read_recorded_trips,
)
from geo_hyperstar.api.backtest import Backtest
from geo_hyperstar.api.router import Router
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike
from geo_hyperstar.profiles.calibration.observations import (
    read_observations,
)
from geo_hyperstar.profiles.calibration.roles import Reading
from geo_hyperstar.routing.options import checked_options
from geo_hyperstar.routing.trip import Resolution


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
        scored, skipped = against_recorded(
            engine, recorded.sampled(MOST_TRIPS), options, spans, progress=progress
        )
    else:
        seen = read_observations(observations, engine.roads, reading, segments)
        replay = Replay(trips, clocks, seed, date_order, min_observed_share)
        scored, skipped = replayed(engine, seen, replay, options, spans, progress=progress)
    _warn_of_fitted_days(router, set(scored.depart.dt.date))
    return Backtest(scored, skipped)


def _warn_of_fitted_days(router: Router, days: set[date]) -> None:
    for calibration in router.profile._model.calibrations:
        first, last = calibration.report["first_day"], calibration.report["last_day"]
        if first and (shared := sum(first <= day.isoformat() <= last for day in days)):
            warnings.warn(
                f"The profile was fitted on {first} to {last}, which includes {shared} of the "
                "replayed days. A score on days that it has seen flatters it.",
                stacklevel=3,
            )
