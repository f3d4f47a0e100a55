"""Rules by road class, turned into the costs of a network's links."""

import logging

import numpy as np

from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.rules import (
    DAYS,
    MINUTES_PER_DAY,
    NEUTRAL,
    Rules,
    class_key,
    minute_of,
    steps_for,
    tables_for,
)
from geo_hyperstar.profiles.toml_file import builtin_document

_log = logging.getLogger("geo_hyperstar")
_MOST_LISTED = 5


def class_costs(rules: Rules, weekend_days: tuple[str, ...], roads: Roads) -> LinkCosts:
    """Return the costs that the rules give, with one group for each road class."""
    _check_classes(rules, roads.road_classes)
    _warn_of_unnamed_classes(rules, roads)
    class_kph = np.array([base_speed_kph(rules, name) for name in roads.road_classes])
    speed_kph = np.where(np.isnan(roads.speed_kph), class_kph[roads.road_class], roads.speed_kph)
    step_start, step_slot, rates = weekly_rates(rules, weekend_days, roads.road_classes)
    return LinkCosts(
        base_s=roads.length_m * 3.6 / speed_kph,
        group=roads.road_class,
        own_delay_s=roads.max_delay_s,
        closed=np.zeros(len(speed_kph), dtype=np.bool_),
        step_start=step_start,
        step_slot=step_slot,
        rates=rates,
    )


def base_speed_kph(rules: Rules, road_class: str) -> float:
    """Return a class's speed where the map gives none."""
    tables = tables_for(rules, road_class) + tables_for(builtin_document()["roads"], road_class)
    return next(float(table["speed_kph"]) for table in tables if "speed_kph" in table)


def weekly_rates(
    rules: Rules, weekend_days: tuple[str, ...], road_classes: tuple[str, ...]
) -> tuple[Indices, Indices, Floats]:
    """Return `step_start`, `step_slot` and `rates` of `LinkCosts`, with classes as groups."""
    tables = [tables_for(rules, name) for name in road_classes]
    day_types = [_daily_rates(tables, weekend=weekend) for weekend in (False, True)]
    slots: dict[bytes, int] = {}
    starts: list[int] = []
    step_slot: list[int] = []
    for day, name in enumerate(DAYS):
        for minute, rates in day_types[name in weekend_days].items():
            slot = slots.setdefault(rates, len(slots))
            if not step_slot or slot != step_slot[-1]:
                starts.append(day * MINUTES_PER_DAY + minute)
                step_slot.append(slot)
    table = np.frombuffer(b"".join(slots)).reshape(len(slots), len(tables), len(NEUTRAL))
    return np.array(starts, dtype=np.int32), np.array(step_slot, dtype=np.int32), table.copy()


def _daily_rates(tables: list[list[dict[str, object]]], *, weekend: bool) -> dict[int, bytes]:
    """Return each minute at which a rate changes, with the bytes of all rates from then on."""
    curves = [steps_for(own, rate, weekend=weekend) for own in tables for rate in NEUTRAL]
    clocks = sorted({"00:00"}.union(*curves))
    rates = np.empty((len(clocks), len(curves)))
    for column, steps in enumerate(curves):
        value = steps["00:00"]
        for row, clock in enumerate(clocks):
            rates[row, column] = value = steps.get(clock, value)
    return {minute_of(clock): row.tobytes() for clock, row in zip(clocks, rates, strict=True)}


def _check_classes(rules: Rules, network_classes: tuple[str, ...]) -> None:
    """Refuse a class that is neither OpenStreetMap's nor this network's own."""
    known = dict.fromkeys([*builtin_document()["roads"], *network_classes])
    keys = set(map(class_key, known))
    for name in rules:
        if class_key(name) not in keys:
            raise GeoHyperstarError(
                f"The profile's roads.{name} is not a road class of OpenStreetMap or of this "
                f"network. {suggestion(name, known)}"
            )


def _warn_of_unnamed_classes(rules: Rules, roads: Roads) -> None:
    """Say so if a layer's own class, such as "Expressway", gets the speed of a side street."""
    named = set(map(class_key, [*builtin_document()["roads"], *rules]))
    guessed = (
        roads.road_classes[each] for each in set(roads.road_class[np.isnan(roads.speed_kph)])
    )
    unnamed = sorted(
        name
        for name in guessed
        if not {class_key(name), class_key(name).removesuffix("_link")} & named
    )
    if unnamed:
        more = len(unnamed) - _MOST_LISTED
        _log.warning(
            "Neither the map nor the profile has a speed for %s%s, so the default of %g km/h"
            " holds. Give each class a speed_kph in a profile, or build with a speed column.",
            ", ".join(map(repr, unnamed[:_MOST_LISTED])),
            f" and {more} more" if more > 0 else "",
            base_speed_kph(rules, "default"),
        )
