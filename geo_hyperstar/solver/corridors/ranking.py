"""Whether Hyperstar ranks a set of corridors sensibly.

A merge shares probability by the delay of the last corridor alone, so a slow route whose last
corridor is short can outrank the fastest. A detour that brings this about is left out.
"""

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.compiler.intrinsics import zeros
from geo_hyperstar.solver.corridors.ground import Ground, metres_of
from geo_hyperstar.solver.graph import NONE, Graph, Legs, Records
from geo_hyperstar.solver.jit import allocating, inlined

# Limits on undelayed time, over the fastest route's.
_SLOWEST = 1.48
_MEAN = 1.2
_LIKELIEST = 1.1
_FASTEST_ODDS = 0.5  # the fastest route's probability over the likeliest's
# A route may lead however slow it is, if this share of the delays already puts it ahead.
_MUCH_SAFER = 0.25
_SURE = 0.9  # a probability that leaves the alternatives next to none

# A way from the origin, and the longest time that any way takes to the same point.
_WAY = np.dtype([("chance", "f8"), ("clear_s", "f8"), ("delay_s", "f8"), ("slowest_s", "f8")])


@allocating
def ranks_well(
    found: Legs,
    spans: Records,
    starts: Indices,
    fastest_spans: int,
    is_first_detour: bool,
    is_minor_detour: bool,
) -> bool:
    """Tell whether a corridor hyperpath uses every corridor and favours sensible routes."""
    count = len(found.legs)
    if count < len(starts) - 1:
        return False
    # These are indexed by one more than the leg, so the first stands for the trip's ends.
    time_s, on_fastest = zeros(count + 1, np.float64), zeros(count + 1, np.bool_)
    on_fastest[0] = True
    mean_s = mean_delay_s = 0.0
    for index in range(count):
        leg = found.legs[index]
        for span in spans[starts[leg.link] : starts[leg.link + 1]]:
            time_s[index + 1] += span.time_s
        on_fastest[index + 1] = starts[leg.link] < fastest_spans
        mean_s += leg.probability * time_s[index + 1]
        mean_delay_s += leg.probability * leg.max_delay_s

    likeliest_ways, fastest_ways = zeros(count + 1, _WAY), zeros(count + 1, _WAY)
    for move in found.moves:
        _extend(likeliest_ways, found, move, time_s[move.after + 1])
        if on_fastest[move.before + 1] and on_fastest[move.after + 1]:
            _extend(fastest_ways, found, move, time_s[move.after + 1])
    likeliest, fastest = likeliest_ways[0], fastest_ways[0]

    stretch = likeliest.clear_s / fastest.clear_s
    # With one detour the corridors span the whole choice, so the ranking is no artefact.
    weight = 1.0 if is_first_detour or stretch <= _LIKELIEST else _MUCH_SAFER
    bar_s = fastest.clear_s + weight * fastest.delay_s
    least_odds = 0.999 if is_minor_detour else _FASTEST_ODDS
    leads_fairly = likeliest.clear_s + weight * likeliest.delay_s <= bar_s or (
        stretch <= _LIKELIEST and fastest.chance >= least_odds * likeliest.chance
    )
    is_lean = mean_s <= _MEAN * fastest.clear_s or mean_s + weight * mean_delay_s <= bar_s
    return bool(leads_fairly and is_lean and likeliest.slowest_s <= _SLOWEST * fastest.clear_s)


@inlined
def sure_metres(
    graph: Graph, ground: Ground, found: Legs, spans: Records, starts: Indices
) -> float:
    """Return the length of the corridors that nearly every car takes."""
    metres = 0.0
    for leg in found.legs:
        if leg.probability >= _SURE:
            metres += metres_of(graph, ground, spans[starts[leg.link] : starts[leg.link + 1]], NONE)
    return metres


@inlined
def newest_chance(found: Legs, starts: Indices) -> float:
    """Return the probability of the corridor that was added last."""
    chance = 0.0
    for leg in found.legs:
        if leg.link == len(starts) - 2:
            chance = leg.probability
    return chance


@inlined
def _extend(ways: Records, found: Legs, move: np.record, clear_s: float) -> None:
    """Keep the way through a move if it is the likeliest yet to the end of `move.after`."""
    chance, delay_s, slowest_s = move.probability, 0.0, clear_s
    if move.after != NONE:
        chance /= found.legs[move.after].probability
        delay_s = found.legs[move.after].max_delay_s
    if move.before != NONE:
        before = ways[move.before + 1]
        chance, slowest_s = chance * before.chance, slowest_s + before.slowest_s
        clear_s, delay_s = clear_s + before.clear_s, delay_s + before.delay_s
    way = ways[move.after + 1]
    way.slowest_s = max(way.slowest_s, slowest_s)
    if chance > way.chance:
        way.chance, way.clear_s, way.delay_s = chance, clear_s, delay_s
