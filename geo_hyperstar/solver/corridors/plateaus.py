"""Candidate detours round the fastest route.

The tree of fastest drives from the origin and the tree of fastest drives to the destination
share some stretches of road, the *plateaus*. The route through a long plateau is one that a
driver would think sensible: every short stretch of it is a fastest drive, so it has no needless
turn. Two searches thus give all the candidates at once. They run on weighted times, which make
side streets and turns seem longer, so that the candidates keep to main roads.
"""

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.backwards import driven, is_last
from geo_hyperstar.solver.compiler.intrinsics import prefetch
from geo_hyperstar.solver.corridors.backward_tree import DESTINATION, ORIGIN, Scratch
from geo_hyperstar.solver.corridors.ground import SIDE_STREET, Ground, note_kinds
from geo_hyperstar.solver.graph import NONE, Graph, Records
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.workspace import AT_DESTINATION, STAMP, Workspace

_LEAST_PLATEAU = 0.005  # of the fastest route's time
_AHEAD = 12  # states whose memory is on its way
_PLATEAU_SHARE = 0.14  # of the time of the detour through it


@inlined
def _describe(graph: Graph, work: Workspace, scratch: Scratch, state: int, span: Records) -> None:
    """Write a state into `span[0]`. Its `head` is a node, or NONE for the destination."""
    row, label = span[0], work.labels[state]
    row.arc, row.start, row.end = driven(graph, scratch.pieces, state)
    row.state, row.ban, row.time_s = state, 0, label.leave - label.enter + label.turn_s
    row.head = NONE if is_last(graph, scratch.pieces, state) else graph.arcs[row.arc].head


@inlined
def vertex_after(graph: Graph, scratch: Scratch, state: int) -> int:
    """Return the chosen vertex at the end of a state, or NONE. State NONE ends at the origin."""
    if state == NONE:
        return ORIGIN
    if is_last(graph, scratch.pieces, state):
        return DESTINATION
    return int(scratch.vertex[graph.arcs[driven(graph, scratch.pieces, state)[0]].head])


@inlined
def list_candidates(
    graph: Graph,
    ground: Ground,
    work: Workspace,
    scratch: Scratch,
    ends: Floats,
    settled: int,
    fastest_s: float,
    most_side_share: float,
) -> int:
    """List each good plateau's route, from where it leaves the chosen roads until it is back.

    Fills `scratch.candidates` and returns their number. Their times are still weighted.
    """
    labels, onward = work.labels, scratch.onward
    count = used = 0
    for index in range(settled):
        last, soon = work.stack[index], work.stack[min(index + _AHEAD, settled - 1)]
        prefetch(labels, soon)
        prefetch(onward, soon)
        after = onward[last].next
        if after != NONE and labels[after].entry == last:
            continue
        first = last
        while _continues(work, scratch, labels[first].entry, first):
            first = labels[first].entry
        plateau_s = labels[last].leave - labels[first].enter
        # A detour lasts at least as long as it loses.
        if plateau_s < max(_LEAST_PLATEAU * fastest_s, _PLATEAU_SHARE * onward[last].extra_s):
            continue
        if _side_streets_s(graph, ground, work, first, last) > most_side_share * plateau_s:
            continue
        end = _lay_out(graph, work, scratch, first, last, used, plateau_s / _PLATEAU_SHARE)
        if end != NONE:
            scratch.start_s[count] = labels[scratch.candidates[used].state].enter
            note_kinds(graph, ground, scratch.candidates[used:end], ends)
            used, count = end, count + 1
            scratch.first_candidate[count] = used
    return count


@inlined
def _side_streets_s(graph: Graph, ground: Ground, work: Workspace, first: int, last: int) -> float:
    side_s, state = 0.0, last
    while state != work.labels[first].entry:
        label = work.labels[state]
        if state < len(graph.link) and ground.kind[graph.link[state]] == SIDE_STREET:
            side_s += label.leave - label.enter
        state = label.entry
    return side_s


@inlined
def _lay_out(
    graph: Graph, work: Workspace, scratch: Scratch, first: int, last: int, at: int, most_s: float
) -> int:
    """Write the detour through a plateau to the candidates. Return its end, or NONE if unfit."""
    labels, candidates = work.labels, scratch.candidates
    while vertex_after(graph, scratch, labels[first].entry) == NONE:
        first = labels[first].entry
        if labels[last].leave - labels[first].enter > most_s:
            return NONE
    end, state = at, last
    while state != labels[first].entry:
        # Only the last piece of a trip may use the destination's links.
        if state < len(graph.link) and labels[state].status & AT_DESTINATION:
            return NONE
        end, state = end + 1, labels[state].entry
    if end > len(candidates):
        return NONE
    state = last
    for index in range(end - 1, at - 1, -1):
        _describe(graph, work, scratch, state, candidates[index:])
        state = labels[state].entry
    candidates[at].tail = vertex_after(graph, scratch, labels[first].entry)
    detour_s, state = labels[last].leave - labels[first].enter, last
    while vertex_after(graph, scratch, state) == NONE:
        if detour_s > most_s or end == len(candidates):
            return NONE
        state = scratch.onward[state].next
        _describe(graph, work, scratch, state, candidates[end:])
        detour_s += candidates[end].time_s
        end += 1
    return end if detour_s <= most_s else NONE


@inlined
def _continues(work: Workspace, scratch: Scratch, before: int, state: int) -> bool:
    if before == NONE:
        return False
    onward = scratch.onward[before]
    return bool(onward.stamp == work.counters[STAMP] and onward.next == state)
