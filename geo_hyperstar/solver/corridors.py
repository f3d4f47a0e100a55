"""Hyperstar on corridors: the stretches of a trip's chosen roads with no fork or merge.

The chosen roads are a list of parts whose `tail` and `head` are vertex numbers. It is the
fastest route followed by the detours, each in driving order.
"""

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.compiled import compiled, inlined
from geo_hyperstar.solver.detours import DESTINATION, ORIGIN
from geo_hyperstar.solver.driving import binding_ban, exit_time, max_delay
from geo_hyperstar.solver.graph import (
    ARC,
    END,
    LEG,
    MOVE,
    NONE,
    TURN,
    Graph,
    Legs,
    Records,
    Timeline,
)
from geo_hyperstar.solver.hyperstar import search
from geo_hyperstar.solver.loading import add_move, load
from geo_hyperstar.solver.potentials import Guide
from geo_hyperstar.solver.workspace import new_workspace


@inlined
def turn_rule(roads: Graph, arc: int, onto: int, home: int) -> int:
    """Return the rule on the turn between two arcs, or NONE if there is no such turn."""
    for turn in roads.turns[roads.arcs[arc].first_turn : roads.arcs[arc + 1].first_turn]:
        if turn.arc == onto:
            return binding_ban(roads, turn.ban, arc, home)
    return NONE


@compiled
def corridor_starts(parts: Records) -> Indices:
    """Return where each corridor starts among the parts, and where the last one ends."""
    touching = np.zeros(len(parts) + 2, np.int32)
    for part in parts:
        touching[part.tail] += 1
        touching[part.head] += 1
    starts = np.empty(len(parts) + 1, np.int32)
    count = 0
    for index in range(len(parts)):
        if parts[index].tail == ORIGIN or touching[parts[index].tail] > 2:
            starts[count] = index
            count += 1
    starts[count] = len(parts)
    return starts[: count + 1]


@compiled
def solve_corridors(
    roads: Graph, timeline: Timeline, guide: Guide, parts: Records, starts: Indices, home: int
) -> Legs:
    """Return the hyperpath whose `link` values are corridors; it has no legs if all are shut."""
    count = len(starts) - 1
    arcs, turns = np.zeros(count + 1, ARC), np.empty(count * count, TURN)
    origin, destination = np.zeros(count, END), np.zeros(count, END)
    numbers = np.empty(count + 1, np.int32)
    numbers[0] = turn_count = leaving = arriving = 0
    for corridor in range(count):
        numbers[corridor + 1] = corridor + 1
        last = parts[starts[corridor + 1] - 1]
        for onto in range(count):
            if parts[starts[onto]].tail == last.head:
                turns[turn_count].arc = onto
                turns[turn_count].ban = turn_rule(roads, last.arc, parts[starts[onto]].arc, home)
                turn_count += 1
        arcs[corridor + 1].first_turn = turn_count
        if parts[starts[corridor]].tail == ORIGIN:
            origin[leaving].link = corridor
            leaving += 1
        if last.head == DESTINATION:
            destination[arriving].link, destination[arriving].fraction = corridor, 1.0
            arriving += 1
    origin, destination = origin[:leaving], destination[:arriving]
    no_zones = np.zeros(count, np.int32)
    graph = Graph(
        arcs, turns, numbers[:count], numbers, no_zones, numbers, starts, parts, roads.arcs
    )
    work = new_workspace(count, turn_count, count)
    unguided = Guide(0.0, guide.landmarks, guide.goal_ticks, guide.position, guide.goal_position)
    arrival_s = search(graph, timeline, unguided, work, origin, destination, count > 0, 0.0)
    return load(graph, work, origin, arrival_s)


@compiled
def expand(roads: Graph, timeline: Timeline, parts: Records, starts: Indices, found: Legs) -> Legs:
    """Return a corridor hyperpath link by link. Each link has its corridor's probability."""
    legs, moves = np.empty(len(parts), LEG), np.empty(len(parts) + len(found.moves), MOVE)
    first_leg = np.zeros(len(found.legs) + 1, np.int32)
    count = move_count = 0
    for index in range(len(found.legs)):
        corridor = found.legs[index]
        time = corridor.enter_s
        for part in parts[starts[corridor.link] : starts[corridor.link + 1]]:
            leg, fraction = legs[count], part.end - part.start
            leg.link, leg.start, leg.end = roads.link[part.arc], part.start, part.end
            leg.enter_s, leg.probability = time, corridor.probability
            leg.undelayed_s = exit_time(timeline, roads.arcs, part.arc, fraction, time) - time
            leg.max_delay_s = max_delay(
                timeline, roads.arcs, part.arc, fraction, time, leg.undelayed_s
            )
            time += leg.undelayed_s + leg.max_delay_s
            if count > first_leg[index]:
                move_count = add_move(moves, move_count, count - 1, count, corridor.probability)
            count += 1
        first_leg[index + 1] = count
    for move in found.moves:
        before = NONE if move.before == NONE else first_leg[move.before + 1] - 1
        after = NONE if move.after == NONE else first_leg[move.after]
        move_count = add_move(moves, move_count, before, after, move.probability)
    return Legs(legs[:count], moves[:move_count], found.arrival_s)
