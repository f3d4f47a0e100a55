"""The search back from the destination: the best way on from each state near the best route."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Indices
from geo_hyperstar.solver.backwards import Entries, driven, lay_pieces, new_pieces, state_on
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.compiler.intrinsics import prefetch, prefetch_to_write
from geo_hyperstar.solver.graph import NONE, SPAN, Graph, Records, Timeline, aligned_zeros
from geo_hyperstar.solver.heap import push
from geo_hyperstar.solver.jit import inlined, kernel
from geo_hyperstar.solver.link_times import TIE_S, binding_ban, is_barred
from geo_hyperstar.solver.queue import (
    Queue,
    dequeue,
    enqueue,
    in_order,
    is_due,
    new_queue,
    open_next,
)
from geo_hyperstar.solver.workspace import STAMP, Workspace, home_zone

# `extra_s` is what the best route through a state takes over the best of all.
ONWARD = np.dtype(
    [("stamp", "i8"), ("extra_s", "f8"), ("next", "i4"), ("settled", "?")], align=True
)
ORIGIN, DESTINATION = 0, 1  # the first two vertices of a trip's chosen roads
_ENTRIES = 3  # few arcs have more
_CANDIDATE_SPANS = 1 << 16  # bounds the work; the slowest candidates are left out


@bundle
class Scratch(NamedTuple):
    """Memory for the search from the destination."""

    onward: Records  # ONWARD, by state
    vertex: Indices  # by node: its number among the chosen roads; NONE between uses
    chosen: Bools  # by link; all false between uses
    pieces: Records
    candidates: Records  # SPAN
    first_candidate: Indices
    start_s: Floats  # by candidate: when it is entered; NaN once its spans have their real times


def new_scratch(work: Workspace, node_count: int, link_count: int) -> Scratch:
    """Return the memory that corridors need beside a workspace."""
    return Scratch(
        aligned_zeros(len(work.labels), ONWARD),
        np.full(node_count, NONE, np.int32),
        np.zeros(link_count, bool),
        new_pieces(work),
        np.empty(_CANDIDATE_SPANS, SPAN),
        np.zeros(_CANDIDATE_SPANS + 1, np.int32),
        np.empty(_CANDIDATE_SPANS),
    )


@kernel
def grow_back(
    graph: Graph,
    entries: Entries,
    timeline: Timeline,
    work: Workspace,
    scratch: Scratch,
    origin: Records,
    destination: Records,
    limit_s: float,
) -> int:
    """After a fastest-route search, find the best way on from each state that it selected.

    Only routes up to `limit_s` slower count. Returns how many states `work.stack` then lists,
    by rising extra time.
    """
    best = lay_pieces(graph, timeline, work, scratch.pieces, origin, destination)
    if best == NONE:
        return 0
    stamp, home = work.counters[STAMP], home_zone(graph, origin)
    size = count = 0
    for end in range(len(destination)):
        state = len(graph.link) + len(origin) + end
        extra_s, onward = work.labels[state].leave - work.labels[best].leave, scratch.onward[state]
        if extra_s <= limit_s:
            onward.stamp, onward.extra_s, onward.next, onward.settled = stamp, extra_s, NONE, False
            size = push(work.heap, size, extra_s, state)
    queue, following = new_queue(work.buckets, size), NONE
    while True:
        state, following = following, NONE
        if state == NONE:
            while not is_due(work.heap, queue):
                if not (queue.size or queue.waiting):
                    return count
                queue = open_next(work.buckets, work.heap, queue)
                _fetch_batch(entries, work, scratch, queue)
                queue = in_order(work.buckets, work.heap, queue)  # no label is final in advance
            _, state, queue = dequeue(work.buckets, work.heap, queue)
        onward, label = scratch.onward[state], work.labels[state]
        if onward.settled:
            continue
        onward.settled = True
        work.stack[count] = state
        count += 1
        if label.entry == NONE:
            continue
        _fetch_state(entries, work, scratch, max(work.labels[label.entry].entry, 0))
        _fetch_entries(entries, work, scratch, label.entry)
        arc = driven(graph, scratch.pieces, state)[0]
        for index in range(entries.first[arc], entries.first[arc + 1]):
            turn = entries.turns[index]
            before = state_on(graph, work, origin, turn.arc)
            if before == NONE:
                continue
            leave = work.labels[before].leave
            extra_s = onward.extra_s + max(0.0, leave + turn.time_s - label.enter)
            ban = binding_ban(graph, turn.ban, turn.arc, home)
            if extra_s > limit_s or is_barred(timeline, ban, leave, leave):
                continue
            known = scratch.onward[before]
            if known.stamp != stamp or (extra_s < known.extra_s - TIE_S and not known.settled):
                known.stamp, known.extra_s, known.next, known.settled = stamp, extra_s, state, False
                if before == label.entry:  # the forward tree's own turn loses nothing
                    following = before
                else:
                    queue = enqueue(work.buckets, work.heap, queue, extra_s, before, -np.inf)


@inlined
def _fetch_state(entries: Entries, work: Workspace, scratch: Scratch, state: int) -> None:
    prefetch_to_write(scratch.onward, state)
    prefetch(work.labels, state)
    prefetch(entries.turns, entries.first[min(state, len(entries.first) - 1)])


@inlined
def _fetch_entries(entries: Entries, work: Workspace, scratch: Scratch, state: int) -> None:
    first = entries.first[min(state, len(entries.first) - 1)]
    for turn in range(_ENTRIES if len(entries.turns) else 0):
        before = entries.turns[min(first + turn, len(entries.turns) - 1)].arc
        prefetch_to_write(scratch.onward, before)
        prefetch(work.labels, before)


@inlined
def _fetch_batch(entries: Entries, work: Workspace, scratch: Scratch, queue: Queue) -> None:
    """Load what settling a batch will read."""
    batch = work.buckets.waiters
    for index in range(queue.first, queue.end):
        _fetch_state(entries, work, scratch, batch[index].item)
    for index in range(queue.first, queue.end):
        _fetch_entries(entries, work, scratch, batch[index].item)
