"""Which column of a table of observations plays which role, and in what unit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo

import pandas as pd

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.headers import has_word, header_key, looks_like_unit
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.times import checked_zone, zone_in_name
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.measures import measured
from geo_hyperstar.profiles.calibration.roles import (
    PERIOD_NAMES,
    USUAL_NAMES,
    Reading,
    checked_roles,
    is_speed,
    is_time,
    is_travel_time,
)
from geo_hyperstar.profiles.calibration.segments import (
    ID_ROLES,
    PLACE_ROLES,
    SegmentList,
    Source,
    has_places,
    places_of,
    speed_unit_beside,
)
from geo_hyperstar.profiles.calibration.timing import Timing, holds_times_of_day
from geo_hyperstar.profiles.calibration.wide_tables import (
    HOW_TO_GIVE_HOURS,
    may_be_wide,
    names_a_period,
    wide_columns,
)

_OSRM = ("from_osm_node", "to_osm_node", "speed_kmh")
_OSRM_EXTRAS = ("rate", "comment")
_UBER_EXTRAS = ("hour", "segment_id", "start_junction_id", "end_junction_id")
_RITIS_TIME = "measurement_tstamp"
_LINK_ROLES = ("from_node", "feature_id", "osm_way_id", "link_id")
_TIME_ROLES = ("time", "date", "day", "end", "duration")
_QUANTITIES = ("speed", "travel_time")


@dataclass(frozen=True)
class Columns:
    """A table of observations, and its columns by role."""

    table: Table
    names: dict[str, pd.Categorical]  # by row: the ids of the road, or a segment's place and length
    quantity: str  # "speed" or "travel_time"
    values: Floats  # in metres a second, or in seconds; a wide table's columns follow one another
    unit: str  # what the values were in, in words
    timing: Timing
    count: str | None


def read_columns(
    source: Source, roads: Roads, reading: Reading, segments: SegmentList | None
) -> Columns:
    """Read a table, and find its columns by the user's names or else the usual ones."""
    chosen, periods = checked_roles(reading.columns)
    names = USUAL_NAMES | {role: (name,) for role, name in chosen.items()}
    if segments:  # a name that was mapped may be in either table
        shared = [chosen[role] for role in ID_ROLES if role in chosen] + segments.id_names
        names["segment_id"] = (*shared, *(name for role in ID_ROLES for name in USUAL_NAMES[role]))
        chosen = {role: chosen[role] for role in chosen.keys() - {*ID_ROLES, *PLACE_ROLES}}
    every_name = [name for group in names.values() for name in group]
    wanted = [*every_name, *PERIOD_NAMES, "end", *periods]
    table = source.table(wanted, headerless=_OSRM, spare=_may_serve)
    taken = {role: table.column(name) for role, name in chosen.items()}
    found = {role: table.find(*group) for role, group in names.items()}
    found = {role: column for role, column in found.items() if column not in taken.values()}
    present = {role: column for role, column in found.items() if column} | taken
    _find_time(table, present, taken)

    def first(*roles: str) -> str | None:
        return next((role for among in (taken, present) for role in roles if role in among), None)

    if segments:
        road = {"segment_id": table.ids(table.column(*names["segment_id"]), blank_ok=True)}
    else:
        road = _road_names(source, table, roads, present, taken)
    is_long = "time" in present or not taken.keys().isdisjoint(_QUANTITIES)
    if "date" in present and not is_long:
        is_long = holds_times_of_day(table, present["date"])
    wide = None if is_long else wide_columns(table, periods, reading.unit)
    usual = segments.speed_unit if segments else None
    usual = usual or ("place" in road and speed_unit_beside(present.get("length"))) or None
    usual = usual or ("mph" if table.find(_RITIS_TIME) else None)
    if wide:
        quantity = wide.quantity
        values, unit = measured(table, wide.name, quantity, reading.unit, usual, list(wide.slots))
    else:
        if "time" not in present and not first(*_QUANTITIES):
            _refuse_periods_with_no_hours(table)
        if not first(*_QUANTITIES):
            present |= _guess(table, "speed", is_speed, taken) or _guess(
                table, "travel_time", is_travel_time, taken
            )
        if not (quantity := first(*_QUANTITIES) or ""):
            raise _missing(table, "holds what was measured", "speed, travel_time")
        if present.get("duration") == present[quantity]:
            del present["duration"]
        # Any other column might be the time under a name of the user's own.
        known = set(map(header_key, [*every_name, *_OSRM_EXTRAS, *present.values()]))
        unknown = [name for name in table.headers if header_key(name) not in known]
        is_untimed = "end" in present or not all(map(looks_like_unit, unknown))
        if is_untimed and not first("time", "date"):
            raise _missing(table, "holds the time", "time")
        values, unit = measured(table, present[quantity], quantity, reading.unit, usual)
    timing = Timing(
        table,
        {role: present[role] for role in _TIME_ROLES if role in present},
        list(wide.slots.values()) if wide else [],
        periods,
        _zone(table, present.get("time", present.get("date")), reading.timezone, roads.timezone),
        reading.date_order,
        is_duration_chosen="duration" in taken,
    )
    return Columns(table, road, quantity, values.ravel(), unit, timing, present.get("count"))


