"""When a rule holds: minutes of the local week, which may depend on the date."""

from __future__ import annotations

import operator
from calendar import monthrange
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

MINUTES_PER_DAY = 24 * 60
MINUTES_PER_WEEK = 7 * MINUTES_PER_DAY
# Local minutes and days are counted from this Monday, the last before Unix time began.
FIRST_MONDAY, EPOCH_MINUTE = date(1969, 12, 29), 3 * MINUTES_PER_DAY
ALL_WEEK = (1 << MINUTES_PER_WEEK) - 1
NEVER, ALWAYS = 0, 1  # the numbers of the first two schedules of every network


def _northern_day(day: date, is_south: bool) -> int:
    return ((day.month + 6 * is_south - 1) % 12 + 1) * 100 + day.day


# What each kind of range compares.
_POSITIONS: dict[str, Callable[[date, bool], int]] = {
    "date": lambda day, _: day.year * 10_000 + day.month * 100 + day.day,
    "yearly": lambda day, _: day.month * 100 + day.day,
    "season": _northern_day,
    "week": lambda day, _: day.isocalendar().week,
    "nth": lambda day, _: (day.day + 6) // 7,
    "nth last": lambda day, _: (monthrange(day.year, day.month)[1] - day.day) // 7 + 1,
}


class Days(NamedTuple):
    """An inclusive range of days, which wraps round if it ends before it starts."""

    kind: str
    first: int
    last: int
    lag: int = 0  # 1 for the days after these: hours that run past midnight belong to them

    def include(self, day: date, is_south: bool) -> bool:
        """Tell whether a day is in the range. Seasons are half a year apart in the south."""
        at = _POSITIONS[self.kind](day - timedelta(days=self.lag), is_south)
        if self.first <= self.last:
            return self.first <= at <= self.last
        return at >= self.first or at <= self.last


@dataclass(frozen=True)
class Dated:
    """One schedule on some days, and another on the rest. It takes `&`, `|` and `~` like an int.

    Nested ranges rise, as in an ordered decision diagram, so equal schedules compare equal.
    """

    days: Days
    inside: Schedule
    outside: Schedule

    def __and__(self, other: Schedule) -> Schedule:
        return _combined(operator.and_, self, other)

    def __or__(self, other: Schedule) -> Schedule:
        return _combined(operator.or_, self, other)

    def __invert__(self) -> Schedule:
        return Dated(self.days, ~self.inside, ~self.outside)

    __rand__, __ror__ = __and__, __or__


# An int is a set of minutes: bit 0 is Monday 00:00 to 00:01.
Schedule = int | Dated


def on_days(days: Days) -> Schedule:
    """Return the schedule that holds all day on some days."""
    return Dated(days, ALL_WEEK, 0)


def day_after(schedule: Schedule) -> Schedule:
    """Return the schedule that asks each question of the calendar about the day before."""
    if isinstance(schedule, int):
        return schedule
    inside, outside = day_after(schedule.inside), day_after(schedule.outside)
    return Dated(schedule.days._replace(lag=schedule.days.lag + 1), inside, outside)


def _combined(how: Callable[[int, int], int], one: Schedule, other: Schedule) -> Schedule:
    if isinstance(one, int) and isinstance(other, int):
        return how(one, other)
    days = min(each.days for each in (one, other) if isinstance(each, Dated))
    branches = [
        (each.inside, each.outside)
        if isinstance(each, Dated) and each.days == days
        else (each, each)
        for each in (one, other)
    ]
    inside, outside = (_combined(how, *pair) for pair in zip(*branches, strict=True))
    return inside if inside == outside else Dated(days, inside, outside)


def week_on(schedule: Schedule, day: date, *, is_south: bool) -> int:
    """Return the minutes of the week that hold if the date is `day`."""
    while isinstance(schedule, Dated):
        schedule = schedule.inside if schedule.days.include(day, is_south) else schedule.outside
    return schedule


def to_json(schedule: Schedule) -> Any:
    """Return a schedule as a saved network holds it."""
    if isinstance(schedule, int):
        return f"{schedule:x}"
    return [list(schedule.days), to_json(schedule.inside), to_json(schedule.outside)]


def from_json(saved: Any) -> Schedule:
    """Return a saved schedule, or raise ValueError."""
    if isinstance(saved, str):
        if not 0 <= (minutes := int(saved, 16)) <= ALL_WEEK:
            raise ValueError("a schedule is longer than a week")
        return minutes
    (kind, first, last, lag), inside, outside = saved
    if kind not in _POSITIONS or lag not in (0, 1):
        raise ValueError("a schedule has an unknown range of days")
    return Dated(Days(kind, int(first), int(last), lag), from_json(inside), from_json(outside))


class Schedules:
    """Numbers the distinct schedules of a network."""

    def __init__(self) -> None:
        self.minutes: list[Schedule] = [0, ALL_WEEK]
        self._numbers: dict[Schedule, int] = {0: NEVER, ALL_WEEK: ALWAYS}

    def number(self, minutes: Schedule) -> int:
        """Return the index of a schedule, adding it if it is new."""
        if minutes not in self._numbers:
            self._numbers[minutes] = len(self.minutes)
            self.minutes.append(minutes)
        return self._numbers[minutes]
