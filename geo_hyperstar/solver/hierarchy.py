"""Exact least times to a destination, worked out as a search asks for them.

This is a customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016), read as a
potential (Strasser and Zeitz, 2021). Nodes are ranked, and shortcuts join all the higher
neighbours of each, so that some least-time way between any two nodes only rises and then falls.
A node's lowest higher neighbour is its *parent*, and the others are among its ancestors.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Ids, Indices
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.graph import NONE, Records
from geo_hyperstar.solver.jit import callee, inlined, kernel

UNREACHED = 2**29  # ticks; the sum of two still fits in 32 bits
RISE = np.dtype([("low", "i4"), ("high", "i4"), ("ticks", "i4")])
_SWEEP_AFTER = 30  # once one node in so many is known, it is quicker to work out all the rest


class Shortcuts(NamedTuple):
    """The node of rank k is joined to the rising ranks `higher[first[k]:first[k + 1]]`."""

    rank: Indices  # by node
    first: Indices
    higher: Indices


@bundle
class Hierarchy(NamedTuple):
    """The shortcuts with their times, and the memory for one destination."""

    first: Indices  # by node: its shortcuts up are `rises[first:end]`
    end: Indices
    rises: Records  # RISE, by the rank of `low`
    fall_ticks: Indices  # of each shortcut the other way
    left_ticks: Indices  # by node: the time to the destination, or NONE while it is not known
    stack: Indices
    known: Indices  # one count, of the nodes


NO_HIERARCHY = Hierarchy(
    *(np.empty(0, RISE if name == "rises" else "i4") for name in Hierarchy._fields)
)


def shortcuts_of(tail: Indices, head: Indices, node_count: int, most: float) -> Shortcuts | None:
    """Return the shortcuts for some links, whatever their times; None if there are over `most`."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spilu

    # Shortcuts are the fill-in of Gaussian elimination, for which SuperLU finds a good order.
    nodes = np.arange(node_count, dtype=np.int32)
    cells = np.concatenate([tail, head, nodes]), np.concatenate([head, tail, nodes])
    values = np.append(np.ones(2 * len(tail)), np.full(node_count, 4.0 * len(tail) + 1))
    options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    ranking = spilu(csc_array((values, cells)), drop_tol=1.0, fill_factor=1, **options)
    rank = np.array(ranking.perm_c, np.int32)

    low, high = np.sort([rank[tail], rank[head]], axis=0)
    order = high.argsort()
    low, high = low[order], high[order]
    first, nothing = np.zeros(node_count + 1, np.int32), np.empty(0, np.int32)
    _eliminate(low, high, np.full((2, node_count), NONE), first[1:], nothing)
    if first.sum(dtype=np.int64) > most:
        return None
    first = first.cumsum(dtype=np.int32)
    higher = np.empty(first[-1], np.int32)
    _eliminate(low, high, np.full((2, node_count), NONE), first[:-1].copy(), higher)
    return Shortcuts(rank, first, higher)


@kernel
def _eliminate(low: Indices, high: Indices, memory: Ids, end: Indices, higher: Indices) -> None:
    """Join each link's high end to its low end's ancestors. With no `higher`, only count."""
    parent, latest = memory[0], memory[1]
    for link in range(len(low)):
        node = low[link]
        while node != high[link] and latest[node] != high[link]:
            if len(higher):
                higher[end[node]] = high[link]
            end[node] += 1
            latest[node] = high[link]
            if parent[node] == NONE:
                parent[node] = high[link]
            node = parent[node]


def timed_hierarchy(
    shortcuts: Shortcuts, tail: Indices, head: Indices, ticks: Indices
) -> Hierarchy:
    """Return the hierarchy for links that take `ticks`."""
    rank, first, higher = shortcuts
    counts, start, end = np.diff(first), rank[tail].astype(np.int64), rank[head].astype(np.int64)
    keys = np.repeat(np.arange(len(rank)) * len(rank), counts) + higher
    own = keys.searchsorted(np.minimum(start, end) * len(rank) + np.maximum(start, end))
    up, down = np.full((2, len(higher)), UNREACHED, np.int32)
    for times, links in ((up, start < end), (down, start > end)):
        np.minimum.at(times, own[links], ticks[links])
    _time_shortcuts(first, higher, up, down)

    node, rises = rank.argsort(), np.empty(len(higher), RISE)
    rises["low"], rises["high"], rises["ticks"] = node.repeat(counts), node[higher], up
    return NO_HIERARCHY._replace(
        first=first[rank], end=first[rank + 1], rises=rises, fall_ticks=down
    )


