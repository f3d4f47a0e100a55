"""Choosing a trip's corridors: detours are added one at a time, the most useful first.

A detour runs between two chosen vertices and touches no chosen road on the way, so it can be
neither a spur nor a loop. It stays only if Hyperstar, run with it, still ranks the routes well.
"""

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.candidates import list_candidates, route_to
from geo_hyperstar.solver.compiled import compiled, inlined
from geo_hyperstar.solver.corridors import corridor_starts, expand, solve_corridors, turn_rule
from geo_hyperstar.solver.detours import DESTINATION, ORIGIN, Scratch
from geo_hyperstar.solver.graph import NONE, PART, Graph, Legs, Records, Timeline
from geo_hyperstar.solver.judging import crosses_itself, joins_freely, runs_alongside
from geo_hyperstar.solver.offers import (
    OFFER,
    VERTEX,
    gain_of,
    list_offers,
    share_saved,
    take_best,
)
from geo_hyperstar.solver.potentials import Guide
from geo_hyperstar.solver.ranking import ranks_well
from geo_hyperstar.solver.workspace import Workspace, home_zone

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

    candidates = list_candidates(roads, timeline, work, scratch, settled, fastest_s)
    offers = np.empty(scratch.first_candidate[candidates], OFFER)
    saved, bypasses = np.zeros(len(fastest)), np.zeros(len(fastest))
    offer_count, trials = NONE, _TRIALS_PER_DETOUR * alternatives
    while alternatives and trials and len(found.legs):
        if offer_count == NONE:
            _label_vertices(roads, timeline, parts[:count], starts, found, vertices)
            offer_count = list_offers(roads, work, scratch, candidates, offers)
            for offer in offers[:offer_count]:
                offer.gain_s = gain_of(offer, vertices, fastest, saved, bypasses)
        best, is_minor = take_best(offers[:offer_count], fastest_s)
        if best == NONE:
            break
        offer = offers[best]
        if crosses_itself(scratch.candidates[offer.first : offer.end]):
            continue
        detour = parts[count : count + offer.end - offer.first]
        _lay(roads, scratch.candidates[offer.first :], detour, count, offer.tail, offer.head, home)
        if not joins_freely(roads, parts[:count], detour, home) or runs_alongside(
            roads, guide.position, parts[:count], detour
        ):
            continue
        trials -= 1
        with_it = parts[: count + len(detour)]
        trial_starts = corridor_starts(with_it)
        trial = solve_corridors(roads, timeline, guide, with_it, trial_starts, home)
        if ranks_well(trial, with_it, trial_starts, len(fastest), count == len(fastest), is_minor):
            _choose(roads, scratch, detour, offer.time_s, vertices)
            saving = share_saved(offer, vertices)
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


@compiled
def _label_vertices(
    roads: Graph,
    timeline: Timeline,
    parts: Records,
    starts: Indices,
    found: Legs,
    vertices: Records,
) -> None:
    """Note the pessimistic time at each vertex, which a detour must beat to be attractive."""
    legs, leg = expand(roads, timeline, parts, starts, found).legs, 0
    for corridor in found.legs:
        for part in parts[starts[corridor.link] : starts[corridor.link + 1]]:
            vertices[part.tail].pessimistic_s = legs[leg].enter_s
            leg += 1
    vertices[DESTINATION].pessimistic_s = found.arrival_s
