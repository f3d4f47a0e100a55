"""Merging the ways into the destination, which may lie along a link."""

import numpy as np

from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import callee, inlined
from geo_hyperstar.solver.link_times import drive, setting_off_s
from geo_hyperstar.solver.merging import is_attractive, merged
from geo_hyperstar.solver.workspace import ARRIVAL_COUNT, Workspace, arc_of, is_entered


@inlined
def arrive(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    destination: Records,
    pessimistic: bool,
) -> float:
    """Return the arrival time from the labels so far, leaving the ways in in `work.arrivals`."""
    arrivals = work.arrivals
    count = 0
    for end in range(len(destination)):
        best_arrival(graph, timeline, work, origin, destination, end, count, pessimistic)
        count += arrivals[count].leave < np.inf
    time, frequency, kept = np.inf, 0.0, 0
    for index in range(count):
        _bring_forward_earliest(work, index, count)
        way_in = arrivals[index]
        if kept == 0:
            time, frequency = way_in.leave + way_in.delay, 1 / way_in.delay
        elif not (pessimistic and is_attractive(way_in.leave, time, arrivals[kept - 1].leave)):
            break
        elif not way_in.direct and _has_passed(graph, work, origin, destination, way_in.arc):
            continue
        else:
            time, frequency = merged(time, frequency, way_in.leave, way_in.delay)
        arrivals[kept] = way_in
        kept += 1
    for index in range(kept):
        arrivals[index].share = 1 / (frequency * arrivals[index].delay) if kept > 1 else 1.0
    work.counters[ARRIVAL_COUNT] = kept
    return time


@callee
def best_arrival(
    graph: Graph,
    timeline: Timeline,
    work: Workspace,
    origin: Records,
    destination: Records,
    end: int,
    index: int,
    pessimistic: bool,
) -> None:
    """Write the earliest arrival by one of the destination's links to `work.arrivals[index]`."""
    link, best = destination[end].link, work.arrivals[index]
    best.leave, best.direct = np.inf, False
    best.start, best.end = 0.0, destination[end].fraction
    for start in origin:
        if start.link == link and start.fraction <= best.end:
            best.direct, best.start = True, start.fraction
    for arc in range(graph.first_arc[link], graph.first_arc[link + 1]):
        enter, earliest = setting_off_s(timeline, pessimistic), timeline.start_s
        if not best.direct:
            if not is_entered(work, arc):
                continue
            enter, earliest = work.labels[arc].enter, work.labels[arc].earliest
        fraction = best.end - best.start
        leave, delay = drive(graph, timeline, arc, fraction, enter, earliest, pessimistic)
        if leave < best.leave:
            best.arc, best.enter, best.leave, best.delay = arc, enter, leave, delay


@inlined
def _bring_forward_earliest(work: Workspace, index: int, count: int) -> None:
    arrivals, spare = work.arrivals, len(work.arrivals) - 1
    for other in range(index + 1, count):
        if arrivals[other].leave < arrivals[index].leave:
            arrivals[spare] = arrivals[index]
            arrivals[index] = arrivals[other]
            arrivals[other] = arrivals[spare]


@inlined
def _has_passed(
    graph: Graph, work: Workspace, origin: Records, destination: Records, arc: int
) -> bool:
    """Tell whether some way to `arc` drives past the destination, only to turn round later.

    Such a way is later than the first arrival, so only the last few states need a look.
    """
    passing = work.arrivals[0].leave
    work.stack[0], size, seen = arc, 1, 0
    found = False
    while seen < size and not found:
        label = work.labels[work.stack[seen]]
        seen += 1
        entry, merge = label.entry, label.others
        while entry != NONE:
            if work.labels[entry].leave >= passing and not _is_stacked(work, size, entry):
                work.stack[size] = entry
                size += 1
                link = graph.link[arc_of(graph, origin, entry)]
                for end in destination:
                    found |= end.link == link
            if merge == NONE:
                break
            entry, merge = work.merges[merge].state, work.merges[merge].earlier
    return found


@inlined
def _is_stacked(work: Workspace, size: int, state: int) -> bool:
    stacked = False
    for index in range(size):
        stacked |= work.stack[index] == state
    return stacked
