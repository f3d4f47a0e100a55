"""OpenStreetMap's notation for times and dates, as far as road signs use it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from geo_hyperstar.network.schedules import (
    ALL_WEEK,
    MINUTES_PER_DAY,
    MINUTES_PER_WEEK,
    Days,
    Schedule,
    day_after,
    on_days,
)

_WHOLE_DAY = (1 << MINUTES_PER_DAY) - 1
_MOST_RANGES = 12  # of days; each can double the size of a schedule
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# North of the equator: the days that surely belong to a season, and those that possibly do.
_SEASONS = {
    "spring": ((301, 531), (301, 630)),
    "summer": ((601, 831), (501, 1031)),
    "autumn": ((901, 1130), (901, 1231)),
    "winter": ((1201, 229), (1101, 430)),
}
# The earliest and the latest hour, outside the polar regions.
_SUN = {"dawn": (4, 8), "sunrise": (5, 8), "sunset": (16, 21), "dusk": (17, 22)}

_DAY = r"(?:mon?|tue?s?|we(?:d|dnes)?|thu?r?s?|fri?|sa(?:t|tur)?|sun?)(?:day)?(?![a-z])"
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
_YEAR = r"(?:19|20|21)\d\d(?!\d)"
_OF_MONTH = r"\d\d?(?!\d|[:.]\d)"
_DATE = (
    rf"(?:{_YEAR}-\d\d-\d\d|(?:{_YEAR}\s*)?{_MONTH}(?:\s*{_OF_MONTH})?"
    rf"|\d\d?\.?\s*{_MONTH}(?:\s*{_YEAR})?|{_YEAR})"
)
_TIME = rf"(?:\d\d?[:.]\d\d(?::\d\d)?|{'|'.join(_SUN)})"
_TOKEN = re.compile(
    rf"(?P<always>24/7)|(?P<hours>(?P<opens>{_TIME})\s*-\s*(?P<closes>{_TIME}))"
    rf"|(?P<dates>(?P<first>{_DATE})(?:\s*-\s*(?P<last>{_DATE}|{_OF_MONTH})|(?P<onward>\+))?)"
    rf"|(?P<days>(?P<day>{_DAY})(?:\s*-\s*(?P<last_day>{_DAY})|\s*\[(?P<nth>[-,\d\s]+)\])?)"
    r"|(?P<weeks>week\s*(?P<week>\d\d?)(?:\s*-\s*(?P<last_week>\d\d?))?)"
    rf"|(?P<season>{'|'.join(_SEASONS)})\b|(?P<holiday>ph\b)|(?P<school>sh\b)"
    r"|(?P<off>off\b|closed\b)|(?P<gap>[\s,:()]+|open\b)|(?P<unknown>\"[^\"]*\"|[^\s,()]+)"
)


class When(NamedTuple):
    """When a condition holds. Bans bind if it `possibly` does, permissions if it `surely` does."""

    surely: Schedule
    possibly: Schedule

    def both(self, other: "When") -> "When":
        """Return when this and another condition hold."""
        return When(self.surely & other.surely, self.possibly & other.possibly)

    def either(self, other: "When | None") -> "When":
        """Return when this or another condition holds."""
        return When(self.surely | other.surely, self.possibly | other.possibly) if other else self


AT_ALL_TIMES, AT_NO_TIME = When(ALL_WEEK, ALL_WEEK), When(0, 0)
UNKNOWN = When(0, ALL_WEEK)


@dataclass
class _HoursRule:
    """Dates, days and hours, of which any may be left out."""

    replaces: bool  # earlier rules, on its days
    dates: When | None = None
    days: When | None = None
    hours: When | None = None  # minutes from the day's midnight, and possibly past the next
    off: bool = False
    has_unknown: bool = False

    def on(self) -> When:
        """Return the whole days that the rule speaks of."""
        days = (self.dates or AT_ALL_TIMES).both(self.days or AT_ALL_TIMES)
        return days.both(UNKNOWN) if self.has_unknown else days

    @property
    def names_days(self) -> bool:
        """Whether it has a date or a weekday that could be read."""
        return bool(self.dates or self.days)


def opening_hours(text: str) -> When:
    """Read dates, weekdays and clock times; UNKNOWN if nothing can be read.

    Public holidays count as ordinary days. What cannot be read makes a rule uncertain, and never
    extends it beyond the dates, days and hours that can.
    """
    rules = _rules(text.lower().replace("\N{EN DASH}", "-"))
    if not any(rule.names_days or rule.hours for rule in rules):
        return UNKNOWN
    if rules[0].off and all(rule.off for rule in rules):
        rules.insert(0, _HoursRule(replaces=True, hours=When(_WHOLE_DAY, _WHOLE_DAY)))
    when = When(_laid_out(rules, 0), _laid_out(rules, 1))
    # A rule with nothing readable adds no time, but the report must count it.
    is_exact = when.surely == when.possibly and any(rule.has_unknown for rule in rules)
    return when._replace(surely=0) if is_exact else when


def _laid_out(rules: list[_HoursRule], side: int) -> Schedule:
    """Return the minutes that surely (side 0) or possibly (side 1) hold."""
    today: Schedule = 0
    overnight: Schedule = 0
    for rule in rules:
        if not (rule.names_days or rule.hours or rule.off):
            continue
        adding, removing = rule.on()[side], rule.on()[1 - side]
        hours = (rule.hours or When(_WHOLE_DAY, _WHOLE_DAY))[1 - side if rule.off else side]
        assert isinstance(hours, int)
        early, late = _daily(hours & _WHOLE_DAY), _daily(hours >> MINUTES_PER_DAY)
        if rule.off and rule.hours:
            today, overnight = today & ~(removing & early), overnight & ~(removing & late)
        elif rule.off or (rule.replaces and rule.names_days):
            today, overnight = today & ~removing, overnight & ~removing
        if not rule.off:
            today, overnight = today | adding & early, overnight | adding & late
    return today | _next_morning(overnight)


def _daily(minutes: int) -> int:
    return sum((minutes & _WHOLE_DAY) << day * MINUTES_PER_DAY for day in range(7))


def _next_morning(schedule: Schedule) -> Schedule:
    def shifted(each: Schedule) -> Schedule:
        if isinstance(each, int):
            later = each << MINUTES_PER_DAY
            return (later | later >> MINUTES_PER_WEEK) & ALL_WEEK
        return type(each)(each.days, shifted(each.inside), shifted(each.outside))

    return shifted(day_after(schedule))


def _rules(text: str) -> list[_HoursRule]:
    rules: list[_HoursRule] = []
    ranges = 0
    for sentence in re.split(r";|\|\|", text):
        rule = None
        for token in _TOKEN.finditer(sentence):
            kind = token.lastgroup
            if kind == "gap":
                continue
            selects = kind in ("dates", "weeks", "season", "days", "holiday", "school")
            if rule is None or (selects and (rule.hours or rule.off) and rule.names_days):
                rule = _HoursRule(replaces=rule is None)
                rules.append(rule)
            elif selects and (
                rule.off or (rule.hours and re.search(r",\s*$", sentence[: token.start()]))
            ):
                rule = _HoursRule(replaces=False)
                rules.append(rule)
            ranges += kind in ("dates", "weeks", "season") or bool(token["nth"])
            if ranges > _MOST_RANGES:
                return []
            _read(token, rule)
    return rules


def _read(token: re.Match[str], rule: _HoursRule) -> None:
    """Add a token to a rule."""
    kind, found = token.lastgroup, None
    if kind == "off":
        rule.off = True
    elif kind in ("hours", "always"):
        found = (
            When(_WHOLE_DAY, _WHOLE_DAY)
            if kind == "always"
            else _hours(token["opens"], token["closes"])
        )
        rule.hours = found.either(rule.hours) if found else rule.hours
    elif kind in ("days", "holiday") or (kind == "school" and rule.days):
        found = _weekdays(token) if kind == "days" else AT_NO_TIME
        rule.days = found.either(rule.days) if found else rule.days
    elif kind in ("dates", "weeks", "season"):
        found = _dates(token)
        rule.dates = found.either(rule.dates) if found else rule.dates
    rule.has_unknown |= kind != "off" and found is None


def _hours(opens: str, closes: str) -> When | None:
    def bounds(time: str) -> tuple[int, int]:
        if time in _SUN:
            return 60 * _SUN[time][0], 60 * _SUN[time][1]
        hour, minute = map(int, re.split("[:.]", time)[:2])
        return (60 * hour + minute,) * 2 if minute < 60 else (MINUTES_PER_WEEK,) * 2

    starts, ends = bounds(opens), bounds(closes)
    if starts[0] > MINUTES_PER_DAY or ends[1] > 2 * MINUTES_PER_DAY:
        return None
    night = MINUTES_PER_DAY * (sum(ends) <= sum(starts))
    spans = (starts[1], ends[0] + night), (starts[0], ends[1] + night)
    return When(*(((1 << max(end - start, 0)) - 1) << start for start, end in spans))


def _weekdays(token: re.Match[str]) -> When | None:
    start, end = (_DAYS.index(day[:2]) for day in (token["day"], token["last_day"] or token["day"]))
    days: Schedule = sum(
        _WHOLE_DAY << (start + step) % 7 * MINUTES_PER_DAY for step in range((end - start) % 7 + 1)
    )
    if token["nth"]:
        occurrences: Schedule = 0
        for each in token["nth"].replace(" ", "").split(","):
            if not (match := re.fullmatch(r"(-?)([1-5])(?:-([1-5]))?", each)):
                return None
            kind = "nth last" if match[1] else "nth"
            occurrences |= on_days(Days(kind, int(match[2]), int(match[3] or match[2])))
        days &= occurrences
    return When(days, days)


def _dates(token: re.Match[str]) -> When | None:
    if token["season"]:
        return When(*(on_days(Days("season", *days)) for days in _SEASONS[token["season"]]))
    if token["weeks"]:
        days = Days("week", int(token["week"]), int(token["last_week"] or token["week"]))
        return When(on_days(days), on_days(days))
    year, month, day = _date(token["first"])
    last_year, last_month, last_day = _date(token["last"] or token["first"])
    if not (last_year or last_month):
        last_month = month
    first, last = (month or 1) * 100 + (day or 1), (last_month or 12) * 100 + (last_day or 31)
    if max(month, last_month) > 12 or max(day, last_day) > 31:
        return None
    if not (year or last_year):
        days = Days("yearly", first, 1231 if token["onward"] else last)
    else:
        year = year or last_year - (last < first)
        last_year = 9999 if token["onward"] else last_year or year + (last < first)
        days = Days("date", year * 10_000 + first, last_year * 10_000 + last)
        if days.last < days.first:
            return None
    return When(on_days(days), on_days(days))


def _date(text: str) -> tuple[int, int, int]:
    """Return the year, month and day, with 0 for any that is left out."""
    if iso := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        return int(iso[1]), int(iso[2]), int(iso[3])
    numbers, name = re.findall(r"\d+", text), re.search("[a-z]{3}", text)
    year, day = (
        next((int(n) for n in numbers if (len(n) == 4) == long), 0) for long in (True, False)
    )
    return year, _MONTHS.index(name[0]) + 1 if name else 0, day
