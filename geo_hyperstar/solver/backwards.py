"""What searches back from the destination share. They follow a fastest-route search.

The last piece of a trip, from a link's tail to the destination, becomes a state too. Those
states are numbered after the pieces that leave the origin.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.destination import best_arrival
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline, aligned_copy
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.workspace import (
    AT_DESTINATION,
    AT_ORIGIN,
    SELECTED,
    STAMP,
    Workspace,
    arc_of,
    start_of,
    touch,
)

PIECE = np.dtype([("arc", "i4"), ("is_last", "?"), ("start", "f8"), ("end", "f8")], align=True)


@bundle
class Entries(NamedTuple):
    """The turns of a graph, listed by the arc that they enter."""

    first: Indices
    turns: Records  # TURN, where `arc` is the arc that is left


def entries_of(graph: Graph) -> Entries:
    """Return the turns of a road graph, reversed."""
    order = np.argsort(graph.turns["arc"], kind="stable")
    turns = aligned_copy(graph.turns[order])
    turns["arc"] = np.repeat(np.arange(len(graph.link)), np.diff(graph.arcs["first_turn"]))[order]
    counts = np.bincount(graph.turns["arc"], minlength=len(graph.link))
    return Entries(np.concatenate([[0], counts.cumsum()]).astype(np.int32), turns)


def new_pieces(work: Workspace) -> Records:
    """Return the memory for the first and last pieces of a workspace's trips."""
    return np.zeros(2 * len(work.arrivals), PIECE)


@inlined
def lay_pieces(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    pieces: Records,
    origin: Records,
    destination: Records,
) -> int:
    """Describe the first pieces and label the last ones. Return the state that arrives first."""
    for index in range(len(origin)):
        state, piece = len(graph.link) + index, pieces[index]
        piece.arc, piece.start = arc_of(graph, origin, state), start_of(graph, origin, state)
        piece.end, piece.is_last = 1.0, False
    best, way_in = NONE, work.arrivals[0]
    for end in range(len(destination)):
        best_arrival(graph, timeline, work, origin, destination, end, 0, False)
        state, piece = len(graph.link) + len(origin) + end, pieces[len(origin) + end]
        touch(work, state)
        label = work.labels[state]
        label.enter, label.leave = way_in.enter, way_in.leave
        if way_in.leave == np.inf:
            continue
        piece.arc, piece.start, piece.end, piece.is_last = (
            way_in.arc,
            way_in.start,
            way_in.end,
            True,
        )
        label.entry = NONE if way_in.direct else work.labels[way_in.arc].entry
        label.turn_s = 0.0 if way_in.direct else work.labels[way_in.arc].turn_s
        if best == NONE or label.leave < work.labels[best].leave:
            best = state
    return best


@inlined
def driven(graph: Graph, pieces: Records, state: int) -> tuple[int, float, float]:
    """Return the arc that a state drives, and from what fraction of it to what."""
    if state < len(graph.link):
        return state, 0.0, 1.0
    piece = pieces[state - len(graph.link)]
    return int(piece.arc), float(piece.start), float(piece.end)


@inlined
def is_last(graph: Graph, pieces: Records, state: int) -> bool:
    """Tell whether a state ends at the destination."""
    return bool(state >= len(graph.link) and pieces[state - len(graph.link)].is_last)


@inlined
def state_on(graph: Graph, work: Workspace, origin: Records, arc: int) -> int:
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
