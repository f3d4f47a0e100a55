"""The conditions of OSM's conditional tags, as sets of minutes of the week."""

import re
from typing import NamedTuple

from geo_hyperstar.network.roads import MINUTES_PER_WEEK

ALL_WEEK = (1 << MINUTES_PER_WEEK) - 1
_DAY_MINUTES = 24 * 60
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY = r"(?:mon?|tue?s?|we(?:d|dnes)?|thu?r?s?|fri?|sa(?:t|tur)?|sun?)(?:day)?(?![a-z])"
_CLOCK = r"(\d{1,2})[:.](\d\d)(?::\d\d)?"
_TOKEN = re.compile(
    rf"(?P<days>({_DAY})(?:\s*-\s*({_DAY}))?)|(?P<hours>{_CLOCK}\s*-\s*{_CLOCK})"
    r"|(?P<holiday>ph\b)|(?P<off>off\b|closed\b)|(?P<always>24/7)|(?P<gap>[\s,:()]+)|."
)
_COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*([<>])=?\s*(\d+(?:\.\d+)?)\s*[tm]?")
_CAR = {"weight": 2.0, "axleload": 1.0, "length": 5.0, "width": 1.9, "height": 1.8, "occupants": 1}
_OTHER_USERS = re.compile(
    "agricultural|bicycle|bus|delivery|disabled|emergency|forestry|hazmat|hgv|permit(_holder)?"
    "|private|psv|taxi|trailer"
)


class When(NamedTuple):
    """When a condition holds. Bans bind if it `possibly` does, permissions if it `surely` does."""

    surely: int
    possibly: int


UNKNOWN = When(0, ALL_WEEK)


class Schedules:
    """Numbers the distinct schedules of a network."""

    def __init__(self) -> None:
        self.minutes = [0, ALL_WEEK]
        self._numbers = {0: 0, ALL_WEEK: 1}

    def number(self, minutes: int) -> int:
        """Return the index of a set of minutes, adding it if it is new."""
        if minutes not in self._numbers:
            self._numbers[minutes] = len(self.minutes)
            self.minutes.append(minutes)
        return self._numbers[minutes]


def clauses(text: str) -> list[tuple[str, When]]:
    """Split ``value @ condition; ...`` into its values and the times when each applies."""
    found: list[list[str]] = []
    for part in text.lower().split(";"):
        value, at, condition = part.partition("@")
        if at or not found:
            found.append([value.strip(), condition])
        elif part.strip():
            found[-1][1] += f";{part}"
    return [(value, _condition(condition)) for value, condition in found]


def _condition(text: str) -> When:
    surely = possibly = ALL_WEEK
    for term in re.split(r"\band\b", text):
        when = _term(term.strip("() \t"))
        surely, possibly = surely & when.surely, possibly & when.possibly
    return When(surely, possibly)


def _term(text: str) -> When:
    if _OTHER_USERS.fullmatch(text):
        return When(0, 0)
    if (match := _COMPARISON.fullmatch(text)) and match[1] in _CAR:
        holds = (_CAR[match[1]] > float(match[3])) == (match[2] == ">")
        if _CAR[match[1]] == float(match[3]):
            holds = "=" in text
        return When(ALL_WEEK * holds, ALL_WEEK * holds)
    return opening_hours(text)


class _HoursRule:
    def __init__(self, *, replaces: bool) -> None:
        self.replaces = replaces
        self.days: list[int] | None = None
        self.minutes = 0  # from the day's midnight, and possibly past the next
        self.off = False


def opening_hours(text: str) -> When:
    """Read weekdays and clock times. Public holidays count as ordinary days."""
    rules = _rules(text.lower())
    if not rules:
        return UNKNOWN
    by_day = [0] * 7
    for rule in rules:
        minutes = rule.minutes or (1 << _DAY_MINUTES) - 1
        for day in range(7) if rule.days is None else rule.days:
            if rule.off:
                by_day[day] = by_day[day] & ~minutes if rule.minutes else 0
            elif rule.replaces and rule.days is not None:
                by_day[day] = minutes
            else:
                by_day[day] |= minutes
    week = 0
    for day, minutes in enumerate(by_day):
        week |= minutes << (day * _DAY_MINUTES)
    week = (week | week >> MINUTES_PER_WEEK) & ALL_WEEK
    return When(week, week)


def _rules(text: str) -> list[_HoursRule]:
    """Return the rules in order, or none if any part cannot be read."""
    rules: list[_HoursRule] = []
    for part in text.split(";"):
        rule = None
        for token in _TOKEN.finditer(part):
            kind = token.lastgroup
            if kind is None:
                return []
            if kind == "gap":
                continue
            names_days = kind in ("days", "holiday")
            if rule is None or (names_days and (rule.minutes or rule.off)):
                rule = _HoursRule(replaces=rule is None)
                rules.append(rule)
            if names_days:
                rule.days = [*(rule.days or []), *_days(token[2], token[3])]
            elif kind == "hours":
                if not (minutes := _minutes(*map(int, token.group(5, 6, 7, 8)))):
                    return []
                rule.minutes |= minutes
            else:
                rule.off = kind == "off"
    return rules


def _days(first: str | None, last: str | None) -> list[int]:
    if first is None:
        return []
    start, end = _DAYS.index(first[:2]), _DAYS.index((last or first)[:2])
    return [(start + step) % 7 for step in range((end - start) % 7 + 1)]


def _minutes(hour: int, minute: int, end_hour: int, end_minute: int) -> int:
    if hour > 24 or end_hour > 48 or max(minute, end_minute) > 59:
        return 0
    start, end = hour * 60 + minute, end_hour * 60 + end_minute
    if end <= start:
        end += _DAY_MINUTES
    return ((1 << max(end - start, 0)) - 1) << start
