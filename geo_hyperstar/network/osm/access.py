"""Who may pass, which way, and when."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from geo_hyperstar.network.osm.conditions import Clause, clauses
from geo_hyperstar.network.osm.opening_hours import AT_ALL_TIMES, UNKNOWN, opening_hours
from geo_hyperstar.network.osm.sizes import NO_LIMIT, size
from geo_hyperstar.network.schedules import ALL_WEEK, Schedule
from geo_hyperstar.network.vehicle import CAR, Vehicle, is_heavy, measures

Tags = Mapping[str, str]

MODES = ("vehicle", "motor_vehicle", "motorcar", "goods", "hgv")  # from general to specific
ACCESS_KEYS = ("access", *MODES)
SIZE_KEYS = tuple(f"max{measure}" for measure in measures(CAR))
OPEN, LOCAL, PRIVATE, CLOSED = range(4)

_ACCESS = {
    value: level
    for level, values in {
        OPEN: "yes designated discouraged official permissive public unknown",
        LOCAL: "destination customers residents",
        PRIVATE: "private permit employees",
        CLOSED: "no agricultural bus delivery disabled emergency forestry hov military psv "
        "restricted taxi",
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
_CAR_POOL = ("designated", "only")
_IMPASSABLE = {
    "smoothness": ("very_horrible", "impassable"),
    "impassable": ("yes",),
    "status": ("impassable",),
    "4wd_only": ("yes",),
}
ROOT_KEYS = (
    *ACCESS_KEYS,
    *SIZE_KEYS,
    *_IMPASSABLE,
    "oneway",
    "hov",
    "seasonal",
    "winter_road",
    "ice_road",
)


class Access(NamedTuple):
    """When a vehicle is shut out, and when only trips that start or end here may pass."""

    closed: Schedule
    local: Schedule
    is_private: bool


def own_modes(vehicle: Vehicle) -> tuple[str, ...]:
    """Return the words that tags use for a vehicle, from general to specific."""
    return "vehicle", "motor_vehicle", "hgv" if is_heavy(vehicle) else "motorcar"


def access_level(value: str, vehicle: Vehicle = CAR) -> int | None:
    """Return a level, the most open of a list, or None for an unknown value."""
    known = _ACCESS | {"delivery": LOCAL} if is_heavy(vehicle) else _ACCESS
    return min(
        (known[each] for each in map(str.strip, value.split(";")) if each in known), default=None
    )


def values(tags: Tags, key: str, vehicle: Vehicle, notes: set[str]) -> list[Clause]:
    """Return a key's plain value and then its conditional ones. Later ones override."""
    found = [Clause(tags[key], AT_ALL_TIMES)] if key in tags else []
    if conditional := tags.get(f"{key}:conditional"):
        found += clauses(conditional, vehicle)
    if not all(clause.is_exact for clause in found):
        notes.add("conditions_unreadable")
    return found


def _overlay(banned: Schedule, bans: bool, clause: Clause) -> Schedule:
    return banned | clause.when.possibly if bans else banned & ~clause.when.surely


def access(
    tags: Tags, side: str, vehicle: Vehicle, notes: set[str], *, shut: bool = False
) -> Access:
    """Return the access along ":forward", ":backward" or "". If `shut`, a tag must open it."""
    closed: Schedule = ALL_WEEK * shut
    no_through, is_private = closed, False
    for level, clause in _levels(tags, side, vehicle, notes):
        if level is None:
            notes.add("access_values_unreadable")
            no_through |= clause.when.possibly
            continue
        closed = _overlay(closed, level == CLOSED, clause)
        no_through = _overlay(no_through, level != OPEN, clause)
        is_private = level == PRIVATE if clause.when == AT_ALL_TIMES else is_private
    too_big, too_big_to_pass = _too_big(tags, side, vehicle, notes)
    closed |= too_big | _for_car_pools(tags, side, vehicle, notes) | _out_of_season(tags, notes)
    if any(tags.get(key) in bad for key, bad in _IMPASSABLE.items()):
        closed = ALL_WEEK
    return Access(closed, (no_through | too_big_to_pass) & ~closed, is_private)


