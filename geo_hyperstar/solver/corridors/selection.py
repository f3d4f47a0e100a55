"""Choosing a trip's corridors: detours are added one at a time, the most useful first.

A detour runs between two chosen vertices and touches no chosen road on the way, so it can be
neither a spur nor a loop. It stays only if Hyperstar, run with it, still ranks the routes well.
When no clean detour is left, the rules turn lenient for those that are worth a great deal. If
most of the trip then still has no alternative, short detours may have crowded out a long one, and
the choice is made again for a longer hold-up.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.solver.corridors.admissibility import (
    crosses_itself,
    is_fit,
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
from geo_hyperstar.solver.corridors.ground import SIDE_STREET, Ground, metres_of, span_m, turns_back
from geo_hyperstar.solver.corridors.plateaus import list_candidates
from geo_hyperstar.solver.corridors.ranking import newest_chance, ranks_well, sure_metres
from geo_hyperstar.solver.corridors.scoring import (
    OFFER,
    VERTEX,
    gain_of,
    list_offers,
    loss_of,
    take_best,
)
from geo_hyperstar.solver.graph import NONE, SPAN, Graph, Legs, Records, Timeline
from geo_hyperstar.solver.jit import callee, compiled, inlined
from geo_hyperstar.solver.link_times import turn_time
from geo_hyperstar.solver.potentials import Potential
from geo_hyperstar.solver.workspace import Workspace, home_zone

_TRIALS_PER_DETOUR = 8
_PASSED_TWICE = -2
# Shares of the fastest route's time that a detour must gain: at first; when lenient; and when
# lenient because most of the trip is still all but sure to be driven.
_LEAST_GAIN, _LEAST_LENIENT_GAIN, _LEAST_NEEDED_GAIN = 0.005, 0.22, 0.04
_MOSTLY_SURE = 0.48
# A detour is valued by what it saves of a hold-up. A long hold-up favours long detours.
_BLOCKAGE_S, _LONG_TRIP_BLOCKAGE, _EXPOSED_BLOCKAGE = 600.0, 0.33, 1.5
_SIDE_STREET_TRIP = 0.2
_SURER = 0.1  # the most that a detour may add to that sure share, by starving another
_LEAST_CHANCE, _LEAST_MAJOR_CHANCE = 0.03, 0.101


class Setting(NamedTuple):
    """What stays the same while a trip's detours are chosen."""

    graph: Graph
    timeline: Timeline
    potential: Potential
    ground: Ground
    work: Workspace
    scratch: Scratch
    home: int


@compiled
def corridor_hyperpath(
    graph: Graph,
    timeline: Timeline,
    potential: Potential,
    ground: Ground,
    work: Workspace,
    scratch: Scratch,
    origin: Records,
    route: Records,
    ends: Floats,
    settled: int,
    alternatives: int,
) -> Legs:
    """After `grow_back`, return the hyperpath on the fastest route's legs and the best detours."""
    spans = np.empty(len(route) + len(scratch.candidates), SPAN)
    vertices = np.empty(len(spans) + 2, VERTEX)
    fastest, home = spans[: len(route)], home_zone(graph, origin)
    _choose_fastest(graph, ground, scratch, route, fastest, vertices, home)
    fastest_s, fastest_m = vertices[DESTINATION].from_s, metres_of(graph, ground, fastest, NONE)
    # A plateau of side streets is a rat-run, unless the fastest route has little better.
    side_share = 0.5 if vertices[DESTINATION].side_m < _SIDE_STREET_TRIP * fastest_m else np.inf
    candidates = list_candidates(
        graph, timeline, ground, work, scratch, ends, settled, fastest_s, side_share
    )
    # The trees have now served, so their workspace is free for the corridors' searches.
    setting = Setting(graph, timeline, potential, ground, work, scratch, home)
    blockage_s = max(_BLOCKAGE_S, _LONG_TRIP_BLOCKAGE * fastest_s)
    chosen = spans, len(route), vertices
    found, sure_m = _with_detours(setting, chosen, candidates, alternatives, blockage_s)
    if candidates and sure_m > _MOSTLY_SURE * fastest_m:
        blockage_s = _EXPOSED_BLOCKAGE * max(blockage_s, fastest_s)
        again, less_m = _with_detours(setting, chosen, candidates, alternatives, blockage_s)
        if less_m < _MOSTLY_SURE * fastest_m:
            found = again
    _forget(graph, scratch, fastest, NONE)
    return found


