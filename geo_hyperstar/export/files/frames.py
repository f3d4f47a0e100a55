"""A trip's rows as GeoDataFrames, and as a GeoPackage."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from itertools import islice
from typing import Any, get_type_hints

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geo_hyperstar.export.files.geopackage import OutputLayer, write_geopackage
from geo_hyperstar.export.text.trips import LISTED_ROUTES
from geo_hyperstar.files import PathLike
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.routing.guidance.decisions import OptionRow, option_rows
from geo_hyperstar.routing.guidance.fallbacks import (
    FallbackRow,
    fallback_rows,
    fallbacks_of,
)
from geo_hyperstar.routing.guidance.links import LinkRow, link_table
from geo_hyperstar.routing.guidance.routes import RouteRow, likeliest_routes, route_rows
from geo_hyperstar.routing.guidance.steps import StepRow, step_rows
from geo_hyperstar.routing.guidance.summary import trip_summary
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import Legs

_fields_of = cache(get_type_hints)


def frame(trip: Trip, kind: type, rows: Sequence[tuple[Any, ...]]) -> gpd.GeoDataFrame:
    """Return rows of one named-tuple kind, with the same column types even if there are none."""
    node = "str" if trip.roads.node_labels else "int64"
    dtypes = {
        int: "int64",
        float: "float64",
        bool: "bool",
        int | None: "Int64",
        float | None: "float64",
        int | str: node,
        int | str | None: object if trip.roads.node_labels else "Int64",
        datetime: pd.DatetimeTZDtype("us", trip.engine.zone),
    }
    fields = _fields_of(kind)
    columns = {
        name: _column([row[index] for row in rows], dtypes.get(hint, object))
        for index, (name, hint) in enumerate(fields.items())
        if name != "geometry"
    }
    shape = shapely.Point if kind is OptionRow else shapely.LineString
    at = list(fields).index("geometry")
    shapes = [None if row[at] is None else shape(row[at]) for row in rows]
    columns["geometry"] = gpd.array.from_shapely(shapes, crs=_degrees())
    return _geo_frame({name: columns[name] for name in fields})


def _column(values: list[Any], dtype: Any) -> Any:
    """Return a column that a frame takes as it is. A Series would cost more than all its rows."""
    if dtype is object:
        return pd.Index(np.fromiter(values, object, len(values)), dtype=object)
    is_plain = isinstance(dtype, str) and dtype in ("int64", "float64", "bool")
    return np.array(values, dtype) if is_plain else pd.Series(values, dtype=dtype)


def legs_frame(trip: Trip, found: Legs) -> gpd.GeoDataFrame:
    """Return the frame of `link_rows`, without making the rows."""
    roads, table = trip.roads, link_table(trip, found)
    legs, links = table.legs, table.legs["link"].astype(np.int64)
    ways, ends = roads.way_id[links], roads.node_id[[roads.tail[links], roads.head[links]]]
    nodes = [
        pd.Series(roads.public_node_ids(ids), dtype="str") if roads.node_labels else ids
        for ids in ends
    ]
    enter_us = round(trip.depart.timestamp() * 1e6) + 1000 * np.rint(1000 * legs["enter_s"]).astype(
        np.int64
    )
    owner = np.repeat(np.arange(len(legs)), np.diff(table.first_point))
    lines = shapely.linestrings(table.points, indices=owner) if len(legs) else np.empty(0, object)
    columns = (
        links,
        *nodes,
        pd.arrays.IntegerArray(ways, ways == NO_ID),
        pd.Index(table.name, dtype=object),
        pd.Index(table.road_class, dtype=object),
        trip.lengths_m(legs),
        legs["probability"].copy(),
        table.split,
        pd.DatetimeIndex(enter_us, dtype=pd.DatetimeTZDtype("us", trip.engine.zone)),
        legs["undelayed_s"].copy(),
        legs["max_delay_s"].copy(),
        gpd.array.GeometryArray(lines, crs=_degrees()),
    )
    return _geo_frame(dict(zip(LinkRow._fields, columns, strict=True)))


def _geo_frame(columns: dict[str, Any]) -> gpd.GeoDataFrame:
    """Return a frame whose "geometry" has its CRS. GeoPandas' checks cost as much as a search."""
    made = gpd.GeoDataFrame.__new__(gpd.GeoDataFrame)
    rows = pd.RangeIndex(len(columns["geometry"]))
    pd.DataFrame.__init__(made, columns, index=rows, copy=False)
    made._geometry_column_name = "geometry"
    return made


@cache
def _degrees() -> pyproj.CRS:
    return pyproj.CRS.from_epsg(4326)


def fallbacks_frame(trip: Trip) -> gpd.GeoDataFrame:
    """Return a row for each stretch of the fastest route."""
    return frame(trip, FallbackRow, fallback_rows(trip, fallbacks_of(trip)))


def write_trip_geopackage(trip: Trip, path: PathLike) -> None:
    """Write the layers links, fastest, routes, decisions, steps and fallbacks, and a summary."""
    steps = [
        (number, row)
        for number, (_, legs) in enumerate(islice(likeliest_routes(trip), LISTED_ROUTES), 1)
        for row in step_rows(trip, legs)
    ]
    layers = {
        "links": legs_frame(trip, trip.found),
        "fastest": legs_frame(trip, trip.fastest),
        "routes": frame(trip, RouteRow, route_rows(trip, LISTED_ROUTES)),
        "decisions": frame(trip, OptionRow, option_rows(trip)),
        "steps": frame(trip, StepRow, [row for _, row in steps]),
        "fallbacks": fallbacks_frame(trip),
    }
    link_ids = [" ".join(map(str, links)) for links in layers["fallbacks"]["link_ids"]]
    layers["fallbacks"]["link_ids"] = pd.array(link_ids, object)
    layers["steps"].insert(0, "route", pd.array([number for number, _ in steps], "int64"))
    for layer in (layers["links"], layers["fastest"]):
        # A GeoPackage's own times must be UTC, which would lose the offset.
        stamps = [time.isoformat(timespec="milliseconds") for time in layer["enter_time"]]
        layer["enter_time"] = pd.array(stamps, object)
    output = {
        name: OutputLayer(layer, "Point" if name == "decisions" else "LineString")
        for name, layer in layers.items()
    }
    output["summary"] = OutputLayer(_flat_summary(trip))
    write_geopackage(output, path)


def _flat_summary(trip: Trip) -> pd.DataFrame:
    """Return the summary as one row. The ends' columns stay where they were first released."""
    facts = list(trip_summary(trip).items())
    cut = [key for key, _ in facts].index("credit") + 1
    flat = pd.concat(
        [pd.json_normalize(dict(some), sep="_") for some in (facts[:cut], facts[cut:])], axis=1
    )
    return flat[sorted(flat.columns, key=lambda column: column.endswith(("_name", "_kind")))]
