"""Reading many answers from one search that had no destination."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Ids, Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.destination import arrive
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.link_times import drive
from geo_hyperstar.solver.loading import load_arrivals, load_states
from geo_hyperstar.solver.workspace import (
    ARRIVAL_COUNT,
    SELECTED_COUNT,
    Workspace,
    arc_of,
    is_entered,
    start_of,
)

_ROOT = -1  # the origin, which comes before every selected state
_HALVINGS = 30


@bundle
class Targets(NamedTuple):
    """Many destinations: number k is `ends[first_end[k]:first_end[k + 1]]`."""

    ends: Records  # END
    first_end: Ids


@bundle
class TargetIndex(NamedTuple):
    """The targets on the links that leave node n are `target[first[n]:first[n + 1]]`."""

    first: Ids
    target: Ids


@bundle
class Tally(NamedTuple):
    """Demand by link, and the memory for finding the part of it that has no alternative.

    A trip has no alternative to the states that *dominate* its destination: those on every
    attractive way there. They form a tree, kept here by position in the order of selection.
    """

    load: Floats  # by link
    captive: Floats  # by link
    position: Indices  # by state
    dominator: Indices  # by position
    dominated: Floats  # by position; all zero between uses


@kernel
def arrive_at_all(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    targets: Targets,
    pessimistic: bool,
    times: Floats,
) -> None:
    """Write the time to each target, infinite where there is no route."""
    for target in range(len(times)):
        ends = targets.ends[targets.first_end[target] : targets.first_end[target + 1]]
        times[target] = arrive(graph, timeline, work, origin, ends, pessimistic)


@kernel
def load_all(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    targets: Targets,
    chosen: Ids,
    demand: Floats,
    tally: Tally,
    times: Floats,
) -> None:
    """Add the demand for the chosen targets to the tally in one backward pass; write its times."""
    for position in range(work.counters[SELECTED_COUNT]):
        tally.position[work.order[position]] = position
        tally.dominator[position] = _dominator(work, tally, work.order[position])
    for pair in range(len(chosen)):
        ends = targets.ends[targets.first_end[chosen[pair]] : targets.first_end[chosen[pair] + 1]]
        times[pair] = arrive(graph, timeline, work, origin, ends, True)
        if times[pair] < np.inf:
            load_arrivals(work, demand[pair])
            _tally_last_links(graph, work, tally, demand[pair])
    for state in work.stack[: load_states(work)[0]]:
        link, position = graph.link[arc_of(graph, origin, state)], tally.position[state]
        tally.load[link] += work.flow[state]
        tally.captive[link] += tally.dominated[position]
        if tally.dominator[position] != _ROOT:
            tally.dominated[tally.dominator[position]] += tally.dominated[position]
        work.flow[state] = tally.dominated[position] = 0.0


@inlined
def _tally_last_links(graph: Graph, work: Workspace, tally: Tally, demand: float) -> None:
    count, shared = work.counters[ARRIVAL_COUNT], _ROOT
    for index in range(count):
        way_in = work.arrivals[index]
        tally.load[graph.link[way_in.arc]] += demand * way_in.share
        if count == 1:
            tally.captive[graph.link[way_in.arc]] += demand
        before = _ROOT if way_in.direct else _dominator(work, tally, way_in.arc)
        shared = _meet(tally, shared, before) if index else before
    if shared != _ROOT:
        tally.dominated[shared] += demand


@inlined
def _dominator(work: Workspace, tally: Tally, state: int) -> int:
    """Return the position of the last state that every way into this one drives."""
    entry, merge = work.labels[state].entry, work.labels[state].others
    shared = _ROOT if entry == NONE else int(tally.position[entry])
    while merge != NONE:
        shared = _meet(tally, shared, tally.position[work.merges[merge].state])
        merge = work.merges[merge].earlier
    return shared


@inlined
def _meet(tally: Tally, one: int, other: int) -> int:
    while one != other:
        if one > other:
            one = tally.dominator[one]
        else:
            other = tally.dominator[other]
    return one


@kernel
def targets_near(
    graph: Graph,
    work: Workspace,
    origin: Records,
    tails: Indices,
    index: TargetIndex,
    seen: Bools,
    found: Ids,
) -> int:
    """List the targets that the last search may have reached, and return their number.

    `tails` are those of the origin's links. `seen` is by target, and all False between uses.
    """
    count, selected = 0, work.counters[SELECTED_COUNT]
    for position in range(selected + len(tails)):
        if position < selected:
            node = graph.arcs[arc_of(graph, origin, work.order[position])].head
        else:
            node = tails[position - selected]
        for target in index.target[index.first[node] : index.first[node + 1]]:
            if not seen[target]:
                seen[target], found[count] = True, target
                count += 1
    for target in found[:count]:
        seen[target] = False
    return count


@kernel
def list_entered(graph: Graph, work: Workspace, origin: Records) -> int:
    """List in `work.stack` the states whose tail the last search reached; return their number."""
    count = len(origin)
    for start in range(count):
        work.stack[start] = len(graph.link) + start
    for state in work.order[: work.counters[SELECTED_COUNT]]:
        arc = arc_of(graph, origin, state)
        for turn in graph.turns[graph.arcs[arc].first_turn : graph.arcs[arc + 1].first_turn]:
            if is_entered(work, turn.arc) and work.labels[turn.arc].entry == state:
                assert count < len(work.stack)  # a state has one first entry
                work.stack[count] = turn.arc
                count += 1
    return count


@kernel
def reach(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    pessimistic: bool,
    limit_s: float,
    states: Indices,
    reached: Floats,
) -> None:
    """Write, for some entered states, the share of the link that is driven within the limit."""
    for index in range(len(states)):
        reached[index], label = 0.0, work.labels[states[index]]
        if label.enter >= limit_s:
            continue
        arc, whole = (
            arc_of(graph, origin, states[index]),
            1 - start_of(graph, origin, states[index]),
        )
        # Speeds change under the car, so time is not in proportion to distance.
        trial = step = whole
        for _ in range(_HALVINGS):
            leave, delay = drive(
                graph, timeline, arc, trial, label.enter, label.earliest, pessimistic
            )
            if leave + delay <= limit_s:
                reached[index] = trial
                if trial == whole:
                    break
            step /= 2
            trial = reached[index] + step
