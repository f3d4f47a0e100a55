"""Running the searches of one trip."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from geo_hyperstar.errors import NoRouteError
from geo_hyperstar.routing.anchors import CONNECTED, Anchor, Place
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.potentials import PotentialKind
from geo_hyperstar.routing.searches import Searches
from geo_hyperstar.routing.trip import Resolution, Trip
from geo_hyperstar.solver.graph import LEG, MOVE, NONE, Legs, Timeline
from geo_hyperstar.solver.typical import route_sums

_EMPTY = Legs(np.empty(0, LEG), np.empty(0, MOVE), 0.0)


class Options(NamedTuple):
    """How a trip is searched."""

    resolution: Resolution
    potential: PotentialKind | None
    alternatives: int
    heading: float | None = None
    percentile: float | None = None


def solve_trip(
    engine: Engine, origin: Place, destination: Place, depart: datetime, options: Options
) -> Trip:
    """Return the hyperpath between two places, or raise NoRouteError."""
    timeline = engine.calendar.timeline(depart.timestamp())
    start = engine.anchor(origin, "origin", timeline, options.heading)
    end = engine.anchor(destination, "destination", timeline)
    try:
        return solve_anchored(engine, start, end, depart, options)
    except NoRouteError:
        if options.heading is None:
            raise
        # With no way on ahead the road is a dead end, where a car may turn round.
        turned = engine.costed.places.turned_round(start)
        if not len(turned.ends):
            raise
        return solve_anchored(engine, turned, end, depart, options)


def solve_anchored(
    engine: Engine, origin: Anchor, destination: Anchor, depart: datetime, options: Options
) -> Trip:
    """Return the hyperpath between two anchors, or raise NoRouteError."""
    timeline = engine.setting_off(engine.calendar.timeline(depart.timestamp()), origin)
    fastest = found = _EMPTY
    resolution = options.resolution
    if not origin.is_at(destination):
        with engine.costed.memory() as memory:
            potential = engine.costed.potentials.choose(options.potential)
            searches = Searches(engine, memory, origin, destination, potential)
            fastest = searches.fastest(timeline)
            if len(fastest.legs) and resolution == "corridor":
                found = searches.corridors(timeline, fastest, options.alternatives)
            if len(fastest.legs) and not len(found.legs):
                found, resolution = searches.junctions(timeline, fastest), "junction"
        if not len(found.legs):
            raise NoRouteError(_why_no_route(engine, timeline, origin, destination))
        fastest.legs["max_delay_s"] = route_sums(engine.graph, timeline, fastest.legs)[2]
        for each in (found, fastest):
            _charge_to_legs(each, timeline)
    return Trip(
        engine,
        timeline,
        depart,
        origin,
        destination,
        resolution,
        found,
        fastest,
        options.percentile,
    )


def fastest_route(engine: Engine, origin: Anchor, destination: Anchor, timeline: Timeline) -> Legs:
    """Return the fastest route alone, with no legs if there is none. Its legs leave turns out."""
    if origin.is_at(destination):
        return _EMPTY
    with engine.costed.memory() as memory:
        potential = engine.costed.potentials.choose(None)
        return Searches(engine, memory, origin, destination, potential).fastest(timeline)


def _charge_to_legs(found: Legs, timeline: Timeline) -> None:
    """Make legs add up: charge each turn to the leg before it, and the start to the first."""
    legs, moves = found.legs, found.moves
    turns = moves[moves["before"] != NONE]
    turn_s = np.bincount(turns["before"], turns["probability"] * turns["turn_s"], len(legs))
    legs["undelayed_s"] += np.divide(turn_s, legs["probability"], out=turn_s, where=turn_s > 0)
    first = moves["after"][moves["before"] == NONE]
    legs["enter_s"][first] = 0.0
    legs["undelayed_s"][first] += timeline.start_s
    legs["max_delay_s"][first] += timeline.worst_start_s - timeline.start_s


def _why_no_route(engine: Engine, timeline: Timeline, origin: Anchor, destination: Anchor) -> str:
    for role, anchor in {"origin": origin, "destination": destination}.items():
        rules = engine.graph.arcs["rule"][engine.graph.first_arc[anchor.ends["link"]]]
        if len(rules) and not timeline.live[0, rules].any():
            return f"No route: the {role} is on a road that is closed or avoided."
        if not (engine.roads.flags[anchor.ends["link"]] & CONNECTED[role]).any():
            return (
                f"No route: the {role} is on an island or a one-way trap, cut off from the rest of"
                " the network. Move it to a connected road."
            )
    causes = "one-way streets, turn restrictions or a gap in the map"
    if engine.changes or engine.costed.avoid:
        causes = f"the closed or avoided roads, {causes}"
    return (
        f"No route from {origin.lat:.5f}, {origin.lon:.5f} to {destination.lat:.5f},"
        f" {destination.lon:.5f} at that time: {causes} keep them apart."
    )
