"""The sums along a route from which its typical time and its percentiles follow.

A route's sums depend on its links alone, so those read from a tree equal those of a single trip.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids, Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.compiler.intrinsics import empty, prefetch, prefetch_to_write
from geo_hyperstar.solver.destination import arrive
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline, aligned_zeros
from geo_hyperstar.solver.jit import compiled, inlined, kernel
from geo_hyperstar.solver.link_times import exit_time, max_delay, turn_time, typical_share
from geo_hyperstar.solver.one_to_all import Targets
from geo_hyperstar.solver.workspace import STAMP, Workspace, arc_of, is_entered, start_of

# The time with every typical delay; the further delay that is possible; the distance; and
# the time with each link at its best speed of the week.
SUM_COUNT = 4
TYPICAL_S, SPREAD_S, LENGTH_M, FREE_FLOW_S = range(SUM_COUNT)
_TOGETHER = 16
Sums = tuple[float, float, float, float]


@bundle
class TreeSums(NamedTuple):
    """The sums at the end of each state of a tree of fastest routes, found when first needed."""

    length_m: Floats  # by arc
    stamp: Ids  # by state: the search that they belong to
    sums: Floats  # [state]


def new_tree_sums(work: Workspace, length_m: Floats) -> TreeSums:
    """Return the memory for the trees of a workspace. `length_m` is by arc."""
    states = len(work.labels)
    sums = aligned_zeros(states * SUM_COUNT, np.float64).reshape(states, SUM_COUNT)
    return TreeSums(length_m, aligned_zeros(states, np.int64), sums)


@inlined
def _at_start(timeline: Timeline) -> Sums:
    spread_s = timeline.worst_start_s - timeline.typical_start_s
    return timeline.typical_start_s, spread_s, 0.0, timeline.start_s


@inlined
def _extended(
    graph: Graph,
    timeline: Timeline,
    sums: Sums,
    turn_s: float,
    arc: int,
    fraction: float,
    length_m: float,
    free_flow_s: float,
) -> Sums:
    time = sums[TYPICAL_S] + turn_s
    leave = exit_time(timeline, graph.arcs, arc, fraction, time)
    delay = max_delay(timeline, graph.arcs, arc, fraction, time, leave - time)
    usual = delay * typical_share(timeline, graph.arcs, arc, time)
    return (
        leave + usual,
        sums[SPREAD_S] + delay - usual,
        sums[LENGTH_M] + fraction * length_m,
        sums[FREE_FLOW_S] + turn_s + fraction * free_flow_s,
    )


@compiled
def route_sums(graph: Graph, timeline: Timeline, legs: Records) -> tuple[float, float, Floats]:
    """Return a route's typical and spread sums, and each leg's maximum delay when it is entered."""
    sums, delay_s = _at_start(timeline), empty(len(legs), np.float64)
    for index in range(len(legs)):
        leg = legs[index]
        arc, fraction = graph.first_arc[leg.link], leg.end - leg.start
        turn_s = turn_time(graph, legs[index - 1].link, leg.link) if index else 0.0
        sums = _extended(graph, timeline, sums, turn_s, arc, fraction, 0.0, 0.0)
        delay_s[index] = max_delay(
            timeline, graph.arcs, arc, fraction, leg.enter_s, leg.undelayed_s
        )
    return sums[TYPICAL_S], sums[SPREAD_S], delay_s


@inlined
def _along(
    graph: Graph,
    timeline: Timeline,
    tree: TreeSums,
    best_factor: Floats,
    sums: Sums,
    turn_s: float,
    arc: int,
    fraction: float,
) -> Sums:
    length_m, road = tree.length_m[arc], graph.arcs[arc]
    free_flow_s = road.base_s / best_factor[road.group]
    return _extended(graph, timeline, sums, turn_s, arc, fraction, length_m, free_flow_s)


@inlined
def _write(table: Floats, row: int, sums: Sums) -> None:
    table[row, TYPICAL_S], table[row, SPREAD_S], table[row, LENGTH_M], table[row, FREE_FLOW_S] = (
        sums
    )


@inlined
def _after(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    tree: TreeSums,
    best_factor: Floats,
    state: int,
) -> Sums:
    """Return the sums at the end of a selected state, or at the origin for NONE."""
    depth, stamp = 0, work.counters[STAMP]
    while state != NONE and tree.stamp[state] != stamp:
        assert depth < len(work.stack)  # entries form a tree
        work.stack[depth], depth, state = state, depth + 1, work.labels[state].entry
    sums = _at_start(timeline)
    if state != NONE:
        known = tree.sums[state]
        sums = known[TYPICAL_S], known[SPREAD_S], known[LENGTH_M], known[FREE_FLOW_S]
    for index in range(depth - 1, -1, -1):
        state = work.stack[index]
        arc, fraction = arc_of(graph, origin, state), 1 - start_of(graph, origin, state)
        turn_s = float(work.labels[state].turn_s)
        sums = _along(graph, timeline, tree, best_factor, sums, turn_s, arc, fraction)
        tree.stamp[state] = stamp
        _write(tree.sums, state, sums)
    return sums


@inlined
def _fetch_routes(
    graph: Graph, work: Workspace, tree: TreeSums, targets: Targets, first: int, end: int
) -> None:
    """Load what summing some targets' routes will read. Walking them together hides the waits."""
    count = 0
    for index in range(targets.first_end[first], targets.first_end[end]):
        work.stack[count] = graph.first_arc[targets.ends[index].link]
        count += is_entered(work, work.stack[count]) and count < len(work.stack) - 1
    while count:
        walking, count = count, 0
        for index in range(walking):
            state = work.labels[work.stack[index]].entry
            if state != NONE and tree.stamp[work.stack[index]] != work.counters[STAMP]:
                prefetch(work.labels, state)
                prefetch(graph.arcs, state)
                prefetch(tree.length_m, state)
                prefetch_to_write(tree.stamp, state)
                prefetch_to_write(tree.sums, SUM_COUNT * state)
                work.stack[count] = state
                count += 1


