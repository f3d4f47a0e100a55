"""The search back from the destination: the best way on from each state near the fastest route."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.destination import best_arrival
from geo_hyperstar.solver.graph import NONE, SPAN, Graph, Records, Timeline
from geo_hyperstar.solver.heap import pop, push
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.link_times import TIE_S, binding_ban, is_barred
from geo_hyperstar.solver.workspace import (
    AT_DESTINATION,
    AT_ORIGIN,
    SELECTED,
    STAMP,
    Workspace,
    arc_of,
    home_zone,
    start_of,
    touch,
)

# `extra_s` is what the best route through a state takes over the fastest route.
ONWARD = np.dtype(
    [("stamp", "i8"), ("extra_s", "f8"), ("next", "i4"), ("settled", "?"), ("chosen", "?")],
    align=True,
)
ORIGIN, DESTINATION = 0, 1  # the first two vertices of a trip's chosen roads
_CANDIDATE_SPANS = 1 << 16  # bounds the work; the slowest candidates are left out


class Entries(NamedTuple):
    """The turns of a graph, listed by the arc that they enter."""

    first: Indices
    turns: Records  # TURN, where `arc` is the arc that is left


class Scratch(NamedTuple):
    """Memory for the search from the destination."""

    onward: Records  # ONWARD, by state
    vertex: Indices  # by node: its number among the chosen roads; NONE between uses
    pieces: Records  # SPAN: the first and last pieces, for states past the arcs
    candidates: Records  # SPAN
    first_candidate: Indices


def entries_of(graph: Graph) -> Entries:
    """Return the turns of a road graph, reversed."""
    order = np.argsort(graph.turns["arc"], kind="stable")
    turns = graph.turns[order]
    turns["arc"] = np.repeat(np.arange(len(graph.link)), np.diff(graph.arcs["first_turn"]))[order]
    counts = np.bincount(graph.turns["arc"], minlength=len(graph.link))
    return Entries(np.concatenate([[0], counts.cumsum()]).astype(np.int32), turns)


def new_scratch(work: Workspace, node_count: int) -> Scratch:
    """Return the memory that corridors need beside a workspace."""
    return Scratch(
        np.zeros(len(work.labels), ONWARD),
        np.full(node_count, NONE, np.int32),
        np.zeros(2 * len(work.arrivals), SPAN),
        np.empty(_CANDIDATE_SPANS, SPAN),
        np.zeros(_CANDIDATE_SPANS + 1, np.int32),
    )


@kernel
def grow_back(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    scratch: Scratch,
    origin: Records,
    destination: Records,
    fastest_s: float,
    limit_s: float,
) -> int:
    """After a fastest-route search, find the best way on from each state that it selected.

    Only routes up to `limit_s` slower count. Returns how many states `work.stack` then lists,
    by rising extra time.
    """
    size = _begin(graph, timeline, work, scratch, origin, destination, fastest_s, limit_s)
    stamp, home = work.counters[STAMP], home_zone(graph, origin)
    count = 0
    while size:
        state = work.heap[0].item
        size = pop(work.heap, size)
        onward, label = scratch.onward[state], work.labels[state]
        if onward.settled:
            continue
        onward.settled = True
        work.stack[count] = state
        count += 1
        if label.entry == NONE:
            continue
        arc = state if state < len(graph.link) else scratch.pieces[state - len(graph.link)].arc
        for turn in entries.turns[entries.first[arc] : entries.first[arc + 1]]:
            before = _state_on(graph, work, origin, turn.arc)
            if before == NONE:
                continue
            leave = work.labels[before].leave
            extra_s = onward.extra_s + max(0.0, leave + turn.time_s - label.enter)
            ban = binding_ban(graph, turn.ban, turn.arc, home)
            if extra_s > limit_s or is_barred(timeline, ban, leave, leave):
                continue
            known = scratch.onward[before]
            if known.stamp != stamp or (extra_s < known.extra_s - TIE_S and not known.settled):
                known.stamp, known.extra_s, known.next = stamp, extra_s, state
                known.settled = known.chosen = False
                size = push(work.heap, size, extra_s, before)
    return count


@inlined
def _begin(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    scratch: Scratch,
    origin: Records,
    destination: Records,
    fastest_s: float,
    limit_s: float,
) -> int:
    """Make states of the pieces that reach the destination, and queue them."""
    for index in range(len(origin)):
        state, piece = len(graph.link) + index, scratch.pieces[index]
        piece.arc, piece.start = arc_of(graph, origin, state), start_of(graph, origin, state)
        piece.end, piece.head = 1.0, NONE
    size = 0
    way_in = work.arrivals[0]
    for end in range(len(destination)):
        best_arrival(graph, timeline, work, origin, destination, end, 0, False)
        if way_in.leave - fastest_s > limit_s:
            continue
        state, piece = len(graph.link) + len(origin) + end, scratch.pieces[len(origin) + end]
        piece.arc, piece.start, piece.end = way_in.arc, way_in.start, way_in.end
        piece.head = DESTINATION
        touch(work, state)
        label, onward = work.labels[state], scratch.onward[state]
        label.enter, label.leave = way_in.enter, way_in.leave
        label.entry = NONE if way_in.direct else work.labels[way_in.arc].entry
        label.turn_s = 0.0 if way_in.direct else work.labels[way_in.arc].turn_s
        onward.stamp, onward.extra_s = work.counters[STAMP], way_in.leave - fastest_s
        onward.next, onward.settled, onward.chosen = NONE, False, False
        size = push(work.heap, size, onward.extra_s, state)
    return size


@inlined
def _state_on(graph: Graph, work: Workspace, origin: Records, arc: int) -> int:
    """Return the selected state that ends where an arc does, or NONE."""
    state = arc
    if work.labels[arc].stamp != work.counters[STAMP]:
        return NONE
    if work.labels[arc].status & AT_ORIGIN:
        for start in range(len(graph.link), len(graph.link) + len(origin)):
            if arc_of(graph, origin, start) == arc:
                state = start
    elif work.labels[arc].status & AT_DESTINATION:
        return NONE
    return state if work.labels[state].status & SELECTED else NONE
