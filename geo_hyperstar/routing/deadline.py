"""The latest departure that meets a deadline."""

import math
from collections.abc import Callable
from dataclasses import replace

from geo_hyperstar.errors import NoRouteError
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.trip import Trip

_STEP_BACK_S = 600  # while a closure leaves no route
_LOOK_BACK_S = 86_400


def latest_departure(solve: Callable[[int], Trip], deadline_s: float) -> Trip:
    """Return a trip that arrives in time, when leaving one second later does not.

    Arrival need not rise steadily with departure, as delays step down after a peak. So this
    works back from the deadline, and meets late departures first.
    """

    def attempt(depart_s: int) -> Trip | NoRouteError:
        try:
            return solve(depart_s)
        except NoRouteError as error:
            return error

    def spare_s(depart_s: int, trip: Trip) -> float:
        return deadline_s - depart_s - trip.allowed_s

    early = late = math.floor(deadline_s)
    late += 1
    best = attempt(early)
    while isinstance(best, NoRouteError) or spare_s(early, best) < 0:
        late = early
        if isinstance(best, NoRouteError):
            if deadline_s - early > _LOOK_BACK_S:
                raise best
            early -= _STEP_BACK_S
        else:
            # Allow for the undelayed time first, so as not to skip a quieter, later departure.
            needed_s = deadline_s - early - best.fastest.arrival_s
            early += math.floor(needed_s if needed_s < -_STEP_BACK_S / 10 else spare_s(early, best))
        best = attempt(early)

    use_the_spare = True
    while late - early > 1:
        guess = early + max(1, int(spare_s(early, best))) if use_the_spare else (early + late) // 2
        guess, use_the_spare = min(guess, late - 1), not use_the_spare
        trip = attempt(guess)
        if isinstance(trip, Trip) and spare_s(guess, trip) >= 0:
            early, best = guess, trip
        else:
            late = guess
    return replace(best, arrive_by=at(deadline_s, best.engine.zone))