@kernel
def _time_shortcuts(first: Indices, higher: Indices, up: Indices, down: Indices) -> None:
    """Give the shortcut between two neighbours of a node the way through it, if that is quicker."""
    for node in range(len(first) - 1):
        for one in range(first[node], first[node + 1]):
            across = first[higher[one]]
            for other in range(one + 1, first[node + 1]):
                while higher[across] != higher[other]:
                    across += 1
                up[across] = min(up[across], down[one] + up[other])
                down[across] = min(down[across], down[other] + up[one])


def aimed(hierarchy: Hierarchy, nodes: Indices, ticks: Indices) -> Hierarchy:
    """Return a hierarchy for the destination that lies `ticks` beyond some nodes."""
    left = np.full(len(hierarchy.first), NONE, np.int32)
    aim = Hierarchy(*hierarchy[:4], left, np.empty_like(left), np.zeros(1, np.int32))
    _time_ancestors(aim, nodes, ticks)
    return aim


@kernel
def _time_ancestors(hierarchy: Hierarchy, nodes: Indices, ticks: Indices) -> None:
    """Work out the time left from all the nodes whose way to the destination may only fall."""
    left, stack, count = hierarchy.left_ticks, hierarchy.stack, 0
    for index in range(len(nodes)):
        end = _stack_unknown(hierarchy, nodes[index], count)
        for step in range((end - count + 1) // 2):  # so that parents come before their children
            stack[count + step], stack[end - 1 - step] = stack[end - 1 - step], stack[count + step]
            left[stack[count + step]] = left[stack[end - 1 - step]] = UNREACHED
        left[nodes[index]], count = min(left[nodes[index]], ticks[index]), end
    for index in range(count - 1, -1, -1):
        node = stack[index]
        for shortcut in range(hierarchy.first[node], hierarchy.end[node]):
            above = hierarchy.rises[shortcut].high
            left[above] = min(left[above], hierarchy.fall_ticks[shortcut] + left[node])
    for index in range(count):
        _try_rising(hierarchy, stack[index], left[stack[index]])


@inlined
def ticks_left(hierarchy: Hierarchy, node: int) -> int:
    """Return the least time from a node to the destination."""
    if hierarchy.left_ticks[node] == NONE:
        _work_out(hierarchy, node)
    return int(hierarchy.left_ticks[node])


@callee
def _work_out(hierarchy: Hierarchy, node: int) -> None:
    left = hierarchy.left_ticks
    if _SWEEP_AFTER * hierarchy.known[0] <= len(left):
        count = _stack_unknown(hierarchy, node, 0)
        hierarchy.known[0] += count
        for index in range(count - 1, -1, -1):
            _try_rising(hierarchy, hierarchy.stack[index], UNREACHED)
        return
    for index in range(len(left)):
        left[index] += (UNREACHED - NONE) * (left[index] == NONE)
    for index in range(len(hierarchy.rises) - 1, -1, -1):
        rise = hierarchy.rises[index]
        left[rise.low] = min(left[rise.low], rise.ticks + left[rise.high])


@inlined
def _stack_unknown(hierarchy: Hierarchy, node: int, size: int) -> int:
    """Stack a node and its ancestors, as far as their times are not known. Return the size."""
    while hierarchy.left_ticks[node] == NONE:
        hierarchy.stack[size] = node
        size += 1
        if hierarchy.first[node] == hierarchy.end[node]:
            break
        node = hierarchy.rises[hierarchy.first[node]].high
    return size


@inlined
def _try_rising(hierarchy: Hierarchy, node: int, ticks: int) -> None:
    """Give a node the least of `ticks` and the times by way of its higher neighbours."""
    left, rises = hierarchy.left_ticks, hierarchy.rises
    for shortcut in range(hierarchy.first[node], hierarchy.end[node]):
        ticks = min(ticks, rises[shortcut].ticks + left[rises[shortcut].high])
    left[node] = ticks
