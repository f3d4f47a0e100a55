"""The time-dependent reverse Hyperstar search: steps 1 to 3 of the paper's algorithm A0.

`reference.py` is the same algorithm in plain Python, and the place to start reading.
"""

import numpy as np

from geo_hyperstar.solver.destination import arrive
from geo_hyperstar.solver.frontier import begin, final_by, select
from geo_hyperstar.solver.graph import HAS_COPIES, NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.link_times import TIE_S, binding_ban, drive, is_barred
from geo_hyperstar.solver.merging import earliest_entry, offer
from geo_hyperstar.solver.potentials import Potential, lower_bound
from geo_hyperstar.solver.queue import enqueue
from geo_hyperstar.solver.workspace import (
    AT_DESTINATION,
    AT_ORIGIN,
    Workspace,
    arc_of,
    home_zone,
    start_of,
)


def _search(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    work: Workspace,
    origin: Records,
    destination: Records,
    beyond_s: float,
) -> float:
    """Label the graph from the origin, and return the arrival time (u_s), infinite if none.

    The search goes on for `beyond_s` past the arrival. With an empty `destination` it labels
    every arc, and `arrive` then gives the time to any place.
    """
    queue = begin(graph, timeline, potential, work, origin, destination, True)
    home, has_timed_rules = home_zone(graph, origin), timeline.live.shape[1] > 2
    arcs, labels = graph.arcs, work.labels
    arrival, nears_destination = np.inf, True
    while True:
        if nears_destination:
            arrival = arrive(graph, timeline, work, origin, destination, True)
        last_key = min(arrival + beyond_s, timeline.limit_s) + TIE_S
        state, bound_s, queue = select(graph, potential, work, queue, last_key)
        if state == NONE:
            return arrival
        arc, label = arc_of(graph, origin, state), labels[state]
        earliest = label.leave
        if has_timed_rules:
            fraction, soonest = 1 - start_of(graph, origin, state), label.earliest
            earliest, _ = drive(graph, timeline, arc, fraction, soonest, soonest, False)
            work.earliest_exit[state] = earliest
        nears_destination = False
        for index in range(arcs[arc].first_turn, arcs[arc + 1].first_turn):
            turn = graph.turns[index]
            onto, ban = turn.arc, binding_ban(graph, turn.ban, arc, home)
            if is_barred(timeline, ban, earliest, label.leave + label.delay):
                continue
            if not offer(graph, work, origin, state, onto, turn.time_s):
                continue
            after = labels[onto]
            after.earliest = earliest_entry(work, onto) if has_timed_rules else after.enter
            after.leave, after.delay = drive(
                graph, timeline, onto, 1.0, after.enter, after.earliest, True
            )
            nears_destination |= after.status & AT_DESTINATION != 0
            # The piece from the origin always beats coming round to drive the same link again.
            if after.leave < np.inf and not after.status & AT_ORIGIN:
                key = after.leave + lower_bound(potential, arcs[onto].head)
                final_key = final_by(graph, onto, after.enter, bound_s)
                if arcs[onto].flags & HAS_COPIES:  # only the first copy may enter, so keep order
                    final_key = np.inf
                queue = enqueue(work.buckets, work.heap, queue, key, onto, final_key)


search = kernel(_search)
inlined_search = inlined(_search)
