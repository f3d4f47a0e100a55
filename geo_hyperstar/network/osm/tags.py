"""What OSM's tags mean for a private car. Every rule about ways and nodes is here."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from geo_hyperstar.network.osm.schedules import ALL_WEEK, clauses
from geo_hyperstar.network.osm.speeds import limit_kph
from geo_hyperstar.network.roads import LinkFlag

Tags = Mapping[str, str]

_MAJOR = ("motorway", "trunk", "primary", "secondary", "tertiary")
CAR_CLASSES = (
    *(name for major in _MAJOR for name in (major, f"{major}_link")),
    *("unclassified", "residential", "road", "living_street", "service"),
)
CAR_MODES = ("vehicle", "motor_vehicle", "motorcar")  # from general to specific
ACCESS_KEYS = ("access", *CAR_MODES)
OPEN, LOCAL, CLOSED = range(3)

_ACCESS = {
    value: level
    for level, values in {
        OPEN: "yes designated discouraged official permissive public unknown",
        LOCAL: "destination customers residents",
        CLOSED: "no private agricultural bus delivery disabled emergency employees forestry "
        "military permit psv restricted taxi",
    }.items()
    for value in values.split()
}
# Value -> whether it closes the way forwards, and backwards.
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), (False, True)),
    **dict.fromkeys(("-1", "reverse"), (True, False)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (False, False)),
    "reversible": (True, True),
}
_OFF_STREET = {
    *("driveway", "drive-through", "emergency_access", "parking", "parking_aisle", "private"),
    *("alley", "bus", "slipway"),
}
_PASSABLE = {
    *("no", "arch", "border_control", "cattle_grid", "checkpoint", "entrance", "kerb"),
    *("gate", "bump_gate", "hampshire_gate", "lift_gate", "sliding_gate", "swing_gate"),
    *("height_restrictor", "sally_port", "sliding_beam", "speed_bump", "toll_booth"),
}
_SIDES = ("", ":forward", ":backward")
_ONEWAY_KEYS = ("oneway", *(f"oneway:{mode}" for mode in CAR_MODES))
_TIMED_KEYS = (*_ONEWAY_KEYS, *(key + side for key in ACCESS_KEYS for side in _SIDES))
RULE_KEYS = frozenset(
    (
        *("highway", "route", "service", "area", "junction", "tunnel", "toll", "toll:motorcar"),
        *("foot", "bicycle", *_TIMED_KEYS),
        *(f"{key}:conditional" for key in _TIMED_KEYS),
        *(f"maxspeed{side}" for side in _SIDES),
    )
)


class Side(NamedTuple):
    """One direction of a way. Schedules are sets of minutes of the week."""

    speed_kph: float = math.nan
    closed: int = 0
    local: int = 0  # when only trips that start or end here may use it


SHUT = Side(closed=ALL_WEEK)


class WayRule(NamedTuple):
    """How cars may use a way."""

    road_class: str
    flags: int
    forward: Side
    backward: Side
    notes: tuple[str, ...] = ()  # the lines of the report that count this way

    @property
    def drivable(self) -> bool:
        """Whether a car may ever use the way."""
        return self.forward.closed & self.backward.closed != ALL_WEEK


def class_flags(road_class: str) -> int:
    """Return the flags that follow from the class alone."""
    name = road_class.lower()
    return LinkFlag.MOTORWAY * name.startswith("motorway") | LinkFlag.FERRY * (name == "ferry")


def way_rule(tags: Tags) -> WayRule:
    """Return how cars may use a way with these tags."""
    return _way_rule(tuple([item for item in tags.items() if item[0] in RULE_KEYS]))


@lru_cache(maxsize=1 << 14)
def _way_rule(items: tuple[tuple[str, str], ...]) -> WayRule:
    tags = {key: value.strip().lower() for key, value in items}
    road_class = _road_class(tags)
    if road_class is None:
        return WayRule("", 0, SHUT, SHUT, ("ways_not_for_cars",))
    notes: set[str] = set()
    roundabout = tags.get("junction") in ("roundabout", "circular")
    wrong_way = _wrong_way(tags, roundabout or road_class == "motorway", notes)
    # A ferry that names only walkers or cyclists takes no cars.
    passengers_only = road_class == "ferry" and ("foot" in tags or "bicycle" in tags)
    sides = []
    for side, against in zip(_SIDES[1:], wrong_way, strict=True):
        closed, local = _access(tags, ("", side), ALL_WEEK * passengers_only, notes)
        limit = tags.get(f"maxspeed{side}", tags.get("maxspeed"))
        speed = math.nan if limit is None else limit_kph(limit, road_class)
        if limit is not None and math.isnan(speed):
            notes.add("speed_limits_unreadable")
        sides.append(Side(speed, closed | against, local))
    flags = (
        class_flags(road_class)
        | LinkFlag.ROUNDABOUT * roundabout
        | LinkFlag.TOLL * (tags.get("toll:motorcar", tags.get("toll", "no")) != "no")
        | LinkFlag.TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
    )
    rule = WayRule(road_class, flags, sides[0], sides[1], tuple(sorted(notes)))
    if rule.drivable:
        return rule
    return rule._replace(notes=("ways_closed_to_cars", *notes - {"speed_limits_unreadable"}))


def _road_class(tags: Tags) -> str | None:
    if tags.get("route") == "ferry":
        return "ferry"
    values = [value.strip() for value in tags.get("highway", "").split(";")]
    if tags.get("area") == "yes" or not all(value in CAR_CLASSES for value in values):
        return None
    road_class = max(values, key=CAR_CLASSES.index)
    off_street = not _OFF_STREET.isdisjoint(tags.get("service", "").split(";"))
    return None if road_class == "service" and off_street else road_class


def access_level(value: str) -> int | None:
    """Return OPEN, LOCAL or CLOSED, the most open of a list, or None for an unknown value."""
    levels = [_ACCESS[part] for part in map(str.strip, value.split(";")) if part in _ACCESS]
    return min(levels, default=None)


def _values(tags: Tags, key: str, notes: set[str]) -> list[tuple[str, int, int]]:
    """Return a key's plain and conditional values, with when each surely and possibly holds."""
    values = [(tags[key], ALL_WEEK, ALL_WEEK)] if key in tags else []
    if conditional := tags.get(f"{key}:conditional"):
        values += [(value, *when) for value, when in clauses(conditional)]
    if any(surely != possibly for _, surely, possibly in values):
        notes.add("conditions_unreadable")
    return values


