"""Potentials: lower bounds on the undelayed time to the destination (the paper's h).

They bound c only, never d, because a barely attractive link adds no delay.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.compiler.intrinsics import empty
from geo_hyperstar.solver.graph import aligned_zeros
from geo_hyperstar.solver.heap import ENTRY, PADDING, pop, push
from geo_hyperstar.solver.hierarchy import UNREACHED, Hierarchy, ticks_left
from geo_hyperstar.solver.jit import compiled, inlined

LANDMARKS = 8  # a node's row then fills one cache line; more guide better, but search no faster
TICKS_PER_S = 100  # whole ticks, so that rounding cannot break the triangle inequality
# Keys then rise strictly along a link, so rounding cannot reorder a link and its entries.
_MARGIN = 1 - 1e-6


@bundle
class Potential(NamedTuple):
    """The potential for one destination. With a `scale` of 0 it is no potential."""

    scale: float  # seconds per tick, or per metre with neither a hierarchy nor landmarks
    hierarchy: Hierarchy
    landmarks: NDArray[np.int32]  # [node]: ticks to each landmark, then minus ticks from each
    goal_ticks: Indices  # what `landmarks` holds for the destination
    position: Floats  # [node]: x, y, z in metres
    goal_position: Floats
    # If not, `search_fastest` goes in order of time, and h only keeps it within its limit.
    steers: bool = True


@inlined
def _straight_m(position: Floats, node: int, other: Floats) -> float:
    """Return the chord, which is never longer than the great circle."""
    x, y, z = position[node, 0], position[node, 1], position[node, 2]
    return float(np.sqrt((x - other[0]) ** 2 + (y - other[1]) ** 2 + (z - other[2]) ** 2))


@inlined
def lower_bound(potential: Potential, node: int) -> float:
    """Return h for a node."""
    if potential.scale == 0:
        return 0.0
    if len(potential.hierarchy.first):
        return ticks_left(potential.hierarchy, node) * potential.scale * _MARGIN
    if not len(potential.landmarks):
        return (
            _straight_m(potential.position, node, potential.goal_position)
            * potential.scale
            * _MARGIN
        )
    ticks = np.int32(0)
    for column in range(2 * LANDMARKS):
        ticks = max(
            ticks, np.int32(potential.landmarks[node, column] - potential.goal_ticks[column])
        )
    return float(ticks) * potential.scale * _MARGIN


def to_ticks(seconds: Floats) -> Indices:
    """Round times down to ticks."""
    return np.minimum(seconds * TICKS_PER_S, UNREACHED).astype(np.int32)


def landmark_table(
    tail: Indices, head: Indices, least_s: Floats, node_count: int, start: int
) -> NDArray[np.int32]:
    """Return `Potential.landmarks` for links that never take less than `least_s`.

    Each landmark is the node furthest from the earlier ones, in the strong component of `start`.
    """
    ticks = to_ticks(least_s)
    forward = _adjacency(tail, head, ticks, node_count)
    backward = _adjacency(head, tail, ticks, node_count)
    table = aligned_zeros(node_count * 2 * LANDMARKS, np.int32).reshape(node_count, -1)
    apart = _distances(*forward, start) + _distances(*backward, start)
    apart[apart >= UNREACHED] = -1
    for column in range(LANDMARKS):
        landmark = int(apart.argmax())
        towards, away = _distances(*backward, landmark), _distances(*forward, landmark)
        table[:, column], table[:, LANDMARKS + column] = towards, -away
        apart = np.minimum(apart, towards + away)
    return table


def _adjacency(
    tail: Indices, head: Indices, ticks: Indices, node_count: int
) -> tuple[Indices, Indices, Indices]:
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(node_count + 1)).astype(np.int32)
    return first, head[order], ticks[order]


@compiled
def _distances(first: Indices, head: Indices, ticks: Indices, source: int) -> Indices:
    distance: Indices = empty(len(first) - 1, np.int32)
    for node in range(len(distance)):
        distance[node] = UNREACHED
    distance[source] = 0
    heap = empty(len(head) + PADDING, ENTRY)
    size = push(heap, 0, 0.0, source)
    while size:
        reached, node = heap[0].key, heap[0].item
        size = pop(heap, size)
        if reached > distance[node]:
            continue
        for link in range(first[node], first[node + 1]):
            if reached + ticks[link] < distance[head[link]]:
                distance[head[link]] = reached + ticks[link]
                size = push(heap, size, reached + ticks[link], head[link])
    return distance
