"""Which column of a table of observations plays which role, and in what unit."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.inputs.tables.headers import has_word, header_key, header_words, looks_like_unit
from geo_hyperstar.inputs.tables.table import Table, read_table
from geo_hyperstar.inputs.times import checked_zone, zone_in_name
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.measures import measured

_USUAL_NAMES = {
    "from_node": ("from_node", "from_osm_node", "osm_start_node_id", "u"),
    "to_node": ("to_node", "to_osm_node", "osm_end_node_id", "v"),
    "feature_id": ("feature_id", "id"),
    "osm_way_id": ("osm_way_id", "way_id", "osmid"),
    "link_id": ("link_id",),
    "time": ("utc_timestamp", "timestamp", "datetime", "time"),
    "date": ("date",),
    "travel_time": ("travel_time_s", "travel_time_min", "travel_time"),
    "speed": (
        *("speed_kph", "speed_kmh", "speed_kph_mean", "speed_mph", "speed_mph_mean", "speed_mps"),
        "speed",
    ),
    "count": ("vehicle_count",),
}
_OSRM = ("from_osm_node", "to_osm_node", "speed_kmh")
_OSRM_EXTRAS = ("rate", "comment")
_UBER_EXTRAS = ("hour", "segment_id", "start_junction_id", "end_junction_id")
# A column with one of these words describes the road or the spread, and is no reading.
_NO_READING = r"limit|max|maximum|posted|free|freeflow|ref|reference|std|stddev|sd|units?|p\d+"
_LINK_ROLES = ("from_node", "feature_id", "osm_way_id", "link_id")


@dataclass(frozen=True)
class Reading:
    """The user's say in how observations are read. `Profile.from_observations` describes it."""

    columns: Mapping[str, str] | None
    unit: str | None
    timezone: str | None
    date_order: str | None


@dataclass(frozen=True)
class Columns:
    """A table of observations, and its columns by role."""

    table: Table
    names: dict[str, str]  # the roles that name the road
    quantity: str  # "speed" or "travel_time"
    values: Floats  # in metres a second, or in seconds
    unit: str  # what the values were in, in words
    time: str | None  # None in a snapshot
    zone: tzinfo  # of times with no offset
    count: str | None


def read_columns(source: Any, roads: Roads, reading: Reading) -> Columns:
    """Read a table, and find its columns by the user's names or else the usual ones."""
    chosen = _checked_roles(reading.columns)
    names = _USUAL_NAMES | {role: (name,) for role, name in chosen.items()}
    every_name = [name for group in names.values() for name in group]
    table = read_table(source, "observations", every_name, headerless=_OSRM, spare=_may_serve)
    taken = {role: table.column(name) for role, name in chosen.items()}
    found = {role: table.find(*group) for role, group in names.items()}
    found = {role: column for role, column in found.items() if column not in taken.values()}
    present = {role: column for role, column in found.items() if column} | taken
    if not {"speed", "travel_time"}.intersection(present):
        present |= _guess(table, "speed", _is_speed, taken) or _guess(
            table, "travel_time", _is_travel_time, taken
        )
    if "time" not in present:
        present |= _guess(table, "time", _is_time, taken)

    def first(*roles: str) -> str | None:
        return next((role for among in (taken, present) for role in roles if role in among), None)

    has_features = bool(roads.feature_id.any())
    if "feature_id" in taken and not has_features:
        raise GeoHyperstarError("This network has no feature ids. Build it with an id column.")
    # Beside a layer's own ids, a column called link_id is as likely to hold those as ours.
    doubtful = "link_id" if has_features else "feature_id"
    link_role = first(*(role for role in _LINK_ROLES if role != doubtful or role in taken))
    if link_role is None:
        raise _missing(
            table, "names the road", "from_node and to_node, " + ", ".join(_LINK_ROLES[1:])
        )
    roles = [link_role]
    if link_role == "from_node":
        present["to_node"] = table.column(*names["to_node"])
        roles += [role for role in ("to_node", "osm_way_id") if role in present]
    if (quantity := first("speed", "travel_time")) is None:
        raise _missing(table, "holds what was measured", "speed, travel_time")
    # Any other column might be the time under a name of the user's own.
    known = set(map(header_key, [*every_name, *_OSRM_EXTRAS, *present.values()]))
    unknown = [name for name in table.headers if header_key(name) not in known]
    time = present.get("time", present.get("date"))
    if time is None and not all(map(looks_like_unit, unknown)):
        raise _missing(table, "holds the time", "time")
    zone = _zone(table, time, reading.timezone, roads.timezone)
    if time and present.get("date", time) != time and table.holds_clock_times(time):
        time = table.with_dates(time, present["date"])
    values, unit = measured(table, present[quantity], quantity, reading.unit)
    return Columns(
        table,
        names={role: present[role] for role in roles},
        quantity=quantity,
        values=values,
        unit=unit,
        time=time,
        zone=zone,
        count=present.get("count"),
    )


