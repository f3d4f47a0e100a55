"""Reading whole trips as taxi, fleet and survey records give them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.fitting.trip_columns import TRIP_NAMES, read_trip_columns
from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.earth import distance_m
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.profiles.calibration.roles import ENDS, USUAL_NAMES, Reading, has_role, is_speed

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
    if not chosen.keys() <= TRIP_NAMES.keys():
        return False
    first = source[0] if isinstance(source, list | tuple) and source else source
    try:
        headers = read_table(first, "observations", []).headers
    except GeoHyperstarError:
        return False

    def has(role: str) -> bool:
        return role in chosen or has_role(headers, TRIP_NAMES[role])

    # Readings on segments have ends and a start too.
    names_segments = has_role(headers, USUAL_NAMES["segment_id"])
    has_readings = names_segments or (any(map(is_speed, headers)) and not has("duration"))
    return all(map(has, (*ENDS, "depart"))) and not has_readings


def read_recorded_trips(sources: Any, timezone: str, reading: Reading) -> RecordedTrips:
    """Return the trips in a table or a list of tables, without those that cannot be real."""
    sources = sources if isinstance(sources, list | tuple) else [sources]
    if not sources:
        raise GeoHyperstarError("The list of trips is empty. Give a file or a DataFrame.")
    *columns, units = zip(
        *(read_trip_columns(source, timezone, reading) for source in sources), strict=True
    )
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
