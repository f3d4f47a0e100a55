"""OSM's turn restriction relations, as far as they bind a private car."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from geo_hyperstar.network.osm.schedules import ALL_WEEK, UNKNOWN, When, clauses, opening_hours
from geo_hyperstar.network.osm.tags import CAR_MODES, Tags

Member = tuple[str, int, str]  # "n", "w" or "r"; the id; the role
_KEYS = ("restriction", *(f"restriction:{mode}" for mode in CAR_MODES))


class Restriction(NamedTuple):
    """A manoeuvre that is banned (``no_*``) or the only one allowed (``only_*``)."""

    kinds: dict[str, int]  # such as "no_left_turn" -> when it binds
    from_ways: tuple[int, ...]
    via_node: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]

    @property
    def ways(self) -> tuple[int, ...]:
        """The ids of all its ways."""
        return (*self.from_ways, *self.via_ways, *self.to_ways)


def read_restriction(
    tags: Tags, members: Iterable[Member], report: Counter[str]
) -> Restriction | None:
    """Return what a relation asks of cars; if nothing, count why."""
    exempt = {mode.strip() for mode in re.split("[;,]", tags.get("except", ""))}
    for_others = not any(key in tags or f"{key}:conditional" in tags for key in _KEYS) and any(
        key.startswith("restriction:") for key in tags
    )
    if tags.get("type") not in _KEYS or for_others or not exempt.isdisjoint(CAR_MODES):
        report["restrictions_not_for_cars"] += 1
        return None
    by_role: dict[tuple[str, str], list[int]] = {}
    for kind, member, role in members:
        by_role.setdefault((kind, role), []).append(member)
    from_ways, via_nodes, via_ways, to_ways = (
        tuple(dict.fromkeys(by_role.get(role, ())))
        for role in (("w", "from"), ("n", "via"), ("w", "via"), ("w", "to"))
    )
    kinds = _kinds(tags, report)
    if not (kinds and from_ways and to_ways and (via_ways or len(via_nodes) == 1)):
        report["restrictions_broken"] += 1
        return None
    if not any(kinds.values()):
        report["restrictions_not_for_cars"] += 1
        return None
    kinds = {kind: minutes for kind, minutes in kinds.items() if minutes}
    return Restriction(kinds, from_ways, None if via_ways else via_nodes[0], via_ways, to_ways)


def _kinds(tags: Tags, report: Counter[str]) -> dict[str, int]:
    values: list[tuple[str, When]] = []
    for key in _KEYS:
        if key in tags:
            values = [(tags[key].strip().lower(), _old_style_times(tags))]
        if f"{key}:conditional" in tags:
            values += clauses(tags[f"{key}:conditional"])
    if any(when.surely != when.possibly for _, when in values):
        report["conditions_unreadable"] += 1
    kinds: dict[str, int] = {}
    for value, when in values:
        kinds = {kind: minutes & ~when.surely for kind, minutes in kinds.items()}
        if value.startswith(("no_", "only_")):
            binds = not value.endswith("_on_red")
            kinds[value] = kinds.get(value, 0) | when.possibly * binds
    return kinds


def _old_style_times(tags: Tags) -> When:
    """Read `day_on`, `day_off`, `hour_on` and `hour_off`, which came before conditional tags."""
    days = "-".join(tags[key] for key in ("day_on", "day_off") if key in tags)
    starts, ends = (re.findall("[^;,]+", tags.get(key, "")) for key in ("hour_on", "hour_off"))
    if len(starts) != len(ends) or ("day_on" in tags) != ("day_off" in tags):
        return UNKNOWN
    if not days and not starts:
        return When(ALL_WEEK, ALL_WEEK)
    clocks = [f"{time.strip()}:00" if time.strip().isdigit() else time for time in starts + ends]
    hours = map("-".join, zip(clocks, clocks[len(starts) :], strict=False))
    return opening_hours(f"{days} {','.join(hours)}")
