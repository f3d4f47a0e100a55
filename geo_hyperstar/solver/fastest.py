"""The search for the fastest route: the time-dependent A* of Chabini and Lan.

It is Hyperstar with every delay at zero, so that nothing merges, and it writes the same labels.
"""

import numpy as np

from geo_hyperstar.solver.destination import arrive
from geo_hyperstar.solver.frontier import begin, final_by, select
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import kernel
from geo_hyperstar.solver.link_times import TIE_S, binding_ban, drive_link, is_barred
from geo_hyperstar.solver.potentials import Potential, lower_bound
from geo_hyperstar.solver.queue import enqueue
from geo_hyperstar.solver.workspace import (
    AT_DESTINATION,
    AT_ORIGIN,
    SELECTED,
    STAMP,
    Workspace,
    arc_of,
    home_zone,
)


@kernel
def search_fastest(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    work: Workspace,
    origin: Records,
    destination: Records,
    beyond_s: float,
) -> float:
    """Like `hyperstar.search`, with no delays."""
    queue = begin(graph, timeline, potential, work, origin, destination, False)
    home, stamp = home_zone(graph, origin), work.counters[STAMP]
    arcs, labels = graph.arcs, work.labels
    arrival, nears_destination = np.inf, True
    while True:
        if nears_destination:
            arrival = arrive(graph, timeline, work, origin, destination, False)
        last_key = min(arrival + beyond_s, timeline.limit_s) + TIE_S
        state, bound_s, queue = select(graph, potential, work, queue, last_key)
        if state == NONE:
            return arrival
        arc, leave = arc_of(graph, origin, state), labels[state].leave
        nears_destination = False
        for index in range(arcs[arc].first_turn, arcs[arc + 1].first_turn):
            turn = graph.turns[index]
            onto, enter = turn.arc, leave + turn.time_s
            after, status = labels[onto], 0
            if after.stamp == stamp:
                status = after.status
                # Break ties by number, so that the route does not depend on the potential.
                margin_s = TIE_S if state < after.entry else -TIE_S
                if enter > after.enter + margin_s or status & SELECTED:
                    continue
            if is_barred(timeline, binding_ban(graph, turn.ban, arc, home), leave, leave):
                continue
            after.stamp, after.status, after.entry, after.others = stamp, status, state, NONE
            after.enter, after.earliest, after.turn_s = enter, enter, turn.time_s
            after.leave, after.delay = drive_link(timeline, arcs, onto, 1.0, enter, enter, False)
            nears_destination |= status & AT_DESTINATION != 0
            # The piece from the origin always beats coming round to drive the same link again.
            if after.leave < np.inf and not status & AT_ORIGIN:
                left_s = lower_bound(potential, arcs[onto].head)
                if after.leave + left_s <= timeline.limit_s + TIE_S:
                    key = after.leave + potential.steers * left_s
                    final_key = final_by(graph, onto, enter, bound_s)
                    queue = enqueue(work.buckets, work.heap, queue, key, onto, final_key)
