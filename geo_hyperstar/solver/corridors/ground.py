"""What a detour is like on the ground: the kinds of road that it takes, and its bends."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats, Ids, Indices
from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.compiler.intrinsics import empty
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION
from geo_hyperstar.solver.graph import NONE, Graph, Records
from geo_hyperstar.solver.jit import allocating, inlined

MAIN_ROAD, SIDE_STREET, SLIP_ROAD, ROUNDABOUT = range(4)
_OWN_STREETS_M = 490.0  # side streets this near an end of the trip are no rat-run
_BACK_M, _BACK_COSINE = 40.0, -0.866  # 150 degrees
_ROUNDABOUT_BACK_M = 25.0  # any left turn doubles back on a small roundabout
_SEGMENT = np.dtype(
    [("east", "f8"), ("north", "f8"), ("to_m", "f8"), ("span", "i8"), ("is_round", "?")], align=True
)
_RECENT = 64  # segments


@bundle
class Ground(NamedTuple):
    """The links' kinds and shapes."""

    kind: NDArray[np.int8]
    length_m: Floats
    first_point: Indices
    last_point: Indices
    lon: Floats  # by point
    lat: Floats


@inlined
def span_m(graph: Graph, ground: Ground, span: np.record) -> float:
    """Return the length of a span."""
    return float(ground.length_m[graph.link[span.arc]] * (span.end - span.start))


@inlined
def metres_of(graph: Graph, ground: Ground, spans: Records, kind: int) -> float:
    """Return the length of the spans of one kind, or of them all for NONE."""
    metres = 0.0
    for span in spans:
        if kind == NONE or ground.kind[graph.link[span.arc]] == kind:
            metres += span_m(graph, ground, span)
    return metres


@inlined
def note_kinds(graph: Graph, ground: Ground, spans: Records, ends: Floats) -> None:
    """Fill in the spans' lengths and kinds. `ends` are the trip's, from `trip_ends`."""
    for index in range(len(spans)):
        span = spans[index]
        link = graph.link[span.arc]
        span.length_m, span.kind = span_m(graph, ground, span), ground.kind[link]
        span.is_rat_run = span.kind == SIDE_STREET
        for end in range(2 if span.is_rat_run else 0):
            first, last = ground.first_point[link], ground.last_point[link]
            mean_m = (_away_m(ground, first, ends[end]) + _away_m(ground, last, ends[end])) / 2
            span.is_rat_run &= mean_m > _OWN_STREETS_M


def trip_ends(places: list[tuple[float, float]]) -> Floats:
    """Return a row for each (lon, lat), with how much a degree of longitude narrows there."""
    return np.array([(lon, lat, math.cos(math.radians(lat))) for lon, lat in places])


@inlined
def _away_m(ground: Ground, point: int, end: Floats) -> float:
    """Return the distance from one of the links' points to an end of the trip."""
    east, north = _degrees_east(end[0], ground.lon[point]) * end[2], ground.lat[point] - end[1]
    return float(np.sqrt(east * east + north * north) * METRES_PER_DEGREE)


@inlined
def _degrees_east(start: float, end: float) -> float:
    east = end - start
    return east - 360 if east > 180 else east + 360 if east < -180 else east


@allocating
def turns_back(graph: Graph, ground: Ground, spans: Records, chosen: int, is_lenient: bool) -> bool:
    """Tell whether the detour `spans[chosen:]` doubles back at a junction, even at its ends."""
    round_m = -1.0 if is_lenient else _ROUNDABOUT_BACK_M
    order, recent = empty(2 * len(spans), np.int64), empty(_RECENT, _SEGMENT)
    first = len(spans)  # the spans before the detour go below this place, and those after it above
    end = first + len(spans) - chosen
    for index in range(first, end):
        order[index] = chosen + index - first
    for index in range(chosen):
        low, high, metres, span = first, end, 0.0, index
        # A vertex is numbered after the span that first reached it, which the next one leaves.
        if spans[index].head == spans[chosen].tail:
            while metres < _BACK_M and span >= 0:
                low, metres = low - 1, metres + span_m(graph, ground, spans[span])
                order[low], span = span, spans[span].tail - 2
        elif spans[index].tail == spans[len(spans) - 1].head:
            while metres < _BACK_M:
                order[high] = span
                high, metres = high + 1, metres + span_m(graph, ground, spans[span])
                if spans[span].head == DESTINATION:
                    break
                span = spans[span].head - 1
        elif index:
            continue
        if _doubles_back(graph, ground, spans, order[low:high], recent, chosen, round_m):
            return True
    return False


@inlined
def _doubles_back(
    graph: Graph,
    ground: Ground,
    spans: Records,
    order: Ids,
    recent: Records,
    chosen: int,
    round_m: float,
) -> bool:
    """Look along some spans for a reversal. One inside a link is just a bend in the road."""
    count, along_m = 0, 0.0
    for index in order:
        link = graph.link[spans[index].arc]
        is_round = ground.kind[link] == ROUNDABOUT
        first, last = np.int64(ground.first_point[link]), np.int64(ground.last_point[link])
        step, narrowing = 1 if last > first else -1, np.cos(np.radians(ground.lat[first]))
        for point in range(first, last, step):
            east = _degrees_east(ground.lon[point], ground.lon[point + step]) * narrowing
            north = ground.lat[point + step] - ground.lat[point]
            size = np.sqrt(east * east + north * north)
            if size == 0:
                continue
            for age in range(min(count, _RECENT)):
                earlier = recent[(count - 1 - age) % _RECENT]
                if along_m - earlier.to_m > _BACK_M:
                    break
                is_back = earlier.east * east + earlier.north * north < _BACK_COSINE * size
                if (is_round or earlier.is_round) and along_m - earlier.to_m > round_m:
                    continue
                if is_back and earlier.span != index and max(earlier.span, index) >= chosen:
                    return True
            along_m += size * METRES_PER_DEGREE
            segment = recent[count % _RECENT]
            segment.east, segment.north = east / size, north / size
            segment.to_m, segment.span, segment.is_round = along_m, index, is_round
            count += 1
    return False
