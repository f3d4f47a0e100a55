"""Rules by road class, turned into the costs of a network's links."""

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Indices
from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.network.road_classes import class_key
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.junction_times import control_counts, turn_counts
from geo_hyperstar.profiles.rules import (
    CONTROL_TIMES,
    DAYS,
    NEARBY,
    NEUTRAL,
    TURN_TIMES,
    Rules,
    constant_for,
    keys_in,
    minute_of,
    steps_for,
    tables_for,
)
from geo_hyperstar.solver.graph import DELAY_SHARE, RATE_COUNT, SPEED_FACTOR, TYPICAL_SHARE

_MOST_LISTED = 5
# The base speeds of a profile that names none. Stored profiles rely on them, so they never change.
CLASS_KPH = {
    "default": 30, "motorway": 95, "motorway_link": 45, "trunk": 65, "trunk_link": 40,
    "primary": 45, "primary_link": 40, "secondary": 35, "secondary_link": 35, "tertiary": 30,
    "tertiary_link": 30, "unclassified": 30, "residential": 20, "service": 10,
    "living_street": 10, "track": 10, "road": 25, "ferry": 15,
}  # fmt: skip
# In km of street to the km²: where the town values begin, and where they hold in full.
_TOWN_DENSITY = (2.0, 20.0)
_TOWN_LEVELS = 10
# With rarer sailings than these allow for, drivers go by the timetable.
_MOST_WAIT_S, _MOST_INTERVAL_S = 1800.0, 7200.0


def class_costs(
    rules: Rules, weekend_days: tuple[str, ...], roads: Roads, *, keeps_left: bool
) -> LinkCosts:
    """Return the costs that the rules give, with a group for each class and level of density."""
    _check_classes(rules, roads.road_classes)
    _warn_of_unnamed_classes(rules, roads)
    tables = [tables_for(rules, name) for name in roads.road_classes]

    def by_class(*keys: str) -> Floats:
        return np.array([[constant_for(own, key) for own in tables] for key in keys])

    speed_kph, most_kph = _base_speeds(
        rules, roads, *by_class("max_kph", "branch_factor")[:, roads.road_class]
    )
    drive_s = roads.length_m * 3.6 / speed_kph
    control_s = (by_class(*CONTROL_TIMES)[:, roads.road_class] * control_counts(roads)).sum(axis=0)
    wait_s, own_delay_s = _ferry_waits(roads, by_class("interval_min")[0, roads.road_class])
    entered = roads.road_class[roads.turn_links()[1]]
    turn_s = (by_class(*TURN_TIMES)[:, entered] * turn_counts(roads, keeps_left=keeps_left)).sum(
        axis=0
    )

    step_start, step_slot, curves = weekly_rates(rules, weekend_days, roads.road_classes)
    levels = _TOWN_LEVELS if any(key.startswith("town_") for key in keys_in(rules)) else 1
    level = np.rint(np.interp(roads.density, _TOWN_DENSITY, (0, levels - 1))).astype(np.int32)
    rates = np.hstack([in_town(curves, share) for share in np.linspace(0, 1, levels)])
    start_s, start_delay_s = by_class("start_s", "start_delay_s")
    typical_s = start_s + start_delay_s * curves[0, :, TYPICAL_SHARE]
    return LinkCosts(
        base_s=drive_s + control_s + wait_s,
        drive_s=drive_s,
        turn_s=turn_s,
        timed_factor=np.minimum(roads.timed_kph, most_kph[roads.timed_link])
        / speed_kph[roads.timed_link],
        start_s=np.tile(
            np.column_stack([start_s, typical_s, start_s + start_delay_s]), (levels, 1)
        ),
        group_class=np.tile(np.arange(len(tables), dtype=np.int32), levels),
        group=level * len(tables) + roads.road_class,
        own_delay_s=own_delay_s,
        closed=np.zeros(len(speed_kph), dtype=np.bool_),
        step_start=step_start,
        step_slot=step_slot,
        rates=rates,
        measured=np.zeros(rates.shape[:2]),
        is_covered=np.zeros(len(speed_kph), dtype=np.bool_),
    )


