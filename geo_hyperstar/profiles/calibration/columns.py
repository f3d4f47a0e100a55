"""Which column of a table of observations plays which role, and in what unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.inputs.tables.headers import header_key
from geo_hyperstar.inputs.tables.table import Table, read_table
from geo_hyperstar.network.roads import Roads

# In metres a second, or in seconds.
UNITS = {
    "speed": {"kph": 1 / 3.6, "mph": 0.44704, "mps": 1.0},
    "travel_time": {"s": 1.0, "min": 60.0, "h": 3600.0},
}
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
_UNIT_IN_NAME = {"kph": "kph", "kmh": "kph", "mph": "mph", "mps": "mps", "timemin": "min"}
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
    value: str
    unit: float
    time: str | None  # None in a snapshot
    count: str | None


def read_columns(source: Any, roads: Roads, reading: Reading) -> Columns:
    """Read a table, and find its columns by the user's names or else the usual ones."""
    chosen = _checked_roles(reading.columns)
    names = _USUAL_NAMES | {role: (name,) for role, name in chosen.items()}
    every_name = [name for group in names.values() for name in group]
    table = read_table(source, "observations", every_name, headerless=_OSRM)
    taken = {role: table.column(name) for role, name in chosen.items()}
    found = {role: table.find(*group) for role, group in names.items()}
    found = {role: column for role, column in found.items() if column not in taken.values()}
    present = {role: column for role, column in found.items() if column} | taken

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
    if "date" in present:
        present["time"] = _with_dates(table, present["date"], present.get("time"))
    # Any other column might be the time under a name of the user's own.
    known = set(map(header_key, [*every_name, *_OSRM_EXTRAS]))
    if "time" not in present and not known.issuperset(map(header_key, table.headers)):
        raise _missing(table, "holds the time", "time")
    return Columns(
        table,
        names={role: present[role] for role in roles},
        quantity=quantity,
        value=present[quantity],
        unit=_unit(quantity, present[quantity] if table.has_header else "", reading.unit),
        time=present.get("time"),
        count=present.get("count"),
    )


def _checked_roles(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise GeoHyperstarError("columns must map roles to names, such as {'time': 'TIMESTAMP'}.")
    for role in columns or {}:
        if role not in _USUAL_NAMES:
            raise GeoHyperstarError(
                f"No column has the role {role!r}. {suggestion(role, _USUAL_NAMES)}"
            )
    return {role: str(name) for role, name in (columns or {}).items()}


def _with_dates(table: Table, date: str, time: str | None) -> str:
    """Return the column of whole times, adding one if the date and the clock time stand apart."""
    if time is None:
        return date
    if not re.fullmatch(r"\d\d?:[\d:.]+\s*([AaPp]\.?[Mm]\.?)?", str(table.frame[time].iloc[0])):
        return time
    days, clocks = (pd.Series(table.text(name), dtype="string") for name in (date, time))
    days = days.str.removesuffix(" 00:00:00")
    table.frame[f"{date} + {time}"] = (
        (days + " " + clocks).where((days != "") & (clocks != "")).array
    )
    return f"{date} + {time}"


def _missing(table: Table, job: str, roles: str) -> GeoHyperstarError:
    return GeoHyperstarError(
        f"No column of {table.label} {job}. It has: {', '.join(table.headers)}. Rename one, or "
        f"map it (--column ROLE=NAME, or columns= in Python) to a role: {roles}."
    )


def _unit(quantity: str, column: str, chosen: str | None) -> float:
    units = UNITS[quantity]
    key = header_key(column).removesuffix("mean")
    marks = [unit for mark, unit in _UNIT_IN_NAME.items() if key.endswith(mark) and unit in units]
    if chosen is not None and chosen not in units:
        raise GeoHyperstarError(
            f"The {quantity} column cannot be in {chosen!r}. Choose from: {', '.join(units)}."
        )
    if chosen and marks and chosen != marks[0]:
        raise GeoHyperstarError(
            f"The column {column!r} says that it is in {marks[0]}, but the unit given is "
            f"{chosen}. Leave the unit out, or rename the column."
        )
    return units[chosen or next(iter(marks or units))]
