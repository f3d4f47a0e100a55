"""Choosing a trip's corridors: detours are added one at a time, the most useful first.

A detour runs between two chosen vertices and touches no chosen road on the way, so it can be
neither a spur nor a loop. It stays only if Hyperstar, run with it, still ranks the routes well.
"""

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.compiled import compiled, inlined
from geo_hyperstar.solver.corridors import corridor_starts, expand, solve_corridors, turn_rule
from geo_hyperstar.solver.detours import (
    DESTINATION,
    ORIGIN,
    Scratch,
    list_candidates,
    route_to,
    vertex_after,
)
from geo_hyperstar.solver.graph import NONE, PART, Graph, Legs, Records, Timeline
from geo_hyperstar.solver.judging import Standards, crosses_itself, joins_freely, ranks_well, runs_alongside
from geo_hyperstar.solver.potentials import Guide
from geo_hyperstar.solver.workspace import AT_DESTINATION, Workspace, home_zone

# The best way through a vertex leaves the fastest route before part `left`, and is back on it
# before part `back`.
VERTEX = np.dtype([("from_s", "f8"), ("to_s", "f8"), ("left", "i4"), ("back", "i4")], align=True)

# The candidate parts [first, end), between two chosen vertices.
OFFER = np.dtype(
    [
        ("first", "i4"),
        ("end", "i4"),
        ("tail", "i4"),
        ("head", "i4"),
        ("time_s", "f8"),
        ("worth", "f8"),
    ],
    align=True,
)
_TRIALS_PER_DETOUR = 8
_PASSED_TWICE = -2


@compiled
def corridor_hyperpath(
    roads: Graph,
    timeline: Timeline,
    guide: Guide,
    work: Workspace,
    scratch: Scratch,
    origin: Records,
    settled: int,
    alternatives: int,
    standards: Standards,
) -> Legs:
    """After `grow_back`, return the hyperpath on the fastest route and the best detours."""
    home = home_zone(roads, origin)
    fastest = route_to(roads, work, scratch, work.stack[0])
    parts = np.empty(len(fastest) + len(scratch.candidates), PART)
    vertices = np.empty(len(parts) + 2, VERTEX)
    fastest_s = _choose_fastest(roads, scratch, fastest, parts, vertices, home)
    count = len(fastest)
    starts = corridor_starts(parts[:count])
    found = solve_corridors(roads, timeline, guide, parts[:count], starts, home)

    candidates = list_candidates(
        roads,
        work,
        scratch,
        settled,
        standards.least_plateau * fastest_s,
        standards.plateau_of_detour,
    )
    offers = np.empty(scratch.first_candidate[candidates], OFFER)
    saved, bypasses = np.zeros(len(fastest)), np.zeros(len(fastest))
    offer_count, trials = NONE, _TRIALS_PER_DETOUR * alternatives
    while alternatives and trials and len(found.legs):
        if offer_count == NONE:
            offer_count = _list_offers(roads, work, scratch, candidates, offers)
            for offer in offers[:offer_count]:
                offer.worth = _worth(offer, vertices, fastest, saved, bypasses, standards)
        best = _best_offer(offers[:offer_count])
        if best == NONE:
            break
        offer = offers[best]
        if crosses_itself(scratch.candidates[offer.first : offer.end]):
            continue
        detour = parts[count : count + offer.end - offer.first]
        _lay(roads, scratch.candidates[offer.first :], detour, count, offer.tail, offer.head, home)
        if not joins_freely(roads, parts[:count], detour, home) or runs_alongside(
            roads, guide.position, parts[:count], detour, standards.apart_m
        ):
            continue
        trials -= 1
        with_it = parts[: count + len(detour)]
        trial_starts = corridor_starts(with_it)
        trial = solve_corridors(roads, timeline, guide, with_it, trial_starts, home)
        if ranks_well(trial, with_it, trial_starts, len(fastest), standards):
            _choose(roads, scratch, detour, offer.time_s, vertices)
            saving = _saving(offer, vertices, standards)
            for index in range(vertices[offer.tail].left, vertices[offer.head].back):
                saved[index] = max(saved[index], saving)
                bypasses[index] += 1
            count, starts, found = len(with_it), trial_starts, trial
            alternatives, offer_count = alternatives - 1, NONE

    for part in parts[:count]:
        scratch.vertex[roads.arcs[part.arc].head] = NONE
    return expand(roads, timeline, parts[:count], starts, found)


@inlined
def _lay(
    roads: Graph, source: Records, parts: Records, offset: int, tail: int, head: int, home: int
) -> None:
    """Copy a run of parts to its place at `offset`, numbering its inner vertices."""
    for index in range(len(parts)):
        parts[index] = source[index]
        part = parts[index]
        part.tail = offset + index + 1 if index else tail
        part.head = offset + index + 2 if index < len(parts) - 1 else head
        if index:
            part.ban = turn_rule(roads, parts[index - 1].arc, part.arc, home)


