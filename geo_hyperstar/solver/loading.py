"""Step 4 of the paper's algorithm: spreading probability back from the destination."""

from geo_hyperstar.solver.compiler.intrinsics import empty
from geo_hyperstar.solver.graph import LEG, MOVE, NONE, Graph, Legs, Records
from geo_hyperstar.solver.jit import compiled, inlined
from geo_hyperstar.solver.workspace import (
    ARRIVAL_COUNT,
    SELECTED_COUNT,
    Workspace,
    arc_of,
    start_of,
)


@inlined
def _share(work: Workspace, state: int, entry: int) -> float:
    """Return 1 / (f d): the part of a state's probability that comes by one entry."""
    label = work.labels[state]
    return 1.0 if label.others == NONE else float(1 / (label.frequency * work.labels[entry].delay))


@inlined
def _spread(work: Workspace, state: int, flow: float) -> int:
    """Pass a flow on to the entries of a state, and return their number."""
    entry, merge = work.labels[state].entry, work.labels[state].others
    count = 0
    while entry != NONE:
        work.flow[entry] += flow * _share(work, state, entry)
        count += 1
        if merge == NONE:
            break
        entry, merge = work.merges[merge].state, work.merges[merge].earlier
    return count


@inlined
def load_arrivals(work: Workspace, demand: float) -> int:
    """Add to `work.flow` the demand for the place last given to `arrive`; count the moves."""
    moves = 0
    for way_in in work.arrivals[: work.counters[ARRIVAL_COUNT]]:
        moves += 1 + (1 if way_in.direct else _spread(work, way_in.arc, demand * way_in.share))
    return moves


@inlined
def load_states(work: Workspace) -> tuple[int, int]:
    """Carry `work.flow` back to the origin. Return the numbers of used states and of moves.

    The used states are left in `work.stack`, last first, and the caller must zero their flow.
    Going by the order of selection, and not by keys, loses nothing when keys tie.
    """
    used = moves = 0
    for position in range(work.counters[SELECTED_COUNT] - 1, -1, -1):
        state = work.order[position]
        if work.flow[state] > 0:
            work.stack[used] = state
            used += 1
            moves += max(1, _spread(work, state, work.flow[state]))
    return used, moves


@compiled
def load(graph: Graph, work: Workspace, origin: Records, arrival_s: float) -> Legs:
    """Return the hyperpath of the last search."""
    move_count = load_arrivals(work, 1.0)
    used, more_moves = load_states(work)
    arrivals = work.arrivals[: work.counters[ARRIVAL_COUNT]]
    legs, moves = empty(used + len(arrivals), LEG), empty(move_count + more_moves, MOVE)
    move = 0
    for index in range(used):
        state = work.stack[used - 1 - index]
        leg, label = legs[index], work.labels[state]
        leg.link = graph.link[arc_of(graph, origin, state)]
        leg.start, leg.end = start_of(graph, origin, state), 1.0
        leg.enter_s, leg.undelayed_s = label.enter, label.leave - label.enter
        leg.max_delay_s, leg.probability = label.delay, work.flow[state]
        move = _add_moves(work, state, legs, index, moves, move)
        work.flow[state] = index  # for later legs to find this one
    for index in range(used, len(legs)):
        leg, way_in = legs[index], arrivals[index - used]
        leg.link, leg.start, leg.end = graph.link[way_in.arc], way_in.start, way_in.end
        leg.enter_s, leg.undelayed_s = way_in.enter, way_in.leave - way_in.enter
        leg.max_delay_s, leg.probability = way_in.delay, way_in.share
        move = _add_moves(work, NONE if way_in.direct else way_in.arc, legs, index, moves, move)
        move = add_move(moves, move, index, NONE, way_in.share, 0.0)
    for state in work.stack[:used]:
        work.flow[state] = 0
    return Legs(legs, moves, arrival_s)


@inlined
def _add_moves(
    work: Workspace, state: int, legs: Records, leg: int, moves: Records, move: int
) -> int:
    probability = legs[leg].probability
    if state == NONE or work.labels[state].entry == NONE:
        return add_move(moves, move, NONE, leg, probability, 0.0)
    entry, merge = work.labels[state].entry, work.labels[state].others
    turn_s = work.labels[state].turn_s
    while True:
        flow = probability * _share(work, state, entry)
        move = add_move(moves, move, int(work.flow[entry]), leg, flow, turn_s)
        if merge == NONE:
            return move
        turn_s = work.merges[merge].turn_s
        entry, merge = work.merges[merge].state, work.merges[merge].earlier


@inlined
def add_move(
    moves: Records, count: int, before: int, after: int, probability: float, turn_s: float
) -> int:
    """Write one more move, and return the new count."""
    moves[count].before, moves[count].after = before, after
    moves[count].probability, moves[count].turn_s = probability, turn_s
    return count + 1
