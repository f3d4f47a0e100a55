"""How long a road takes: the paper's c(t) and d(t), and whether it may be used at all."""

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.compiler.intrinsics import empty
from geo_hyperstar.solver.graph import (
    AT_JUNCTION,
    DELAY_FIXED_S,
    DELAY_SHARE,
    SIGNAL_DELAY_S,
    SPEED_FACTOR,
    TYPICAL_SHARE,
    Graph,
    Records,
    Timeline,
)
from geo_hyperstar.solver.jit import callee, compiled, inlined

MIN_DELAY_S = 1e-6  # the formulas divide by the delay
TIE_S = 1e-9  # times this close are equal, so that rounding decides nothing
_MIN_TIME_S = 10 * TIE_S  # of a link on a fastest route, or the search's order would settle ties
HORIZON_S = 1e9  # a later arrival counts as none, so every label and key stays finite


@inlined
def _step_at(timeline: Timeline, time: float) -> int:
    step = 0
    while time >= timeline.step_end[step] and step < len(timeline.step_end) - 1:
        step = step + 1
    return step


@inlined
def _rate(timeline: Timeline, step: int, group: int, kind: int) -> float:
    return float(timeline.rates[timeline.slot[step], group, kind])


@inlined
def exit_time(timeline: Timeline, arcs: Records, arc: int, fraction: float, time: float) -> float:
    """Return the undelayed exit time. The speed changes under the car, which keeps FIFO."""
    road = arcs[arc]
    left: float = road.base_s * fraction
    if not road.rule:  # the usual case, without the loops
        rates = timeline.rates[timeline.slot[0], road.group]
        leave: float = time + left / rates[SPEED_FACTOR]
        if leave < timeline.step_end[0]:
            return leave
    return _exit_by_steps(timeline, road, left, time)


@callee
def _exit_by_steps(timeline: Timeline, road: np.record, left: float, time: float) -> float:
    step = _step_at(timeline, time)
    while True:
        speed = _rate(timeline, step, road.group, SPEED_FACTOR)
        if road.rule and timeline.live[step, road.rule] > 0:
            speed *= timeline.live[step, road.rule]
        end = timeline.step_end[step]
        if time + left / speed <= end or step == len(timeline.step_end) - 1:
            return time + left / speed
        left -= (end - time) * speed
        time = end
        step += 1


@inlined
def typical_share(timeline: Timeline, arcs: Records, arc: int, time: float) -> float:
    """Return the share of its maximum delay that a car entering at `time` typically loses."""
    return _rate(timeline, _step_at(timeline, time + TIE_S), arcs[arc].group, TYPICAL_SHARE)


@inlined
def setting_off_s(timeline: Timeline, pessimistic: bool) -> float:
    """Return when the car gets under way."""
    return timeline.worst_start_s if pessimistic else timeline.start_s


@inlined
def max_delay(
    timeline: Timeline, arcs: Records, arc: int, fraction: float, time: float, undelayed_s: float
) -> float:
    """Return the most that a car entering at `time` can lose."""
    road = arcs[arc]
    delay: float = fraction * road.own_delay_s
    if np.isnan(delay):
        slot = timeline.slot[_step_at(timeline, time + TIE_S)]
        rates = timeline.rates[slot, road.group]
        at_junction = road.flags & AT_JUNCTION
        stops = at_junction * rates[DELAY_FIXED_S] + road.signals * rates[SIGNAL_DELAY_S]
        delay = rates[DELAY_SHARE] * undelayed_s + fraction * stops
    return delay


@inlined
def is_barred(timeline: Timeline, rule: int, earliest: float, latest: float) -> bool:
    """Tell whether a closure or ban holds at any moment at which the car may be there."""
    if rule == 0:
        return False
    step = _step_at(timeline, earliest)
    while timeline.live[step, rule] > 0:
        if latest < timeline.step_end[step] or step == len(timeline.step_end) - 1:
            return False
        step += 1
    return True