def in_town(curves: Floats, share: float) -> Floats:
    """Return the solver's rates from those of `NEUTRAL`, from open country (0) to a centre (1)."""
    rates = curves[..., :RATE_COUNT].copy()
    rates[..., SPEED_FACTOR] *= curves[..., RATE_COUNT] ** share
    rates[..., DELAY_SHARE] += curves[..., RATE_COUNT + 1] * share
    return rates


def base_speed_kph(rules: Rules, road_class: str) -> float:
    """Return a class's speed where neither the map nor the roads nearby give one."""
    tables = tables_for(rules, road_class) + tables_for(
        {name: {"speed_kph": kph} for name, kph in CLASS_KPH.items()}, road_class
    )
    return next(
        float(table["speed_kph"]) for table in tables if table.get("speed_kph", NEARBY) != NEARBY
    )


def looks_nearby(rules: Rules, road_class: str) -> bool:
    """Tell whether a class takes a missing limit from the roads nearby."""
    speeds = (table["speed_kph"] for table in tables_for(rules, road_class) if "speed_kph" in table)
    return bool(next(speeds, None) == NEARBY)


def _base_speeds(
    rules: Rules, roads: Roads, most_kph: Floats, branch_factor: Floats
) -> tuple[Floats, Floats]:
    """Return each link's base speed, and the most that a timed limit may raise it to."""
    # The bounds are for limits and guesses, not for a speed that the user has stated.
    nearby = np.array([looks_nearby(rules, name) for name in roads.road_classes])[roads.road_class]
    is_stated = roads.have(LinkFlag.OWN_SPEED) | (np.isnan(roads.speed_kph) & ~nearby)
    most_kph = np.minimum(np.where(is_stated, np.inf, most_kph), roads.top_kph)
    speed_kph = np.minimum(_limits_kph(rules, roads, nearby), most_kph)
    branches = np.flatnonzero((roads.parent >= 0) & ~is_stated)
    most_kph[branches] = np.minimum(
        most_kph[branches], branch_factor[branches] * speed_kph[roads.parent[branches]]
    )
    return np.minimum(speed_kph, most_kph), most_kph


def _limits_kph(rules: Rules, roads: Roads, nearby: Bools) -> Floats:
    class_kph = np.array([base_speed_kph(rules, name) for name in roads.road_classes])
    likely_kph = np.maximum(np.rint(roads.likely_kph), 1)
    guess_kph = np.where(nearby & ~np.isnan(likely_kph), likely_kph, class_kph[roads.road_class])
    return np.where(np.isnan(roads.speed_kph), guess_kph, roads.speed_kph)


def _ferry_waits(roads: Roads, interval_min: Floats) -> tuple[Floats, Floats]:
    """Return each link's wait for a sailing, and its own maximum delay: just missing one."""
    boards = roads.have(LinkFlag.BOARDS) & (interval_min > 0)
    interval_s = np.where(np.isnan(roads.interval_s), 60 * interval_min, roads.interval_s)
    wait_s = np.minimum(interval_s / 2, _MOST_WAIT_S) * boards
    delay_s = np.minimum(interval_s, _MOST_INTERVAL_S) - wait_s
    return wait_s, np.where(boards & np.isnan(roads.max_delay_s), delay_s, roads.max_delay_s)


def weekly_rates(
    rules: Rules, weekend_days: tuple[str, ...], road_classes: tuple[str, ...]
) -> tuple[Indices, Indices, Floats]:
    """Return `step_start` and `step_slot` of `LinkCosts`, and [slot, class, key of `NEUTRAL`]."""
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
    known = dict.fromkeys([*CLASS_KPH, *network_classes])
    keys = set(map(class_key, known))
    for name in rules:
        if class_key(name) not in keys:
            raise GeoHyperstarError(
                f"The profile's roads.{name} is not a road class of OpenStreetMap or of this "
                f"network. {suggestion(name, known)}"
            )


def _warn_of_unnamed_classes(rules: Rules, roads: Roads) -> None:
    """Say so if a layer's own class, such as "Expressway", gets the speed of a side street."""
    named = set(map(class_key, [*CLASS_KPH, *rules]))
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
        notices.warning(
            "Neither the map nor the profile has a speed for %s%s, so the default of %g km/h"
            " holds. Give each class a speed_kph in a profile, or build with a speed column.",
            ", ".join(map(repr, unnamed[:_MOST_LISTED])),
            f" and {more} more" if more > 0 else "",
            base_speed_kph(rules, "default"),
        )
