"""A priority queue that hands out its items in batches, so that their memory can be fetched ahead.

Items wait unsorted in a ring of buckets, one for each second of key. A bucket is sorted when its
turn comes. A heap takes what the ring cannot, and the order stays exact.
"""

import math
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.graph import Records, aligned_zeros
from geo_hyperstar.solver.heap import ENTRY, pop, push
from geo_hyperstar.solver.intrinsics import unsigned
from geo_hyperstar.solver.jit import inlined

_RING = 512
_SHORT = 16  # so few items are quicker in the heap alone


class Buckets(NamedTuple):
    """The memory."""

    counts: Indices  # by bucket
    waiters: Records  # ENTRY; bucket k starts at k * len(batch)
    batch: Records  # ENTRY: the open bucket, in order
    bins: Indices  # for sorting it


class Queue(NamedTuple):
    """The counts, which each operation returns anew."""

    size: int  # of the heap
    waiting: int  # in the ring
    second: int  # of the open bucket
    taken: int  # from the batch
    count: int  # in the batch


def new_buckets(state_count: int) -> Buckets:
    """Return buckets for searches of a road network, whose front grows as the root of its size."""
    width = 8 * (math.isqrt(state_count) // 8) + 4  # an odd number of cache lines
    return Buckets(
        np.zeros(_RING, np.int32),
        aligned_zeros(_RING * width, ENTRY),
        np.zeros(width, ENTRY),
        np.zeros(width + 1, np.int32),
    )


@inlined
def new_queue(buckets: Buckets, size: int) -> Queue:
    """Empty the buckets, and return a queue of the `size` items that are in the heap."""
    for bucket in range(len(buckets.counts)):
        buckets.counts[bucket] = 0
    return Queue(size, 0, -1, 0, 0)


@inlined
def enqueue(buckets: Buckets, heap: Records, queue: Queue, key: float, item: int) -> Queue:
    """Add an item."""
    size, waiting, second, taken, count = queue
    if size + waiting > _SHORT and second + 1 <= key < second + _RING:
        bucket = int(key) & _RING - 1
        held = buckets.counts[bucket]
        if held < len(buckets.batch):
            waiter = buckets.waiters[unsigned(bucket * len(buckets.batch) + held)]
            waiter.key, waiter.item, buckets.counts[bucket] = key, item, held + 1
            return Queue(size, waiting + 1, second, taken, count)
    return Queue(push(heap, size, key, item), waiting, second, taken, count)


@inlined
def is_due(heap: Records, queue: Queue) -> bool:
    """Tell whether an item is left in the open bucket's second."""
    return bool(queue.taken < queue.count or (queue.size > 0 and heap[0].key < queue.second + 1))


@inlined
def dequeue(buckets: Buckets, heap: Records, queue: Queue) -> tuple[float, int, Queue]:
    """Remove the least item, if one `is_due`, and return its key and the item."""
    size, waiting, second, taken, count = queue
    if taken == count or (size > 0 and heap[0].key < buckets.batch[unsigned(taken)].key):
        key, item = heap[0].key, unsigned(heap[0].item)
        return key, item, Queue(pop(heap, size), waiting, second, taken, count)
    first = buckets.batch[unsigned(taken)]
    return first.key, unsigned(first.item), Queue(size, waiting, second, taken + 1, count)


@inlined
def open_next(buckets: Buckets, heap: Records, queue: Queue) -> Queue:
    """Make a batch of the next second, when nothing `is_due` but the queue is not empty."""
    if not queue.waiting:
        return Queue(queue.size, 0, int(heap[0].key), 0, 0)
    second = queue.second + 1
    bucket = second & _RING - 1
    count, first = np.int64(buckets.counts[bucket]), bucket * len(buckets.batch)
    buckets.counts[bucket] = 0
    _sort(buckets, first, count, second)
    return Queue(queue.size, queue.waiting - count, second, 0, count)


@inlined
def _sort(buckets: Buckets, first: int, count: int, second: int) -> None:
    """Deal a bucket into as many bins as it has items, which leaves few of them out of order."""
    _, waiters, batch, bins = buckets
    for index in range(count + 1):
        bins[index] = 0
    for index in range(unsigned(first), first + count):
        bins[unsigned(int((waiters[index].key - second) * (count - 1)) + 1)] += 1
    for index in range(count):
        bins[index + 1] += bins[index]
    for index in range(unsigned(first), first + count):
        own = unsigned(int((waiters[index].key - second) * (count - 1)))
        batch[unsigned(bins[own])] = waiters[index]
        bins[own] += 1
    for index in range(1, count):
        key, item, hole = batch[index].key, batch[index].item, index
        while hole and batch[unsigned(hole - 1)].key > key:
            batch[unsigned(hole)] = batch[unsigned(hole - 1)]
            hole -= 1
        batch[unsigned(hole)].key, batch[unsigned(hole)].item = key, item
