"""The searches between two anchors, on memory that the caller has borrowed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.engine import Engine, Memory
from geo_hyperstar.routing.potentials import PotentialKind
from geo_hyperstar.routing.timeline import closed_early
from geo_hyperstar.solver.corridors.backward_tree import grow_back
from geo_hyperstar.solver.corridors.ground import trip_ends
from geo_hyperstar.solver.corridors.selection import corridor_hyperpath
from geo_hyperstar.solver.fastest import search_fastest
from geo_hyperstar.solver.graph import NONE, Legs, Timeline
from geo_hyperstar.solver.hyperstar import search
from geo_hyperstar.solver.link_times import time_route
from geo_hyperstar.solver.loading import load

_FIRST_WINDOW_S = 1200.0


def search_for(pessimistic: bool) -> Callable[..., float]:
    """Return the compiled search for the pessimistic time, or for the fastest."""
    return search if pessimistic else search_fastest


class Searches(NamedTuple):
    """The labels of each search stay in `memory` until the next."""

    engine: Engine
    memory: Memory
    origin: Anchor
    destination: Anchor
    potential_kind: PotentialKind

    def fastest(self, timeline: Timeline) -> Legs:
        """Return the fastest route, with no legs if there is none."""
        return self._load(self.label(timeline, _FIRST_WINDOW_S))

    def junctions(self, timeline: Timeline, fastest: Legs) -> Legs:
        """Return the hyperpath at junction resolution."""
        worst_s = self._worst_s(timeline, fastest)
        arrival_s = self.label(timeline, worst_s, pessimistic=True)
        return _by_time(self._load(arrival_s))

    def corridors(self, timeline: Timeline, fastest: Legs, alternatives: int) -> Legs:
        """Return the hyperpath at corridor resolution, with no legs if delays would shut it."""
        worst_s = self._worst_s(timeline, fastest)
        limit_s = _detour_limit_s(fastest.arrival_s, worst_s)
        found = self._corridors(timeline, timeline, fastest, limit_s, alternatives)
        if len(found.legs):
            return found
        # The fastest route is open only if nothing delays it. Keep off roads that will close.
        cautious = closed_early(timeline, worst_s + 2 * limit_s)
        safe = self.fastest(cautious)
        return (
            self._corridors(timeline, cautious, safe, limit_s, alternatives)
            if len(safe.legs)
            else safe
        )

    def _corridors(
        self, timeline: Timeline, tree_timeline: Timeline, route: Legs, limit_s: float, count: int
    ) -> Legs:
        engine, work, scratch = self.engine, self.memory.work, self.memory.scratch
        settled = 0
        if count:
            graph, ends = engine.weighted_graph, (self.origin.ends, self.destination.ends)
            self.label(
                tree_timeline, 1.2 * route.arrival_s + limit_s, weighted=True, beyond_s=limit_s
            )
            entries = engine.costed.preferences.entries
            settled = grow_back(graph, entries, tree_timeline, work, scratch, *ends, limit_s)
        places = trip_ends([(end.lon, end.lat) for end in (self.origin, self.destination)])
        setting = engine.graph, timeline, engine.costed.potentials.zero, engine.costed.ground
        return corridor_hyperpath(
            *setting, work, scratch, self.origin.ends, route.legs, places, settled, count
        )

    def label(
        self,
        timeline: Timeline,
        window_s: float,
        *,
        pessimistic: bool = False,
        weighted: bool = False,
        beyond_s: float = 0.0,
    ) -> float:
        """Search until `beyond_s` past the arrival, and return the arrival.

        `window_s` is a guess at the search's end. If the potential's bounds run out on the way,
        it starts again with a wider one.
        """
        engine, work = self.engine, self.memory.work
        ends = self.origin.ends, self.destination.ends
        graph = engine.weighted_graph if weighted else engine.graph
        weights = engine.costed.preferences if weighted else None
        potentials, kind = engine.costed.potentials, self.potential_kind
        potential = potentials.towards(self.destination, kind, timeline, window_s, weights)
        # An exact potential finds the arrival at once, but then hops about the map. It is quicker
        # to sweep the rest in order of time, and to use the potential only to keep that narrow.
        sweeps = beyond_s > 0 and kind == "hierarchy"
        run = search_for(pessimistic)
        while True:
            arrival_s = run(graph, timeline, potential, work, *ends, 0.0 if sweeps else beyond_s)
            if not window_s < arrival_s + beyond_s < math.inf:
                break
            window_s = arrival_s + beyond_s
            if (scale := potentials.scale(kind, timeline, window_s)) >= potential.scale:
                break
            potential = potential._replace(scale=scale)
        if sweeps and arrival_s < math.inf:
            limited = timeline._replace(limit_s=arrival_s + beyond_s)
            run(graph, limited, potential._replace(steers=False), work, *ends, math.inf)
        return arrival_s

    def _load(self, arrival_s: float) -> Legs:
        return load(self.engine.graph, self.memory.work, self.origin.ends, arrival_s)

    def _worst_s(self, timeline: Timeline, route: Legs) -> float:
        return float(time_route(self.engine.graph, timeline, route.legs)[1][-1])


def _by_time(found: Legs) -> Legs:
    """Order legs by when they are entered. The order of a search depends on its potential."""
    order = np.lexsort((found.legs["link"], found.legs["enter_s"]))
    place = np.append(order.argsort(), NONE)
    before, after = place[found.moves["before"]], place[found.moves["after"]]
    if (before >= after)[after != NONE].any():  # times so great that rounding has made them equal
        return found
    moves = found.moves.copy()
    moves["before"], moves["after"] = before, after
    by_leg = np.lexsort((before, after, after == NONE))
    return Legs(found.legs[order], moves[by_leg], found.arrival_s)


def _detour_limit_s(fastest_s: float, worst_s: float) -> float:
    """Return how much slower than the best route a candidate may be.

    Beyond the fastest route's own delay nothing is attractive, and beyond half of its time no
    route is kept. Only on a long trip, where the search is dearest, is the limit less.
    """
    delay_s = worst_s - fastest_s
    usual_s = max(0.35 * fastest_s, 720.0, delay_s - fastest_s)
    return min(delay_s, fastest_s / 2, usual_s) + 1e-6
