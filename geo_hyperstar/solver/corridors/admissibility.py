"""What a detour must be like on the ground: legal, simple, and a road of its own."""

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.corridors.corridor_graph import turn_rule
from geo_hyperstar.solver.corridors.ground import Ground, turns_back
from geo_hyperstar.solver.corridors.offers import FOR_GOOD, NOT_REFUSED, UNLESS_LENIENT
from geo_hyperstar.solver.graph import NONE, Graph, Records
from geo_hyperstar.solver.jit import allocating, inlined

_APART_M = 60.0  # a road that stays this close to a chosen one is a copy of it
_LEAST_M = 500.0  # anything shorter is a hop round a block
_RAMP_AND_BACK_M = 1500.0  # the least road between a slip road off and a slip road on
_RAT_RUN_M = 190.0  # of side streets far from the ends, in all the detours together
# Shares of the fastest route's length.
_LEAST_SHARE, _SHORT_TRIP_SHARE, _SIDE_STREET_COUNTRY, _MOST_ROAD = 0.03, 0.35, 0.25, 3.6
# Shares of a detour's own length.
_MOST_SIDE_SHARE, _LENIENT_SIDE_SHARE = 0.6, 0.3


@inlined
def least_detour_m(fastest_m: float) -> float:
    """Return the length below which a detour is only a hop."""
    return max(min(_LEAST_M, _SHORT_TRIP_SHARE * fastest_m), _LEAST_SHARE * fastest_m)


@inlined
def is_fit(
    offer: np.record,
    vertices: Records,
    fastest_m: float,
    road_m: float,
    rat_run_m: float,
    is_lenient: bool,
) -> bool:
    """Tell whether a detour is a road that a local would name, given the metres chosen so far."""
    if offer.refusal > (UNLESS_LENIENT if is_lenient else NOT_REFUSED):
        return False
    is_too_much = road_m > fastest_m and road_m + offer.length_m > _MOST_ROAD * fastest_m
    other_m = offer.length_m - offer.slip_m
    is_ramp = offer.slip_m > other_m or (offer.hops_off and other_m < _RAMP_AND_BACK_M)
    if is_too_much or is_ramp:
        return False
    # Where the fastest route has only side streets for long, there is nothing better.
    start, end = vertices[offer.tail], vertices[offer.head]
    bypassed_m = end.along_m - start.along_m
    if 2 * (end.side_m - start.side_m) > bypassed_m > _SIDE_STREET_COUNTRY * fastest_m:
        return True
    if offer.side_m > _MOST_SIDE_SHARE * offer.length_m:
        return False
    spare_m = max(
        _RAT_RUN_M - rat_run_m, _LENIENT_SIDE_SHARE * offer.length_m if is_lenient else 0.0
    )
    return bool(offer.rat_run_m <= spare_m)


@allocating
def refusal_of(
    graph: Graph,
    ground: Ground,
    position: Floats,
    offered: Records,
    spans: Records,
    home: int,
    is_lenient: bool,
) -> int:
    """Judge the spans on offer, which have been laid as the last of `spans`."""
    count = len(spans) - len(offered)
    if not _joins_freely(graph, spans[:count], spans[count:], home) or _crosses_itself(offered):
        return FOR_GOOD
    if turns_back(graph, ground, spans, count, is_lenient):
        return FOR_GOOD if is_lenient else UNLESS_LENIENT
    return (
        FOR_GOOD if _runs_alongside(graph, position, spans[:count], spans[count:]) else NOT_REFUSED
    )


@inlined
def _joins_freely(graph: Graph, chosen: Records, detour: Records, home: int) -> bool:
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
def _crosses_itself(detour: Records) -> bool:
    """Tell whether a banned turn sends a candidate round a block, or into a dead end and back."""
    crosses = False
    for index in range(1, len(detour)):
        for earlier in detour[:index]:
            crosses |= earlier.head == detour[index].head
    return crosses


@inlined
def _runs_alongside(graph: Graph, position: Floats, chosen: Records, detour: Records) -> bool:
    """Tell whether most of a detour's inner nodes lie next to a chosen road."""
    inner = len(detour) - 1
    stride = inner // 12 + 1
    samples, apart = range(stride // 2, inner, stride), 0
    for index in samples:
        apart += _is_apart(graph, position, chosen, graph.arcs[detour[index].arc].head)
        if 4 * apart >= len(samples):
            return False
    return len(samples) > 0


@inlined
def _is_apart(graph: Graph, position: Floats, chosen: Records, node: int) -> bool:
    for span in chosen:
        if span.tail >= 2:  # a vertex is numbered after the span that first reached it
            start, end = graph.arcs[chosen[span.tail - 2].arc].head, graph.arcs[span.arc].head
            if _squared_distance(position, node, start, end) < _APART_M**2:
                return False
    return True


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
