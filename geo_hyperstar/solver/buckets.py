"""A waiting room for the heap, which then holds only the next few items and stays cheap.

Items wait unsorted in a ring of buckets, each a short span of keys. The order stays exact.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Ids, Indices
from geo_hyperstar.solver.compiled import inlined
from geo_hyperstar.solver.graph import NONE, Records
from geo_hyperstar.solver.heap import push
from geo_hyperstar.solver.machine import trailing_zeros

_WAITER = np.dtype([("key", "f8"), ("item", "i4"), ("next", "i4")], align=True)
_PER_SECOND = 64
_RING = 1 << 16  # buckets; a key beyond them goes straight to the heap


class Buckets(NamedTuple):
    """The memory. Every bucket is empty between searches."""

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


def new_buckets(capacity: int) -> Buckets:
    """Return buckets for up to `capacity` items."""
    occupied = np.zeros(_RING // 64, np.int64)
    return Buckets(occupied, np.empty(_RING, np.int32), np.empty(capacity, _WAITER))


@inlined
def enqueue(buckets: Buckets, heap: Records, queue: Queue, key: float, item: int) -> Queue:
    """Add an item."""
    size, waiting, bucket, free, unused = queue
    if not bucket + 1 <= key * _PER_SECOND < bucket + _RING:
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
def bring_up(buckets: Buckets, heap: Records, queue: Queue) -> Queue:
    """Empty buckets into the heap until `heap[0]` is the least of all items, if there are any."""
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
    if size and not waiting:
        bucket = max(bucket, int(heap[0].key * _PER_SECOND))
    return Queue(size, waiting, bucket, free, unused)
