"""From the local calendar, by which profiles and rules go, to real seconds after a departure."""

from bisect import bisect_left
from datetime import timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Ids, Indices
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.schedules import (
    EPOCH_MINUTE,
    FIRST_MONDAY,
    MINUTES_PER_DAY,
    MINUTES_PER_WEEK,
    week_on,
)
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.scenarios import Change, Rule
from geo_hyperstar.solver.graph import Timeline

_DAY_S = 86_400
_DAYS_AHEAD = 4  # past these, the last speeds go on holding
_SPEED_FACTORS = (1e-6, 1e6)


class Calendar:
    """Makes the solver's timelines."""

    def __init__(
        self,
        zone: ZoneInfo,
        costs: LinkCosts,
        roads: Roads,
        rules: list[Rule],
        changes: tuple[Change, ...],
    ) -> None:
        self._zone, self._rules, self._changes = zone, rules, changes
        self._schedules, self._is_south = roads.schedules, bool(roads.node_lat[0] < 0)
        self._rates = np.array(costs.rates, np.float64, order="C")
        step = np.searchsorted(costs.step_start, np.arange(MINUTES_PER_WEEK), side="right") - 1
        self._slot = costs.step_slot[step].astype(np.int32)
        self._days_from = lru_cache(maxsize=16)(self._lay_out)

    def timeline(self, depart_s: float) -> Timeline:
        """Return the timeline of a departure, given in epoch seconds."""
        step_end, slot, live = self._days_from(int(depart_s // _DAY_S))
        now = step_end.searchsorted(depart_s, side="right")
        return Timeline(step_end[now:] - depart_s, slot[now:], live[now:], self._rates)

    def slot_at(self, minutes: Ids) -> Indices:
        """Return the slot of the rates at some local minutes since a Monday's midnight."""
        return np.asarray(self._slot[minutes % MINUTES_PER_WEEK])

    def _lay_out(self, day: int) -> tuple[Floats, Indices, Floats]:
        """Return the steps from the start of a UTC day."""
        first_s = day * _DAY_S
        minutes = self._local_minutes(first_s)
        slot, in_force = self.slot_at(minutes), self._in_force(minutes)
        is_start = np.append(True, (np.diff(slot) != 0) | np.diff(in_force).any(axis=0))
        edges = [
            edge
            for change in self._changes
            for edge in (change.start_s, change.end_s)
            if first_s < edge < first_s + _DAYS_AHEAD * _DAY_S
        ]
        start_s = np.unique(np.append(first_s + 60.0 * np.flatnonzero(is_start), edges))
        minute = ((start_s - first_s) // 60).astype(int)
        in_force = in_force[:, minute]
        live = 1.0 - in_force[[rule.schedule for rule in self._rules]]
        for row, rule in zip(live, self._rules, strict=True):
            for schedule, speed_factor in rule.limits:
                row[in_force[schedule]] *= speed_factor
            for change in (self._changes[number] for number in rule.changes):
                during = (change.start_s <= start_s) & (start_s < change.end_s)
                row[during] *= change.speed_factor
        # Many changes to one link may multiply to what no float holds.
        live = np.where(live > 0, np.clip(live, *_SPEED_FACTORS), 0.0)
        return np.append(start_s[1:], np.inf), slot[minute], np.ascontiguousarray(live.T)

    def _in_force(self, minutes: Ids) -> Bools:
        """Return [schedule, minute]: whether each schedule holds at some local minutes."""
        in_force = np.empty((len(self._schedules), len(minutes)), bool)
        days = minutes // MINUTES_PER_DAY
        for day in range(days.min(), days.max() + 1):
            today = FIRST_MONDAY + timedelta(days=day)
            packed = b"".join(
                week_on(schedule, today, is_south=self._is_south).to_bytes(
                    MINUTES_PER_WEEK // 8, "little"
                )
                for schedule in self._schedules
            )
            bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little").reshape(
                -1, MINUTES_PER_WEEK
            )
            in_force[:, days == day] = bits[:, minutes[days == day] % MINUTES_PER_WEEK]
        return in_force

    def _local_minutes(self, first_s: int) -> Ids:
        """Return, for each real minute, the minutes on the local clock since `FIRST_MONDAY`."""

        def offset(minute: int) -> int:
            ahead = at(first_s + 60 * minute, self._zone).utcoffset()
            return int(ahead.total_seconds() // 60) if ahead else 0

        count = _DAYS_AHEAD * 24 * 60
        minutes = first_s // 60 + EPOCH_MINUTE + np.arange(count)
        before, after = offset(0), offset(count)
        change = bisect_left(range(count), True, key=lambda minute: offset(minute) != before)
        minutes[:change] += before
        minutes[change:] += after
        return minutes


def closed_early(timeline: Timeline, until_s: float) -> Timeline:
    """Return a timeline in which what closes before `until_s` is closed from the departure."""
    steps = timeline.step_end.searchsorted(until_s, side="right") + 1
    live = timeline.live.copy()
    closes_later = np.logical_or.accumulate(live[:steps][::-1] == 0)[::-1]
    live[:steps][closes_later] = 0
    return timeline._replace(live=live)
