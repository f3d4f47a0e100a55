"""The search back in time from a destination: how long before a deadline each road must be left.

It follows single routes, and so only estimates a hyperpath's time, whose merges run forwards.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.solver.backwards import Entries
from geo_hyperstar.solver.graph import Graph, Records, Timeline
from geo_hyperstar.solver.heap import PADDING, pop, push
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.link_times import TIE_S, exit_time, is_barred, max_delay, typical_share
from geo_hyperstar.solver.workspace import LABEL, STAMP, Workspace

_HALVINGS = 30

# It takes the place of a LABEL, under the same stamps. Times are seconds before the deadline.
BACK = np.dtype(
    [
        ("stamp", "i8"),
        ("key", "f8"),  # at the head: what the route is chosen by
        ("head_s", "f8"),
        ("tail_s", "f8"),
        ("clear_s", "f8"),  # at the head, with no delay
        ("link_s", "f8"),  # the state's own undelayed time
        ("end", "f8"),  # the fraction of its link at which the state ends
        ("branch", "i4"),  # the last state on its route that is left before `Deadline.branch_s`
        ("settled", "?"),
        ("is_local", "?"),  # only trips that start in its local-access zone may go this way
        ("is_early", "?"),  # the route arrives early, to pass a road before it closes
    ],
    align=True,
)
assert BACK.itemsize == LABEL.itemsize


class Deadline(NamedTuple):
    """When to arrive, and how much delay to allow for."""

    arrive_s: float  # on the timeline
    limit_s: float  # the trips that matter leave this long before
    search_s: float  # how far back to look
    branch_s: float
    usual: float  # the share of each typical delay that is allowed for
    further: float  # and of the further delay that is possible
    pessimistic: bool  # whether delays count in the choice of route


@inlined
def _allowed(
    graph: Graph, timeline: Timeline, deadline: Deadline, arc: int, fraction: float, time: float
) -> tuple[float, float]:
    """Return the undelayed time of a drive that starts at `time`, and the time to allow."""
    clear_s = exit_time(timeline, graph.arcs, arc, fraction, time) - time
    delay_s = max_delay(timeline, graph.arcs, arc, fraction, time, clear_s)
    share = typical_share(timeline, graph.arcs, arc, time)
    weight = max(deadline.usual * share + deadline.further * (1 - share), 0.0)
    return clear_s, clear_s + weight * delay_s


@inlined
def _ending_at(
    graph: Graph, timeline: Timeline, deadline: Deadline, arc: int, fraction: float, time: float
) -> tuple[float, float]:
    """Like `_allowed`, for the latest drive that ends by `time`."""
    guess_s = _allowed(graph, timeline, deadline, arc, fraction, time)[1]
    clear_s, taken_s = _allowed(graph, timeline, deadline, arc, fraction, time - guess_s)
    if abs(taken_s - guess_s) <= TIE_S:
        return clear_s, taken_s
    short_s, long_s = 0.0, max(guess_s, taken_s)
    for _ in range(_HALVINGS):
        if _allowed(graph, timeline, deadline, arc, fraction, time - long_s)[1] <= long_s:
            break
        long_s *= 2
    for _ in range(_HALVINGS):
        trial_s = (short_s + long_s) / 2
        if _allowed(graph, timeline, deadline, arc, fraction, time - trial_s)[1] <= trial_s:
            long_s = trial_s
        else:
            short_s = trial_s
    return _allowed(graph, timeline, deadline, arc, fraction, time - long_s)[0], long_s


@inlined
def _sooner_s(
    timeline: Timeline, deadline: Deadline, rule: int, first_s: float, last_s: float, pace: float
) -> float:
    """Return how much sooner a car must come, so that a rule does not bar it; infinite for never.

    It is there from `first_s` to `last_s` before the deadline, or earlier if nothing delays it.
    """
    latest = deadline.arrive_s - last_s
    earliest = deadline.arrive_s - first_s - (1 - pace) * max(deadline.limit_s - first_s, 0.0)
    if not is_barred(timeline, rule, earliest, latest):
        return 0.0
    step = 0
    while timeline.step_end[step] <= latest:
        step += 1
    while timeline.live[step, rule] > 0:
        step -= 1
    while step >= 0 and timeline.live[step, rule] == 0:
        step -= 1
    return np.inf if step < 0 else float(latest - timeline.step_end[step] + 1e-3)


@kernel
def search_back(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    labels: Records,
    destination: Records,
    deadline: Deadline,
) -> int:
    """Fill `labels` (BACK), and return how many states `work.order` then lists.

    The states after the arcs are the pieces that reach the destination.
    """
    work.counters[STAMP] += 1
    stamp, arc_count, size, count = work.counters[STAMP], len(graph.link), 0, 0
    for index in range(len(destination)):
        label = labels[arc_count + index]
        label.stamp, label.end, label.branch = stamp, destination[index].fraction, arc_count + index
        label.key = label.head_s = label.clear_s = 0.0
        label.settled = label.is_local = label.is_early = False
        size = push(work.heap, size, 0.0, arc_count + index)
    while size and work.heap[0].key <= deadline.search_s:
        state = work.heap[0].item
        size = pop(work.heap, size)
        label = labels[state]
        if label.settled:
            continue
        label.settled = True
        arc, past_arc = state, state + 1
        if state >= arc_count:
            link = destination[state - arc_count].link
            arc, past_arc = graph.first_arc[link], graph.first_arc[link + 1]
        key, pace = _drive_back(graph, timeline, deadline, labels, state, arc)
        if key == np.inf:
            continue
        work.order[count] = state
        count += 1
        for turn in entries.turns[entries.first[arc] : entries.first[past_arc]]:
            if label.is_local and graph.zone[turn.arc] != graph.zone[arc]:
                continue
            head_s = label.tail_s + turn.time_s
            sooner_s = _sooner_s(timeline, deadline, abs(turn.ban), head_s, head_s, pace)
            is_spared = turn.ban < 0 and sooner_s > 0
            sooner_s = 0.0 if is_spared else sooner_s
            before, offered = labels[turn.arc], key + turn.time_s + sooner_s
            if offered > deadline.search_s or (
                before.stamp == stamp and (before.settled or before.key <= offered)
            ):
                continue
            before.stamp, before.key, before.head_s = stamp, offered, head_s + sooner_s
            before.clear_s = label.clear_s + label.link_s + turn.time_s + sooner_s
            before.end, before.settled = 1.0, False
            before.branch = turn.arc if head_s < deadline.branch_s else label.branch
            before.is_local = label.is_local or is_spared
            before.is_early = label.is_early or sooner_s > 0
            assert size < len(work.heap) - PADDING
            size = push(work.heap, size, offered, turn.arc)
    return count


@inlined
def _drive_back(
    graph: Graph, timeline: Timeline, deadline: Deadline, labels: Records, state: int, arc: int
) -> tuple[float, float]:
    """Label a state's tail. Return its key, and the undelayed share of its time."""
    label, rule = labels[state], graph.arcs[arc].rule
    while True:
        leave = deadline.arrive_s - label.head_s
        label.link_s, taken_s = _ending_at(graph, timeline, deadline, arc, label.end, leave)
        label.tail_s = label.head_s + taken_s
        clear_s = label.clear_s + label.link_s
        pace = clear_s / label.tail_s if label.tail_s > 0 else 1.0
        # Of a link that is cut, only the part within the limit need be open.
        first_s = min(label.tail_s, max(deadline.limit_s, label.head_s))
        sooner_s = _sooner_s(timeline, deadline, rule, first_s, label.head_s, pace)
        if sooner_s == 0:
            return (label.tail_s if deadline.pessimistic else clear_s), pace
        if sooner_s == np.inf:
            return np.inf, pace
        label.key, label.head_s = label.key + sooner_s, label.head_s + sooner_s
        label.clear_s, label.is_early = label.clear_s + sooner_s, True


@kernel
def shares_in_time(
    graph: Graph,
    timeline: Timeline,
    deadline: Deadline,
    arcs: Indices,
    enter_s: Floats,
    leave_s: Floats,
    shares: Floats,
) -> None:
    """Lower each share of a link to what can be driven between two times on the timeline."""
    for index in range(len(arcs)):
        short, long, time = 0.0, shares[index], enter_s[index]
        for _ in range(_HALVINGS):
            trial = (short + long) / 2
            taken_s = _allowed(graph, timeline, deadline, arcs[index], trial, time)[1]
            short, long = (trial, long) if time + taken_s <= leave_s[index] else (short, trial)
        shares[index] = short
