"""A four-way min-heap in a fixed array. Callers keep its size, and skip stale entries."""

import numpy as np

from geo_hyperstar.solver.graph import Records
from geo_hyperstar.solver.jit import inlined

ENTRY = np.dtype([("key", "f8"), ("item", "i8")], align=True)
PADDING = 8  # `pop` reads a little past the last entry


@inlined
def push(heap: Records, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 2
        if heap[parent].key <= key:
            break
        heap[hole].key, heap[hole].item = heap[parent].key, heap[parent].item
        hole = parent
    heap[hole].key, heap[hole].item = key, item
    return size + 1


@inlined
def pop(heap: Records, size: int) -> int:
    """Remove `heap[0]`, and return the new size."""
    size -= 1
    key, item = heap[size].key, heap[size].item
    # Infinite keys past the end let the least of four children be found without branching.
    for spare in range(4):
        heap[size + spare].key = np.inf
    hole, first = 0, 1
    while first < size:
        left = first + (heap[first + 1].key < heap[first].key)
        right = first + 2 + (heap[first + 3].key < heap[first + 2].key)
        child = left + (right - left) * (heap[right].key < heap[left].key)
        if heap[child].key >= key:
            break
        heap[hole].key, heap[hole].item = heap[child].key, heap[child].item
        hole, first = child, 4 * child + 1
    heap[hole].key, heap[hole].item = key, item
    return size
