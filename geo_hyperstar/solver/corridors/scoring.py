"""The detours on offer between the roads chosen so far, and what each is worth."""

import numpy as np

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, Scratch
from geo_hyperstar.solver.corridors.ground import SIDE_STREET, SLIP_ROAD
from geo_hyperstar.solver.graph import NONE, Graph, Records
from geo_hyperstar.solver.jit import inlined

_SECOND_CHOICE = 0.08  # the worth of bypassing what has a bypass already
_SAFETY = 4.0  # the worth of a second by which a detour wins even with all its delays
_STRETCH = 3.0  # the most that a detour takes, over the stretch that it bypasses
# Shares of the fastest route's time.
_LEAST_DETOUR = 0.02  # anything shorter is a hop round one block
_LEAST_SAFETY = 0.06  # a smaller win would crowd out detours that bypass more
_MINOR = 0.1  # a detour that gains less may not cost the fastest route its first place
_PRICE = 0.6  # charged to each detour beside its own time, to favour a few long ones

# The best way through a vertex leaves the fastest route before span `left`, and is back on it
# before span `back`.
VERTEX = np.dtype(
    [
        ("from_s", "f8"),
        ("to_s", "f8"),
        ("pessimistic_s", "f8"),
        ("along_m", "f8"),  # on the fastest route, its length so far; elsewhere NaN
        ("side_m", "f8"),  # the part of that on side streets
        ("left", "i4"),
        ("back", "i4"),
    ],
    align=True,
)

# Why an offer was turned down. More chosen roads never make it acceptable.
NOT_REFUSED, UNLESS_LENIENT, FOR_GOOD = range(3)

# The candidate spans [first, end), between two chosen vertices.
OFFER = np.dtype(
    [
        ("first", "i4"),
        ("end", "i4"),
        ("tail", "i4"),
        ("head", "i4"),
        ("time_s", "f8"),
        ("delay_s", "f8"),
        ("gain_s", "f8"),
        ("length_m", "f8"),
        ("side_m", "f8"),
        ("rat_run_m", "f8"),  # the side streets that are far from both ends of the trip
        ("slip_m", "f8"),
        ("hops_off", "?"),  # whether it both starts and ends with a slip road
        ("refusal", "i1"),
    ],
    align=True,
)


@inlined
def whole_candidates(scratch: Scratch, candidates: int, offers: Records) -> None:
    """Make an offer of each candidate, with nothing known of it but its spans and its tail."""
    for candidate in range(candidates):
        offer, first = offers[candidate], scratch.first_candidate[candidate]
        offer.first, offer.end = first, scratch.first_candidate[candidate + 1]
        offer.tail, offer.head = scratch.candidates[first].tail, NONE


@inlined
def cut_offers(
    graph: Graph, scratch: Scratch, uncut: Records, offers: Records, least_m: float
) -> int:
    """Cut offers wherever they touch a chosen vertex. Keep and count the pieces of `least_m`.

    One that stays whole keeps what is known of it.
    """
    spans, count = scratch.candidates, 0
    for whole in uncut:
        first, tail = whole.first, whole.tail
        for index in range(whole.first, whole.end):
            head = DESTINATION if spans[index].head == NONE else scratch.vertex[spans[index].head]
            if head == NONE:
                continue
            is_chosen = scratch.chosen[graph.link[spans[index].arc]]
            if index > first or not is_chosen:
                offers[count] = whole
                offer = offers[count]
                if first > whole.first or head != whole.head or index + 1 < whole.end:
                    offer.first, offer.end, offer.tail, offer.head = first, index + 1, tail, head
                    offer.refusal = NOT_REFUSED
                    _measure(spans[first : index + 1], offer)
                if is_chosen or tail == head or min(tail, head) < 0:
                    offer.refusal = FOR_GOOD
                count += offer.length_m >= least_m
            first, tail = index + 1, head
    return count


@inlined
def _measure(spans: Records, offer: np.record) -> None:
    offer.time_s = offer.delay_s = 0.0
    offer.length_m = offer.side_m = offer.rat_run_m = offer.slip_m = 0.0
    for span in spans:
        offer.time_s += span.time_s
        offer.delay_s += span.delay_s
        offer.length_m += span.length_m
        offer.side_m += span.length_m if span.kind == SIDE_STREET else 0.0
        offer.rat_run_m += span.length_m if span.is_rat_run else 0.0
        offer.slip_m += span.length_m if span.kind == SLIP_ROAD else 0.0
    offer.hops_off = spans[0].kind == SLIP_ROAD and spans[len(spans) - 1].kind == SLIP_ROAD


@inlined
def loss_of(offer: np.record, vertices: Records) -> float:
    """Return what the best route through a detour takes over the fastest."""
    route_s = vertices[offer.tail].from_s + offer.time_s + vertices[offer.head].to_s
    return float(route_s - vertices[DESTINATION].from_s)


@inlined
def gain_of(
    offer: np.record,
    vertices: Records,
    fastest: Records,
    loss_s: Floats,
    bypasses: Floats,
    blockage_s: float,
) -> float:
    """Return what a detour adds in savings and in safety; 0 if it is unfit."""
    start, end = vertices[offer.tail], vertices[offer.head]
    fastest_s = vertices[DESTINATION].from_s
    bypassed_s = max(end.from_s - start.from_s, start.to_s - end.to_s)
    if offer.time_s < _LEAST_DETOUR * fastest_s:
        return 0.0
    if offer.time_s > _STRETCH * bypassed_s:
        return 0.0
    lead_s = end.pessimistic_s - start.pessimistic_s - offer.time_s
    if lead_s <= 0:
        return 0.0
    gain = _SAFETY * max(0.0, lead_s - offer.delay_s - _LEAST_SAFETY * fastest_s)
    saving = max(0.0, 1 - loss_of(offer, vertices) / blockage_s)
    for index in range(start.left, end.back):
        better = max(0.0, saving - max(0.0, 1 - loss_s[index] / blockage_s))
        spare = _SECOND_CHOICE * saving / (1 + bypasses[index]) ** 2
        gain += fastest[index].time_s * (better + spare)
    return float(gain)


@inlined
def take_best(offers: Records, worthy: Indices, fastest_s: float) -> tuple[int, bool]:
    """Withdraw the worthy offer that gains most for its length, or NONE. Tell if it is minor."""
    best, most, gain_s = NONE, 0.0, 0.0
    for index in worthy:
        price_s = offers[index].time_s + _PRICE * fastest_s
        if offers[index].gain_s > most * price_s:
            best, most, gain_s = index, offers[index].gain_s / price_s, offers[index].gain_s
    if best != NONE:
        offers[best].gain_s = 0.0
    return best, gain_s < _MINOR * fastest_s
