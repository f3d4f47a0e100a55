"""Planning recorded trips, to set their real times beside the plan."""

from collections.abc import Callable, Iterator
from typing import Any

from geo_hyperstar.analysis.fitting.recorded_trips import RecordedTrips
from geo_hyperstar.analysis.fitting.trip_features import Ends
from geo_hyperstar.errors import NoRouteError
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options, solve_anchored
from geo_hyperstar.routing.trip import Trip


def planned_trips(
    engine: Engine,
    trips: RecordedTrips,
    ends: list[Ends],
    options: Options,
    advance: Callable[[int], None],
) -> Iterator[tuple[Any, Trip, float]]:
    """Yield the id, the hyperpath and the real time of each trip that has a route."""
    for name, anchors, depart_s, real_s in zip(
        trips.ids.tolist(), ends, trips.depart_s.tolist(), trips.duration_s.tolist(), strict=True
    ):
        advance(1)
        try:
            yield name, solve_anchored(engine, *anchors, at(depart_s, engine.zone), options), real_s
        except NoRouteError:
            continue
