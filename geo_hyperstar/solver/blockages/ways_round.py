"""The best way round each link of the fastest route, from one search back from the destination.

The fastest way to a turn leaves the route at some position, and the best way on from it rejoins
at another. Together they go round every position in between. Turns come up in order of the time
that they lose, so the first to go round a position is taken. On one-way roads that can miss a
way, so a position that is left over gets a search of its own, which cannot.
"""

import numpy as np

from geo_hyperstar.solver.backwards import Entries, driven, is_last, lay_pieces, state_on
from geo_hyperstar.solver.blockages.cuts import is_shut, prove_cuts
from geo_hyperstar.solver.blockages.trail import (
    POSITION_COUNT,
    RUN,
    WAY_COUNT,
    Trail,
    first_pending,
    is_on_route,
    lay_route,
    left_at,
    position_of,
)
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.heap import pop, push
from geo_hyperstar.solver.jit import callee, inlined, kernel
from geo_hyperstar.solver.link_times import TIE_S, binding_ban, drive_link, is_barred
from geo_hyperstar.solver.workspace import Workspace, home_zone

_NEIGHBOURHOOD = 600  # states


@kernel
def cost_blockages(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    trail: Trail,
    origin: Records,
    destination: Records,
    limit_s: float,
    needs_all: bool,
) -> int:
    """After a fastest-route search, fill `trail.route`. Return its length, or 0 with no route.

    The search must have gone `limit_s` past the arrival. A position whose way round would lose
    more stays NaN, and unless `needs_all` the first such position ends the work.
    """
    last = lay_pieces(graph, timeline, work, trail.pieces, origin, destination)
    count = lay_route(graph, work, trail, last)
    if not count:
        return 0
    ends, route = (origin, destination), trail.route
    effort = max(count, _NEIGHBOURHOOD)
    prove_cuts(graph, timeline, work, trail, origin, destination, effort)
    _search(graph, entries, timeline, work, trail, ends, 0, count, limit_s)
    for position in range(count):
        if not np.isnan(route[position].extra_s):
            continue
        spent, is_whole = _search(
            graph, entries, timeline, work, trail, ends, position, position + 1, limit_s
        )
        if not np.isnan(route[position].extra_s):
            continue
        if is_whole:
            route[position].extra_s = np.inf
        if spent > effort:
            effort = 4 * spent
            prove_cuts(graph, timeline, work, trail, origin, destination, effort)
        if np.isnan(route[position].extra_s) and not needs_all:
            break
    for place in route[:count]:
        trail.position[place.link] = NONE
    return count


@callee
def _search(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    trail: Trail,
    ends: tuple[Records, Records],
    first: int,
    end: int,
    limit_s: float,
) -> tuple[int, bool]:
    """Find ways round some positions. Return the states spent, and whether no limit was met."""
    origin, destination = ends
    count, home = trail.counters[POSITION_COUNT], home_zone(graph, origin)
    for position in range(count):
        is_wanted = first <= position < end and np.isnan(trail.route[position].extra_s)
        trail.route[position].pending = position if is_wanted else position + 1
    trail.route[count].pending = count
    trail.counters[RUN] += 1
    labels, marks, heap = work.labels, trail.marks, trail.heap
    fastest_s = labels[trail.route[count - 1].state].leave
    size, spent, is_whole = 0, 0, True
    for index in range(len(destination)):
        state = len(graph.link) + len(origin) + index
        extra_s = labels[state].leave - fastest_s
        if extra_s <= limit_s and extra_s < np.inf:
            size = _relax(trail, size, state, extra_s, NONE, NONE)
        else:
            is_whole &= limit_s == np.inf
    while size and first_pending(trail, 0) < count:
        extra_s, state = heap[0].key, heap[0].item
        size = pop(heap, size)
        if state < 0:
            turn, state = divmod(-1 - state, len(marks))
            before = state_on(graph, work, origin, entries.turns[turn].arc)
            _go_round(graph, entries, timeline, work, trail, home, before, turn, state)
            continue
        mark = marks[state]
        if mark.settled:
            continue
        mark.settled, spent = True, spent + 1
        mark.back = count if mark.next == NONE else marks[mark.next].back
        position = position_of(graph, trail, state)
        if position != NONE:
            mark.back = min(mark.back, position)
        if mark.back <= first_pending(trail, 0):
            continue
        if labels[state].entry == NONE:
            _go_round(graph, entries, timeline, work, trail, home, NONE, NONE, state)
            continue
        low = driven(graph, trail.pieces, state)[0]
        high = low + 1
        if is_last(graph, trail.pieces, state):
            low, high = graph.first_arc[graph.link[low]], graph.first_arc[graph.link[low] + 1]
        for turn in range(entries.first[low], entries.first[high]):
            entry = entries.turns[turn]
            before = state_on(graph, work, origin, entry.arc)
            if before == NONE:
                is_whole &= limit_s == np.inf or is_shut(work, entry.arc)
                continue
            leave = labels[before].leave
            if is_barred(timeline, binding_ban(graph, entry.ban, entry.arc, home), leave, leave):
                continue
            more_s = extra_s + max(0.0, leave + entry.time_s - labels[state].enter)
            if more_s > limit_s:
                is_whole = False
                continue
            if first_pending(trail, left_at(graph, work, trail, before) + 1) < mark.back:
                size = push(heap, size, more_s, -1 - (turn * len(marks) + state))
            size = _relax(trail, size, before, more_s, state, turn)
    return spent, is_whole


