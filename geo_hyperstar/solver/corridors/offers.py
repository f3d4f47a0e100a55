"""The detours on offer: the pieces of the candidates between the roads chosen so far."""

import numpy as np

from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, Scratch
from geo_hyperstar.solver.corridors.ground import SIDE_STREET, SLIP_ROAD
from geo_hyperstar.solver.graph import NONE, Graph, Records, Timeline
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.link_times import exit_time, max_delay, turn_time

# Why an offer was turned down. More chosen roads never make it acceptable.
NOT_REFUSED, UNLESS_LENIENT, FOR_GOOD = range(3)

# The candidate spans [first, end), between two chosen vertices.
OFFER = np.dtype(
    [
        ("candidate", "i4"),
        ("first", "i4"),
        ("end", "i4"),
        ("tail", "i4"),
        ("head", "i4"),
        ("time_s", "f8"),  # NaN until `time_offer`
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
        offer.candidate = candidate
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
    offer.time_s = np.nan
    offer.length_m = offer.side_m = offer.rat_run_m = offer.slip_m = 0.0
    for span in spans:
        offer.length_m += span.length_m
        offer.side_m += span.length_m if span.kind == SIDE_STREET else 0.0
        offer.rat_run_m += span.length_m if span.is_rat_run else 0.0
        offer.slip_m += span.length_m if span.kind == SLIP_ROAD else 0.0
    offer.hops_off = spans[0].kind == SLIP_ROAD and spans[len(spans) - 1].kind == SLIP_ROAD


@inlined
def time_offer(graph: Graph, timeline: Timeline, scratch: Scratch, offer: np.record) -> None:
    """Give an offer its time and delay. Most are unfit, and never need them."""
    if not np.isnan(offer.time_s):
        return
    number, spans = offer.candidate, scratch.candidates
    if not np.isnan(scratch.start_s[number]):
        whole = spans[scratch.first_candidate[number] : scratch.first_candidate[number + 1]]
        _time_truly(graph, timeline, whole, scratch.start_s[number])
        scratch.start_s[number] = np.nan
    offer.time_s = offer.delay_s = 0.0
    for span in spans[offer.first : offer.end]:
        offer.time_s += span.time_s
        offer.delay_s += span.delay_s


@inlined
def _time_truly(graph: Graph, timeline: Timeline, spans: Records, time: float) -> None:
    """Replace the weighted times of the trees by real ones."""
    for index in range(len(spans)):
        span = spans[index]
        fraction = span.end - span.start
        drive_s = exit_time(timeline, graph.arcs, span.arc, fraction, time) - time
        span.delay_s = max_delay(timeline, graph.arcs, span.arc, fraction, time, drive_s)
        span.time_s = drive_s
        if index:
            span.time_s += turn_time(graph, graph.link[spans[index - 1].arc], graph.link[span.arc])
        time += span.time_s