@inlined
def _choose_fastest(
    roads: Graph, scratch: Scratch, fastest: Records, parts: Records, vertices: Records, home: int
) -> float:
    laid = parts[: len(fastest)]
    _lay(roads, fastest, laid, 0, ORIGIN, DESTINATION, home)
    total_s = 0.0
    for part in laid:
        total_s += part.time_s
    start, end = vertices[ORIGIN], vertices[DESTINATION]
    start.from_s, start.to_s, start.left, start.back = 0.0, total_s, 0, 0
    end.from_s, end.to_s = total_s, 0.0
    _choose(roads, scratch, laid, total_s, vertices)
    for index in range(len(laid)):
        vertices[laid[index].head].left = vertices[laid[index].head].back = index + 1
    return total_s


@inlined
def _choose(roads: Graph, scratch: Scratch, run: Records, time_s: float, vertices: Records) -> None:
    """Add a run of laid parts to the chosen roads."""
    start, end = vertices[run[0].tail], vertices[run[len(run) - 1].head]
    driven_s = 0.0
    for part in run:
        scratch.onward[part.state].chosen = True
    for part in run[: len(run) - 1]:
        driven_s += part.time_s
        vertex, node = vertices[part.head], roads.arcs[part.arc].head
        vertex.from_s, vertex.to_s = start.from_s + driven_s, time_s - driven_s + end.to_s
        vertex.left, vertex.back = start.left, end.back
        # A banned turn can make the fastest route pass a node twice. No detour may end there.
        scratch.vertex[node] = part.head if scratch.vertex[node] == NONE else _PASSED_TWICE


@inlined
def _list_offers(
    roads: Graph, work: Workspace, scratch: Scratch, candidates: int, offers: Records
) -> int:
    """Cut the candidates wherever they touch a chosen vertex, and return the number of pieces."""
    count = 0
    for candidate in range(candidates):
        first, time_s, usable = scratch.first_candidate[candidate], 0.0, True
        before = work.labels[scratch.candidates[first].state].entry
        tail = vertex_after(roads, scratch, before)
        for index in range(first, scratch.first_candidate[candidate + 1]):
            part = scratch.candidates[index]
            time_s += part.time_s
            # Only the last piece of a trip may use the destination's links.
            usable &= part.state >= len(roads.link) or not (
                work.labels[part.state].status & AT_DESTINATION
            )
            head = DESTINATION if part.head == NONE else scratch.vertex[part.head]
            if head == NONE:
                continue
            if usable and tail != head and min(tail, head) >= 0:
                offer = offers[count]
                offer.first, offer.end, offer.tail, offer.head = first, index + 1, tail, head
                offer.time_s = time_s
                count += not _is_chosen(work, scratch, part.state)
            first, tail, time_s, usable = index + 1, head, 0.0, True
    return count


@inlined
def _is_chosen(work: Workspace, scratch: Scratch, state: int) -> bool:
    onward = scratch.onward[state]
    return bool(onward.chosen and onward.stamp == work.labels[state].stamp)


@inlined
def _saving(offer: np.record, vertices: Records, standards: Standards) -> float:
    """Return the share of a hold-up that a detour saves, if it bypasses the blocked link."""
    fastest_s = vertices[DESTINATION].from_s
    route_s = vertices[offer.tail].from_s + offer.time_s + vertices[offer.head].to_s
    blockage_s = max(standards.blockage_s, fastest_s / 2)
    return float(max(0.0, 1 - (route_s - fastest_s) / blockage_s))


@inlined
def _worth(
    offer: np.record,
    vertices: Records,
    fastest: Records,
    saved: Floats,
    bypasses: Floats,
    standards: Standards,
) -> float:
    """Return what a detour adds to the savings in reach, for its length; 0 if it is unfit."""
    start, end = vertices[offer.tail], vertices[offer.head]
    fastest_s = vertices[DESTINATION].from_s
    bypassed_s = max(end.from_s - start.from_s, start.to_s - end.to_s)
    if offer.time_s < standards.least_detour * fastest_s:
        return 0.0
    if offer.time_s > standards.detour_stretch * bypassed_s:
        return 0.0
    saving, gain = _saving(offer, vertices, standards), 0.0
    for index in range(start.left, end.back):
        better = max(0.0, saving - saved[index])
        spare = standards.second_choice * saving / (1 + bypasses[index]) ** 2
        gain += fastest[index].time_s * (better + spare)
    return float(gain / (offer.time_s + standards.price_per_detour * fastest_s))


@inlined
def _best_offer(offers: Records) -> int:
    """Take the worthiest offer off the table. NONE if all are worthless."""
    best, worth = NONE, 0.0
    for index in range(len(offers)):
        if offers[index].worth > worth:
            best, worth = index, offers[index].worth
    if best != NONE:
        offers[best].worth = 0.0
    return best
