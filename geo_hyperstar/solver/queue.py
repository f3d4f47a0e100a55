"""A priority queue that hands out its items in batches, so that their memory can be fetched ahead.

Items wait unsorted in a ring of buckets, one for each second of key. A bucket is handed out in any
order, so it takes only items whose labels are final before its second starts. The others go to a
heap, and follow the batch of their second in order. Labels are thus those of an exact queue.
"""

import math
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.graph import Records, aligned_zeros
from geo_hyperstar.solver.heap import ENTRY, pop, push
from geo_hyperstar.solver.jit import inlined

_RING = 512
_SHORT = 16  # so few items are quicker in the heap alone
_ROUNDING_S = 1e-3


@bundle
class Buckets(NamedTuple):
    """The memory."""

    counts: Indices  # by bucket
    waiters: Records  # ENTRY; bucket k starts at k * width
    width: int


class Queue(NamedTuple):
    """The counts, which each operation returns anew."""

    size: int  # of the heap
    waiting: int  # in later buckets
    second: int  # of the open bucket
    first: int  # the rest of the batch is `waiters[first:end]`
    end: int


def new_buckets(state_count: int) -> Buckets:
    """Return buckets for searches of a road network, whose front grows as the root of its size."""
    width = 8 * (math.isqrt(state_count) // 8) + 4  # an odd number of cache lines
    return Buckets(np.zeros(_RING, np.int32), aligned_zeros(_RING * width, ENTRY), width)


@inlined
def new_queue(buckets: Buckets, size: int) -> Queue:
    """Empty the buckets, and return a queue of the `size` items that are in the heap."""
    for bucket in range(_RING):
        buckets.counts[bucket] = 0
    return Queue(size, 0, -1, 0, 0)


@inlined
def enqueue(
    buckets: Buckets, heap: Records, queue: Queue, key: float, item: int, final_by: float
) -> Queue:
    """Add an item whose label no item with a key over `final_by` can change."""
    size, waiting, second, first, end = queue
    own = int(key)
    bucket = own & _RING - 1
    held = buckets.counts[bucket]
    is_in_ring = (second < own) & (own < second + _RING) & (held < buckets.width)
    if is_in_ring & (final_by + _ROUNDING_S < own) & (size + waiting > _SHORT):
        waiter = buckets.waiters[bucket * buckets.width + held]
        waiter.key, waiter.item, buckets.counts[bucket] = key, item, held + 1
        return Queue(size, waiting + 1, second, first, end)
    return Queue(push(heap, size, key, item), waiting, second, first, end)


@inlined
def is_due(heap: Records, queue: Queue) -> bool:
    """Tell whether an item is left in the open bucket's second."""
    return bool(queue.first < queue.end or (queue.size > 0 and heap[0].key < queue.second + 1))


@inlined
def dequeue(buckets: Buckets, heap: Records, queue: Queue) -> tuple[float, int, Queue]:
    """Remove the next item, if one `is_due`, and return its key and the item."""
    size, waiting, second, first, end = queue
    if first == end:
        key, item = heap[0].key, heap[0].item
        return key, item, Queue(pop(heap, size), waiting, second, first, end)
    waiter = buckets.waiters[first]
    return waiter.key, waiter.item, Queue(size, waiting, second, first + 1, end)


@inlined
def open_next(buckets: Buckets, heap: Records, queue: Queue) -> Queue:
    """Make a batch of the next second, when nothing `is_due` but the queue is not empty."""
    if not queue.waiting:
        return Queue(queue.size, 0, int(heap[0].key), 0, 0)
    first, end = next_batch(buckets, queue)
    buckets.counts[queue.second + 1 & _RING - 1] = 0
    return Queue(queue.size, queue.waiting - (end - first), queue.second + 1, first, end)


@inlined
def next_batch(buckets: Buckets, queue: Queue) -> tuple[int, int]:
    """Return where the items of the next second lie so far."""
    bucket = queue.second + 1 & _RING - 1
    return bucket * buckets.width, bucket * buckets.width + buckets.counts[bucket]


@inlined
def in_order(buckets: Buckets, heap: Records, queue: Queue) -> Queue:
    """Move the rest of the batch to the heap."""
    size = queue.size
    for index in range(queue.first, queue.end):
        size = push(heap, size, buckets.waiters[index].key, buckets.waiters[index].item)
    return Queue(size, queue.waiting, queue.second, 0, 0)
