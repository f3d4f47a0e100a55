"""OSM's turn restriction relations, as far as they bind a vehicle."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from geo_hyperstar.network.osm.access import Tags, own_modes
from geo_hyperstar.network.osm.conditions import Clause, clauses
from geo_hyperstar.network.osm.opening_hours import AT_ALL_TIMES, UNKNOWN, When, opening_hours
from geo_hyperstar.network.schedules import Schedule
from geo_hyperstar.network.vehicle import CAR, Vehicle

Member = tuple[str, int, str]  # "n", "w" or "r"; the id; the role


class Restriction(NamedTuple):
    """A manoeuvre that is banned (``no_*``) or the only one allowed (``only_*``)."""

    kinds: dict[str, Schedule]  # such as "no_left_turn" -> when it binds
    from_ways: tuple[int, ...]
    via_node: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]

    @property
    def ways(self) -> tuple[int, ...]:
        """The ids of all its ways."""
        return (*self.from_ways, *self.via_ways, *self.to_ways)


def read_restriction(
    tags: Tags, members: Iterable[Member], report: Counter[str], vehicle: Vehicle = CAR
) -> Restriction | None:
    """Return what a relation asks of a vehicle; if nothing, count why."""
    keys = _keys(vehicle)
    exempt = {mode.strip() for mode in re.split("[;,]", tags.get("except", ""))}
    for_others = not any(key in tags or f"{key}:conditional" in tags for key in keys) and any(
        key.startswith("restriction:") for key in tags
    )
    if tags.get("type") not in keys or for_others or not exempt.isdisjoint(own_modes(vehicle)):
        report["restrictions_not_for_cars"] += 1
        return None
    by_role: dict[tuple[str, str], list[int]] = {}
    for kind, member, role in members:
        by_role.setdefault((kind, role), []).append(member)
    from_ways, via_nodes, via_ways, to_ways = (
        tuple(dict.fromkeys(by_role.get(role, ())))
        for role in (("w", "from"), ("n", "via"), ("w", "via"), ("w", "to"))
    )
    kinds = _kinds(tags, report, vehicle)
    if not (kinds and from_ways and to_ways and (via_ways or len(via_nodes) == 1)):
        report["restrictions_broken"] += 1
        return None
    if not any(kinds.values()):
        report["restrictions_not_for_cars"] += 1
        return None
    kinds = {kind: minutes for kind, minutes in kinds.items() if minutes}
    return Restriction(kinds, from_ways, None if via_ways else via_nodes[0], via_ways, to_ways)


def _keys(vehicle: Vehicle) -> tuple[str, ...]:
    return "restriction", *(f"restriction:{mode}" for mode in own_modes(vehicle))


def _kinds(tags: Tags, report: Counter[str], vehicle: Vehicle) -> dict[str, Schedule]:
    values: list[Clause] = []
    for key in _keys(vehicle):
        if key in tags:
            when = _old_style_times(tags)
            values = [
                Clause(tags[key].strip().lower(), when, is_exact=when.surely == when.possibly)
            ]
        if f"{key}:conditional" in tags:
            values += clauses(tags[f"{key}:conditional"], vehicle)
    if not all(clause.is_exact for clause in values):
        report["conditions_unreadable"] += 1
    kinds: dict[str, Schedule] = {}
    for value, when, is_local, _ in values:
        if not is_local:
            kinds = {kind: minutes & ~when.surely for kind, minutes in kinds.items()}
        if value.startswith(("no_", "only_")):
            kinds[value] = kinds.get(value, 0) | (0 if value.endswith("_on_red") else when.possibly)
    return kinds


def _old_style_times(tags: Tags) -> When:
    """Read `day_on`, `day_off`, `hour_on` and `hour_off`, which came before conditional tags."""
    days = "-".join(tags[key] for key in ("day_on", "day_off") if key in tags)
    starts, ends = (re.findall("[^;,]+", tags.get(key, "")) for key in ("hour_on", "hour_off"))
    if len(starts) != len(ends) or ("day_on" in tags) != ("day_off" in tags):
        return UNKNOWN
    if not days and not starts:
        return AT_ALL_TIMES
    clocks = [f"{time.strip()}:00" if time.strip().isdigit() else time for time in starts + ends]
    hours = map("-".join, zip(clocks, clocks[len(starts) :], strict=False))
    return opening_hours(f"{days} {','.join(hours)}")
