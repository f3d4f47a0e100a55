"""Hyperstar on corridors: the stretches of a trip's chosen roads with no fork or merge.

The chosen roads are a list of spans whose `tail` and `head` are vertex numbers. It is the
fastest route followed by the detours, each in driving order.
"""

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.solver.compiler.bundles import bundled
from geo_hyperstar.solver.compiler.intrinsics import empty, zeros
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, ORIGIN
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
from geo_hyperstar.solver.hyperstar import inlined_search
from geo_hyperstar.solver.jit import allocating, inlined
from geo_hyperstar.solver.link_times import binding_ban, exit_time, max_delay, turn_time
from geo_hyperstar.solver.loading import add_move, load
from geo_hyperstar.solver.potentials import Potential
from geo_hyperstar.solver.workspace import Workspace


@inlined
def turn_rule(graph: Graph, arc: int, onto: int, home: int) -> int:
    """Return the rule on the turn between two arcs, or NONE if there is no such turn."""
    for turn in graph.turns[graph.arcs[arc].first_turn : graph.arcs[arc + 1].first_turn]:
        if turn.arc == onto:
            return binding_ban(graph, turn.ban, arc, home)
    return NONE


@allocating
def corridor_starts(spans: Records) -> Indices:
    """Return where each corridor starts among the spans, and where the last one ends."""
    touching = zeros(len(spans) + 2, np.int32)
    for span in spans:
        touching[span.tail] += 1
        touching[span.head] += 1
    starts: Indices = empty(len(spans) + 1, np.int32)
    count = 0
    for index in range(len(spans)):
        if spans[index].tail == ORIGIN or touching[spans[index].tail] > 2:
            starts[count] = index
            count += 1
    starts[count] = len(spans)
    return starts[: count + 1]


@allocating
def solve_corridors(
    graph: Graph,
    timeline: Timeline,
    zero: Potential,
    work: Workspace,
    spans: Records,
    starts: Indices,
    home: int,
) -> Legs:
    """Return the hyperpath whose `link` values are corridors; it has no legs if all are shut."""
    count = len(starts) - 1
    arcs, turns = zeros(count + 1, ARC), empty(count * count, TURN)
    origin, destination = zeros(count, END), zeros(count, END)
    numbers = empty(count + 1, np.int32)
    numbers[0] = turn_count = leaving = arriving = 0
    for corridor in range(count):
        numbers[corridor + 1] = corridor + 1
        last = spans[starts[corridor + 1] - 1]
        for onto in range(count):
            if spans[starts[onto]].tail == last.head:
                turns[turn_count].arc = onto
                turns[turn_count].ban = turn_rule(graph, last.arc, spans[starts[onto]].arc, home)
                turns[turn_count].time_s = turn_time(
                    graph, graph.link[last.arc], graph.link[spans[starts[onto]].arc]
                )
                turn_count += 1
        arcs[corridor + 1].first_turn = turn_count
        if spans[starts[corridor]].tail == ORIGIN:
            origin[leaving].link = corridor
            leaving += 1
        if last.head == DESTINATION:
            destination[arriving].link, destination[arriving].fraction = corridor, 1.0
            arriving += 1
    origin, destination = origin[:leaving], destination[:arriving]
    no_zones = zeros(count, np.int32)
    corridors = Graph(arcs, turns, numbers[:count], numbers, no_zones, starts, spans, graph.arcs)
    return _solve(corridors, timeline, zero, work, origin, destination)


@allocating
def _solve(
    made: Graph,
    timeline: Timeline,
    zero: Potential,
    work: Workspace,
    origin: Records,
    destination: Records,
) -> Legs:
    """Search a graph of corridors. Being an argument, it outlives its bundle."""
    corridors = bundled(made)
    arrival_s = inlined_search(corridors, timeline, zero, work, origin, destination, 0.0)
    return load(corridors, work, origin, arrival_s)


@allocating
def expand(graph: Graph, timeline: Timeline, spans: Records, starts: Indices, found: Legs) -> Legs:
    """Return a corridor hyperpath link by link. Each link has its corridor's probability."""
    legs, moves = empty(len(spans), LEG), empty(len(spans) + len(found.moves), MOVE)
    first_leg = zeros(len(found.legs) + 1, np.int32)
    count = move_count = 0
    for index in range(len(found.legs)):
        corridor = found.legs[index]
        time = corridor.enter_s
        for span in spans[starts[corridor.link] : starts[corridor.link + 1]]:
            leg, fraction = legs[count], span.end - span.start
            if count > first_leg[index]:
                time += span.turn_s
                move_count = add_move(
                    moves, move_count, count - 1, count, corridor.probability, span.turn_s
                )
            leg.link, leg.start, leg.end = graph.link[span.arc], span.start, span.end
            leg.enter_s, leg.probability = time, corridor.probability
            leg.undelayed_s = exit_time(timeline, graph.arcs, span.arc, fraction, time) - time
            leg.max_delay_s = max_delay(
                timeline, graph.arcs, span.arc, fraction, time, leg.undelayed_s
            )
            time += leg.undelayed_s + leg.max_delay_s
            count += 1
        first_leg[index + 1] = count
    for move in found.moves:
        before = NONE if move.before == NONE else first_leg[move.before + 1] - 1
        after = NONE if move.after == NONE else first_leg[move.after]
        move_count = add_move(moves, move_count, before, after, move.probability, move.turn_s)
    return Legs(legs[:count], moves[:move_count], found.arrival_s)
