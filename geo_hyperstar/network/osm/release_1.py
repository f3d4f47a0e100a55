"""Which ways release 1.0.0 kept, and at which barriers it cut them. This must never change.

Its fitted profiles name links only by their order among all of its links, so applying one takes
those very links. Nothing is routed by these rules.
"""

import re
from collections.abc import Iterator, Mapping

from geo_hyperstar.network.schedules import ALL_WEEK, MINUTES_PER_DAY, MINUTES_PER_WEEK

_When = tuple[int, int]  # the minutes in which a condition surely holds, and possibly does
_MODES = ("vehicle", "motor_vehicle", "motorcar")
_ADMITS = re.compile(
    "yes|designated|discouraged|official|permissive|public|unknown|destination|customers|residents"
)
_BARS = re.compile(
    "no|private|agricultural|bus|delivery|disabled|emergency|employees|forestry|military|permit"
    "|psv|restricted|taxi"
)
_PASSABLE = re.compile(
    "no|arch|border_control|cattle_grid|checkpoint|entrance|kerb|height_restrictor|sally_port"
    "|((bump|hampshire|lift|sliding|swing)_)?gate|sliding_beam|speed_bump|toll_booth"
)
_OPEN_FORWARDS_AND_BACKWARDS = {
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}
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


def directions(tags: Mapping[str, str], road_class: str) -> tuple[bool, bool]:
    """Return whether a road had a link forwards, and backwards."""
    if tags.get("route") == "shuttle_train":
        return False, False
    is_one_way = tags.get("junction") in ("roundabout", "circular") or road_class == "motorway"
    is_shut = road_class == "ferry" and ("foot" in tags or "bicycle" in tags)
    kept = []
    for number, side in enumerate((":forward", ":backward")):
        against = ALL_WEEK * is_one_way * number
        for value, when in _values(tags, ("oneway", *(f"oneway:{mode}" for mode in _MODES))):
            sides = [_OPEN_FORWARDS_AND_BACKWARDS.get(each, (True, False)) for each in value]
            against = (
                against & ~when[0] if all(each[number] for each in sides) else against | when[1]
            )
        kept.append(against | _closed(tags, ("", side), is_shut) != ALL_WEEK)
    return kept[0], kept[1]


def stops_cars(tags: Mapping[str, str]) -> bool:
    """Tell whether a barrier was ever shut."""
    return bool(
        _closed(
            tags, ("",), not _PASSABLE.fullmatch(tags["barrier"]) or tags.get("locked") == "yes"
        )
    )


def _closed(tags: Mapping[str, str], sides: tuple[str, ...], is_shut: bool) -> int:
    closed = ALL_WEEK * is_shut
    for value, when in _values(
        tags, tuple(key + side for key in ("access", *_MODES) for side in sides)
    ):
        if any(map(_ADMITS.fullmatch, value)):
            closed &= ~when[0]
        elif any(map(_BARS.fullmatch, value)):
            closed |= when[1]
    return closed


def _values(tags: Mapping[str, str], keys: tuple[str, ...]) -> Iterator[tuple[list[str], _When]]:
    for key in keys:
        found = [(tags[key], (ALL_WEEK, ALL_WEEK))] if key in tags else []
        if conditional := tags.get(f"{key}:conditional"):
            found += _clauses(conditional)
        yield from (([each.strip() for each in value.split(";")], when) for value, when in found)


def _clauses(text: str) -> list[tuple[str, _When]]:
    found: list[list[str]] = []
    for part in text.lower().split(";"):
        value, at, condition = part.partition("@")
        if at or not found:
            found.append([value.strip(), condition])
        elif part.strip():
            found[-1][1] += f";{part}"
    return [(value, _condition(condition)) for value, condition in found]


def _condition(text: str) -> _When:
    surely = possibly = ALL_WEEK
    for term in re.split(r"\band\b", text):
        when = _term(term.strip("() \t"))
        surely, possibly = surely & when[0], possibly & when[1]
    return surely, possibly


def _term(text: str) -> _When:
    if _OTHER_USERS.fullmatch(text):
        return 0, 0
    if (match := _COMPARISON.fullmatch(text)) and match[1] in _CAR:
        holds = (_CAR[match[1]] > float(match[3])) == (match[2] == ">")
        if _CAR[match[1]] == float(match[3]):
            holds = "=" in text
        return ALL_WEEK * holds, ALL_WEEK * holds
    return _opening_hours(text)


class _WeeklyRule:
    def __init__(self, *, replaces: bool) -> None:
        self.replaces = replaces
        self.days: list[int] | None = None
        self.minutes = 0  # from the day's midnight, and possibly past the next
        self.off = False


def _opening_hours(text: str) -> _When:
    rules = _rules(text.lower())
    if not rules:
        return 0, ALL_WEEK
    by_day = [0] * 7
    for rule in rules:
        minutes = rule.minutes or (1 << MINUTES_PER_DAY) - 1
        for day in range(7) if rule.days is None else rule.days:
            if rule.off:
                by_day[day] = by_day[day] & ~minutes if rule.minutes else 0
            elif rule.replaces and rule.days is not None:
                by_day[day] = minutes
            else:
                by_day[day] |= minutes
    week = 0
    for day, minutes in enumerate(by_day):
        week |= minutes << (day * MINUTES_PER_DAY)
    week = (week | week >> MINUTES_PER_WEEK) & ALL_WEEK
    return week, week


def _rules(text: str) -> list[_WeeklyRule]:
    rules: list[_WeeklyRule] = []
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
                rule = _WeeklyRule(replaces=rule is None)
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
        end += MINUTES_PER_DAY
    return ((1 << max(end - start, 0)) - 1) << start
