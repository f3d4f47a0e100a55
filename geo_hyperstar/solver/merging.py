"""Step 3 of the paper's algorithm: merging the entries of an arc into its label.

Turns take differing times, so entries are not offered in order of arrival. They are kept in that
order: the first in the label, and the others in a list from the latest back.
"""

from geo_hyperstar.solver.graph import HAS_COPIES, NONE, Graph, Records
from geo_hyperstar.solver.jit import inlined
from geo_hyperstar.solver.link_times import TIE_S
from geo_hyperstar.solver.workspace import MERGE_COUNT, SELECTED, Workspace, arc_of, touch


@inlined
def is_attractive(leave: float, label: float, latest_attractive: float) -> bool:
    """Tell whether x < u. A link that ties with an attractive one is attractive too."""
    return leave < label - TIE_S or leave <= latest_attractive + TIE_S


@inlined
def merged(label: float, frequency: float, leave: float, delay: float) -> tuple[float, float]:
    """Return u and f with one more attractive link, in a form that does not cancel."""
    total = frequency + 1 / delay
    return leave + (label - leave) * (frequency / total), total


@inlined
def offer(
    graph: Graph,
    work: Workspace,
    origin: Records,
    state: int,
    onto: int,
    turn_s: float,
) -> bool:
    """Offer `state` as an entry to arc `onto`, and tell whether that changed the arc's time."""
    touch(work, onto)
    entry, label = work.labels[state], work.labels[onto]
    arrival = entry.leave + turn_s
    if label.status & SELECTED:
        return False
    if label.entry == NONE:
        label.entry, label.turn_s, label.enter = state, turn_s, arrival + entry.delay
        label.frequency = 1 / entry.delay
        return True
    latest = _arrival(work, onto, label.others)
    if not is_attractive(arrival, label.enter, latest):
        return False
    arc = arc_of(graph, origin, state)
    if graph.arcs[arc].flags & HAS_COPIES and _has_entry_on_link(graph, work, origin, onto, arc):
        return False
    _insert(work, onto, state, turn_s)
    if arrival >= latest:
        label.enter, label.frequency = merged(label.enter, label.frequency, arrival, entry.delay)
    else:
        _merge_again(work, onto)
    return True


@inlined
def earliest_entry(work: Workspace, arc: int) -> float:
    """Return when an arc's attractive entries can first reach it, if nothing is delayed."""
    label = work.labels[arc]
    time, merge = work.earliest_exit[label.entry] + label.turn_s, label.others
    while merge != NONE:
        other = work.merges[merge]
        time, merge = min(time, work.earliest_exit[other.state] + other.turn_s), other.earlier
    return float(time)


@inlined
def _arrival(work: Workspace, arc: int, merge: int) -> float:
    """Return x for one of an arc's entries. NONE stands for the first."""
    if merge == NONE:
        return float(work.labels[work.labels[arc].entry].leave + work.labels[arc].turn_s)
    return float(work.labels[work.merges[merge].state].leave + work.merges[merge].turn_s)


@inlined
def _insert(work: Workspace, arc: int, state: int, turn_s: float) -> None:
    """Add an entry at the late end of the list, and let it sink to its place."""
    label, merge = work.labels[arc], work.counters[MERGE_COUNT]
    assert merge < len(work.merges)
    work.counters[MERGE_COUNT] += 1
    arrival = work.labels[state].leave + turn_s
    work.merges[merge].earlier, label.others = label.others, merge
    while merge != NONE and arrival < _arrival(work, arc, work.merges[merge].earlier):
        hole, merge = work.merges[merge], work.merges[merge].earlier
        if merge == NONE:
            hole.state, hole.turn_s = label.entry, label.turn_s
        else:
            hole.state, hole.turn_s = work.merges[merge].state, work.merges[merge].turn_s
    if merge == NONE:
        label.entry, label.turn_s = state, turn_s
    else:
        work.merges[merge].state, work.merges[merge].turn_s = state, turn_s


@inlined
def _merge_again(work: Workspace, arc: int) -> None:
    """Work the label out anew, dropping late entries that an earlier one has made unattractive."""
    label = work.labels[arc]
    while True:
        delay = work.labels[label.entry].delay
        time, frequency = _arrival(work, arc, NONE) + delay, 1 / delay
        label.enter, label.frequency = time, frequency
        if label.others == NONE:
            return
        last = work.merges[label.others]
        merge = last.earlier
        while merge != NONE:
            delay = work.labels[work.merges[merge].state].delay
            time, frequency = merged(time, frequency, _arrival(work, arc, merge), delay)
            merge = work.merges[merge].earlier
        arrival = _arrival(work, arc, label.others)
        if is_attractive(arrival, time, _arrival(work, arc, last.earlier)):
            label.enter, label.frequency = merged(
                time, frequency, arrival, work.labels[last.state].delay
            )
            return
        label.others = last.earlier


@inlined
def _has_entry_on_link(graph: Graph, work: Workspace, origin: Records, arc: int, copy: int) -> bool:
    """Copies of one road are no alternative to each other, and must not halve its delay."""
    entry, merge = work.labels[arc].entry, work.labels[arc].others
    while graph.link[arc_of(graph, origin, entry)] != graph.link[copy]:
        if merge == NONE:
            return False
        entry, merge = work.merges[merge].state, work.merges[merge].earlier
    return True
