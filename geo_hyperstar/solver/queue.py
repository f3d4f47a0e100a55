"""A waiting room for the heap, which then holds only the next few items and stays cheap.

Items wait unsorted in a ring of buckets, each a short span of keys. The order stays exact.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Ids, Indices
from geo_hyperstar.solver.graph import NONE, Records
from geo_hyperstar.solver.heap import pop, push
from geo_hyperstar.solver.intrinsics import trailing_zeros, unsigned
from geo_hyperstar.solver.jit import compiled, inlined

_WAITER = np.dtype([("key", "f8"), ("item", "i4"), ("next", "i4")], align=True)
_PER_SECOND = 64
_RING = 1 << 16  # buckets; a key beyond them goes straight to the heap


class Buckets(NamedTuple):
    """The memory."""

    occupied: Ids  # a bit for each bucket
    first: Indices  # by occupied bucket, into `waiters`
    waiters: Records


class Queue(NamedTuple):
    """The counts, which each operation returns anew."""

    size: int  # of the heap
    waiting: int
    bucket: int  # all that wait are in later ones
    free: int  # the first of a chain of waiters to use again
    unused: int  # the first waiter that has never been used


@compiled
def new_buckets(capacity: int) -> Buckets:
    """Return buckets for up to `capacity` items. With none, every item goes to the heap."""
    ring = _RING if capacity else 0
    occupied = np.empty(ring // 64, np.int64)
    return Buckets(occupied, np.empty(ring, np.int32), np.empty(capacity, _WAITER))


@inlined
def new_queue(buckets: Buckets, size: int) -> Queue:
    """Empty the buckets, and return a queue of the `size` items that are in the heap."""
    for word in range(len(buckets.occupied)):
        buckets.occupied[word] = 0
    return Queue(size, 0, 0, NONE, 0)


@inlined
def enqueue(buckets: Buckets, heap: Records, queue: Queue, key: float, item: int) -> Queue:
    """Add an item."""
    size, waiting, bucket, free, unused = queue
    if not bucket + 1 <= key * _PER_SECOND < bucket + len(buckets.first):
        return Queue(push(heap, size, key, item), waiting, bucket, free, unused)
    if free == NONE:
        index, unused = unused, unused + 1
    else:
        index, free = free, buckets.waiters[free].next
    place, waiter = int(key * _PER_SECOND) % _RING, buckets.waiters[index]
    is_occupied = buckets.occupied[place >> 6] >> (place & 63) & 1
    waiter.key, waiter.item = key, item
    waiter.next = buckets.first[place] if is_occupied else NONE
    buckets.first[place] = index
    buckets.occupied[place >> 6] |= 1 << (place & 63)
    return Queue(size, waiting + 1, bucket, free, unused)


@inlined
def dequeue(buckets: Buckets, heap: Records, queue: Queue) -> tuple[float, int, Queue]:
    """Remove the least item from a queue that has one, and return its key and the item."""
    size, waiting, bucket, free, unused = queue
    while waiting and (size == 0 or heap[0].key * _PER_SECOND >= bucket + 1):
        bucket += 1
        later = buckets.occupied[bucket % _RING >> 6] >> (bucket & 63)
        while later == 0:
            bucket = (bucket | 63) + 1
            later = buckets.occupied[bucket % _RING >> 6]
        bucket += trailing_zeros(later)
        buckets.occupied[bucket % _RING >> 6] &= ~(1 << (bucket & 63))
        index = buckets.first[bucket % _RING]
        while index != NONE:
            waiter = buckets.waiters[index]
            size, waiting = push(heap, size, waiter.key, waiter.item), waiting - 1
            index, waiter.next, free = waiter.next, free, index
    if not waiting:
        bucket = max(bucket, int(heap[0].key * _PER_SECOND))
    key, item = heap[0].key, unsigned(heap[0].item)
    return key, item, Queue(pop(heap, size), waiting, bucket, free, unused)
