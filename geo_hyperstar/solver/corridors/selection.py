"""Choosing a trip's corridors: detours are added one at a time, the most useful first.

A detour runs between two chosen vertices and touches no chosen road on the way, so it can be
neither a spur nor a loop. It stays only if Hyperstar, run with it, still ranks the routes well.
"""

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.corridors.admissibility import (
    crosses_itself,
    joins_freely,
    runs_alongside,
)
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, ORIGIN, Scratch
from geo_hyperstar.solver.corridors.corridor_graph import (
    corridor_starts,
    expand,
    solve_corridors,
    turn_rule,
)
from geo_hyperstar.solver.corridors.plateaus import list_candidates, route_to
from geo_hyperstar.solver.corridors.ranking import ranks_well
from geo_hyperstar.solver.corridors.scoring import (
    OFFER,
    VERTEX,
    gain_of,
    list_offers,
    share_saved,
    take_best,
)
from geo_hyperstar.solver.graph import NONE, SPAN, Graph, Legs, Records, Timeline
from geo_hyperstar.solver.jit import compiled, inlined
from geo_hyperstar.solver.link_times import turn_time
from geo_hyperstar.solver.potentials import Potential
from geo_hyperstar.solver.workspace import Workspace, home_zone

_TRIALS_PER_DETOUR = 8
_PASSED_TWICE = -2


@compiled
def corridor_hyperpath(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    work: Workspace,
    scratch: Scratch,
    origin: Records,
    settled: int,
    alternatives: int,
) -> Legs:
    """After `grow_back`, return the hyperpath on the fastest route and the best detours."""
    home = home_zone(graph, origin)
    fastest = route_to(graph, work, scratch, work.stack[0])
    spans = np.empty(len(fastest) + len(scratch.candidates), SPAN)
    vertices = np.empty(len(spans) + 2, VERTEX)
    fastest_s = _choose_fastest(graph, scratch, fastest, spans, vertices, home)
    count = len(fastest)
    starts = corridor_starts(spans[:count])
    found = solve_corridors(graph, timeline, potential, spans[:count], starts, home)

    candidates = list_candidates(graph, timeline, work, scratch, settled, fastest_s)
    offers = np.empty(scratch.first_candidate[candidates], OFFER)
    saved, bypasses = np.zeros(len(fastest)), np.zeros(len(fastest))
    offer_count, trials = NONE, _TRIALS_PER_DETOUR * alternatives
    while alternatives and trials and len(found.legs):
        if offer_count == NONE:
            _label_vertices(graph, timeline, spans[:count], starts, found, vertices)
            offer_count = list_offers(graph, work, scratch, candidates, offers)
            for offer in offers[:offer_count]:
                offer.gain_s = gain_of(offer, vertices, fastest, saved, bypasses)
        best, is_minor = take_best(offers[:offer_count], fastest_s)
        if best == NONE:
            break
        offer = offers[best]
        if crosses_itself(scratch.candidates[offer.first : offer.end]):
            continue
        detour = spans[count : count + offer.end - offer.first]
        _lay(graph, scratch.candidates[offer.first :], detour, count, offer.tail, offer.head, home)
        if not joins_freely(graph, spans[:count], detour, home) or runs_alongside(
            graph, potential.position, spans[:count], detour
        ):
            continue
        trials -= 1
        with_it = spans[: count + len(detour)]
        trial_starts = corridor_starts(with_it)
        trial = solve_corridors(graph, timeline, potential, with_it, trial_starts, home)
        if ranks_well(trial, with_it, trial_starts, len(fastest), count == len(fastest), is_minor):
            _choose(graph, scratch, detour, offer.time_s, vertices)
            saving = share_saved(offer, vertices)
            for index in range(vertices[offer.tail].left, vertices[offer.head].back):
                saved[index] = max(saved[index], saving)
                bypasses[index] += 1
            count, starts, found = len(with_it), trial_starts, trial
            alternatives, offer_count = alternatives - 1, NONE

    for span in spans[:count]:
        scratch.vertex[graph.arcs[span.arc].head] = NONE
    return expand(graph, timeline, spans[:count], starts, found)


@inlined
def _lay(
    graph: Graph, source: Records, spans: Records, offset: int, tail: int, head: int, home: int
) -> None:
    """Copy a run of spans to its place at `offset`, numbering its inner vertices."""
    for index in range(len(spans)):
        spans[index] = source[index]
        span = spans[index]
        span.tail = offset + index + 1 if index else tail
        span.head = offset + index + 2 if index < len(spans) - 1 else head
        if index:
            span.ban = turn_rule(graph, spans[index - 1].arc, span.arc, home)
            span.turn_s = turn_time(graph, graph.link[spans[index - 1].arc], graph.link[span.arc])


@inlined
def _choose_fastest(
    graph: Graph, scratch: Scratch, fastest: Records, spans: Records, vertices: Records, home: int
) -> float:
    laid = spans[: len(fastest)]
    _lay(graph, fastest, laid, 0, ORIGIN, DESTINATION, home)
    total_s = 0.0
    for span in laid:
        total_s += span.time_s
    start, end = vertices[ORIGIN], vertices[DESTINATION]
    start.from_s, start.to_s, start.left, start.back = 0.0, total_s, 0, 0
    end.from_s, end.to_s = total_s, 0.0
    _choose(graph, scratch, laid, total_s, vertices)
    for index in range(len(laid)):
        vertices[laid[index].head].left = vertices[laid[index].head].back = index + 1
    return total_s


@inlined
def _choose(graph: Graph, scratch: Scratch, run: Records, time_s: float, vertices: Records) -> None:
    """Add a run of laid spans to the chosen roads."""
    start, end = vertices[run[0].tail], vertices[run[len(run) - 1].head]
    driven_s = 0.0
    for span in run:
        scratch.onward[span.state].chosen = True
    for span in run[: len(run) - 1]:
        driven_s += span.time_s
        vertex, node = vertices[span.head], graph.arcs[span.arc].head
        vertex.from_s, vertex.to_s = start.from_s + driven_s, time_s - driven_s + end.to_s
        vertex.left, vertex.back = start.left, end.back
        # A banned turn can make the fastest route pass a node twice. No detour may end there.
        scratch.vertex[node] = span.head if scratch.vertex[node] == NONE else _PASSED_TWICE


@compiled
def _label_vertices(
    graph: Graph,
    timeline: Timeline,
    spans: Records,
    starts: Indices,
    found: Legs,
    vertices: Records,
) -> None:
    """Note the pessimistic time at each vertex, which a detour must beat to be attractive."""
    legs, leg = expand(graph, timeline, spans, starts, found).legs, 0
    for corridor in found.legs:
        for span in spans[starts[corridor.link] : starts[corridor.link + 1]]:
            vertices[span.tail].pessimistic_s = legs[leg].enter_s
            leg += 1
    vertices[DESTINATION].pessimistic_s = found.arrival_s
