"""Proving that the only road out of the origin's neighbourhood has no way round.

The search back from the destination could show that only by covering the whole network.
"""

import numpy as np

from geo_hyperstar.solver.backwards import driven
from geo_hyperstar.solver.blockages.trail import (
    POSITION_COUNT,
    RUN,
    Trail,
    is_on_route,
    position_of,
)
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import callee, inlined
from geo_hyperstar.solver.link_times import binding_ban, is_barred
from geo_hyperstar.solver.workspace import SELECTED, STAMP, Workspace, home_zone, is_entered


@inlined
def is_shut(work: Workspace, state: int) -> bool:
    """Tell whether the last search found a state's road closed."""
    return bool(is_entered(work, state) and work.labels[state].leave == np.inf)


@callee
def prove_cuts(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    trail: Trail,
    origin: Records,
    destination: Records,
    effort: int,
) -> None:
    """Spread from the origin over up to `effort` states, and mark the positions that hem it in."""
    trail.counters[RUN] += 1
    home, count = home_zone(graph, origin), trail.counters[POSITION_COUNT]
    position = reach = size = seen = 0
    for state in range(len(graph.link), len(graph.link) + len(origin)):
        size, reach = _visit(graph, work, trail, destination, state, size, reach)
    while seen < effort:
        if reach > position or seen == size:
            if reach <= position:
                trail.route[position].extra_s = np.inf
            if position == count - 1:
                return
            work.stack[size] = trail.route[position].state
            size, position = size + 1, position + 1
            continue
        label = work.labels[work.stack[seen]]
        arc = driven(graph, trail.pieces, work.stack[seen])[0]
        is_timed = label.stamp == work.counters[STAMP] and label.status & SELECTED != 0
        seen += 1
        for turn in graph.turns[graph.arcs[arc].first_turn : graph.arcs[arc + 1].first_turn]:
            ban = binding_ban(graph, turn.ban, arc, home)
            if not (is_timed and is_barred(timeline, ban, label.leave, label.leave)):
                size, reach = _visit(graph, work, trail, destination, turn.arc, size, reach)


@callee
def _visit(
    graph: Graph,
    work: Workspace,
    trail: Trail,
    destination: Records,
    state: int,
    size: int,
    reach: int,
) -> tuple[int, int]:
    """Queue a state off the route. Return the queue's size and the furthest position entered."""
    count, position = trail.counters[POSITION_COUNT], position_of(graph, trail, state)
    link = graph.link[driven(graph, trail.pieces, state)[0]]
    if position != NONE:
        # Another copy of an inner link may have other turns, so it proves nothing about that link.
        is_same = is_on_route(trail, state) or not 0 < position < count - 1
        if is_same or position >= reach:
            return size, max(reach, position + (0 if is_same else 1))
    for end in destination:
        if end.link == link:
            return size, count
    if trail.marks[state].run == trail.counters[RUN] or is_shut(work, state):
        return size, reach
    trail.marks[state].run = trail.counters[RUN]
    work.stack[size] = state
    return size + 1, reach
