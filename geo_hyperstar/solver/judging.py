"""The tests that a detour must pass to join a hyperpath."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.solver.compiled import compiled, inlined
from geo_hyperstar.solver.corridors import turn_rule
from geo_hyperstar.solver.graph import NONE, Graph, Legs, Records


class Standards(NamedTuple):
    """What makes a detour worth having. Shares are of the fastest route's undelayed time."""

    least_plateau: float = 0.015
    plateau_of_detour: float = 0.15  # the plateau's share of its detour
    least_detour: float = 0.04  # anything shorter is a hop round one block
    detour_stretch: float = 1.6  # a detour's time over that of the stretch it bypasses
    blockage_s: float = 600.0  # a detour is valued by what it saves of such a hold-up
    second_choice: float = 0.1  # the worth of bypassing what has a bypass already
    price_per_detour: float = 0.3  # charged beside its own time, to favour few long ones
    apart_m: float = 60.0  # a road that stays this close to a chosen one is a copy of it
    slowest_route: float = 1.48
    likeliest_route: float = 1.05  # unless it is the safer one
    mean_route: float = 1.12


@inlined
def joins_freely(roads: Graph, chosen: Records, detour: Records, home: int) -> bool:
    """Tell whether every turn on to the detour, and off it, is legal.

    Any path through the drawn links is then one that a car may drive.
    """
    first, last = detour[0], detour[len(detour) - 1]
    free = True
    for part in chosen:
        if part.head == first.tail:
            free &= turn_rule(roads, part.arc, first.arc, home) != NONE
        if part.tail == last.head:
            free &= turn_rule(roads, last.arc, part.arc, home) != NONE
        if part.tail == first.tail and roads.link[part.arc] == roads.link[first.arc]:
            free = False
    return free


@inlined
def crosses_itself(detour: Records) -> bool:
    """Tell whether a banned turn sends a candidate round a block, or into a dead end and back."""
    crosses = False
    for index in range(1, len(detour)):
        for earlier in detour[:index]:
            crosses |= earlier.head == detour[index].head
    return crosses


@inlined
def runs_alongside(
    roads: Graph, position: Floats, chosen: Records, detour: Records, apart_m: float
) -> bool:
    """Tell whether most of a detour's inner nodes lie next to a chosen road."""
    inner = len(detour) - 1
    stride = inner // 12 + 1
    sampled = close = 0
    for index in range(stride // 2, inner, stride):
        node = roads.arcs[detour[index].arc].head
        sampled += 1
        for part in chosen:
            if part.tail < 2:
                continue
            # A vertex is numbered after the part that first reached it.
            start, end = roads.arcs[chosen[part.tail - 2].arc].head, roads.arcs[part.arc].head
            if _squared_distance(position, node, start, end) < apart_m**2:
                close += 1
                break
    return 4 * close > 3 * sampled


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


@compiled
def ranks_well(
    found: Legs, parts: Records, starts: Indices, fastest_parts: int, standards: Standards
) -> bool:
    """Tell whether a corridor hyperpath uses every corridor and favours sensible routes."""
    count = len(found.legs)
    if count < len(starts) - 1:
        return False
    # By leg, and last for the whole trip: the likeliest way there, and the slowest.
    chance, clear_s, delay_s, slowest_s = (
        np.zeros(count + 1),
        np.zeros(count + 1),
        np.zeros(count + 1),
        np.zeros(count + 1),
    )
    time_s = np.zeros(count)
    fastest_s = fastest_delay_s = mean_s = mean_delay_s = 0.0
    for index in range(count):
        leg = found.legs[index]
        for part in parts[starts[leg.link] : starts[leg.link + 1]]:
            time_s[index] += part.time_s
        mean_s += leg.probability * time_s[index]
        mean_delay_s += leg.probability * leg.max_delay_s
        if starts[leg.link] < fastest_parts:
            fastest_s += time_s[index]
            fastest_delay_s += leg.max_delay_s
    for move in found.moves:
        after, share, clear, delay = count, move.probability, 0.0, 0.0
        if move.after != NONE:
            after, share = move.after, share / found.legs[move.after].probability
            clear, delay = time_s[after], found.legs[after].max_delay_s
        slowest = clear
        if move.before != NONE:
            share *= chance[move.before]
            clear, delay = clear + clear_s[move.before], delay + delay_s[move.before]
            slowest += slowest_s[move.before]
        slowest_s[after] = max(slowest_s[after], slowest)
        if share > chance[after]:
            chance[after], clear_s[after], delay_s[after] = share, clear, delay
    usual_s = fastest_s + fastest_delay_s / 2  # a slower route may lead if it is that much safer
    return bool(
        slowest_s[count] <= standards.slowest_route * fastest_s
        and (mean_s <= standards.mean_route * fastest_s or mean_s + mean_delay_s / 2 <= usual_s)
        and (
            clear_s[count] <= standards.likeliest_route * fastest_s
            or clear_s[count] + delay_s[count] / 2 <= usual_s
        )
    )
