"""The search of `hyperstar.py` with no destination, which labels every arc.

The labels are the same. Its front is far wider than a trip's, so it queues through buckets and
fetches memory ahead, which more than halves its time.
"""

from typing import Any

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.buckets import Buckets, Queue, bring_up, enqueue
from geo_hyperstar.solver.compiled import inlined, kernel
from geo_hyperstar.solver.driving import binding_ban, drive_link, is_barred
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.heap import pop
from geo_hyperstar.solver.hyperstar import _begin, _enter
from geo_hyperstar.solver.machine import prefetch
from geo_hyperstar.solver.potentials import Guide
from geo_hyperstar.solver.workspace import (
    AT_ORIGIN,
    SELECTED,
    SELECTED_COUNT,
    Workspace,
    arc_of,
    home_zone,
    start_of,
)


@kernel
def label_all(
    graph: Graph,
    timeline: Timeline,
    unguided: Guide,
    work: Workspace,
    buckets: Buckets,
    first_exit: Indices,
    origin: Records,
    pessimistic: bool,
) -> None:
    """Label a road graph from the origin. `first_exit` is the first arc that leaves each node."""
    heap, labels, arcs = work.heap, work.labels, graph.arcs
    size = _begin(graph, timeline, unguided, work, origin, origin[:0], pessimistic)
    queue = Queue(size, 0, 0, NONE, 0)
    home = home_zone(graph, origin)
    has_timed_rules = pessimistic and timeline.live.shape[1] > 2
    selected = 0
    while queue.size or queue.waiting:
        size, waiting, bucket, free, unused = bring_up(buckets, heap, queue)
        state = _index(heap[0].item)
        queue = Queue(pop(heap, size), waiting, bucket, free, unused)
        label = labels[state]
        if label.status & SELECTED or label.leave == np.inf:
            continue
        label.status |= SELECTED
        work.order[selected] = state
        selected += 1

        arc, earliest = arc_of(graph, origin, state), label.leave
        if has_timed_rules:
            fraction, time = 1 - start_of(graph, origin, state), label.earliest
            earliest = drive_link(timeline, arcs, arc, fraction, time, time, False)[0]
        for turn in range(arcs[arc].first_turn, arcs[arc + 1].first_turn):
            onto = _index(graph.turns[_index(turn)].arc)
            ban = binding_ban(graph, graph.turns[turn].ban, arc, home)
            if is_barred(timeline, ban, earliest, label.leave + label.delay):
                continue
            if not _enter(graph, work, origin, state, onto, pessimistic):
                continue
            _fetch_exits(graph, work, first_exit, onto)
            after = labels[onto]
            after.earliest = min(after.earliest, earliest)
            after.leave, after.delay = drive_link(
                timeline, arcs, onto, 1.0, after.enter, after.earliest, pessimistic
            )
            if after.leave < np.inf and not after.status & AT_ORIGIN:
                queue = enqueue(buckets, heap, queue, after.leave, onto)
    work.counters[SELECTED_COUNT] = selected


@inlined
def _index(number: int) -> Any:
    """Show the compiler that an index is not negative, so that it need not count from the end."""
    return np.int64(np.uint32(number))


@inlined
def _fetch_exits(graph: Graph, work: Workspace, first_exit: Indices, arc: int) -> None:
    """Have in the cache what selecting an arc will read. Most nodes have three exits or fewer."""
    prefetch(graph.turns, graph.arcs[arc].first_turn)
    first = first_exit[_index(graph.arcs[arc].head)]
    for onto in range(first, first + 3):
        prefetch(graph.arcs, onto)
        prefetch(work.labels, onto)
