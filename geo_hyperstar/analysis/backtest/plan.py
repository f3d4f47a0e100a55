"""Which trips a backtest replays, and when."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time
from numbers import Integral
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.analysis.memory import require_memory
from geo_hyperstar.analysis.reading.pairs import PairOptions, read_trips
from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError, whole_number
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.rules import checked_clock
from geo_hyperstar.routing.anchors import Place
from geo_hyperstar.routing.clock import bare_clock

Request = tuple[Any, Place, Place]  # a trip's id and its ends
Plan = dict[float, list[Request]]  # by departure, in epoch seconds

_TRIP_BYTES = 1000  # for its request, and its row of figures


def clock_times(typed: Sequence[str] | str) -> list[time]:
    """Return the departures of a day."""
    texts = [typed] if isinstance(typed, str) or not np.iterable(typed) else list(typed)
    if not texts:
        raise GeoHyperstarError('departures is empty. Give clock times, such as ["08:00"].')
    return sorted({_clock(text, "departures") for text in texts})


def peak_spans(typed: Sequence[str] | str) -> list[tuple[time, time]]:
    """Return spans written like "07:00-09:00"."""
    spans = []
    for text in [typed] if isinstance(typed, str) or not np.iterable(typed) else typed:
        ends = re.split("[-\N{EN DASH}]", str(text))
        if len(ends) != 2:
            raise GeoHyperstarError(f"The peak {text!r} is not a span. Write it like 07:00-09:00.")
        start, end = (_clock(clock, "peaks") for clock in ends)
        if start >= end:
            raise GeoHyperstarError(f"The peak {text} must end after it starts, on the same day.")
        spans.append((start, end))
    return spans


def _clock(typed: object, where: str) -> time:
    return bare_clock(typed) or time.fromisoformat(checked_clock(typed, where))


def departures_on(days: Sequence[date], clocks: Sequence[time], zone: ZoneInfo) -> list[float]:
    """Return each clock time on each day, in epoch seconds."""
    return [datetime.combine(day, clock, zone).timestamp() for day in days for clock in clocks]


def plan_trips(
    trips: Any, departures: list[float], roads: Roads, links: Ids, seed: int, date_order: str | None
) -> Plan:
    """Return a table's trips, or a number of random ones between the ends of observed links."""
    if not isinstance(trips, Integral | float):
        return _listed(trips, departures, roads, date_order)
    count = whole_number(trips, "trips", 1)
    require_memory(count * len(departures) * _TRIP_BYTES, "The backtest", "Ask for fewer trips.")
    links = roads.best_connected(links)
    nodes = roads.public_node_ids(roads.node_id[np.union1d(roads.tail[links], roads.head[links])])
    random = np.random.default_rng(whole_number(seed, "seed", 0))
    origins = random.integers(len(nodes), size=(len(departures), count))
    destinations = (origins + random.integers(1, max(len(nodes), 2), origins.shape)) % len(nodes)
    numbers = itertools.count(1)
    return {
        depart_s: [
            (next(numbers), nodes[a], nodes[b])
            for a, b in zip(origins[at], destinations[at], strict=True)
        ]
        for at, depart_s in enumerate(departures)
    }


def _listed(source: Any, departures: list[float], roads: Roads, date_order: str | None) -> Plan:
    rows, named = read_trips(source, roads, PairOptions(date_order=date_order), may_lack_time=True)
    pairs = [
        (name, rows.origins.places[origin], rows.destinations.places[destination])
        for name, origin, destination in zip(named.ids, rows.origin, rows.destination, strict=True)
    ]
    plan: Plan = defaultdict(list)
    for own_s, pair in zip(rows.depart_s.tolist(), pairs, strict=True):
        for depart_s in departures if math.isnan(own_s) else [own_s]:
            plan[depart_s].append(pair)
    return dict(sorted(plan.items()))
