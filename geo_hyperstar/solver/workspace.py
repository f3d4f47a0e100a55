"""The memory of a search. It is stamped, not cleared, so a short trip costs little.

A *state* is an arc, or (numbered after the arcs) the piece of a link between the origin and that
link's head.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids, Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.graph import NONE, Graph, Records, aligned_zeros
from geo_hyperstar.solver.heap import ENTRY, PADDING
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.queue import Buckets, new_buckets

# 64 bytes: one cache line.
LABEL = np.dtype(
    [
        ("stamp", "i8"),  # the search that wrote this label
        ("enter", "f8"),  # u: the pessimistic time at the tail
        ("leave", "f8"),  # x = u + c(u)
        ("delay", "f8"),  # d(u)
        ("frequency", "f8"),  # f: the sum of 1/d over the attractive entries
        ("earliest", "f8"),  # under timed rules, the time at the tail if nothing is delayed
        ("entry", "i4"),  # the state that arrives first
        ("others", "i4"),  # the latest of the other attractive entries, in `merges`
        ("status", "i4"),
        ("turn_s", "f4"),  # from `entry`
    ],
    align=True,
)
SELECTED, AT_ORIGIN, AT_DESTINATION = 1, 2, 4

MERGE = np.dtype([("state", "i4"), ("earlier", "i4"), ("turn_s", "f4")], align=True)

# A way into the destination: the first `end - start` of an arc, or a drive along one link only.
ARRIVAL = np.dtype(
    [
        ("arc", "i4"),
        ("direct", "?"),
        ("start", "f8"),
        ("end", "f8"),
        ("enter", "f8"),
        ("leave", "f8"),
        ("delay", "f8"),
        ("share", "f8"),
    ],
    align=True,
)

STAMP, SELECTED_COUNT, MERGE_COUNT, ARRIVAL_COUNT = range(4)


@bundle
class Workspace(NamedTuple):
    """Arrays for one search at a time."""

    counters: Ids  # indexed by the four constants above
    labels: Records  # LABEL, by state
    merges: Records  # MERGE
    heap: Records
    buckets: Buckets
    order: Indices  # the states as they were selected: a topological order
    stack: Indices
    flow: Floats  # by state; all zero between uses
    earliest_exit: Floats  # by selected state; kept only under timed rules
    arrivals: Records  # ARRIVAL


def new_workspace(graph: Graph, end_count: int) -> Workspace:
    """Return a workspace for trips with up to `end_count` links at either end.

    It also fits the graph of any such trip's corridors.
    """
    # A trip's first and last pieces can be states, and can be corridors with first pieces again.
    states = len(graph.link) + 3 * end_count
    # A state is selected once, and then makes at most one merge and one queue entry for each turn.
    relaxations = len(graph.turns) + 3 * end_count * (end_count + 1)
    return Workspace(
        np.zeros(4, np.int64),
        aligned_zeros(states, LABEL),
        np.empty(relaxations, MERGE),
        np.empty(relaxations + PADDING, ENTRY),
        new_buckets(states),
        np.empty(states, np.int32),
        np.empty(states, np.int32),
        np.zeros(states, np.float64),
        np.empty(states, np.float64),
        np.empty(end_count + 1, ARRIVAL),  # the last one is for swapping
    )


@inlined
def touch(work: Workspace, state: int) -> None:
    """Give a state a blank label, unless this search has labelled it."""
    label = work.labels[state]
    if label.stamp != work.counters[STAMP]:
        label.stamp = work.counters[STAMP]
        label.enter = label.leave = label.earliest = np.inf
        label.entry = label.others = NONE
        label.status, label.turn_s = 0, 0.0


@inlined
def is_entered(work: Workspace, state: int) -> bool:
    """Tell whether the last search reached a state's tail."""
    label = work.labels[state]
    return bool(label.stamp == work.counters[STAMP] and label.enter < np.inf)


@inlined
def arc_of(graph: Graph, origin: Records, state: int) -> int:
    """Return the arc that a state drives."""
    start = state - len(graph.link)
    return state if start < 0 else int(graph.first_arc[origin[start].link])


@inlined
def start_of(graph: Graph, origin: Records, state: int) -> float:
    """Return the fraction of its link at which a state starts."""
    start = state - len(graph.link)
    return 0.0 if start < 0 else float(origin[start].fraction)


@inlined
def home_zone(graph: Graph, origin: Records) -> int:
    """Return the local-access zone that the trip starts in, or 0."""
    zone = 0
    for end in origin:
        zone = max(zone, graph.zone[graph.first_arc[end.link]])
    return zone
