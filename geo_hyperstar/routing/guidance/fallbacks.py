"""The way round each stretch of the fastest route, if that stretch is blocked."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.network.stretch_names import stretch_name
from geo_hyperstar.routing.guidance.routes import longest_streets
from geo_hyperstar.routing.kept import kept
from geo_hyperstar.routing.searches import Searches
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.blockages.harm import doorstep_m
from geo_hyperstar.solver.blockages.trail import WAY, WAY_COUNT
from geo_hyperstar.solver.blockages.ways_round import cost_blockages
from geo_hyperstar.solver.graph import Records

FALLBACK_LIMIT_S = 1800.0
_USUAL_LIMIT_S = 360.0  # enough for most trips, and a much smaller search
_USUAL_WAY_COUNT = 4096


class Fallback(NamedTuple):
    """A run of the fastest route's legs that share their best way round."""

    legs: slice
    extra_s: float | None
    way: Records | None  # WAY: from where it leaves the route to where it is back
    from_m: float
    length_m: float
    is_doorstep: bool


class FallbackRow(NamedTuple):
    """A stretch of the fastest route. Its geometry is the way round it."""

    link_ids: list[int]
    name: str | None
    extra_s: float | None
    via: str | None
    from_m: float
    length_m: float
    doorstep: bool
    geometry: Floats | None


@kept
def fallbacks_of(trip: Trip) -> list[Fallback]:
    """Return the stretches in driving order. They are worked out on the first call."""
    return _stretches(trip, *_blockages(trip)) if len(trip.fastest.legs) else []


def fallback_rows(trip: Trip, fallbacks: list[Fallback]) -> list[FallbackRow]:
    """Return some stretches as users see them."""
    lines = iter(trip.lines([each.way for each in fallbacks if each.way is not None]))
    return [_row(trip, each, None if each.way is None else next(lines)) for each in fallbacks]


def fallback_name(trip: Trip, fallback: Fallback) -> str | None:
    """Return what people call a stretch."""
    legs = trip.fastest.legs[fallback.legs]
    return stretch_name(trip.roads, legs["link"], trip.lengths_m(legs)) or None


def _row(trip: Trip, fallback: Fallback, line: Floats | None) -> FallbackRow:
    legs, way = trip.fastest.legs[fallback.legs], fallback.way
    return FallbackRow(
        legs["link"].tolist(),
        fallback_name(trip, fallback),
        fallback.extra_s,
        None if way is None else " and ".join(longest_streets(trip, way)) or "unnamed roads",
        fallback.from_m,
        fallback.length_m,
        fallback.is_doorstep,
        line,
    )


def worst_fallback(trip: Trip) -> Fallback | None:
    """Return the stretch that costs most, leaving aside the trip's own first and last streets."""
    return max(
        fallbacks_of(trip),
        key=lambda each: (
            not each.is_doorstep,
            np.inf if each.extra_s is None else each.extra_s,
            each.length_m,
        ),
        default=None,
    )


def if_blocked(trip: Trip, fallback: Fallback) -> str:
    """Return a sentence on what a stretch costs if it is blocked."""
    row = _row(trip, fallback, None)
    road = f"If {row.name or 'the road'} is blocked at km {row.from_m / 1000:.1f}"
    if row.extra_s is None:
        return f"{road}: no way round within {FALLBACK_LIMIT_S / 60:.0f} min."
    return f"{road}: {extra_time(row.extra_s)} more, via {row.via}."


def extra_time(extra_s: float) -> str:
    """Return what a way round adds, in whole seconds or whole minutes."""
    return f"{extra_s:.0f} s" if extra_s < 89.5 else f"{extra_s / 60:.0f} min"


def worst_blockage(trip: Trip) -> str | None:
    """Return that sentence for the stretch that costs most."""
    worst = worst_fallback(trip)
    return None if worst is None else if_blocked(trip, worst)


def _blockages(trip: Trip) -> tuple[Records, Records]:
    """Return the route's positions, and the ways that they point into."""
    engine, timeline, ends = trip.engine, trip.timeline, (trip.origin.ends, trip.destination.ends)
    with engine.costed.memory() as memory:
        potential = engine.costed.potentials.choose(None)
        searches = Searches(engine, memory, trip.origin, trip.destination, potential)
        trail = memory.trail._replace(ways=np.empty(_USUAL_WAY_COUNT, WAY))
        setting = engine.graph, engine.costed.entries, timeline, memory.work
        for limit_s in (_USUAL_LIMIT_S, FALLBACK_LIMIT_S):
            searches.label(timeline, trip.fastest.arrival_s + limit_s + 1, beyond_s=limit_s)
            is_last = limit_s == FALLBACK_LIMIT_S
            count = cost_blockages(*setting, trail, *ends, limit_s, is_last)
            if trail.counters[WAY_COUNT] > len(trail.ways):
                trail = trail._replace(ways=np.empty(trail.counters[WAY_COUNT], WAY))
                cost_blockages(*setting, trail, *ends, limit_s, is_last)
            if not np.isnan(trail.route["extra_s"][:count]).any():
                break
        return trail.route[:count].copy(), trail.ways


def _stretches(trip: Trip, route: Records, ways: Records) -> list[Fallback]:
    extra_s = np.where(route["extra_s"] <= FALLBACK_LIMIT_S, route["extra_s"], np.inf)
    # A link that is driven twice is blocked both times.
    worst = dict(
        zip(route["link"][order := extra_s.argsort()].tolist(), order.tolist(), strict=True)
    )
    taken = [worst[link] for link in route["link"].tolist()]
    # A way may have no links of its own, and then starts where the next one does.
    _, numbers = np.unique(route[["first_way", "end_way", "back"]], return_inverse=True)
    way_ids = np.where(extra_s < np.inf, numbers, -1)[taken].tolist()
    along_m = np.append(0, trip.lengths_m(route).cumsum()).tolist()
    near_m = doorstep_m(along_m[-1])
    driven = np.flatnonzero(route["start"] < route["end"]).tolist()
    stretches = []

    def stretch_of(position: int) -> tuple[int, str]:
        # With no way round to tell stretches apart, their names do.
        link = route["link"][position : position + 1]
        has_way = way_ids[position] >= 0
        return way_ids[position], "" if has_way else stretch_name(trip.roads, link, [np.inf])

    for (way_id, _), run in groupby(driven, stretch_of):
        positions = list(run)
        first, end, place = positions[0], positions[-1] + 1, route[taken[positions[0]]]
        way = None if way_id < 0 else ways[place["first_way"] : place["end_way"]].copy()
        if way is not None and not len(way):  # a turn that the route looped to avoid
            way = np.array([route[["link", "start", "end"]][place["back"]].item()], WAY)
        stretches.append(
            Fallback(
                slice(first, end),
                None if way is None else float(place["extra_s"]),
                way,
                along_m[first],
                along_m[end] - along_m[first],
                along_m[end - 1] <= near_m or along_m[-1] - along_m[first + 1] <= near_m,
            )
        )
    return stretches
