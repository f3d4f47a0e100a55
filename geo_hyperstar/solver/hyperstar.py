"""The time-dependent reverse Hyperstar search: steps 1 to 3 of the paper's algorithm A0.

`reference.py` is the same algorithm in plain Python, and the place to start reading. With
`pessimistic` off every delay is zero and nothing merges, which makes it the time-dependent A*
of Chabini and Lan.
"""

import numpy as np

from geo_hyperstar.solver.destination import arrive
from geo_hyperstar.solver.graph import Graph, Records, Timeline
from geo_hyperstar.solver.heap import push
from geo_hyperstar.solver.intrinsics import prefetch, unsigned
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.link_times import TIE_S, binding_ban, drive, is_barred, setting_off_s
from geo_hyperstar.solver.merging import offer
from geo_hyperstar.solver.potentials import Potential, lower_bound
from geo_hyperstar.solver.queue import dequeue, enqueue, new_queue
from geo_hyperstar.solver.workspace import (
    AT_DESTINATION,
    AT_ORIGIN,
    MERGE_COUNT,
    SELECTED,
    SELECTED_COUNT,
    STAMP,
    Workspace,
    arc_of,
    home_zone,
    start_of,
    touch,
)


@kernel
def search(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    work: Workspace,
    origin: Records,
    destination: Records,
    pessimistic: bool,
    beyond_s: float,
) -> float:
    """Label the graph from the origin, and return the arrival time (u_s), infinite if none.

    The search goes on for `beyond_s` past the arrival. With an empty `destination` it labels
    every arc, and `arrive` then gives the time to any place.
    """
    assert max(len(origin), len(destination)) < len(work.arrivals)
    size = _begin(graph, timeline, potential, work, origin, destination, pessimistic)
    queue = new_queue(work.buckets, size)
    arrival = arrive(graph, timeline, work, origin, destination, pessimistic)
    home = home_zone(graph, origin)
    has_timed_rules = pessimistic and timeline.live.shape[1] > 2
    heap, labels = work.heap, work.labels
    selected = 0
    while queue.size or queue.waiting:
        key, state, queue = dequeue(work.buckets, heap, queue)
        if key > min(arrival + beyond_s, timeline.limit_s) + TIE_S:
            break
        label = labels[state]
        if label.status & SELECTED or label.leave == np.inf:
            continue
        label.status |= SELECTED
        work.order[selected] = state
        selected += 1

        arc = arc_of(graph, origin, state)
        earliest = label.leave
        if has_timed_rules:
            fraction = 1 - start_of(graph, origin, state)
            soonest = label.earliest
            earliest, _ = drive(graph, timeline, arc, fraction, soonest, soonest, False)
        nears_destination = False
        for turn in range(graph.arcs[arc].first_turn, graph.arcs[arc + 1].first_turn):
            onto = unsigned(graph.turns[unsigned(turn)].arc)
            ban = binding_ban(graph, graph.turns[unsigned(turn)].ban, arc, home)
            if is_barred(timeline, ban, earliest, label.leave + label.delay):
                continue
            turn_s = graph.turns[unsigned(turn)].time_s
            if not offer(graph, work, origin, state, onto, turn_s, pessimistic):
                continue
            _fetch_exits(graph, work, onto)
            after = labels[onto]
            after.earliest = min(after.earliest, earliest + turn_s)
            after.leave, after.delay = drive(
                graph, timeline, onto, 1.0, after.enter, after.earliest, pessimistic
            )
            nears_destination |= after.status & AT_DESTINATION != 0
            # The piece from the origin always beats coming round to drive the same link again.
            if after.leave < np.inf and not after.status & AT_ORIGIN:
                key = after.leave + lower_bound(potential, unsigned(graph.arcs[onto].head))
                queue = enqueue(work.buckets, heap, queue, key, onto)
        if nears_destination:
            arrival = arrive(graph, timeline, work, origin, destination, pessimistic)
    work.counters[SELECTED_COUNT] = selected
    return arrival


@inlined
def _fetch_exits(graph: Graph, work: Workspace, arc: int) -> None:
    """Have in the cache what selecting an arc will read. Most nodes have three exits or fewer."""
    prefetch(graph.turns, graph.arcs[arc].first_turn)
    first = graph.first_exit[unsigned(graph.arcs[arc].head)]
    for onto in range(first, first + 3):
        prefetch(graph.arcs, onto)
        prefetch(work.labels, onto)


@inlined
def _begin(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    work: Workspace,
    origin: Records,
    destination: Records,
    pessimistic: bool,
) -> int:
    """Mark the trip's ends, queue the pieces that leave the origin, and return their number."""
    work.counters[STAMP] += 1
    work.counters[MERGE_COUNT] = 0
    for ends, status in ((origin, AT_ORIGIN), (destination, AT_DESTINATION)):
        for end in ends:
            for arc in range(graph.first_arc[end.link], graph.first_arc[end.link + 1]):
                touch(work, arc)
                work.labels[arc].status |= status
    size = 0
    for state in range(len(graph.link), len(graph.link) + len(origin)):
        touch(work, state)
        arc, label = arc_of(graph, origin, state), work.labels[state]
        fraction = 1 - start_of(graph, origin, state)
        label.enter, label.earliest = setting_off_s(timeline, pessimistic), timeline.start_s
        label.leave, label.delay = drive(
            graph, timeline, arc, fraction, label.enter, label.earliest, pessimistic
        )
        if label.leave < np.inf:
            key = label.leave + lower_bound(potential, graph.arcs[arc].head)
            size = push(work.heap, size, key, state)
    return size
