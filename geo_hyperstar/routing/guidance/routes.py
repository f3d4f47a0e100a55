"""The most probable whole routes of a hyperpath."""

import heapq
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from geo_hyperstar.arrays import Floats
from geo_hyperstar.network.stretch_names import metres_by_street
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import NONE, Records
from geo_hyperstar.solver.link_times import time_route


class RouteRow(NamedTuple):
    """One whole route."""

    route: int
    name: str
    probability: float
    length_m: float
    undelayed_s: float
    worst_case_s: float
    geometry: Floats
    typical_s: float
    p95_s: float


def likeliest_routes(trip: Trip) -> Iterator[tuple[float, list[int]]]:
    """Yield routes as (probability, legs), the most probable first.

    Knowing the best way on from every leg, each route costs one walk, however many there are.
    """
    if not len(trip.found.legs):
        return
    best = {NONE: 1.0}
    for leg in reversed(range(len(trip.found.legs))):
        best[leg] = max(split * best[after] for after, split in trip.splits(leg))
    queue = [(-split * best[leg], split, [leg]) for leg, split in trip.splits(NONE)]
    heapq.heapify(queue)
    while queue:
        _, probability, legs = heapq.heappop(queue)
        while legs[-1] != NONE:
            options = sorted(trip.splits(legs[-1]), key=lambda move: -move[1] * best[move[0]])
            for after, split in options[1:]:
                chance = probability * split
                heapq.heappush(queue, (-chance * best[after], chance, [*legs, after]))
            legs.append(options[0][0])
            probability *= options[0][1]
        yield probability, legs[:-1]


def route_rows(trip: Trip, limit: int) -> list[RouteRow]:
    """Return up to `limit` routes, numbered from 1."""
    rows: list[RouteRow] = []
    named: dict[str, set[int]] = {}
    for probability, indices in islice(likeliest_routes(trip), limit):
        legs = trip.found.legs[indices]
        clear, worst = time_route(trip.engine.graph, trip.timeline, legs)
        name = _distinct_name(trip, indices, named)
        named[name] = set(indices)
        length_m = float(trip.lengths_m(legs).sum())
        times = float(clear[-1]), float(worst[-1])
        rows.append(
            RouteRow(
                len(rows) + 1,
                name,
                probability,
                length_m,
                *times,
                trip.line(legs),
                *(trip.percentile_s(level, legs) for level in (50, 95)),
            )
        )
    return rows


def main_streets(trip: Trip, indices: list[int]) -> list[str]:
    """Return the named roads along some legs, those that best tell them from the rest first."""
    legs = trip.found.legs[indices]
    weights = trip.lengths_m(legs) * (1.2 - legs["probability"])
    weight = metres_by_street(trip.roads, legs["link"], weights)
    return sorted(weight, key=lambda street: -weight[street])


def longest_streets(trip: Trip, legs: Records) -> list[str]:
    """Return the two named roads that some legs drive furthest, in driving order."""
    metres = metres_by_street(trip.roads, legs["link"], trip.lengths_m(legs))
    longest = sorted(metres, key=metres.__getitem__, reverse=True)[:2]
    return [street for street in metres if street in longest]


def _distinct_name(trip: Trip, indices: list[int], named: dict[str, set[int]]) -> str:
    in_order = [trip.street(link) for link in trip.found.legs["link"][indices].tolist()]

    def via(streets: list[str]) -> str:
        *others, last = sorted(streets, key=in_order.index) or ["unnamed roads"]
        return f"via {', '.join(others)} and {last}" if others else f"via {last}"

    streets = main_streets(trip, indices)[:2]
    while (name := via(streets)) in named:
        differing = main_streets(trip, [leg for leg in indices if leg not in named[name]])
        fresh = [street for street in differing if street not in streets]
        if not fresh:
            return f"{name} ({len(named) + 1})"
        streets.append(fresh[0])
    return name