def _levels(
    tags: Tags, side: str, vehicle: Vehicle, notes: set[str]
) -> Iterator[tuple[int | None, Clause]]:
    own = ("access", *own_modes(vehicle))
    for mode in ACCESS_KEYS if is_heavy(vehicle) else own:
        # What keeps cars or vans out keeps lorries out, but what lets them in says nothing.
        only_bans = mode not in own and tags.get("route") is None
        for key in dict.fromkeys((mode, mode + side)):
            for clause in values(tags, key, vehicle, notes):
                level = access_level(clause.value, vehicle)
                if clause.is_local and level is not None:
                    level = LOCAL if level != CLOSED else None
                    if level is None:
                        continue
                if not (only_bans and level == OPEN):
                    yield level, clause


def _too_big(tags: Tags, side: str, vehicle: Vehicle, notes: set[str]) -> tuple[Schedule, Schedule]:
    """Return when a limit on size shuts the vehicle out, and when it bars passing through."""
    closed: Schedule = 0
    no_through: Schedule = 0
    for measure, own in measures(vehicle).items():
        root = f"max{measure}"
        if not any(key.startswith(root) for key in tags):
            continue
        signed = [
            root + mode + end for mode in ("", f":{own_modes(vehicle)[-1]}") for end in ("", side)
        ]
        for keys in (dict.fromkeys(signed), [f"{root}:physical"]):
            shut: Schedule = 0
            barred: Schedule = 0
            for clause in (each for key in keys for each in values(tags, key, vehicle, notes)):
                limit = size(clause.value)
                if limit is None and clause.value not in NO_LIMIT:
                    notes.add("size_limits_unreadable")
                exceeds = (
                    own > limit + 1e-9
                    if limit
                    else clause.value == "below_default" and is_heavy(vehicle)
                )
                shut = _overlay(shut, exceeds, clause)
                barred = barred if clause.is_local else _overlay(barred, exceeds, clause)
            closed, no_through = closed | shut, no_through | barred
    return closed, no_through


def _for_car_pools(tags: Tags, side: str, vehicle: Vehicle, notes: set[str]) -> Schedule:
    """Return when every lane is for cars with passengers."""
    if not any(key.startswith("hov") for key in tags):
        return 0
    if any(access_level(tags.get(mode, "")) == OPEN for mode in own_modes(vehicle)):
        return 0
    by_lane = values(tags, "hov:lanes", vehicle, notes) + values(
        tags, f"hov:lanes{side}", vehicle, notes
    )
    whole = values(tags, "hov", vehicle, notes)
    if "hov:minimum" in tags and not whole:
        whole = [Clause("designated", AT_ALL_TIMES)]
    closed: Schedule = 0
    for clause in by_lane or whole:
        closed = _overlay(
            closed, all(lane.strip() in _CAR_POOL for lane in clause.value.split("|")), clause
        )
    return closed


def _out_of_season(tags: Tags, notes: set[str]) -> Schedule:
    on_ice = "yes" in (tags.get("winter_road"), tags.get("ice_road"))
    seasons = "winter" if on_ice else tags.get("seasonal", "no")
    if seasons == "no":
        return 0
    notes.add("conditions_unreadable")  # no map says on which day a season starts
    when = opening_hours(re.sub(r"\bfall\b", "autumn", seasons).replace(";", ","))
    return 0 if when == UNKNOWN else ALL_WEEK & ~when.surely


def wrong_way(tags: Tags, implied: bool, vehicle: Vehicle, notes: set[str]) -> list[Schedule]:
    """Return when one-way rules close the way forwards, and backwards."""
    closed: list[Schedule] = [0, ALL_WEEK * implied]
    for key in ("oneway", *(f"oneway:{mode}" for mode in own_modes(vehicle))):
        for clause in values(tags, key, vehicle, notes):
            if clause.value not in _ONEWAY:
                notes.add("access_values_unreadable")
            listed = [_ONEWAY.get(each.strip(), _ONEWAY["yes"]) for each in clause.value.split(";")]
            if _ONEWAY["yes"] in listed and _ONEWAY["-1"] in listed:
                listed = [_ONEWAY["yes"]]  # two ways were joined, and the result is unknown
            for side in (0, 1):
                closed[side] = _overlay(closed[side], any(each[side] for each in listed), clause)
    return closed
