"""Running the searches of one trip."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from geo_hyperstar.errors import NoRouteError
from geo_hyperstar.routing.anchors import CONNECTED, Anchor, Place
from geo_hyperstar.routing.engine import Engine, Memory
from geo_hyperstar.routing.potentials import PotentialKind
from geo_hyperstar.routing.timeline import closed_early
from geo_hyperstar.routing.trip import Resolution, Trip
from geo_hyperstar.solver.corridors.backward_tree import grow_back
from geo_hyperstar.solver.corridors.selection import corridor_hyperpath
from geo_hyperstar.solver.graph import LEG, MOVE, NONE, Legs, Timeline
from geo_hyperstar.solver.hyperstar import search
from geo_hyperstar.solver.link_times import time_route
from geo_hyperstar.solver.loading import load
from geo_hyperstar.solver.potentials import Potential
from geo_hyperstar.solver.typical import route_sums

_EMPTY = Legs(np.empty(0, LEG), np.empty(0, MOVE), 0.0)
_FIRST_WINDOW_S = 1200.0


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
            searches = _Searches(engine, memory, origin, destination, potential)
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
        return _Searches(engine, memory, origin, destination, potential).fastest(timeline)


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


class _Searches(NamedTuple):
    engine: Engine
    memory: Memory
    origin: Anchor
    destination: Anchor
    potential_kind: PotentialKind

    def fastest(self, timeline: Timeline) -> Legs:
        return self._load(self._search(timeline, _FIRST_WINDOW_S, pessimistic=False)[0])

    def junctions(self, timeline: Timeline, fastest: Legs) -> Legs:
        worst_s = self._worst_s(timeline, fastest)
        return self._load(self._search(timeline, worst_s, pessimistic=True)[0])

    def corridors(self, timeline: Timeline, fastest: Legs, alternatives: int) -> Legs:
        worst_s = self._worst_s(timeline, fastest)
        limit_s = _detour_limit_s(fastest.arrival_s, worst_s) if alternatives else 0.0
        window_s = fastest.arrival_s + limit_s + 1
        found = self._corridors(timeline, timeline, window_s, limit_s, alternatives)
        if not len(found.legs):
            # The fastest route is open only if nothing delays it. Keep off roads that will close.
            cautious = closed_early(timeline, worst_s + 2 * limit_s)
            found = self._corridors(timeline, cautious, window_s, limit_s, alternatives)
        return found

    def _corridors(
        self,
        timeline: Timeline,
        tree_timeline: Timeline,
        window_s: float,
        limit_s: float,
        count: int,
    ) -> Legs:
        fastest_s, potential = self._search(
            tree_timeline, window_s, pessimistic=False, beyond_s=limit_s
        )
        if fastest_s == math.inf:
            return _EMPTY
        graph, work, scratch = self.engine.graph, self.memory.work, self.memory.scratch
        ends = self.origin.ends, self.destination.ends
        entries = self.engine.costed.entries
        settled = grow_back(graph, entries, tree_timeline, work, scratch, *ends, fastest_s, limit_s)
        return corridor_hyperpath(
            graph, timeline, potential, work, scratch, ends[0], settled, count
        )

    def _search(
        self, timeline: Timeline, window_s: float, *, pessimistic: bool, beyond_s: float = 0.0
    ) -> tuple[float, Potential]:
        """Search, and again with a wider window if the potential's bounds ran out on the way."""
        potentials, graph, work = self.engine.costed.potentials, self.engine.graph, self.memory.work
        ends = self.origin.ends, self.destination.ends
        potential = potentials.towards(self.destination, self.potential_kind, timeline, window_s)
        while True:
            arrival_s = search(graph, timeline, potential, work, *ends, pessimistic, beyond_s)
            if not window_s < arrival_s + beyond_s < math.inf:
                return arrival_s, potential
            window_s, narrow = arrival_s + beyond_s, potential
            potential = potentials.towards(
                self.destination, self.potential_kind, timeline, window_s
            )
            if potential.scale == narrow.scale:
                return arrival_s, potential

    def _load(self, arrival_s: float) -> Legs:
        return load(self.engine.graph, self.memory.work, self.origin.ends, arrival_s)

    def _worst_s(self, timeline: Timeline, route: Legs) -> float:
        return float(time_route(self.engine.graph, timeline, route.legs)[1][-1])


def _detour_limit_s(fastest_s: float, worst_s: float) -> float:
    """Return how much slower than the fastest route a candidate may be.

    Beyond the fastest route's own delay nothing is attractive. Within that, the search is widest
    for short trips, where it costs little, and for unreliable ones, where it matters most.
    """
    delay_s = worst_s - fastest_s
    usual_s = max(0.3 * fastest_s, 480.0, delay_s - fastest_s)
    return min(delay_s, fastest_s / 2, usual_s) + 1e-6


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
