"""Choosing a trip's corridors: detours are added one at a time, the most useful first.

A detour runs between two chosen vertices and touches no chosen road on the way, so it can be
neither a spur nor a loop. It stays only if Hyperstar, run with it, still ranks the routes well.
When no clean detour is left, the rules turn lenient for those that are worth a great deal. If
most of the trip then still has no alternative, short detours may have crowded out a long one, and
the choice is made again for a longer hold-up.
"""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.compiler.intrinsics import empty, zeros
from geo_hyperstar.solver.corridors.admissibility import (
    is_fit,
    least_detour_m,
    refusal_of,
)
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, Scratch
from geo_hyperstar.solver.corridors.chosen_roads import (
    choose,
    choose_fastest,
    forget,
    label_vertices,
    lay,
)
from geo_hyperstar.solver.corridors.corridor_graph import (
    corridor_starts,
    expand,
    solve_corridors,
)
from geo_hyperstar.solver.corridors.ground import Ground, metres_of
from geo_hyperstar.solver.corridors.offers import OFFER, cut_offers, time_offer, whole_candidates
from geo_hyperstar.solver.corridors.plateaus import list_candidates
from geo_hyperstar.solver.corridors.ranking import newest_chance, ranks_well, sure_metres
from geo_hyperstar.solver.corridors.scoring import VERTEX, gain_of, loss_of, take_best
from geo_hyperstar.solver.graph import NONE, SPAN, Graph, Legs, Records, Timeline
from geo_hyperstar.solver.jit import allocating, compiled
from geo_hyperstar.solver.potentials import Potential
from geo_hyperstar.solver.workspace import Workspace, home_zone

_TRIALS_PER_DETOUR = 8
# Shares of the fastest route's time that a detour must gain: at first; when lenient; and when
# lenient because most of the trip is still all but sure to be driven.
_LEAST_GAIN, _LEAST_LENIENT_GAIN, _LEAST_NEEDED_GAIN = 0.005, 0.22, 0.04
_MOSTLY_SURE = 0.48
# A detour is valued by what it saves of a hold-up. A long hold-up favours long detours.
_BLOCKAGE_S, _LONG_TRIP_BLOCKAGE, _EXPOSED_BLOCKAGE = 600.0, 0.33, 1.5
_SIDE_STREET_TRIP = 0.2
_SURER = 0.1  # the most that a detour may add to that sure share, by starving another
_LEAST_CHANCE, _LEAST_MAJOR_CHANCE = 0.03, 0.101  # a major detour leaves nothing sure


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
    spans = empty(len(route) + len(scratch.candidates), SPAN)
    vertices = empty(len(spans) + 2, VERTEX)
    fastest, home = spans[: len(route)], home_zone(graph, origin)
    choose_fastest(graph, ground, scratch, route, fastest, vertices, home)
    fastest_s, fastest_m = vertices[DESTINATION].from_s, metres_of(graph, ground, fastest, NONE)
    # A plateau of side streets is a rat-run, unless the fastest route has little better.
    side_share = 0.5 if vertices[DESTINATION].side_m < _SIDE_STREET_TRIP * fastest_m else np.inf
    candidates = list_candidates(graph, ground, work, scratch, ends, settled, fastest_s, side_share)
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
    forget(graph, scratch, fastest, NONE)
    return found


@allocating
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
    most = scratch.first_candidate[candidates]
    offers, uncut = empty(most, OFFER), empty(most, OFFER)
    worthy, worthy_count, least_m = empty(most, np.int32), 0, least_detour_m(fastest_m)
    whole_candidates(scratch, candidates, offers)
    loss_s, bypasses = empty(len(fastest), np.float64), zeros(len(fastest), np.float64)
    for index in range(len(fastest)):
        loss_s[index] = np.inf
    offer_count, is_stale, trials = candidates, True, _TRIALS_PER_DETOUR * alternatives
    road_m, sure_m, rat_run_m, is_lenient = fastest_m, fastest_m, 0.0, False
    while alternatives and trials and len(found.legs):
        if is_stale:
            label_vertices(graph, timeline, spans[:count], starts, found, vertices)
            is_exposed, least_gain = sure_m > _MOSTLY_SURE * fastest_m, _LEAST_GAIN
            if is_lenient:
                least_gain = _LEAST_NEEDED_GAIN if is_exposed else _LEAST_LENIENT_GAIN
            offers, uncut, is_stale, worthy_count = uncut, offers, False, 0
            offer_count = cut_offers(graph, scratch, uncut[:offer_count], offers, least_m)
            for index in range(offer_count):
                offer = offers[index]
                if is_fit(offer, vertices, fastest_m, road_m, rat_run_m, is_lenient):
                    time_offer(graph, timeline, scratch, offer)
                    offer.gain_s = gain_of(offer, vertices, fastest, loss_s, bypasses, blockage_s)
                    worthy[worthy_count] = index
                    worthy_count += offer.gain_s > least_gain * fastest_s
        best, is_minor = take_best(offers, worthy[:worthy_count], fastest_s)
        if best == NONE:
            if is_lenient:
                break
            is_lenient = is_stale = True
            continue
        offer = offers[best]
        offered = scratch.candidates[offer.first : offer.end]
        with_it = spans[: count + len(offered)]
        lay(graph, offered, with_it[count:], count, offer.tail, offer.head, home)
        offer.refusal = refusal_of(
            graph, ground, potential.position, offered, with_it, home, is_lenient
        )
        if offer.refusal:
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
            choose(graph, scratch, with_it[count:], vertices)
            for index in range(vertices[offer.tail].left, vertices[offer.head].back):
                loss_s[index] = min(loss_s[index], loss_of(offer, vertices))
                bypasses[index] += 1
            count, starts, found, sure_m = len(with_it), trial_starts, trial, trial_sure_m
            road_m, rat_run_m = road_m + offer.length_m, rat_run_m + offer.rat_run_m
            alternatives, is_stale = alternatives - 1, True

    forget(graph, scratch, spans[len(fastest) : count], len(fastest))
    for span in fastest:  # a detour may have shared the link at an end of the trip
        scratch.chosen[graph.link[span.arc]] = True
    return expand(graph, timeline, spans[:count], starts, found), sure_m