@inlined
def _relax(trail: Trail, size: int, state: int, extra_s: float, after: int, turn: int) -> int:
    mark = trail.marks[state]
    if mark.run == trail.counters[RUN] and (mark.settled or extra_s >= mark.extra_s - TIE_S):
        return size
    mark.run, mark.extra_s, mark.settled = trail.counters[RUN], extra_s, False
    mark.next, mark.turn = after, turn
    return push(trail.heap, size, extra_s, state)


@callee
def _go_round(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    trail: Trail,
    home: int,
    before: int,
    turn: int,
    state: int,
) -> None:
    """Give the way through a turn to the positions that it goes round and that have none yet."""
    position = first_pending(trail, left_at(graph, work, trail, before) + 1)
    if position >= trail.marks[state].back:
        return
    # The search used each road's earliest time. Drive it by the clock, bans and closures included.
    time, onto = timeline.start_s if before == NONE else work.labels[before].leave, state
    while onto != NONE and time < np.inf:
        if turn != NONE:
            entry = entries.turns[turn]
            if is_barred(timeline, binding_ban(graph, entry.ban, entry.arc, home), time, time):
                return
            time += entry.time_s
        arc, start, end = driven(graph, trail.pieces, onto)
        time = drive_link(timeline, graph.arcs, arc, end - start, time, time, False)[0]
        onto, turn = trail.marks[onto].next, trail.marks[onto].turn
    if time == np.inf:
        return
    fastest_s = work.labels[trail.route[trail.counters[POSITION_COUNT] - 1].state].leave
    first_way = trail.counters[WAY_COUNT]
    left, back = _write_way(graph, work, trail, before, state)
    while position < trail.marks[state].back:
        place = trail.route[position]
        place.extra_s, place.left, place.back = max(0.0, time - fastest_s), left, back
        place.first_way, place.end_way = first_way, trail.counters[WAY_COUNT]
        place.pending = position + 1
        position = first_pending(trail, position)


@inlined
def _write_way(
    graph: Graph, work: Workspace, trail: Trail, before: int, state: int
) -> tuple[int, int]:
    """Add the part of a way that is off the route to `trail.ways`. Return its two junctions."""
    depth = 0
    while before != NONE and not is_on_route(trail, before):
        work.stack[depth] = before
        depth, before = depth + 1, work.labels[before].entry
    while depth or (state != NONE and not is_on_route(trail, state)):
        if depth:
            depth -= 1
            arc, start, end = driven(graph, trail.pieces, work.stack[depth])
        else:
            arc, start, end = driven(graph, trail.pieces, state)
            state = trail.marks[state].next
        if trail.counters[WAY_COUNT] < len(trail.ways):
            way = trail.ways[trail.counters[WAY_COUNT]]
            way.link, way.start, way.end = graph.link[arc], start, end
        trail.counters[WAY_COUNT] += 1
    left = NONE if before == NONE else trail.marks[before].left
    return left, trail.counters[POSITION_COUNT] if state == NONE else trail.marks[state].left