def _find_time(table: Table, present: dict[str, str], taken: dict[str, str]) -> None:
    if "time" not in present:
        present |= _guess(table, "time", is_time, taken)
    if "time" not in present and (period := table.find(*PERIOD_NAMES)):
        is_spare = "date" in present and holds_times_of_day(table, present["date"])
        if not is_spare and period not in taken.values():
            present["time"] = period
    end = table.find("end")
    if end and end not in taken.values() and has_word(present.get("time", ""), "start"):
        present.setdefault("end", end)
    if "duration" in taken and "end" not in taken:
        present.pop("end", None)


def _road_names(
    source: Source, table: Table, roads: Roads, present: dict[str, str], taken: dict[str, str]
) -> dict[str, pd.Categorical]:
    """Return the columns that name each row's road, in a table with no list of segments."""
    has_features = bool(roads.feature_id.any())
    if "feature_id" in taken and not has_features:
        raise GeoHyperstarError("This network has no feature ids. Build it with an id column.")
    # Beside a layer's own ids, a column called link_id is as likely to hold those as ours.
    doubtful = "link_id" if has_features else "feature_id"
    usable = [role for role in _LINK_ROLES if role != doubtful or role in taken]
    role = next((role for among in (taken, present) for role in usable if role in among), None)
    wants_segments = not taken.keys().isdisjoint(("segment_id", *PLACE_ROLES))
    if role and (role in taken or not wants_segments):
        if role == "link_id" and role not in taken and has_places(present):
            notices.warning(
                f"In {table.label}, {present[role]!r} was taken as this network's own link_id. If"
                f" the ids are a vendor's, add --column segment_id={present[role]}, or columns= in"
                " Python, to match the roads by where they are."
            )
        if role == "from_node" and "to_node" not in present:
            table.column(*USUAL_NAMES["to_node"])
        roles = [role, "to_node", "osm_way_id"] if role == "from_node" else [role]
        return {each: table.ids(present[each], blank_ok=True) for each in roles if each in present}
    if has_places(present):
        ids = [present[role] for role in ID_ROLES if role in present]
        named = {"segment_id": table.ids(ids[0], blank_ok=True)} if ids else {}
        return named | places_of(table, present, source.crs)
    if "segment_id" not in present:
        choices = f"from_node and to_node, {', '.join(_LINK_ROLES[1:])}, segment_id, geometry"
        raise _missing(table, "names the road", choices)
    if not has_features:
        raise GeoHyperstarError(
            f"In {table.label}, the column {present['segment_id']!r} names segments, and nothing"
            " says where they are. Give their table with --segments, or segments= in Python; or"
            " build the network from a layer with those ids in its id column."
        )
    return {"segment_id": table.ids(present["segment_id"], blank_ok=True)}


def _refuse_periods_with_no_hours(table: Table) -> None:
    if named := list(filter(names_a_period, table.headers)):
        raise GeoHyperstarError(
            f"In {table.label}, no hours are known for {', '.join(map(repr, named))}."
            f" {HOW_TO_GIVE_HOURS.format(named[0])}"
        )


def warn_of_unused(columns: Columns, *, is_directed: bool) -> None:
    """Point out the columns that might have changed the answer, once the others are read."""
    table = columns.table
    is_uber = set(_UBER_EXTRAS).issubset(table.headers)
    table.warn_of_unused(
        "To use a column, map it to its role with --column ROLE=NAME, or columns= in Python.",
        but=lambda header: is_uber and header in _UBER_EXTRAS,
    )
    if not is_directed:
        for header in table.headers:
            if has_word(header, "direction|dir|heading|bearing"):
                notices.warning(
                    f"In {table.label}, the column {header!r} is not used: each row stands for"
                    " both directions. To tell them apart, give from_node and to_node."
                )


def _may_serve(header: str) -> bool:
    kinds = is_speed, is_travel_time, is_time, looks_like_unit, may_be_wide
    return any(like(header) for like in kinds)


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


def _missing(table: Table, job: str, roles: str) -> GeoHyperstarError:
    return GeoHyperstarError(
        f"No column of {table.label} {job}. It has: {', '.join(table.headers)}. Rename one, or "
        f"map it (--column ROLE=NAME, or columns= in Python) to a role: {roles}."
    )
