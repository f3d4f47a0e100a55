"""The `roads` table of a profile: checking it, and finding the value that holds for a class."""

import re
from collections.abc import Iterable, Mapping
from datetime import time
from numbers import Real
from typing import Any

from geo_hyperstar.errors import GeoHyperstarError, suggestion

# Checked rules keep the file's shape, with every rate as a table of "HH:MM" in rising order.
Rules = dict[str, dict[str, Any]]
Steps = dict[str, float]

NEUTRAL = {"speed_factor": 1.0, "delay_share": 0.0, "delay_fixed_s": 0.0, "signal_delay_s": 0.0}
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKEND = DAYS[5:]
MINUTES_PER_DAY = 24 * 60
# Wide enough for any traffic, and narrow enough to catch a percentage or a wrong unit.
_LIMITS = {
    "speed_kph": (0.1, 1000),
    "speed_factor": (0.001, 10),
    "delay_share": (0, 1000),
    "delay_fixed_s": (0, 86_400),
    "signal_delay_s": (0, 86_400),
}


def checked_rules(by_class: object) -> Rules:
    """Return a checked copy of a `roads` table."""
    rules: Rules = {}
    for road_class, table in _table(by_class, "roads").items():
        name = str(road_class)
        if name in _LIMITS or name == "weekend":
            raise GeoHyperstarError(f"roads.{name} needs a road class: use roads.default.{name}.")
        if name in ("roads", "format"):
            raise GeoHyperstarError(
                f"{name!r} is not a road class. Give what stands inside `roads`, such as "
                "{'default': {'delay_share': 0.5}}."
            )
        if class_key(name) in map(class_key, rules):
            raise GeoHyperstarError(f"roads.{name} is given twice. Keep one.")
        rules[name] = _checked_values(table, f"roads.{name}", [*_LIMITS, "weekend"])
    return rules


def checked_weekend(days: object) -> tuple[str, ...]:
    """Return the full names of the weekend's days, in the order of the week."""
    if isinstance(days, str) or not isinstance(days, Iterable):
        raise GeoHyperstarError('weekend_days must be a list, such as ["friday", "saturday"].')
    typed = [str(day).strip().lower() for day in days]
    for day in typed:
        if not any(day in (name, name[:3]) for name in DAYS):
            raise GeoHyperstarError(f"weekend_days has no day {day!r}. {suggestion(day, DAYS)}")
    return tuple(name for name in DAYS if name in typed or name[:3] in typed)


def class_key(road_class: str) -> str:
    """Return the form in which class names are compared."""
    return road_class.strip().casefold()


def tables_for(rules: Rules, road_class: str) -> list[dict[str, Any]]:
    """Return the tables that speak for a class, the most specific first."""
    key = class_key(road_class)
    # A ferry keeps its timetable whatever the traffic does.
    lineage = [key] if key == "ferry" else [key, key.removesuffix("_link"), "default"]
    by_key = {class_key(name): table for name, table in rules.items()}
    return [by_key[name] for name in lineage if name in by_key]


def steps_for(tables: list[dict[str, Any]], rate: str, *, weekend: bool) -> Steps:
    """Return one rate's steps over a day, from the first of `tables` that has it."""
    for table in tables:
        for values in (table.get("weekend", {}), table) if weekend else (table,):
            if rate in values:
                return dict(values[rate])
    return {"00:00": NEUTRAL[rate]}


def minute_of(clock: str) -> int:
    """Return the minute of the day for a checked "HH:MM"."""
    return int(clock[:2]) * 60 + int(clock[3:])


def _table(value: object, where: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise GeoHyperstarError(f"{where} must be a table of names and values, not {value!r}.")
    return value


def _checked_values(table: object, where: str, allowed: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in _table(table, where).items():
        if key not in allowed:
            raise GeoHyperstarError(
                f"{where} has an unknown key {key!r}. {suggestion(key, allowed)}"
            )
        if key == "weekend":
            values[key] = _checked_values(value, f"{where}.weekend", list(NEUTRAL))
        elif key == "speed_kph":
            values[key] = _checked_number(value, f"{where}.{key}", key)
        else:
            values[key] = _checked_steps(value, f"{where}.{key}", key)
    return values


def _checked_steps(value: object, where: str, rate: str) -> Steps:
    if not isinstance(value, Mapping):
        return {"00:00": _checked_number(value, where, rate)}
    if not value:
        raise GeoHyperstarError(f'{where} is empty. Give a number, or {{ "07:00" = 0.7, ... }}.')
    steps: Steps = {}
    for typed, number in value.items():
        clock = checked_clock(typed, where)
        if clock in steps:
            raise GeoHyperstarError(f"{where} gives the time {clock} twice. Keep one.")
        steps[clock] = _checked_number(number, f"{where} at {clock}", rate)
    steps.setdefault("00:00", steps[max(steps)])  # the evening's value runs on past midnight
    return dict(sorted(steps.items()))


def checked_clock(typed: object, where: str) -> str:
    """Return a clock time as "HH:MM"; `where` names it in the error."""
    text = typed.isoformat() if isinstance(typed, time) else str(typed).strip()
    if not (match := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", text)):
        raise GeoHyperstarError(
            f'{where} has the time {text!r}. Write clock times from "00:00" to "23:59".'
        )
    return f"{int(match[1]):02}:{match[2]}"


def _checked_number(value: object, where: str, key: str) -> float:
    low, high = _LIMITS[key]
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise GeoHyperstarError(f"{where} is {value!r}. Give a number from {low} to {high}.")
    return float(value)