@kernel
def sum_to_targets(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    tree: TreeSums,
    best_factor: Floats,
    targets: Targets,
    fastest_s: Floats,
    sums: Floats,
) -> None:
    """After an undelayed search, write each target's time and `sums[target]`; infinite for none.

    `best_factor` is the highest speed factor of the week, by group.
    """
    for target in range(len(fastest_s)):
        if target % _TOGETHER == 0:
            _fetch_routes(graph, work, tree, targets, target, min(target + _TOGETHER, len(sums)))
        ends = targets.ends[targets.first_end[target] : targets.first_end[target + 1]]
        fastest_s[target] = arrive(graph, timeline, work, origin, ends, False)
        found = np.inf, np.inf, np.inf, np.inf
        if fastest_s[target] < np.inf:
            way_in = work.arrivals[0]
            before, turn_s, fraction = NONE, 0.0, way_in.end - way_in.start
            if not way_in.direct:
                before, turn_s = work.labels[way_in.arc].entry, work.labels[way_in.arc].turn_s
            found = _after(graph, timeline, work, origin, tree, best_factor, before)
            found = _along(graph, timeline, tree, best_factor, found, turn_s, way_in.arc, fraction)
        _write(sums, target, found)


@kernel
def sum_along_states(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    tree: TreeSums,
    best_factor: Floats,
    states: Indices,
    shares: Floats,
    fastest_s: Floats,
    sums: Floats,
) -> None:
    """Like `sum_to_targets`, for the points that lie some share of a link into entered states."""
    for index in range(len(states)):
        arc, label = arc_of(graph, origin, states[index]), work.labels[states[index]]
        share, turn_s = shares[index], float(label.turn_s)
        fastest_s[index] = exit_time(timeline, graph.arcs, arc, share, label.enter)
        found = _after(graph, timeline, work, origin, tree, best_factor, label.entry)
        _write(sums, index, _along(graph, timeline, tree, best_factor, found, turn_s, arc, share))
