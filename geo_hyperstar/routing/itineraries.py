"""A trip through stops in a given order. A *stage* is the drive from one stop to the next."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, partial
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple, cast

from geo_hyperstar.errors import GeoHyperstarError, NoRouteError
from geo_hyperstar.routing.anchors import Anchor, Place
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.deadline import latest_departure
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options, solve_trip
from geo_hyperstar.routing.trip import Trip

# What a stage takes on each clock.
CLOCKS: dict[str, Callable[[Trip], float]] = {
    "fastest": attrgetter("fastest.arrival_s"),
    "typical": lambda trip: trip.percentile_s(50),
    "pessimistic": attrgetter("found.arrival_s"),
}
_LONGEST_STAY_MINUTES = 7 * 24 * 60


class Call(NamedTuple):
    """The arrival at a stop."""

    anchor: Anchor
    stay_s: float
    elapsed_s: dict[str, float]  # since the departure, by clock


@dataclass(frozen=True, eq=False)
class Timetable:
    """A solved itinerary."""

    calls: list[Call]
    stages: list[Trip]  # each leaves when the typical clock says
    arrive_by: datetime | None = None  # the deadline, if the departure was found from one

    @property
    def depart(self) -> datetime:
        """The departure from the first stop."""
        return self.stages[0].depart

    def clock(self, elapsed_s: float) -> datetime:
        """Return the local time, some real seconds after the departure."""
        return self.stages[0].clock(elapsed_s)


class ItineraryPlanner:
    """Times one list of stops, for any departure."""

    def __init__(
        self,
        engine: Engine,
        stops: Iterable[Place],
        stay_minutes: float | Iterable[float],
        options: Options,
    ) -> None:
        self._engine, self._stops, self._options = engine, _checked_stops(stops), options
        self._stays_s = [0.0, *_checked_stays_s(stay_minutes, len(self._stops) - 2), 0.0]
        self._stage = cache(self._solve_stage)

    def departing(self, depart_s: float) -> Timetable:
        """Return the timetable. Each clock plans each stage for its own time of leaving."""
        elapsed_s = dict.fromkeys(CLOCKS, 0.0)
        calls = [Call(self._stage(0, depart_s).origin, 0.0, elapsed_s)]
        stages = []
        for number, stay_s in enumerate(self._stays_s[:-1]):
            trips = {
                clock: self._stage(number, depart_s + so_far_s + stay_s)
                for clock, so_far_s in elapsed_s.items()
            }
            elapsed_s = {
                clock: elapsed_s[clock] + stay_s + time_s(trips[clock])
                for clock, time_s in CLOCKS.items()
            }
            stages.append(trips["typical"])
            calls.append(Call(stages[-1].destination, self._stays_s[number + 1], elapsed_s))
        return Timetable(calls, stages)

    def arriving_by(self, deadline_s: float) -> Timetable:
        """Return a timetable whose pessimistic clock is in time, working back stage by stage."""
        depart_s = deadline_s
        for number in reversed(range(len(self._stops) - 1)):
            trip = latest_departure(partial(self._stage, number), depart_s)
            depart_s = trip.depart.timestamp() - self._stays_s[number]
        # Leaving a stop sooner can take longer, as when it is just before a peak's delays end.
        while True:
            timetable = self.departing(depart_s := math.floor(depart_s))
            late_s = depart_s + timetable.calls[-1].elapsed_s["pessimistic"] - deadline_s
            if late_s <= 0:
                return replace(timetable, arrive_by=at(deadline_s, self._engine.zone))
            depart_s -= late_s

    def _solve_stage(self, number: int, depart_s: float) -> Trip:
        start, end = self._stops[number : number + 2]
        depart = at(depart_s, self._engine.zone)
        try:
            return solve_trip(self._engine, start, end, depart, self._options)
        except GeoHyperstarError as error:
            where = f"From stop {number + 1} to stop {number + 2}"
            if isinstance(error, NoRouteError):
                raise NoRouteError(f"{where}, leaving at {depart:%H:%M}: {error}") from None
            raise GeoHyperstarError(f"{where}: {error}") from None


def _checked_stops(stops: Iterable[Place]) -> list[Place]:
    if hasattr(stops, "to_crs"):
        frame: Any = stops
        if frame.crs is None:
            raise GeoHyperstarError("The stops have no CRS. Give them one with set_crs().")
        stops = frame.to_crs(4326).geometry
    is_list = isinstance(stops, Iterable) and not isinstance(stops, str | Set | Mapping)
    if not is_list or hasattr(stops, "columns"):
        raise GeoHyperstarError(
            "The stops must be a list of places in order, or a GeoDataFrame of points, not a"
            f" {type(stops).__name__}."
        )
    if len(places := list(stops)) < 2:
        raise GeoHyperstarError("An itinerary needs two stops at least: its start and its end.")
    return places


def _checked_stays_s(stay_minutes: float | Iterable[float], count: int) -> list[float]:
    is_list = isinstance(stay_minutes, Iterable) and not isinstance(stay_minutes, str)
    stays: list[Any] = list(cast("Any", stay_minutes)) if is_list else [stay_minutes]
    for stay in stays:
        is_number = isinstance(stay, Real) and not isinstance(stay, bool)
        if not (is_number and 0 <= stay <= _LONGEST_STAY_MINUTES):
            raise GeoHyperstarError(
                f"A stay must be from 0 to {_LONGEST_STAY_MINUTES:,} minutes, not {stay!r}."
            )
    if is_list and len(stays) != count:
        raise GeoHyperstarError(
            f"Give one stay for all the stops on the way, or one for each of the {count}, not"
            f" {len(stays)}. The start and the end have none."
        )
    return [60.0 * stay for stay in (stays if is_list else stays * count)]
