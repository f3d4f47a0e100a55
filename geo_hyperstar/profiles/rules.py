"""The `roads` table of a profile: checking it, and finding the value that holds for a class."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import time
from numbers import Real
from typing import Any

from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.network.road_classes import class_key

# Checked rules keep the file's shape, with every rate as a table of "HH:MM" in rising order.
Rules = dict[str, dict[str, Any]]
Steps = dict[str, float]

# What changes with the clock, and the value that holds where a profile leaves it out.
NEUTRAL = {
    "speed_factor": 1.0,
    "delay_share": 0.0,
    "delay_fixed_s": 0.0,
    "signal_delay_s": 0.0,
    "typical_share": 0.3,
    "town_speed_factor": 1.0,
    "town_delay_share": 0.0,
}
TURN_TIMES = ("turn_s", "cross_turn_s", "u_turn_s", "enter_s", "hairpin_s")
CONTROL_TIMES = ("junction_s", "give_way_s", "signal_s", "stop_sign_s", "gate_s", "toll_booth_s")
# Likewise for what does not change.
CONSTANTS = {
    **dict.fromkeys(("max_kph", "branch_factor"), math.inf),
    **dict.fromkeys((*TURN_TIMES, *CONTROL_TIMES, "start_s", "start_delay_s", "interval_min"), 0.0),
}
NEARBY = "nearby"  # as a `speed_kph`: the limit that like roads nearby suggest
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKEND = DAYS[5:]
# Wide enough for any traffic, and narrow enough to catch a percentage or a wrong unit.
_LIMITS = {
    "speed_kph": (0.1, 1000),
    "speed_factor": (0.001, 10),
    "delay_share": (0, 1000),
    "delay_fixed_s": (0, 86_400),
    "signal_delay_s": (0, 86_400),
    "typical_share": (0, 1),
    "town_speed_factor": (0.01, 10),
    "town_delay_share": (0, 1000),
    "max_kph": (0.1, 1000),
    "branch_factor": (0.01, 10),
    **dict.fromkeys((*TURN_TIMES, *CONTROL_TIMES, "start_s", "start_delay_s"), (0, 86_400)),
    "interval_min": (0, 1440),
}
_FORMAT_1_KEYS = (
    "speed_kph",
    "speed_factor",
    "delay_share",
    "delay_fixed_s",
    "signal_delay_s",
    "weekend",
)
_LIKELY_A_PERCENTAGE = 10  # a delay of this many times the drive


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


def constant_for(tables: list[dict[str, Any]], key: str) -> float:
    """Return one of the `CONSTANTS`, from the first of `tables` that has it."""
    return float(next((table[key] for table in tables if key in table), CONSTANTS[key]))


def keys_in(rules: Rules) -> set[str]:
    """Return every key that some class sets, on any day."""
    return {key for table in rules.values() for key in (*table, *table.get("weekend", ()))}


def fits_format_1(rules: Rules) -> bool:
    """Tell whether release 1.0.0 can read the rules."""
    is_nearby = any(table.get("speed_kph") == NEARBY for table in rules.values())
    return not is_nearby and keys_in(rules).issubset(_FORMAT_1_KEYS)


def extended(base: Rules, own: Rules) -> Rules:
    """Return `base` with `own` over it. What `own` says of a class, or by default, comes first."""
    rules: Rules = {}
    for name, table in base.items():
        lineage = tables_for(own, name)
        always = {key for each in lineage for key in each} - {"weekend"}
        weekend = {
            key: steps for key, steps in table.get("weekend", {}).items() if key not in always
        }
        for each in reversed(lineage):
            weekend |= {
                key: steps for key, steps in each.get("weekend", {}).items() if key not in always
            }
        kept = {key: value for key, value in table.items() if key not in {*always, "weekend"}}
        rules[name] = kept | ({"weekend": weekend} if weekend else {})
    spelling = {class_key(name): name for name in rules}
    for name, table in own.items():
        merged = rules.setdefault(spelling.get(class_key(name), name), {})
        weekend = merged.get("weekend", {}) | table.get("weekend", {})
        merged |= table | ({"weekend": weekend} if weekend else {})
    return rules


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
        elif key == "speed_kph" and isinstance(value, str) and value == NEARBY:
            values[key] = value
        elif key not in NEUTRAL:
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
    if key.endswith("delay_share") and float(value) >= _LIKELY_A_PERCENTAGE:
        notices.warning(
            "%s is %g: a delay of that many times the drive. For %g%%, write %g.",
            where,
            value,
            value,
            float(value) / 100,
        )
    return float(value)
