"""Which column of a table of whole trips plays which role, and in what unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.inputs.coordinates import LATITUDE, LONGITUDE
from geo_hyperstar.inputs.tables.headers import (
    header_key,
    looks_like_id,
    looks_like_time,
    looks_like_unit,
)
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.times import checked_zone, zone_in_name
from geo_hyperstar.profiles.calibration.measures import measured
from geo_hyperstar.profiles.calibration.roles import AXES, ENDS, Reading

_DAY_S = 86_400
_SIDES = {
    "from": ("from", "origin", "start", "pickup", "o"),
    "to": ("to", "destination", "dest", "end", "dropoff", "d"),
}
_MOMENTS = ("time", "datetime", "timestamp")
_UNITS = ("_s", "_sec", "_seconds", "_min", "_minutes", "_h", "")
TRIP_NAMES = {
    **{
        f"{side}_{axis}": [f"{start}_{end}" for start in starts for end in ends]
        for side, starts in _SIDES.items()
        for axis, ends in AXES.items()
    },
    "depart": [
        "depart",
        "departure",
        *(
            f"{a}_{b}"
            for a in ("depart", "departure", "start", "pickup", "tpep_pickup", "trip_start")
            for b in _MOMENTS
        ),
    ],
    "arrive": [
        "arrive",
        "arrival",
        *(
            f"{a}_{b}"
            for a in ("arrive", "arrival", "end", "dropoff", "tpep_dropoff", "trip_end")
            for b in _MOMENTS
        ),
    ],
    "duration": [
        name + unit
        for name in ("duration", "trip_duration", "travel_time", "trip_time")
        for unit in _UNITS
    ]
    + ["trip_seconds"],
    "trip_id": ["trip_id", "id"],
}


def read_trip_columns(
    source: Any, timezone: str, reading: Reading
) -> tuple[Any, Floats, Floats, Floats, str]:
    """Return the ids, ends, departures and durations of one table, and the durations' unit."""
    if not isinstance(reading.columns, Mapping | None):
        raise GeoHyperstarError("columns must map roles to names, such as {'depart': 'STARTED'}.")
    chosen = {role: [str(name)] for role, name in (reading.columns or {}).items()}
    for role in chosen.keys() - TRIP_NAMES:
        raise GeoHyperstarError(
            f"No column of trips has the role {role!r}. {suggestion(role, TRIP_NAMES)}"
        )
    names = TRIP_NAMES | chosen
    table = read_table(
        source,
        "trips",
        [name for group in names.values() for name in group],
        spare=lambda name: looks_like_time(name) or looks_like_unit(name),
    )

    def column(role: str) -> str:
        if (found := table.find(*names[role])) is None:
            raise GeoHyperstarError(
                f"There is no column {names[role][0]!r} in {table.label}, which has:"
                f" {', '.join(table.headers[:15])}. Rename one, or map it with"
                f" --column {role}=NAME, or columns= in Python."
            )
        _blank_out_words(table, found)
        return found

    def moments_s(role: str) -> Floats:
        name = column(role)
        zone = (
            checked_zone(reading.timezone) if reading.timezone else zone_in_name(name) or timezone
        )
        if table.holds_clock_times(name) and (
            day := table.matching(lambda each: header_key(each) == "date") or dates
        ):
            dates[:] = day
            name = table.with_dates(name, day[0])
        times = table.times(name, zone, date_order=reading.date_order, blank_ok=True)
        return np.asarray((times - pd.Timestamp(0, tz="UTC")).total_seconds())

    dates: list[str] = []
    ends = [
        table.degrees(column(role), LATITUDE if role.endswith("lat") else LONGITUDE)
        for role in ENDS
    ]
    depart_s = moments_s("depart")
    by_arrival = "arrive" in chosen or (
        table.find(*names["arrive"]) and not table.find(*names["duration"])
    )
    if by_arrival and "duration" not in chosen:
        duration_s, unit = moments_s("arrive") - depart_s, "the time from departure to arrival"
        duration_s = duration_s % _DAY_S if dates else duration_s  # one date serves both
    elif table.cells(column("duration")).dtype.kind == "m":
        duration_s, unit = table.cells(column("duration")).dt.total_seconds().to_numpy(), "seconds"
    else:
        duration_s, unit = measured(table, column("duration"), "travel_time", reading.unit)
    id_column = table.find(*names["trip_id"])
    ids = np.asarray(table.cells(id_column) if id_column else table.frame.index)
    table.warn_of_unused(
        "A trip has two ends, a departure, and a duration or an arrival.",
        but=lambda name: looks_like_id(name) or name == table.find(*names["arrive"]),
    )
    return ids, np.column_stack(ends), depart_s, duration_s, unit


def _blank_out_words(table: Table, column: str) -> None:
    """Records hold the odd "n/a", "error" or infinity, and one such row must not stop the fit."""
    cells = table.cells(column)
    if cells.dtype.kind == "f":
        table.frame[column] = cells.mask(np.isinf(cells))
    elif cells.dtype.kind not in "iuMm":
        table.frame[column] = cells.where(cells.astype("string").str.contains("[0-9]", na=False))
