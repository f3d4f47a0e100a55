"""Reading whole trips as taxi, fleet and survey records give them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import distance_m
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.inputs.coordinates import LATITUDE, LONGITUDE
from geo_hyperstar.inputs.tables.headers import (
    header_key,
    looks_like_id,
    looks_like_time,
    looks_like_unit,
)
from geo_hyperstar.inputs.tables.table import Table, read_table
from geo_hyperstar.inputs.times import checked_zone, zone_in_name
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.calibration.measures import measured
from geo_hyperstar.profiles.calibration.observations import local_minutes
from geo_hyperstar.profiles.calibration.roles import USUAL_NAMES, Reading, is_speed

_SIDES = {
    "from": ("from", "origin", "start", "pickup", "o"),
    "to": ("to", "destination", "dest", "end", "dropoff", "d"),
}
_AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "longitude", "lng", "long")}
_MOMENTS = ("time", "datetime", "timestamp")
_UNITS = ("_s", "_sec", "_seconds", "_min", "_minutes", "_h", "")
_USUAL_NAMES = {
    **{
        f"{side}_{axis}": [f"{start}_{end}" for start in starts for end in ends]
        for side, starts in _SIDES.items()
        for axis, ends in _AXES.items()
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
_ENDS = ("from_lat", "from_lon", "to_lat", "to_lon")
_LEAST_APART_M, _FASTEST_KPH, _LONGEST_S = 200, 200, 86_400
DROPPED = {
    "blank": "with no place, departure or duration",
    "not_positive": "that took no time, or ended before they began",
    "too_short": f"whose ends are under {_LEAST_APART_M} m apart",
    "implausible": f"faster than {_FASTEST_KPH} km/h in a straight line, or longer than a day",
    "duplicate": "that repeat another row",
    "not_sampled": "left out of an even sample, since more would change little",
    "off_the_network": "with an end far from any road",
    "no_route": "with no route",
    "outlier": "that took under a quarter, or over four times, what like trips did",
}


@dataclass(frozen=True)
class RecordedTrips:
    """The usable rows."""

    ids: Any
    ends: Floats  # [trip]: the latitude and longitude of the origin, and then of the destination
    depart_s: Floats  # epoch seconds
    duration_s: Floats
    report: dict[str, Any]

    def __len__(self) -> int:
        return len(self.depart_s)

    def only(self, kept: Bools, reason: str) -> "RecordedTrips":
        """Return some of the trips, with the rest counted as dropped."""
        dropped = dict(self.report["rows_dropped"])
        dropped[reason] += len(self) - int(np.count_nonzero(kept))
        report = self.report | {
            "rows_dropped": dropped,
            "rows_matched": int(np.count_nonzero(kept)),
        }
        if not kept.any():
            reasons = "; ".join(
                f"{count:,} {DROPPED[name]}" for name, count in dropped.items() if count
            )
            raise GeoHyperstarError(
                f"None of the {report['rows']:,} trips can be used: {reasons}. Check the columns,"
                " the unit and the map."
            )
        return RecordedTrips(
            self.ids[kept], self.ends[kept], self.depart_s[kept], self.duration_s[kept], report
        )

    def sampled(self, most: int) -> "RecordedTrips":
        """Return at most so many trips, the same ones every time."""
        kept = np.random.default_rng(0).permutation(len(self)) < most
        return self.only(kept, "not_sampled")

    def places(self, trip: int) -> tuple[tuple[float, float], tuple[float, float]]:
        """Return a trip's origin and destination."""
        from_lat, from_lon, to_lat, to_lon = self.ends[trip].tolist()
        return (from_lat, from_lon), (to_lat, to_lon)


def are_trips(source: Any, columns: Mapping[str, str] | None) -> bool:
    """Tell a table of whole trips from one of readings on roads."""
    chosen = dict(columns) if isinstance(columns, Mapping) else {}
    if not chosen.keys().isdisjoint(("depart", "arrive", "trip_id")):
        return True
    if not chosen.keys() <= _USUAL_NAMES.keys():
        return False
    first = source[0] if isinstance(source, list | tuple) and source else source
    try:
        headers = read_table(first, "observations", []).headers
    except GeoHyperstarError:
        return False
    keys = set(map(header_key, headers))

    def has(role: str) -> bool:
        return role in chosen or not keys.isdisjoint(map(header_key, _USUAL_NAMES[role]))

    # Readings on segments have ends and a start too.
    names_segments = not keys.isdisjoint(map(header_key, USUAL_NAMES["segment_id"]))
    has_readings = names_segments or (any(map(is_speed, headers)) and not has("duration"))
    return all(map(has, (*_ENDS, "depart"))) and not has_readings


def read_recorded_trips(sources: Any, timezone: str, reading: Reading) -> RecordedTrips:
    """Return the trips in a table or a list of tables, without those that cannot be real."""
    sources = sources if isinstance(sources, list | tuple) else [sources]
    if not sources:
        raise GeoHyperstarError("The list of trips is empty. Give a file or a DataFrame.")
    *columns, units = zip(*(_read(source, timezone, reading) for source in sources), strict=True)
    ids, ends, depart_s, duration_s = map(np.concatenate, columns)
    report = {"rows": len(ids), "rows_dropped": dict.fromkeys(DROPPED, 0), "quantity": "duration"}
    report |= {
        "unit": " and ".join(dict.fromkeys(units)),
        "timezone": str(reading.timezone or timezone),
    }
    trips = RecordedTrips(ids, ends, depart_s, duration_s, report)
    trips = trips.only(np.isfinite(ends.sum(axis=1) + depart_s + duration_s), "blank")
    trips = trips.only(trips.duration_s > 0, "not_positive")
    trips = trips.only(_apart_m(trips) >= _LEAST_APART_M, "too_short")
    is_possible = (_apart_m(trips) / trips.duration_s <= _FASTEST_KPH / 3.6) & (
        trips.duration_s <= _LONGEST_S
    )
    trips = trips.only(is_possible, "implausible")
    rows = pd.DataFrame(np.column_stack([trips.ends, trips.depart_s, trips.duration_s]))
    return trips.only(~rows.duplicated().to_numpy(), "duplicate")


def _apart_m(trips: RecordedTrips) -> Floats:
    return distance_m(*trips.ends[:, [1, 0, 3, 2]].T)


def _read(source: Any, timezone: str, reading: Reading) -> tuple[Any, Floats, Floats, Floats, str]:
    if not isinstance(reading.columns, Mapping | None):
        raise GeoHyperstarError("columns must map roles to names, such as {'depart': 'STARTED'}.")
    chosen = {role: [str(name)] for role, name in (reading.columns or {}).items()}
    for role in chosen.keys() - _USUAL_NAMES:
        raise GeoHyperstarError(
            f"No column of trips has the role {role!r}. {suggestion(role, _USUAL_NAMES)}"
        )
    names = _USUAL_NAMES | chosen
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
        for role in _ENDS
    ]
    depart_s = moments_s("depart")
    by_arrival = "arrive" in chosen or (
        table.find(*names["arrive"]) and not table.find(*names["duration"])
    )
    if by_arrival and "duration" not in chosen:
        duration_s, unit = moments_s("arrive") - depart_s, "the time from departure to arrival"
        duration_s = duration_s % _LONGEST_S if dates else duration_s  # one date serves both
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


def local_days(depart_s: Floats, timezone: str) -> Ids:
    """Return the number of each departure's day on the local calendar."""
    return local_minutes(depart_s.astype(np.int64), timezone) // MINUTES_PER_DAY
