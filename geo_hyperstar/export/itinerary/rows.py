"""An itinerary's stops and links as rows, and its summary. No pandas is imported."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export.files.geojson import link_features, write_collection
from geo_hyperstar.routing.guidance.summary import profile_note
from geo_hyperstar.routing.itineraries import CLOCKS, Timetable


class StopRow(NamedTuple):
    """A stop. Times and lengths run from the departure to the arrival here."""

    stop: int
    name: str | None
    stay_s: float
    length_m: float
    fastest_s: float
    typical_s: float
    pessimistic_s: float
    fastest_arrival: datetime
    typical_arrival: datetime
    pessimistic_arrival: datetime
    moved_m: float
    geometry: Floats


def stop_rows(timetable: Timetable) -> list[StopRow]:
    """Return the stops, numbered from 1. One that was given no name takes its street's."""
    lengths_m = [trip.lengths_m(trip.fastest.legs).sum() for trip in timetable.stages]
    rows = []
    for number, (call, length_m) in enumerate(
        zip(timetable.calls, np.cumsum([0.0, *lengths_m]).tolist(), strict=True), 1
    ):
        anchor, times_s = call.anchor, [call.elapsed_s[clock] for clock in CLOCKS]
        streets = map(timetable.stages[0].street, anchor.ends["link"].tolist())
        values = (
            *(number, anchor.name or next(filter(None, streets), None), call.stay_s, length_m),
            *times_s,
            *(timetable.clock(round(time_s)) for time_s in times_s),
            *(round(anchor.moved_m, 1), np.array([anchor.lon, anchor.lat])),
        )
        rows.append(StopRow._make(values))
    return rows


def itinerary_summary(timetable: Timetable) -> dict[str, Any]:
    """Return the figures as plain values, fit for JSON."""
    engine, rows = timetable.stages[0].engine, stop_rows(timetable)
    stops = [_plain(row) for row in rows]
    totals = [f"{clock}_{what}" for what in ("s", "arrival") for clock in CLOCKS]
    return {
        "depart": timetable.depart.isoformat(),
        **{key: stops[-1][key] for key in (*totals, "length_m")},
        "stay_s": sum(row.stay_s for row in rows),
        "timezone": engine.roads.timezone,
        "profile": engine.costed.profile.name,
        "profile_note": profile_note(engine.costed.profile),
        "conditions": " ".join(engine.conditions) or None,
        "vehicle": engine.roads.vehicle,
        "credit": engine.roads.credit,
        "stops": stops,
    }


def _plain(row: StopRow) -> dict[str, Any]:
    values = row._asdict()
    lon, lat = values.pop("geometry").round(7).tolist()
    times = {key: value.isoformat() for key, value in values.items() if isinstance(value, datetime)}
    return values | times | {"lat": lat, "lon": lon}


def write_itinerary_geojson(timetable: Timetable, path: Path) -> None:
    """Write every stage's links as LineStrings, with the stops in a `summary` member."""
    stages = enumerate(timetable.stages, 1)
    features = [each for stage, trip in stages for each in link_features(trip, stage=stage)]
    write_collection(features, itinerary_summary(timetable), path)
