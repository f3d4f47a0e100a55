"""Solving one trip for a series of departure times."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple
from zoneinfo import ZoneInfo

from geo_hyperstar.errors import GeoHyperstarError, NoRouteError
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.guidance.routes import route_rows
from geo_hyperstar.routing.trip import Trip

if TYPE_CHECKING:
    import pandas as pd

_MOST_DEPARTURES = 2016  # a week, every five minutes


class Departure(NamedTuple):
    """A departure time and its trip, or None if there is no route then."""

    time: datetime
    trip: Trip | None


def departure_times(
    start: datetime, end: datetime, step_s: float, zone: ZoneInfo
) -> list[datetime]:
    """Return times a real `step_s` apart, from `start` up to and including `end`."""
    steps = (end.timestamp() - start.timestamp()) / step_s
    if steps < 0:
        raise GeoHyperstarError(f"The sweep ends ({end:%Y-%m-%d %H:%M}) before it starts.")
    if steps > _MOST_DEPARTURES:
        raise GeoHyperstarError(
            f"A sweep has at most {_MOST_DEPARTURES} steps, not {steps:.0f}. Take longer steps."
        )
    return [at(start.timestamp() + step * step_s, zone) for step in range(int(steps + 1e-9) + 1)]


def solve_departures(solve: Callable[[datetime], Trip], times: list[datetime]) -> list[Departure]:
    """Solve each departure. It is an error only if none has a route."""
    departures, failures = [], []
    for time in times:
        try:
            departures.append(Departure(time, solve(time)))
        except NoRouteError as error:
            departures.append(Departure(time, None))
            failures.append(error)
    if len(failures) == len(times):
        raise failures[0]
    return departures


def departure_table(departures: list[Departure], percentiles: dict[str, float]) -> pd.DataFrame:
    """Return the times and the most probable route of each departure."""
    import pandas as pd

    rows = []
    for time, trip in departures:
        row: dict[str, object] = {"depart": time}
        if trip is not None:
            row["pessimistic_arrival"] = trip.clock(round(trip.found.arrival_s))
            row["pessimistic_s"], row["fastest_s"] = trip.found.arrival_s, trip.fastest.arrival_s
            row["likeliest_route"] = next((route.name for route in route_rows(trip, 1)), None)
            row |= {
                name: trip.percentile_s(level)
                for name, level in {"typical_s": 50, **percentiles}.items()
            }
        rows.append(row)
    return pd.DataFrame(rows)
