"""Candidate detours round the fastest route.

The tree of fastest drives from the origin and the tree of fastest drives to the destination
share some stretches of road, the *plateaus*. The route through a long plateau is one that a
driver would think sensible: every short stretch of it is a fastest drive, so it has no needless
turn. Two searches thus give all the candidates at once.
"""

import numpy as np

from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, ORIGIN, Scratch
from geo_hyperstar.solver.graph import NONE, SPAN, Graph, Records, Timeline
from geo_hyperstar.solver.jit import compiled, inlined, kernel
from geo_hyperstar.solver.link_times import max_delay
from geo_hyperstar.solver.workspace import AT_DESTINATION, STAMP, Workspace

_LEAST_PLATEAU = 0.005  # of the fastest route's time
_PLATEAU_SHARE = 0.14  # of the time of the detour through it


@inlined
def _describe(graph: Graph, work: Workspace, scratch: Scratch, state: int, span: Records) -> None:
    """Write a state into `span[0]`. Its `head` is a node, or NONE for the destination."""
    row = span[0]
    row.state, row.arc, row.start, row.end, row.ban = state, state, 0.0, 1.0, 0
    at_destination = False
    if state >= len(graph.link):
        piece = scratch.pieces[state - len(graph.link)]
        row.arc, row.start, row.end = piece.arc, piece.start, piece.end
        at_destination = piece.head == DESTINATION
    row.head = NONE if at_destination else graph.arcs[row.arc].head
    row.time_s = work.labels[state].leave - work.labels[state].enter + work.labels[state].turn_s


@inlined
def vertex_after(graph: Graph, scratch: Scratch, state: int) -> int:
    """Return the chosen vertex at the end of a state, or NONE. State NONE ends at the origin."""
    if state == NONE:
        return ORIGIN
    arc = state
    if state >= len(graph.link):
        piece = scratch.pieces[state - len(graph.link)]
        if piece.head == DESTINATION:
            return DESTINATION
        arc = piece.arc
    return int(scratch.vertex[graph.arcs[arc].head])


@compiled
def route_to(graph: Graph, work: Workspace, scratch: Scratch, last: int) -> Records:
    """Return the spans of the fastest route that ends with state `last`."""
    count, state = 0, last
    while state != NONE:
        count, state = count + 1, work.labels[state].entry
    spans = np.empty(count, SPAN)
    state = last
    for index in range(count - 1, -1, -1):
        _describe(graph, work, scratch, state, spans[index:])
        state = work.labels[state].entry
    return spans


@kernel
def list_candidates(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    scratch: Scratch,
    settled: int,
    fastest_s: float,
) -> int:
    """List each good plateau's route, from where it leaves the chosen roads until it is back.

    Fills `scratch.candidates` and returns their number.
    """
    labels, onward = work.labels, scratch.onward
    count = used = 0
    for last in work.stack[:settled]:
        after = onward[last].next
        if onward[last].chosen or (after != NONE and labels[after].entry == last):
            continue
        first = last
        while _continues(work, scratch, labels[first].entry, first):
            first = labels[first].entry
        plateau_s = labels[last].leave - labels[first].enter
        # A detour lasts at least as long as it loses.
        if plateau_s < max(_LEAST_PLATEAU * fastest_s, _PLATEAU_SHARE * onward[last].extra_s):
            continue
        end = _lay_out(graph, work, scratch, first, last, used, plateau_s / _PLATEAU_SHARE)
        if end != NONE:
            for span in scratch.candidates[used:end]:
                fraction, time = span.end - span.start, labels[span.state].enter
                span.delay_s = max_delay(
                    timeline, graph.arcs, span.arc, fraction, time, span.time_s
                )
            used, count = end, count + 1
            scratch.first_candidate[count] = used
    return count


@inlined
def _lay_out(
    graph: Graph, work: Workspace, scratch: Scratch, first: int, last: int, at: int, most_s: float
) -> int:
    """Write the detour through a plateau to the candidates. Return its end, or NONE if unfit."""
    labels, candidates = work.labels, scratch.candidates
    while vertex_after(graph, scratch, labels[first].entry) == NONE:
        first = labels[first].entry
        if labels[last].leave - labels[first].enter > most_s:
            return NONE
    end, state = at, last
    while state != labels[first].entry:
        # Only the last piece of a trip may use the destination's links.
        if state < len(graph.link) and labels[state].status & AT_DESTINATION:
            return NONE
        end, state = end + 1, labels[state].entry
    if end > len(candidates):
        return NONE
    state = last
    for index in range(end - 1, at - 1, -1):
        _describe(graph, work, scratch, state, candidates[index:])
        state = labels[state].entry
    detour_s, state = labels[last].leave - labels[first].enter, last
    while vertex_after(graph, scratch, state) == NONE:
        if detour_s > most_s or end == len(candidates):
            return NONE
        state = scratch.onward[state].next
        _describe(graph, work, scratch, state, candidates[end:])
        detour_s += candidates[end].time_s
        end += 1
    return end if detour_s <= most_s else NONE


@inlined
def _continues(work: Workspace, scratch: Scratch, before: int, state: int) -> bool:
    if before == NONE:
        return False
    onward = scratch.onward[before]
    return bool(onward.stamp == work.counters[STAMP] and onward.next == state)
