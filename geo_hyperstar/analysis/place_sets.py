"""Reading a set of named points or zones."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.crs import to_lon_lat
from geo_hyperstar.inputs.gis import is_layer, read_features
from geo_hyperstar.inputs.tables.table import Table, read_table
from geo_hyperstar.routing.anchors import Place

_ID = ("id", "zone_id", "zone", "taz")
LAT = ("lat", "latitude", "y")
LON = ("lon", "longitude", "lng", "long", "x")
NODE = ("node_id", "node")


@dataclass(frozen=True, eq=False)
class PlaceSet:
    """Places with distinct ids."""

    ids: pd.Index
    places: list[Place]  # (lat, lon), a node id, or None for a row with no location
    zones: gpd.GeoSeries | None = None  # the outlines in degrees, if there are any


def read_places(source: Any, what: str, id_column: str | None = None) -> PlaceSet:
    """Read a GeoDataFrame, a table, a file of either kind, a list or dict of places, or one."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    is_file = isinstance(source, str | os.PathLike)
    if is_file and is_layer(source, what):
        return _from_features(read_features(source, what), f"{what} in {source}", id_column)
    if isinstance(source, gpd.GeoDataFrame) and source.active_geometry_name is not None:
        return _from_features(source, what, id_column)
    if is_file or isinstance(source, pd.DataFrame):
        table = read_table(source, what, [*_id_names(id_column), *LAT, *LON, *NODE])
        places = table_places(table, LAT, LON, NODE)
        return PlaceSet(_place_ids(table, id_column, is_file), places)
    return _from_values(source, what)


def table_places(
    table: Table, lat_names: Sequence[str], lon_names: Sequence[str], node_names: Sequence[str]
) -> list[Place]:
    """Return the place of each row: its coordinates, or failing such columns, its node."""
    if table.find(*lat_names) is None and (node := table.find(*node_names)):
        return [name or None for name in table.ids(node, blank_ok=True)]
    columns = [table.find(*names) or table.column(names[0]) for names in (lat_names, lon_names)]
    lat, lon = (table.numbers(column, blank_ok=True) for column in columns)
    missing = np.isnan(lat + lon)
    for column, values in zip(columns, (lat, lon), strict=True):
        if (too_big := np.abs(values) > 360)[~missing].all():
            table.refuse(
                column, too_big, "is not in degrees. Give degrees, or a GIS file that has a CRS."
            )
    pairs = zip(lat.tolist(), lon.tolist(), strict=True)
    return [None if absent else pair for pair, absent in zip(pairs, missing, strict=True)]


def distinct_ids(table: Table, column: str) -> pd.Index:
    """Return ids of the type that they came in, so that results join back onto the table."""
    texts = pd.Index(np.asarray(table.ids(column)), dtype="string")
    table.refuse(column, texts.duplicated(), "is used twice. Give each row its own id.")
    values = table.frame[column]
    if not table.delimiter and pd.api.types.infer_dtype(np.asarray(values)) == "string":
        return pd.Index(np.asarray(values), dtype="str")
    if texts.str.fullmatch(r"0|-?[1-9][0-9]{0,17}").all():
        return texts.astype("int64")
    return texts.astype("str")


def row_ids(table: Table, is_file: bool) -> pd.Index:
    """Return ids for a table with none: a DataFrame's index, or else 1, 2, 3."""
    labels = table.frame.index
    if is_file or not labels.is_unique or labels.nlevels > 1:
        return pd.Index(np.arange(1, len(labels) + 1))
    return pd.Index(labels.to_numpy()) if labels.dtype.kind in "iu" else labels.astype("str")


def _id_names(id_column: str | None) -> tuple[str, ...]:
    return _ID if id_column is None else (id_column,)


def _place_ids(table: Table, id_column: str | None, is_file: bool) -> pd.Index:
    if id_column is not None:
        return distinct_ids(table, table.column(id_column))
    # QGIS gives a new Shapefile a column of ids, which people leave empty.
    if (column := table.find(*_ID)) and (table.text(column) != "").any():
        return distinct_ids(table, column)
    return row_ids(table, is_file)


def _from_features(features: gpd.GeoDataFrame, what: str, id_column: str | None) -> PlaceSet:
    if not len(features):
        raise GeoHyperstarError(f"There are no rows in the {what}. Add some.")
    cure = "Give it the right one, with set_crs() or in a GIS."
    if features.crs is None:
        raise GeoHyperstarError(f"The layer of {what} has no CRS. {cure}")
    ids = _place_ids(read_table(features, what, _id_names(id_column)), id_column, is_file=False)
    shapes = features.geometry.to_numpy()
    located = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    valid = shapely.make_valid(shapes[located])
    centre = shapely.centroid(valid)
    # The centroid of a bent or divided zone can lie outside it.
    centre = np.where(shapely.intersects(valid, centre), centre, shapely.point_on_surface(valid))
    x, y = shapely.get_x(centre), shapely.get_y(centre)
    lon, lat = to_lon_lat(x, y, features.crs, f"layer of {what}", cure)
    found = zip(lat.tolist(), lon.tolist(), strict=True)
    places = [next(found) if has_location else None for has_location in located]
    has_zones = (shapely.get_dimensions(shapes) == 2).any()
    return PlaceSet(ids, places, features.geometry.to_crs(4326) if has_zones else None)


def _from_values(source: Any, what: str) -> PlaceSet:
    is_pair = isinstance(source, tuple | list) and len(source) == 2 and _are_degrees(source)
    if is_pair or isinstance(source, Integral | shapely.Point):
        source = [source]
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise GeoHyperstarError(
            f"The {what} must be a GeoDataFrame, a table, a file's path or a list of places, not"
            f" a {type(source).__name__}."
        )
    named = dict(source.items() if isinstance(source, Mapping | pd.Series) else enumerate(source))
    if not named:
        raise GeoHyperstarError(f"The list of {what} is empty. Add some.")
    table = read_table(pd.DataFrame({"id": list(named)}), what, ["id"])
    return PlaceSet(distinct_ids(table, "id"), [_plain(place, what) for place in named.values()])


def _are_degrees(pair: tuple[Any, ...] | list[Any]) -> bool:
    """A list of two whole numbers is two nodes; any other two numbers are one point."""
    are_nodes = isinstance(pair, list) and all(isinstance(x, Integral) for x in pair)
    return all(isinstance(x, Real) for x in pair) and not are_nodes


def _plain(place: Any, what: str) -> Place:
    if isinstance(place, shapely.Point):
        place = None if place.is_empty else (place.y, place.x)
    if place is None or isinstance(place, str):
        return place
    if isinstance(place, Integral) and not isinstance(place, bool):
        return int(place)
    is_pair = isinstance(place, tuple | list | np.ndarray) and len(place) == 2
    if is_pair and all(isinstance(x, Real) for x in place):
        return (float(place[0]), float(place[1])) if np.isfinite(place).all() else None
    raise GeoHyperstarError(
        f"Each of the {what} must be (latitude, longitude), a Shapely Point or a node id, not"
        f" {str(place)[:80]}. Give zones as a GeoDataFrame."
    )
