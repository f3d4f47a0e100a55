"""The sums along a route from which its typical time and its percentiles follow.

A route's sums depend on its links alone, so those read from a tree equal those of a single trip.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.solver.destination import arrive
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import compiled, inlined, kernel
from geo_hyperstar.solver.link_times import exit_time, max_delay, turn_time, typical_share
from geo_hyperstar.solver.one_to_all import Targets
from geo_hyperstar.solver.workspace import SELECTED_COUNT, STAMP, Workspace, arc_of, start_of

# The time with every typical delay; the further delay that is possible; and the distance.
SUM_COUNT = 3
TYPICAL_S, SPREAD_S, LENGTH_M = range(SUM_COUNT)
Sums = tuple[float, float, float]


class TreeSums(NamedTuple):
    """The sums at the end of each state of a tree of fastest routes, found when first needed."""

    length_m: Floats  # by link
    stamp: Ids  # by state: the search that they belong to
    sums: Floats  # [state]


def new_tree_sums(work: Workspace, length_m: Floats) -> TreeSums:
    """Return the memory for the trees of a workspace."""
    states = len(work.labels)
    return TreeSums(np.array(length_m), np.zeros(states, np.int64), np.empty((states, SUM_COUNT)))


@inlined
def _at_start(timeline: Timeline) -> Sums:
    return timeline.typical_start_s, timeline.worst_start_s - timeline.typical_start_s, 0.0


@inlined
def _extended(
    graph: Graph,
    timeline: Timeline,
    sums: Sums,
    turn_s: float,
    arc: int,
    fraction: float,
    length_m: float,
) -> Sums:
    time = sums[TYPICAL_S] + turn_s
    leave = exit_time(timeline, graph.arcs, arc, fraction, time)
    delay = max_delay(timeline, graph.arcs, arc, fraction, time, leave - time)
    usual = delay * typical_share(timeline, graph.arcs, arc, time)
    return leave + usual, sums[SPREAD_S] + delay - usual, sums[LENGTH_M] + fraction * length_m


@compiled
def route_sums(graph: Graph, timeline: Timeline, legs: Records) -> tuple[float, float, Floats]:
    """Return a route's typical and spread sums, and each leg's maximum delay when it is entered."""
    sums, delay_s = _at_start(timeline), np.empty(len(legs))
    for index in range(len(legs)):
        leg = legs[index]
        arc, fraction = graph.first_arc[leg.link], leg.end - leg.start
        turn_s = turn_time(graph, legs[index - 1].link, leg.link) if index else 0.0
        sums = _extended(graph, timeline, sums, turn_s, arc, fraction, 0.0)
        delay_s[index] = max_delay(
            timeline, graph.arcs, arc, fraction, leg.enter_s, leg.undelayed_s
        )
    return sums[TYPICAL_S], sums[SPREAD_S], delay_s


@inlined
def _after(
    graph: Graph, timeline: Timeline, work: Workspace, origin: Records, tree: TreeSums, state: int
) -> Sums:
    """Return the sums at the end of a selected state, or at the origin for NONE."""
    depth, stamp = 0, work.counters[STAMP]
    while state != NONE and tree.stamp[state] != stamp:
        assert depth < len(work.stack)  # entries form a tree
        work.stack[depth], depth, state = state, depth + 1, work.labels[state].entry
    sums = _at_start(timeline)
    if state != NONE:
        sums = tree.sums[state, TYPICAL_S], tree.sums[state, SPREAD_S], tree.sums[state, LENGTH_M]
    for index in range(depth - 1, -1, -1):
        state = work.stack[index]
        arc, fraction = arc_of(graph, origin, state), 1 - start_of(graph, origin, state)
        sums = _extended(
            graph,
            timeline,
            sums,
            work.labels[state].turn_s,
            arc,
            fraction,
            tree.length_m[graph.link[arc]],
        )
        tree.stamp[state] = stamp
        tree.sums[state, TYPICAL_S], tree.sums[state, SPREAD_S], tree.sums[state, LENGTH_M] = sums
    return sums


@kernel
def sum_to_targets(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    tree: TreeSums,
    targets: Targets,
    fastest_s: Floats,
    sums: Floats,
) -> None:
    """After an undelayed search, write each target's time and `sums[target]`; infinite for none."""
    for target in range(len(fastest_s)):
        ends = targets.ends[targets.first_end[target] : targets.first_end[target + 1]]
        fastest_s[target] = arrive(graph, timeline, work, origin, ends, False)
        found = np.inf, np.inf, np.inf
        if fastest_s[target] < np.inf:
            way_in = work.arrivals[0]
            before, turn_s = NONE, 0.0
            if not way_in.direct:
                before, turn_s = work.labels[way_in.arc].entry, work.labels[way_in.arc].turn_s
            found = _after(graph, timeline, work, origin, tree, before)
            length_m = tree.length_m[graph.link[way_in.arc]]
            found = _extended(
                graph, timeline, found, turn_s, way_in.arc, way_in.end - way_in.start, length_m
            )
        sums[target, TYPICAL_S], sums[target, SPREAD_S], sums[target, LENGTH_M] = found


@kernel
def sum_everywhere(
    graph: Graph, timeline: Timeline, work: Workspace, origin: Records, tree: TreeSums
) -> None:
    """After an undelayed search, fill `tree.sums` for every selected state."""
    for state in work.order[: work.counters[SELECTED_COUNT]]:
        _after(graph, timeline, work, origin, tree, state)
