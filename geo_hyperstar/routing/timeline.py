"""From the local week, on which profiles and rules repeat, to real seconds after a departure."""

from bisect import bisect_left
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.arrays import Floats, Ids, Indices
from geo_hyperstar.network.roads import MINUTES_PER_WEEK
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.scenarios import Change, Rule
from geo_hyperstar.solver.graph import Timeline

_DAY_S = 86_400
_DAYS_AHEAD = 4  # past these, the last speeds go on holding
_EPOCH_WEEK_MINUTE = 3 * 24 * 60  # 1970 began on a Thursday


class Calendar:
    """Makes the solver's timelines."""

    def __init__(
        self,
        zone: ZoneInfo,
        costs: LinkCosts,
        schedules: tuple[int, ...],
        rules: list[Rule],
        changes: tuple[Change, ...],
    ) -> None:
        self._zone, self._rules, self._changes = zone, rules, changes
        self._rates = np.array(costs.rates, np.float64, order="C")
        step = np.searchsorted(costs.step_start, np.arange(MINUTES_PER_WEEK), side="right") - 1
        self._slot = costs.step_slot[step].astype(np.int32)
        packed = b"".join(week.to_bytes(MINUTES_PER_WEEK // 8, "little") for week in schedules)
        bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
        self._in_force = bits.reshape(len(schedules), MINUTES_PER_WEEK)
        self._steps = self._slot != np.roll(self._slot, 1)
        self._steps |= (self._in_force != np.roll(self._in_force, 1, axis=1)).any(axis=0)
        self._days_from = lru_cache(maxsize=16)(self._lay_out)

    def timeline(self, depart_s: float) -> Timeline:
        """Return the timeline of a departure, given in epoch seconds."""
        step_end, slot, live = self._days_from(int(depart_s // _DAY_S))
        now = step_end.searchsorted(depart_s, side="right")
        return Timeline(step_end[now:] - depart_s, slot[now:], live[now:], self._rates)

    def _lay_out(self, day: int) -> tuple[Floats, Indices, Floats]:
        """Return the steps from the start of a UTC day."""
        first_s = day * _DAY_S
        minute = self._week_minutes(first_s)
        is_start = self._steps[minute]
        is_start[0] = True
        is_start[1:] |= np.diff(minute) % MINUTES_PER_WEEK != 1  # the clocks change
        edges = [
            edge
            for change in self._changes
            for edge in (change.start_s, change.end_s)
            if first_s < edge < first_s + _DAYS_AHEAD * _DAY_S
        ]
        start_s = np.unique(np.append(first_s + 60.0 * np.flatnonzero(is_start), edges))
        minute = minute[((start_s - first_s) // 60).astype(int)]
        live = 1.0 - self._in_force[:, minute][[rule.schedule for rule in self._rules]]
        for row, rule in zip(live, self._rules, strict=True):
            for change in (self._changes[number] for number in rule.changes):
                row[(change.start_s <= start_s) & (start_s < change.end_s)] *= change.speed_factor
        return np.append(start_s[1:], np.inf), self._slot[minute], np.ascontiguousarray(live.T)

    def _week_minutes(self, first_s: int) -> Ids:
        """Return the minute of the local week for each real minute."""

        def offset(minute: int) -> int:
            ahead = at(first_s + 60 * minute, self._zone).utcoffset()
            return int(ahead.total_seconds() // 60) if ahead else 0

        count = _DAYS_AHEAD * 24 * 60
        minutes = first_s // 60 + _EPOCH_WEEK_MINUTE + np.arange(count)
        before, after = offset(0), offset(count)
        change = bisect_left(range(count), True, key=lambda minute: offset(minute) != before)
        minutes[:change] += before
        minutes[change:] += after
        return minutes % MINUTES_PER_WEEK


def closed_early(timeline: Timeline, until_s: float) -> Timeline:
    """Return a timeline in which what closes before `until_s` is closed from the departure."""
    steps = timeline.step_end.searchsorted(until_s, side="right") + 1
    live = timeline.live.copy()
    closes_later = np.logical_or.accumulate(live[:steps][::-1] == 0)[::-1]
    live[:steps][closes_later] = 0
    return timeline._replace(live=live)
