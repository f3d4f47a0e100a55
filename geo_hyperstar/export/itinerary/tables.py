"""An itinerary's rows as GeoDataFrames, and as a GeoPackage."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import geopandas as gpd
import pandas as pd

from geo_hyperstar.export.files.frames import frame
from geo_hyperstar.export.files.geopackage import OutputLayer, write_geopackage
from geo_hyperstar.export.itinerary.rows import StopRow, itinerary_summary, stop_rows
from geo_hyperstar.files import PathLike
from geo_hyperstar.routing.guidance.links import LinkRow, link_rows
from geo_hyperstar.routing.guidance.routes import likeliest_routes
from geo_hyperstar.routing.guidance.steps import StepRow, step_rows
from geo_hyperstar.routing.itineraries import Timetable
from geo_hyperstar.routing.trip import Trip


def stops_frame(timetable: Timetable) -> gpd.GeoDataFrame:
    """Return the stops as points."""
    rows = stop_rows(timetable)
    table = pd.DataFrame(rows, columns=StopRow._fields)
    lon, lat = zip(*table.pop("geometry"), strict=True)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(lon, lat), crs=4326)


def write_itinerary_geopackage(timetable: Timetable, path: PathLike) -> None:
    """Write the layers stops, links, fastest and steps, and the table summary."""
    lines = {
        "links": _by_stage(timetable, LinkRow, lambda trip: link_rows(trip, trip.found)),
        "fastest": _by_stage(timetable, LinkRow, lambda trip: link_rows(trip, trip.fastest)),
        "steps": _by_stage(timetable, StepRow, _likeliest_steps),
    }
    layers = {"stops": OutputLayer(_times_as_text(stops_frame(timetable)), "Point")}
    layers |= {
        name: OutputLayer(_times_as_text(each), "LineString") for name, each in lines.items()
    }
    summary = itinerary_summary(timetable)
    layers["summary"] = OutputLayer(pd.DataFrame([summary]).drop(columns="stops"))
    write_geopackage(layers, path)


def _likeliest_steps(trip: Trip) -> list[StepRow]:
    return [row for _, legs in islice(likeliest_routes(trip), 1) for row in step_rows(trip, legs)]


def _by_stage(
    timetable: Timetable, kind: type, rows_of: Callable[[Trip], Sequence[Any]]
) -> gpd.GeoDataFrame:
    rows = [(stage, row) for stage, trip in enumerate(timetable.stages, 1) for row in rows_of(trip)]
    table = frame(timetable.stages[0], kind, [row for _, row in rows])
    table.insert(0, "stage", pd.array([stage for stage, _ in rows], "int64"))
    return table


def _times_as_text(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A GeoPackage's own times must be UTC, which would lose the offset."""
    for name in table.select_dtypes("datetimetz"):
        stamps = [time.isoformat(timespec="milliseconds") for time in table[name]]
        table[name] = pd.array(stamps, object)
    return table
