"""What a search runs on, and what it returns.

Times are seconds since the departure. A *rule* is a column of `Timeline.live`: it says when a
link is closed or slowed, or a turn banned. Rule 0 never applies.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geo_hyperstar.arrays import Floats, Indices

Records = NDArray[np.void]

NONE = -1
_CACHE_LINE, _HUGE_PAGE = 64, 2 << 20
RATE_COUNT = 5
SPEED_FACTOR, DELAY_SHARE, DELAY_FIXED_S, SIGNAL_DELAY_S, TYPICAL_SHARE = range(RATE_COUNT)

AT_JUNCTION, HAS_COPIES = 1, 2  # an arc's flags
LEAST_TURN_SHIFT = 2  # the bits above them: whole seconds that every turn on to the arc takes
# 32 bytes, so that relaxing an arc touches one cache line.
ARC = np.dtype(
    [
        ("base_s", "f8"),  # the time at a speed factor of 1
        ("own_delay_s", "f8"),  # or NaN to use the group's rates
        ("group", "i4"),
        ("head", "i4"),
        ("first_turn", "i4"),
        ("rule", "u2"),
        ("signals", "u1"),
        ("flags", "u1"),
    ],
    align=True,
)

# `ban` is a rule, negated if it spares trips that start in the zone of the arc that is left.
TURN = np.dtype([("arc", "i4"), ("ban", "i4"), ("time_s", "f4")], align=True)

# One end of a trip is a few of these: the links that pass the place, and how far along it lies.
END = np.dtype([("link", "i4"), ("fraction", "f8")], align=True)

# A stretch of road inside a corridor. `ban` and `turn_s` are of the turn that enters it.
SPAN = np.dtype(
    [
        ("state", "i4"),
        ("arc", "i4"),
        ("tail", "i4"),
        ("head", "i4"),
        ("ban", "i4"),
        ("turn_s", "f4"),
        ("start", "f8"),
        ("end", "f8"),
        ("time_s", "f8"),
        # Known only for candidate detours.
        ("delay_s", "f8"),
        ("length_m", "f4"),
        ("kind", "i1"),
        ("is_rat_run", "?"),
    ],
    align=True,
)

# A link of a result, driven from fraction `start` to `end`.
LEG = np.dtype(
    [
        ("link", "i4"),
        ("start", "f8"),
        ("end", "f8"),
        ("enter_s", "f8"),
        ("undelayed_s", "f8"),
        ("max_delay_s", "f8"),
        ("probability", "f8"),
    ],
    align=True,
)

# A move between two legs. NONE stands for the origin, or for the destination.
MOVE = np.dtype(
    [("before", "i4"), ("after", "i4"), ("probability", "f8"), ("turn_s", "f8")], align=True
)


class Graph(NamedTuple):
    """Arcs joined by permitted turns: the links of a road network, or the corridors of a trip.

    Every arc has its own label, so a junction is split by its exits. Without restrictions or turn
    times that gives the paper's labels, because turning back is never attractive.
    """

    arcs: Records  # ARC, with one more to end the last arc's turns
    turns: Records  # TURN
    link: Indices  # by arc
    first_arc: Indices  # by link, and one more
    zone: Indices  # by arc
    # Only for corridors: arc k drives spans[first_span[k]:first_span[k + 1]] of `road_arcs`.
    first_span: Indices
    spans: Records  # SPAN
    road_arcs: Records  # ARC


class Timeline(NamedTuple):
    """Speeds, delays and rules as they step over time."""

    step_end: Floats  # rising, and infinite at the last step
    slot: Indices  # by step
    live: Floats  # [step, rule]: a speed factor, or 0 while closed or banned
    rates: Floats  # [slot, group], then by the constants above
    # When the car gets under way: undelayed, typically, and with the most delay.
    start_s: float = 0.0
    typical_start_s: float = 0.0
    worst_start_s: float = 0.0
    limit_s: float = np.inf  # a search selects nothing that ends later


class Legs(NamedTuple):
    """A hyperpath, or a single route, as an acyclic graph."""

    legs: Records  # LEG; every move leads to a later leg
    moves: Records  # MOVE
    arrival_s: float


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no record lies across two."""
    size = count * np.dtype(dtype).itemsize
    # NumPy asks Linux for huge pages from 4 MiB up. They spare a search most address lookups.
    unit, spare = (_CACHE_LINE, 0) if size < _HUGE_PAGE // 2 else (_HUGE_PAGE, _HUGE_PAGE)
    memory = np.zeros(size + unit + spare, np.uint8)
    start = -memory.ctypes.data % unit
    return memory[start : start + size].view(dtype)


def aligned_copy(records: Records) -> Records:
    """Return a copy that is laid out like `aligned_zeros`."""
    copy = aligned_zeros(len(records), records.dtype)
    copy[:] = records
    return copy


def least_turn_s(graph: Graph, turns: Records) -> Floats:
    """Return the time of the quickest turn on to each link; infinite if there is none."""
    least_s = np.full(len(graph.first_arc) - 1, np.inf)
    np.minimum.at(least_s, graph.link[turns["arc"]], turns["time_s"].astype(np.float64))
    return least_s


def road_graph(arcs: Records, turns: Records, first_arc: Indices, link_zone: Indices) -> Graph:
    """Return the graph whose arcs are links."""
    link = np.repeat(np.arange(len(first_arc) - 1, dtype=np.int32), np.diff(first_arc))
    no_spans = np.empty(0, np.int32), np.empty(0, SPAN)
    return Graph(arcs, turns, link, np.array(first_arc), link_zone[link], *no_spans, arcs)
