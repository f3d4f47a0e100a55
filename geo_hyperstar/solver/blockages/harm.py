"""What the trips from one origin lose if each link is blocked."""

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.solver.backwards import Entries
from geo_hyperstar.solver.blockages.trail import Trail
from geo_hyperstar.solver.blockages.ways_round import cost_blockages
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.one_to_all import Targets
from geo_hyperstar.solver.workspace import Workspace

HARM_COUNT = 4
LOAD, LOST_S, CUT_OFF, DOORSTEP_LOAD = range(HARM_COUNT)
_DOORSTEP_M, _DOORSTEP_SHARE = 1000.0, 0.15


@kernel
def doorstep_m(route_m: float) -> float:
    """Return how far from either end of a route a link may start or end, to be that end's own."""
    return min(_DOORSTEP_M, _DOORSTEP_SHARE * route_m)


@kernel
def add_harm(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    trail: Trail,
    origin: Records,
    targets: Targets,
    chosen: Ids,
    demand: Floats,
    length_m: Floats,
    harm: Floats,
    times: Floats,
) -> None:
    """After a search of every arc, add the chosen trips to `harm[kind, link]`; time them."""
    for pair in range(len(chosen)):
        ends = targets.ends[targets.first_end[chosen[pair]] : targets.first_end[chosen[pair] + 1]]
        count = cost_blockages(graph, entries, timeline, work, trail, origin, ends, np.inf, True)
        times[pair] = work.labels[trail.route[count - 1].state].leave if count else np.inf
        _add_route(trail, count, demand[pair], length_m, harm)


@inlined
def _add_route(trail: Trail, count: int, trips: float, length_m: Floats, harm: Floats) -> None:
    route, route_m, driven_m = trail.route, 0.0, 0.0
    for position in range(count):
        place = route[position]
        route_m += length_m[place.link] * (place.end - place.start)
        # A link that is driven twice is blocked once, at the greater cost.
        earlier = trail.position[place.link]
        if earlier != NONE:
            place.extra_s = max(place.extra_s, route[earlier].extra_s)
        trail.position[place.link] = position
    for position in range(count):
        place, before_m = route[position], driven_m
        driven_m += length_m[place.link] * (place.end - place.start)
        if trail.position[place.link] != position:
            continue
        trail.position[place.link] = NONE
        if place.start < place.end:
            harm[LOAD, place.link] += trips
            if place.extra_s < np.inf:
                harm[LOST_S, place.link] += trips * place.extra_s
            else:
                harm[CUT_OFF, place.link] += trips
            if min(before_m, route_m - driven_m) <= doorstep_m(route_m):
                harm[DOORSTEP_LOAD, place.link] += trips
