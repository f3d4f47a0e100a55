"""Four ways to drive one trip through real traffic."""

import numpy as np

from geo_hyperstar.analysis.backtest.traffic import Traffic
from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.guidance.routes import likeliest_routes
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.fastest import search_fastest
from geo_hyperstar.solver.graph import NONE, SPEED_FACTOR, Records
from geo_hyperstar.solver.link_times import time_route

DRIVERS = {
    "usual": "Usual fastest route",
    "likeliest": "Most probable route",
    "adaptive": "Choosing at each fork",
    "hindsight": "Hindsight, whole network",
    "recorded": "As recorded",
}


def drive_all(trip: Trip, traffic: Traffic) -> dict[str, float]:
    """Return each driver's time, and the share of the usual route's time that was observed."""
    usual_s, observed_share = replay(traffic, trip.fastest.legs)
    _, likeliest = next(likeliest_routes(trip))
    return {
        "usual_s": usual_s,
        "likeliest_s": _exit_times(traffic, trip.found.legs[likeliest])[-1],
        "adaptive_s": _adaptive_s(trip, traffic),
        "hindsight_s": _hindsight_s(trip, traffic),
        "observed_share": observed_share,
    }


def replay(traffic: Traffic, legs: Records) -> tuple[float, float]:
    """Return a route's real time, and the share of that time that was observed."""
    exits = _exit_times(traffic, legs)
    entries = np.append(0, exits[:-1])
    observed = traffic.observed[traffic.step_at(entries), traffic.groups(legs["link"])]
    return float(exits[-1]), round(float(observed @ (exits - entries) / max(exits[-1], 1e-9)), 9)


def _exit_times(traffic: Traffic, legs: Records) -> Floats:
    return time_route(traffic.graph, traffic.timeline, legs)[0]


def _adaptive_s(trip: Trip, traffic: Traffic) -> float:
    """At each fork, take the branch that would be quickest if the traffic stayed as it is now."""
    legs, route, at = trip.found.legs, list[int](), NONE
    while True:
        options = [after for after, _ in trip.onward[at]]
        if len(options) > 1:
            now_s = _exit_times(traffic, legs[route])[-1] if route else 0.0
            options.sort(key=_times_to_go(trip, traffic, now_s).__getitem__)
        if (at := options[0]) == NONE:
            return float(_exit_times(traffic, legs[route])[-1])
        route.append(at)


def _times_to_go(trip: Trip, traffic: Traffic, now_s: float) -> dict[int, float]:
    legs, graph = trip.found.legs, traffic.graph
    factor = traffic.timeline.rates[
        traffic.step_at(now_s), traffic.groups(legs["link"]), SPEED_FACTOR
    ]
    base_s = graph.arcs["base_s"][graph.first_arc[legs["link"]]]
    leg_s = (base_s * (legs["end"] - legs["start"]) / factor).tolist()
    to_go = {NONE: 0.0}
    for leg in reversed(range(len(legs))):
        to_go[leg] = leg_s[leg] + min(to_go[after] for after, _ in trip.onward[leg])
    return to_go


def _hindsight_s(trip: Trip, traffic: Traffic) -> float:
    costed, ends = trip.engine.costed, (trip.origin.ends, trip.destination.ends)
    with costed.memory() as memory:
        potential = costed.potentials.zero  # the profile's bounds do not hold for real speeds
        return search_fastest(traffic.graph, traffic.timeline, potential, memory.work, *ends, 0.0)
