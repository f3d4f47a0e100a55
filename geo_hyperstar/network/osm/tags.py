"""What a way's tags mean for a vehicle."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from geo_hyperstar.network.osm import release_1
from geo_hyperstar.network.osm.access import (
    MODES,
    ROOT_KEYS,
    Access,
    Tags,
    access,
    own_modes,
    wrong_way,
)
from geo_hyperstar.network.osm.speeds import SPEED_KEYS, duration_s, speed_limits, surface_kph
from geo_hyperstar.network.road_classes import CAR_CLASSES
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.network.schedules import ALL_WEEK, Schedule
from geo_hyperstar.network.vehicle import CAR, Vehicle

_OFF_STREET = {
    *("driveway", "drive-through", "emergency_access", "parking", "parking_aisle", "private"),
    *("alley", "bus", "slipway"),
}
_NEVER_TO_A_FERRY = {"emergency_access", "bus"}
_PLAIN_KEYS = frozenset(
    (
        *("highway", "route", "service", "area", "junction", "tunnel", "bridge", "toll"),
        *("toll:motorcar", "toll:hgv", "foot", "bicycle", "interval", *SPEED_KEYS),
    )
)
_ROOTS = frozenset((*ROOT_KEYS, "maxspeed"))
_PASSAGE_ROOTS = frozenset((*ROOT_KEYS, "route"))
_SIDES = (":forward", ":backward")


class Side(NamedTuple):
    """One direction of a way."""

    speed_kph: float = math.nan
    closed: Schedule = 0
    local: Schedule = 0  # when only trips that start or end here may use it
    timed_limits: tuple[tuple[Schedule, float], ...] = ()  # when another limit holds, and its km/h


SHUT = Side(closed=ALL_WEEK)


class WayRule(NamedTuple):
    """How a vehicle may use a way."""

    road_class: str
    flags: int
    forward: Side
    backward: Side
    notes: tuple[str, ...] = ()  # the lines of the report that count this way
    top_kph: float = math.inf  # what its surface allows
    interval_s: float = math.nan  # between a ferry's sailings
    is_lane: bool = False  # off the street: kept only if it leads to a ferry
    in_release_1: tuple[bool, bool] | None = None  # by direction; None if it is as now

    @property
    def drivable(self) -> bool:
        """Whether the vehicle may ever use the way."""
        return self.forward.closed != ALL_WEEK or self.backward.closed != ALL_WEEK


@lru_cache(maxsize=1 << 12)
def is_rule_key(key: str) -> bool:
    """Tell whether a tag can change a way's rule."""
    return key in _PLAIN_KEYS or key.partition(":")[0] in _ROOTS


def class_flags(road_class: str) -> int:
    """Return the flags that follow from the class alone."""
    name = road_class.lower()
    return LinkFlag.MOTORWAY * name.startswith("motorway") | LinkFlag.FERRY * (name == "ferry")


def way_rule(tags: Tags, vehicle: Vehicle = CAR) -> WayRule:
    """Return how a vehicle may use a way with these tags."""
    return _way_rule(tuple([item for item in tags.items() if is_rule_key(item[0])]), vehicle)


@lru_cache(maxsize=1 << 14)
def _way_rule(items: tuple[tuple[str, str], ...], vehicle: Vehicle) -> WayRule:
    tags = {key: value.strip().lower() for key, value in items}
    road_class = _road_class(tags)
    if road_class is None:
        return WayRule("", 0, SHUT, SHUT, ("ways_not_for_cars",), in_release_1=(False, False))
    notes: set[str] = set()
    roundabout = tags.get("junction") in ("roundabout", "circular")
    is_ferry = road_class == "ferry"
    # A ferry that names only walkers or cyclists takes no cars.
    passengers_only = is_ferry and ("foot" in tags or "bicycle" in tags)
    against, admitted, unread = _passage(
        tuple(item for item in tags.items() if item[0].partition(":")[0] in _PASSAGE_ROOTS),
        vehicle,
        is_one_way=roundabout or road_class == "motorway",
        shut=passengers_only,
    )
    notes |= unread
    sides, is_private = [], admitted[-1].is_private
    for side, one_way, (closed, local, _) in zip(_SIDES, against, admitted, strict=True):
        speed_kph, timed = speed_limits(tags, side, road_class, vehicle, notes)
        # Everyone aboard is a customer.
        sides.append(
            Side(speed_kph, closed | one_way, 0 if is_ferry and not is_private else local, timed)
        )
    toll = tags.get(f"toll:{own_modes(vehicle)[-1]}", tags.get("toll", "no"))
    flags = (
        class_flags(road_class)
        | LinkFlag.ROUNDABOUT * roundabout
        | LinkFlag.TOLL * (toll != "no")
        | LinkFlag.TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
        | LinkFlag.BRIDGE * (tags.get("bridge", "no") != "no")
        | LinkFlag.PRIVATE * is_private
    )
    is_lane = road_class == "service" and not _OFF_STREET.isdisjoint(_services(tags))
    rule = WayRule(
        road_class,
        flags,
        sides[0],
        sides[1],
        ("ways_not_for_cars",) if is_lane else tuple(sorted(notes)),
        surface_kph(tags),
        duration_s(tags.get("interval", "")),
        is_lane,
        (False, False) if is_lane else release_1.directions(tags, road_class),
    )
    if rule.drivable or is_lane:
        return rule
    return rule._replace(notes=("ways_closed_to_cars", *notes - {"speed_limits_unreadable"}))


@lru_cache(maxsize=1 << 12)
def _passage(
    items: tuple[tuple[str, str], ...], vehicle: Vehicle, *, is_one_way: bool, shut: bool
) -> tuple[list[Schedule], list[Access], set[str]]:
    """Return the one-way closures and the access by side, and notes. Many rules share them."""
    tags, notes = dict(items), set[str]()
    against = wrong_way(tags, is_one_way, vehicle, notes)
    return against, [access(tags, side, vehicle, notes, shut=shut) for side in _SIDES], notes


def _services(tags: Tags) -> list[str]:
    return tags.get("service", "").split(";")


def _road_class(tags: Tags) -> str | None:
    if tags.get("route") in ("ferry", "shuttle_train"):
        return "ferry"
    classes = [value.strip() for value in tags.get("highway", "").split(";")]
    if tags.get("area") == "yes" or not all(value in CAR_CLASSES for value in classes):
        return None
    road_class = max(classes, key=CAR_CLASSES.index)
    is_barred = road_class == "service" and not _NEVER_TO_A_FERRY.isdisjoint(_services(tags))
    return None if is_barred else road_class


def usual_rule_keys() -> set[str]:
    """Return the keys that `is_rule_key` takes, in the forms that mappers use."""
    modes, sides = ("", *(f":{mode}" for mode in MODES)), ("", ":forward", ":backward")
    forms = product(_ROOTS, (*modes, ":physical", ":lanes"), sides, ("", ":conditional"))
    return {*_PLAIN_KEYS, *map("".join, forms)}
