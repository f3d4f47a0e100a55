"""What a detour must be like on the ground: legal, simple, and a road of its own."""

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.corridors.corridor_graph import turn_rule
from geo_hyperstar.solver.graph import NONE, Graph, Records
from geo_hyperstar.solver.jit import inlined

_APART_M = 60.0  # a road that stays this close to a chosen one is a copy of it


@inlined
def joins_freely(graph: Graph, chosen: Records, detour: Records, home: int) -> bool:
    """Tell whether every turn on to the detour, and off it, is legal.

    Any path through the drawn links is then one that a car may drive.
    """
    first, last = detour[0], detour[len(detour) - 1]
    free = True
    for span in chosen:
        if span.head == first.tail:
            free &= turn_rule(graph, span.arc, first.arc, home) != NONE
        if span.tail == last.head:
            free &= turn_rule(graph, last.arc, span.arc, home) != NONE
        if span.tail == first.tail and graph.link[span.arc] == graph.link[first.arc]:
            free = False
    return free


@inlined
def crosses_itself(detour: Records) -> bool:
    """Tell whether a banned turn sends a candidate round a block, or into a dead end and back."""
    crosses = False
    for index in range(1, len(detour)):
        for earlier in detour[:index]:
            crosses |= earlier.head == detour[index].head
    return crosses


@inlined
def runs_alongside(graph: Graph, position: Floats, chosen: Records, detour: Records) -> bool:
    """Tell whether most of a detour's inner nodes lie next to a chosen road."""
    inner = len(detour) - 1
    stride = inner // 12 + 1
    sampled = close = 0
    for index in range(stride // 2, inner, stride):
        node = graph.arcs[detour[index].arc].head
        sampled += 1
        for span in chosen:
            if span.tail < 2:
                continue
            # A vertex is numbered after the span that first reached it.
            start, end = graph.arcs[chosen[span.tail - 2].arc].head, graph.arcs[span.arc].head
            if _squared_distance(position, node, start, end) < _APART_M**2:
                close += 1
                break
    return 4 * close > 3 * sampled


@inlined
def _squared_distance(position: Floats, node: int, start: int, end: int) -> float:
    """Return the squared distance from a node to the straight line between two others."""
    length = along = away = 0.0
    for axis in range(3):
        line = position[end, axis] - position[start, axis]
        offset = position[node, axis] - position[start, axis]
        length, along, away = length + line * line, along + line * offset, away + offset * offset
    fraction = min(max(along / length, 0.0), 1.0) if length > 0 else 0.0
    return away - 2 * fraction * along + fraction * fraction * length