@callee
def _with_detours(
    setting: Setting,
    chosen: tuple[Records, int, Records],
    candidates: int,
    alternatives: int,
    blockage_s: float,
) -> tuple[Legs, float]:
    """Add the detours that save most of a blockage. Return the hyperpath and its `sure_metres`.

    `chosen` is the spans, how many of them the fastest route has, and the vertices.
    """
    graph, timeline, potential, ground, work, scratch, home = setting
    spans, count, vertices = chosen
    fastest = spans[:count]
    fastest_s, fastest_m = vertices[DESTINATION].from_s, vertices[DESTINATION].along_m
    starts = corridor_starts(fastest)
    found = solve_corridors(graph, timeline, potential, work, fastest, starts, home)
    offers = np.empty(scratch.first_candidate[candidates], OFFER)
    loss_s, bypasses = np.empty(len(fastest)), np.zeros(len(fastest))
    for index in range(len(fastest)):
        loss_s[index] = np.inf
    offer_count, trials = NONE, _TRIALS_PER_DETOUR * alternatives
    road_m, sure_m, rat_run_m, is_lenient = fastest_m, fastest_m, 0.0, False
    while alternatives and trials and len(found.legs):
        if offer_count == NONE:
            _label_vertices(graph, timeline, spans[:count], starts, found, vertices)
            is_exposed, least_gain = sure_m > _MOSTLY_SURE * fastest_m, _LEAST_GAIN
            if is_lenient:
                least_gain = _LEAST_NEEDED_GAIN if is_exposed else _LEAST_LENIENT_GAIN
            offer_count = 0
            for offer in offers[: list_offers(graph, scratch, candidates, offers)]:
                if is_fit(offer, vertices, fastest_m, road_m, rat_run_m, is_lenient):
                    offer.gain_s = gain_of(offer, vertices, fastest, loss_s, bypasses, blockage_s)
                    if offer.gain_s > least_gain * fastest_s:
                        offers[offer_count] = offer
                        offer_count += 1
        best, is_minor = take_best(offers[:offer_count], fastest_s)
        if best == NONE:
            if is_lenient:
                break
            is_lenient, offer_count = True, NONE
            continue
        offer = offers[best]
        offered = scratch.candidates[offer.first : offer.end]
        with_it = spans[: count + len(offered)]
        _lay(graph, offered, with_it[count:], count, offer.tail, offer.head, home)
        if (
            crosses_itself(offered)
            or not joins_freely(graph, spans[:count], with_it[count:], home)
            or turns_back(graph, ground, with_it, count, is_lenient)
            or runs_alongside(graph, potential.position, spans[:count], with_it[count:])
        ):
            continue
        trials -= 1
        trial_starts = corridor_starts(with_it)
        trial = solve_corridors(graph, timeline, potential, work, with_it, trial_starts, home)
        trial_sure_m = min(sure_metres(graph, ground, trial, with_it, trial_starts), fastest_m)
        if (
            trial_sure_m <= sure_m + _SURER * fastest_m
            and newest_chance(trial, trial_starts)
            >= (_LEAST_CHANCE if is_minor else _LEAST_MAJOR_CHANCE)
            and ranks_well(
                trial, with_it, trial_starts, len(fastest), count == len(fastest), is_minor
            )
        ):
            _choose(graph, scratch, with_it[count:], vertices)
            for index in range(vertices[offer.tail].left, vertices[offer.head].back):
                loss_s[index] = min(loss_s[index], loss_of(offer, vertices))
                bypasses[index] += 1
            count, starts, found, sure_m = len(with_it), trial_starts, trial, trial_sure_m
            road_m, rat_run_m = road_m + offer.length_m, rat_run_m + offer.rat_run_m
            alternatives, offer_count = alternatives - 1, NONE

    _forget(graph, scratch, spans[len(fastest) : count], len(fastest))
    for span in fastest:  # a detour may have shared the link at an end of the trip
        scratch.chosen[graph.link[span.arc]] = True
    return expand(graph, timeline, spans[:count], starts, found), sure_m


@inlined
def _forget(graph: Graph, scratch: Scratch, spans: Records, kept: int) -> None:
    """Take spans out of the chosen roads, but leave the vertices of the first `kept` spans."""
    for span in spans:
        node = graph.arcs[span.arc].head
        if kept == NONE or scratch.vertex[node] > kept:
            scratch.vertex[node] = NONE
        scratch.chosen[graph.link[span.arc]] = False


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
    graph: Graph,
    ground: Ground,
    scratch: Scratch,
    route: Records,
    spans: Records,
    vertices: Records,
    home: int,
) -> None:
    """Make spans of the fastest route's legs, on the copies of their links that it drives."""
    arc = graph.first_arc[route[0].link]
    for index in range(len(route)):
        leg, span = route[index], spans[index]
        if index:
            for turn in graph.turns[graph.arcs[arc].first_turn : graph.arcs[arc + 1].first_turn]:
                if graph.link[turn.arc] == leg.link:
                    arc = turn.arc
        span.arc, span.start, span.end, span.time_s = arc, leg.start, leg.end, leg.undelayed_s
        span.ban, span.turn_s = 0, 0.0
    _lay(graph, spans, spans, 0, ORIGIN, DESTINATION, home)
    total_s = 0.0
    for span in spans:
        span.time_s += span.turn_s
        total_s += span.time_s
    start, end = vertices[ORIGIN], vertices[DESTINATION]
    start.from_s, start.to_s, start.left, start.back = 0.0, total_s, 0, 0
    start.along_m = start.side_m = 0.0
    end.from_s, end.to_s = total_s, 0.0
    _choose(graph, scratch, spans, vertices)
    along_m = side_m = 0.0
    for index in range(len(spans)):
        metres, vertex = span_m(graph, ground, spans[index]), vertices[spans[index].head]
        along_m += metres
        side_m += metres if ground.kind[graph.link[spans[index].arc]] == SIDE_STREET else 0.0
        vertex.left = vertex.back = index + 1
        vertex.along_m, vertex.side_m = along_m, side_m


@inlined
def _choose(graph: Graph, scratch: Scratch, run: Records, vertices: Records) -> None:
    """Add a run of laid spans to the chosen roads."""
    start, end = vertices[run[0].tail], vertices[run[len(run) - 1].head]
    from_s, to_s = start.from_s, end.to_s
    for span in run:
        scratch.chosen[graph.link[span.arc]] = True
        to_s += span.time_s
    for span in run[: len(run) - 1]:
        from_s, to_s = from_s + span.time_s, to_s - span.time_s
        vertex, node = vertices[span.head], graph.arcs[span.arc].head
        vertex.from_s, vertex.to_s = from_s, to_s
        vertex.left, vertex.back = start.left, end.back
        vertex.along_m = vertex.side_m = np.nan
        # A banned turn can make the fastest route pass a node twice. No detour may end there.
        scratch.vertex[node] = span.head if scratch.vertex[node] == NONE else _PASSED_TWICE


@callee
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
