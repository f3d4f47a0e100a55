"""What the two searches from an origin share: how they begin, and how they take the next state."""

import numpy as np

from geo_hyperstar.solver.compiler.intrinsics import prefetch, prefetch_to_write
from geo_hyperstar.solver.graph import LEAST_TURN_SHIFT, NONE, Graph, Records, Timeline
from geo_hyperstar.solver.heap import push
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.link_times import drive, setting_off_s
from geo_hyperstar.solver.potentials import LANDMARKS, Potential, lower_bound
from geo_hyperstar.solver.queue import (
    Queue,
    dequeue,
    in_order,
    is_due,
    new_queue,
    next_batch,
    open_next,
)
from geo_hyperstar.solver.workspace import (
    AT_DESTINATION,
    AT_ORIGIN,
    MERGE_COUNT,
    SELECTED,
    SELECTED_COUNT,
    STAMP,
    Workspace,
    arc_of,
    start_of,
    touch,
)

_EXITS = 4


@inlined
def begin(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    work: Workspace,
    origin: Records,
    destination: Records,
    pessimistic: bool,
) -> Queue:
    """Mark the trip's ends, and queue the pieces that leave the origin."""
    assert max(len(origin), len(destination)) < len(work.arrivals)
    work.counters[STAMP] += 1
    work.counters[MERGE_COUNT] = work.counters[SELECTED_COUNT] = 0
    for ends, status in ((origin, AT_ORIGIN), (destination, AT_DESTINATION)):
        for end in ends:
            for arc in range(graph.first_arc[end.link], graph.first_arc[end.link + 1]):
                touch(work, arc)
                work.labels[arc].status |= status
    size = 0
    for state in range(len(graph.link), len(graph.link) + len(origin)):
        touch(work, state)
        arc, label = arc_of(graph, origin, state), work.labels[state]
        fraction = 1 - start_of(graph, origin, state)
        label.enter, label.earliest = setting_off_s(timeline, pessimistic), timeline.start_s
        label.leave, label.delay = drive(
            graph, timeline, arc, fraction, label.enter, label.earliest, pessimistic
        )
        if label.leave < np.inf:
            key = label.leave + potential.steers * lower_bound(potential, graph.arcs[arc].head)
            size = push(work.heap, size, key, state)
    return new_queue(work.buckets, size)


@inlined
def select(
    graph: Graph, potential: Potential, work: Workspace, queue: Queue, last_key: float
) -> tuple[int, float, Queue]:
    """Select the next state, or NONE if every key is over `last_key`. Also return h at its head."""
    while True:
        while not is_due(work.heap, queue):
            if not (queue.size or queue.waiting):
                return NONE, 0.0, queue
            queue = open_next(work.buckets, work.heap, queue)
            _fetch_batch(graph, potential, work, queue)
        if last_key < queue.second + 1:
            queue = in_order(work.buckets, work.heap, queue)
        key, state, queue = dequeue(work.buckets, work.heap, queue)
        if key > last_key:
            return NONE, 0.0, queue
        label = work.labels[state]
        if not label.status & SELECTED and label.leave < np.inf:
            label.status |= SELECTED
            work.order[work.counters[SELECTED_COUNT]] = state
            work.counters[SELECTED_COUNT] += 1
            return state, key - label.leave, queue


@inlined
def final_by(graph: Graph, arc: int, enter: float, bound_s: float) -> float:
    """Return the greatest key of an entry that could change a label. `bound_s` is h at its tail."""
    return float(enter - (graph.arcs[arc].flags >> LEAST_TURN_SHIFT) + bound_s)


@inlined
def _fetch_batch(graph: Graph, potential: Potential, work: Workspace, queue: Queue) -> None:
    """Load what selecting a batch will read. Otherwise a search mostly waits for memory.

    Only arcs are ever in a batch. Turns past an arc's last belong to its neighbours, which are
    needed soon as well.
    """
    arcs, waiters = graph.arcs, work.buckets.waiters
    first, end = next_batch(work.buckets, queue)
    for index in range(first, end):
        arc = waiters[index].item
        prefetch_to_write(work.labels, arc)
        prefetch(graph.turns, arcs[arc].first_turn)
        prefetch(graph.turns, arcs[arc].first_turn + _EXITS - 1)
    for index in range(queue.first, queue.end):
        for number in range(_EXITS):
            onto = _exit(graph, waiters[index].item, number)
            prefetch_to_write(work.labels, onto)
            prefetch(arcs, onto)
    if len(potential.landmarks):
        for index in range(queue.first, queue.end):
            for number in range(_EXITS):
                head = arcs[_exit(graph, waiters[index].item, number)].head
                prefetch(potential.landmarks, 2 * LANDMARKS * head)


@inlined
def _exit(graph: Graph, arc: int, number: int) -> int:
    return int(graph.turns[min(graph.arcs[arc].first_turn + number, len(graph.turns) - 1)].arc)