def warn_of_unused(columns: Columns) -> None:
    """Point out the columns that might have changed the answer, once the others are read."""
    table = columns.table
    is_uber = set(_UBER_EXTRAS).issubset(table.headers)
    table.warn_of_unused(
        "To use a column, map it to its role with --column ROLE=NAME, or columns= in Python.",
        but=lambda header: is_uber and header in _UBER_EXTRAS,
    )
    if not {"from_node", "link_id"}.intersection(columns.names):
        for header in table.headers:
            if has_word(header, "direction|dir|heading|bearing"):
                notices.warning(
                    f"In {table.label}, the column {header!r} is not used: each row stands for"
                    " both directions. To tell them apart, give from_node and to_node."
                )


def _is_speed(header: str) -> bool:
    return has_word(header, "speed|spd|velocity|km?ph|kmh|mph") and not has_word(
        header, _NO_READING
    )


def _is_travel_time(header: str) -> bool:
    is_like = has_word(header, "duration") or "traveltime" in header_key(header)
    return is_like and not has_word(header, _NO_READING)


def _is_time(header: str) -> bool:
    """A usual name with its zone or format beside it, such as "Time (UTC+1)" or "local_time"."""
    words = set(header_words(header.partition("(")[0])) - {"local", "utc", "gmt", "date", "start"}
    words = {word for word in words if not word.isdecimal()}
    return len(words) == 1 and words <= {"time", "timestamp", "datetime"}


def _may_serve(header: str) -> bool:
    return any(like(header) for like in (_is_speed, _is_travel_time, _is_time, looks_like_unit))


def _guess(
    table: Table, role: str, is_like: Callable[[str], bool], taken: dict[str, str]
) -> dict[str, str]:
    """Return the only column whose name suits a role, by that role."""
    fitting = [column for column in table.matching(is_like) if column not in taken.values()]
    if len(fitting) != 1:
        return {}
    notices.warning(f"In {table.label}, the column {fitting[0]!r} was taken as the {role}.")
    return {role: fitting[0]}


def _zone(table: Table, time: str | None, chosen: str | None, networks: str) -> tzinfo:
    if chosen is None:
        return zone_in_name(time or "") or checked_zone(networks)
    zone = checked_zone(chosen)
    with suppress(GeoHyperstarError):
        if (named := zone_in_name(time or "")) and str(named) != str(zone):
            notices.warning(
                f"In {table.label}, the column {time!r} names the zone {named}. Its times with no"
                f" offset were read in {zone}, as you asked."
            )
    return zone


def _checked_roles(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise GeoHyperstarError("columns must map roles to names, such as {'time': 'TIMESTAMP'}.")
    for role in columns or {}:
        if role not in _USUAL_NAMES:
            raise GeoHyperstarError(
                f"No column has the role {role!r}. {suggestion(role, _USUAL_NAMES)}"
            )
    return {role: str(name) for role, name in (columns or {}).items()}


def _missing(table: Table, job: str, roles: str) -> GeoHyperstarError:
    return GeoHyperstarError(
        f"No column of {table.label} {job}. It has: {', '.join(table.headers)}. Rename one, or "
        f"map it (--column ROLE=NAME, or columns= in Python) to a role: {roles}."
    )