@inlined
def binding_ban(graph: Graph, ban: int, arc: int, home_zone: int) -> int:
    """Return the rule on a turn out of `arc`, for a trip that starts in `home_zone`."""
    if ban >= 0:
        return ban
    return 0 if graph.zone[arc] == home_zone else -ban


@inlined
def drive_link(
    timeline: Timeline,
    arcs: Records,
    arc: int,
    fraction: float,
    time: float,
    earliest: float,
    pessimistic: bool,
) -> tuple[float, float]:
    """Return a link's undelayed exit time, infinite if it is closed, and its maximum delay."""
    leave = exit_time(timeline, arcs, arc, fraction, time)
    delay = 0.0
    if pessimistic:
        delay = max(max_delay(timeline, arcs, arc, fraction, time, leave - time), MIN_DELAY_S)
    else:
        leave = max(leave, time + fraction * _MIN_TIME_S)
    if not leave + delay < HORIZON_S or is_barred(
        timeline, arcs[arc].rule, earliest, leave + delay
    ):
        leave = np.inf
    return leave, delay


@callee
def drive_corridor(
    graph: Graph, timeline: Timeline, corridor: int, time: float, earliest: float
) -> tuple[float, float]:
    """Like `drive_link`. The delay is the drive with every link delayed, less the clear one."""
    clear = worst = time
    arcs = graph.road_arcs
    first = graph.first_span[corridor]
    for index in range(first, graph.first_span[corridor + 1]):
        span = graph.spans[index]
        fraction = span.end - span.start
        if index > first:  # the turn into a corridor belongs to the graph of corridors
            if is_barred(timeline, span.ban, earliest, worst):
                return np.inf, MIN_DELAY_S
            clear, worst, earliest = (
                clear + span.turn_s,
                worst + span.turn_s,
                earliest + span.turn_s,
            )
        leave = exit_time(timeline, arcs, span.arc, fraction, worst)
        worst = leave + max_delay(timeline, arcs, span.arc, fraction, worst, leave - worst)
        if not worst < HORIZON_S or is_barred(timeline, arcs[span.arc].rule, earliest, worst):
            return np.inf, MIN_DELAY_S
        clear = exit_time(timeline, arcs, span.arc, fraction, clear)
        earliest = exit_time(timeline, arcs, span.arc, fraction, earliest)
    return clear, max(worst - clear, MIN_DELAY_S)


@inlined
def drive(
    graph: Graph,
    timeline: Timeline,
    arc: int,
    fraction: float,
    time: float,
    earliest: float,
    pessimistic: bool,
) -> tuple[float, float]:
    """Drive an arc of either kind of graph."""
    if len(graph.first_span):
        return drive_corridor(graph, timeline, arc, time, earliest)
    return drive_link(timeline, graph.arcs, arc, fraction, time, earliest, pessimistic)


@inlined
def turn_time(graph: Graph, link: int, onto: int) -> float:
    """Return the time of the turn between two links. A link's plain arc has all of its turns."""
    arc = graph.first_arc[link]
    for index in range(graph.arcs[arc].first_turn, graph.arcs[arc + 1].first_turn):
        turn = graph.turns[index]
        if graph.link[turn.arc] == onto:
            return float(turn.time_s)
    return 0.0


@compiled
def time_route(graph: Graph, timeline: Timeline, legs: Records) -> tuple[Floats, Floats]:
    """Return when each leg of one route is left: with no delay, and with every delay."""
    clear, worst = empty(len(legs), np.float64), empty(len(legs), np.float64)
    early, late = timeline.start_s, timeline.worst_start_s
    for index in range(len(legs)):
        arc = graph.first_arc[legs[index].link]
        fraction = legs[index].end - legs[index].start
        if index:
            turn_s = turn_time(graph, legs[index - 1].link, legs[index].link)
            early, late = early + turn_s, late + turn_s
        early = exit_time(timeline, graph.arcs, arc, fraction, early)
        leave = exit_time(timeline, graph.arcs, arc, fraction, late)
        late = leave + max_delay(timeline, graph.arcs, arc, fraction, late, leave - late)
        clear[index], worst[index] = early, late
    return clear, worst
