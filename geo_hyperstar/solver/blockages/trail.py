"""The fastest route as numbered positions, and where other ways leave it and rejoin it."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Ids, Indices
from geo_hyperstar.solver.backwards import driven, new_pieces
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.graph import NONE, Graph, Records
from geo_hyperstar.solver.heap import ENTRY
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.workspace import Workspace

MARK = np.dtype(
    [
        ("route", "i8"),  # the route that `left` belongs to
        ("run", "i8"),  # the search that the other fields belong to
        ("extra_s", "f8"),  # what the best route through the state takes over the fastest
        ("left", "i4"),  # the last position that the fastest way to the state's end drives
        ("back", "i4"),  # the first position that the way on from its start drives
        ("next", "i4"),
        ("turn", "i4"),  # into `next`, among the entries
        ("settled", "?"),
    ],
    align=True,
)

# The way round leaves after position `left`, drives `ways[first:end]` and rejoins at `back`.
POSITION = np.dtype(
    [
        ("extra_s", "f8"),  # infinite if there is no way round, and NaN while that is not known
        ("start", "f8"),
        ("end", "f8"),
        ("first_way", "i8"),
        ("end_way", "i8"),
        ("state", "i4"),
        ("link", "i4"),
        ("left", "i4"),
        ("back", "i4"),
        ("pending", "i4"),  # leads on to the next position that still lacks a way round
    ],
    align=True,
)
WAY = np.dtype([("link", "i4"), ("start", "f8"), ("end", "f8")], align=True)
ROUTE, RUN, POSITION_COUNT, WAY_COUNT = range(4)


@bundle
class Trail(NamedTuple):
    """Memory for costing the blockages of one route at a time."""

    counters: Ids  # indexed by the four constants above
    marks: Records  # MARK, by state
    route: Records  # POSITION
    position: Indices  # by link: its last place on the route; NONE between uses
    pieces: Records
    heap: Records
    ways: Records  # WAY; those that do not fit are counted but not written


def new_trail(work: Workspace, link_count: int) -> Trail:
    """Return the memory that blockages need beside a workspace. It keeps no ways."""
    return Trail(
        np.zeros(4, np.int64),
        np.zeros(len(work.labels), MARK),
        np.empty(len(work.labels) + 1, POSITION),
        np.full(link_count, NONE, np.int32),
        new_pieces(work),
        # A turn may be queued as a way on and as a way round, into an arc and into a last piece.
        np.empty(4 * len(work.heap), ENTRY),
        np.empty(0, WAY),
    )


@inlined
def lay_route(graph: Graph, work: Workspace, trail: Trail, last: int) -> int:
    """Number the states of the fastest route that ends with `last`, and return their count."""
    count, state = 0, last
    while state != NONE:
        work.stack[count] = state
        count, state = count + 1, work.labels[state].entry
    trail.counters[ROUTE] += 1
    trail.counters[POSITION_COUNT], trail.counters[WAY_COUNT] = count, 0
    for position in range(count):
        place, state = trail.route[position], work.stack[count - 1 - position]
        arc, place.start, place.end = driven(graph, trail.pieces, state)
        place.state, place.link, place.extra_s = state, graph.link[arc], np.nan
        place.first_way = place.end_way = place.left = place.back = NONE
        trail.marks[state].route, trail.marks[state].left = trail.counters[ROUTE], position
        trail.position[place.link] = position
    return count


@inlined
def is_on_route(trail: Trail, state: int) -> bool:
    """Tell whether the route drives this very state, and not just another copy of its link."""
    mark = trail.marks[state]
    return bool(
        mark.route == trail.counters[ROUTE]
        and mark.left != NONE
        and trail.route[mark.left].state == state
    )


@inlined
def position_of(graph: Graph, trail: Trail, state: int) -> int:
    """Return where the route drives a state's link, or NONE."""
    if is_on_route(trail, state):
        return int(trail.marks[state].left)
    return int(trail.position[graph.link[driven(graph, trail.pieces, state)[0]]])


@inlined
def left_at(graph: Graph, work: Workspace, trail: Trail, state: int) -> int:
    """Return the last position that the fastest way to a state's end drives, or NONE."""
    depth = 0
    while state != NONE and trail.marks[state].route != trail.counters[ROUTE]:
        work.stack[depth] = state
        depth, state = depth + 1, work.labels[state].entry
    left = NONE if state == NONE else int(trail.marks[state].left)
    for index in range(depth - 1, -1, -1):
        state = work.stack[index]
        left = max(left, position_of(graph, trail, state))
        trail.marks[state].route, trail.marks[state].left = trail.counters[ROUTE], left
    return left


@inlined
def first_pending(trail: Trail, position: int) -> int:
    """Return the first position from this one that lacks a way round, or the route's length."""
    route = trail.route
    while route[position].pending != position:
        route[position].pending = route[route[position].pending].pending
        position = route[position].pending
    return position