def _overlay(banned: int, bans: bool, surely: int, possibly: int) -> int:
    return banned | possibly if bans else banned & ~surely


def _access(tags: Tags, sides: tuple[str, ...], closed: int, notes: set[str]) -> tuple[int, int]:
    """Return when cars are shut out, and when all but local traffic is."""
    no_through = closed
    for key in (key + side for key in ACCESS_KEYS for side in sides):
        for value, surely, possibly in _values(tags, key, notes):
            level = access_level(value)
            if level is None:
                notes.add("access_values_unreadable")
                no_through |= possibly
                continue
            closed = _overlay(closed, level == CLOSED, surely, possibly)
            no_through = _overlay(no_through, level != OPEN, surely, possibly)
    return closed, no_through & ~closed


def _wrong_way(tags: Tags, implied: bool, notes: set[str]) -> list[int]:
    """Return when one-way rules close the way forwards, and backwards."""
    closed = [0, ALL_WEEK * implied]
    for key in _ONEWAY_KEYS:
        for value, surely, possibly in _values(tags, key, notes):
            if value not in _ONEWAY:
                notes.add("access_values_unreadable")
            parts = [_ONEWAY.get(part.strip(), _ONEWAY["yes"]) for part in value.split(";")]
            for side in (0, 1):
                bans = any(part[side] for part in parts)
                closed[side] = _overlay(closed[side], bans, surely, possibly)
    return closed


def barrier_closed(tags: Tags) -> int:
    """Return when a node with these tags stops cars."""
    if "barrier" not in tags:
        return 0
    tags = {key: value.strip().lower() for key, value in tags.items()}
    blocks = tags["barrier"] not in _PASSABLE or tags.get("locked") == "yes"
    return _access(tags, ("",), ALL_WEEK * blocks, set())[0]


def signal_sides(tags: Tags) -> tuple[bool, bool]:
    """Return whether a node is a traffic signal for cars going forwards, and backwards."""
    if tags.get("highway") != "traffic_signals":
        return False, False
    facing = tags.get("traffic_signals:direction", tags.get("direction"))
    return facing != "backward", facing != "forward"
