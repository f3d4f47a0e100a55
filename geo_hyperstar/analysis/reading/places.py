"""Sets of points or zones from tables and layers, with their ids, names and amounts."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.analysis.reading.listed_places import (
    from_map,
    from_values,
    group_named,
    typed_places,
)
from geo_hyperstar.analysis.reading.row_ids import (
    RowIds,
    counted_ids,
    distinct_ids,
    index_ids,
    key_ids,
    label_ids,
)
from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.files import expanded
from geo_hyperstar.inputs.coordinates import LATITUDE, LONGITUDE
from geo_hyperstar.inputs.crs import to_lon_lat
from geo_hyperstar.inputs.gis import is_layer, read_features
from geo_hyperstar.inputs.tables.footers import footer_rows, without_footers
from geo_hyperstar.inputs.tables.headers import has_word, header_key, looks_like_id, looks_like_name
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.tables.workbook import is_workbook, split_sheet
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Place

_ID = ("id", "zone_id", "zone", "taz")
LAT = ("lat", "latitude", "y")
LON = ("lon", "longitude", "lng", "long", "x")
NODE = ("node_id", "node")


class Amount(NamedTuple):
    """A column of numbers to read beside some places, such as their jobs."""

    option: str  # what the user calls it
    of: str  # the set of places
    column: str | None
    usual: str | None = None  # the column to take if it is there and none is named


@dataclass(frozen=True, eq=False)
class _Unnamed:
    """Places whose ids are still to be chosen."""

    found: PlaceSet  # under the ids that they have with no column
    table: Table | None = None  # None for a list or dict
    is_file: bool = False

    def named(self, id_column: str | None, keys: pd.Index | None = None) -> PlaceSet:
        """Return the places under the chosen column, or else under that which `keys` refer to."""
        table, fallback = self.table, self.found.ids
        if table is None:
            return self.found
        if id_column is not None:
            chosen = RowIds(distinct_ids(table, table.column(id_column)))
        elif keys is None:
            chosen = label_ids(table, _ID, fallback, is_file=self.is_file)
        else:
            chosen = RowIds(key_ids(table, _ID, keys, fallback, is_file=self.is_file))
        table.warn_of_unused(
            "Places have a location and an id, whose column id_column= or --id-column can name.",
            but=lambda header: id_column is not None and looks_like_id(header),
        )
        return replace(self.found, ids=chosen.ids, numbers=chosen.numbers, names=_names(table))

    def with_amounts(self, amounts: Iterable[Amount]) -> "_Unnamed":
        """Return the same places with some of their columns of numbers."""
        read = {each.option: _numbers(self.table, each) for each in amounts}
        given = {option: numbers for option, numbers in read.items() if numbers is not None}
        return replace(self, found=replace(self.found, amounts=given))


def _columns(table: Table) -> dict[str, str]:
    """Return the columns that can be read, by their keys."""
    return {header_key(x): x for x in table.headers if x in table.frame or x in table.spares}


def _names(table: Table) -> dict[int, str]:
    columns = _columns(table)
    column = columns.get("name") or next(filter(looks_like_name, columns.values()), None)
    # No answer depends on names, so the ids stand in for those that cannot be read.
    with suppress(GeoHyperstarError, UnicodeError):
        if column is not None:
            return {row: name for row, name in enumerate(table.trial().text(column)) if name}
    return {}


def _numbers(table: Table | None, amount: Amount) -> Floats | None:
    if not isinstance(amount.column, str | None):
        raise GeoHyperstarError(
            f"{amount.option} must name a column of the {amount.of}, and not be a"
            f" {type(amount.column).__name__}."
        )
    name = amount.usual if amount.column is None else amount.column
    column = _columns(table).get(header_key(name)) if table and name else None
    if table is None or column is None:
        if amount.column is None:
            return None
        raise GeoHyperstarError(
            f"There is no column {name!r} for the {amount.option} in the {amount.of}. "
            + (suggestion(name, table.headers) if table else "Give them as a table or a layer.")
        )
    numbers = table.numbers(column, low=0, blank_ok=True)
    if blank := np.count_nonzero(np.isnan(numbers)):
        notices.warning(f"In {table.label}, {blank:,} empty cells of {column!r} count as 0.")
    return np.nan_to_num(numbers)


def read_places(
    sources: Mapping[str, Any], roads: Roads, id_column: str | None, amounts: Sequence[Amount] = ()
) -> list[PlaceSet]:
    """Read sets of places, by what messages call them. One that lacks `id_column` has its own ids.

    Each is a GeoDataFrame, a table, a file of either kind, a list or dict of places, or one place.
    """
    sets = [
        _read(source, what, roads, id_column).with_amounts(x for x in amounts if x.of == what)
        for what, source in sources.items()
    ]
    has_column = [bool(id_column and each.table and each.table.find(id_column)) for each in sets]
    named = []
    for each, has_it in zip(sets, has_column, strict=True):
        keeps_its_own = any(has_column) and not has_it
        if keeps_its_own and each.table is not None:
            notices.warning(
                f"There is no column {id_column!r} in {each.table.label}: it has its own ids."
            )
        named.append(each.named(None if keeps_its_own else id_column))
    return named


def read_zones(source: Any, roads: Roads, id_column: str | None, keys: pd.Index) -> PlaceSet:
    """Read the places that another table refers to by `keys`."""
    zones = _read(source, "zones", roads, id_column)
    if zones.table is None and not isinstance(source, Mapping | pd.Series):
        notices.warning(
            "The zones are a list, so their ids are 0, 1, 2 and so on. A dict has its own."
        )
    return zones.named(id_column, keys)


def place_columns(
    table: Table, lat_names: Sequence[str], lon_names: Sequence[str], node_names: Sequence[str]
) -> list[str]:
    """Return the columns of latitude and longitude, or failing those, that of nodes."""
    if table.find(*lat_names) is None and (node := table.find(*node_names)):
        return [node]
    return [table.find(*names) or table.column(names[0]) for names in (lat_names, lon_names)]


def table_places(table: Table, columns: Sequence[str]) -> list[Place]:
    """Return the place of each row, from its `place_columns`."""
    if len(columns) == 1:
        return [name or None for name in table.ids(columns[0], blank_ok=True)]
    lat_column, lon_column = columns
    lat, lon = table.degrees(lat_column, LATITUDE), table.degrees(lon_column, LONGITUDE)
    missing = np.isnan(lat + lon)
    for column, values in ((lat_column, lat), (lon_column, lon)):
        if (too_big := np.abs(values) > 360)[~missing].all():
            table.refuse(
                column, too_big, "is not in degrees. Give degrees, or a GIS file that has a CRS."
            )
    pairs = zip(lat.tolist(), lon.tolist(), strict=True)
    return [None if absent else pair for pair, absent in zip(pairs, missing, strict=True)]


def _read(source: Any, what: str, roads: Roads, id_column: str | None) -> _Unnamed:
    id_names = _ID if id_column is None else (id_column,)
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, str):
        typed = typed_places(source, roads)
        if any(group_named(text, roads) for text in typed):
            return _Unnamed(*from_map(typed, what, roads))
        source = typed or source
    is_file = isinstance(source, str | os.PathLike)
    if is_file and not is_workbook(expanded(split_sheet(source)[0])) and is_layer(source, what):
        features = read_features(source, what)
        return replace(_from_features(features, f"{what} in {source}", id_names), is_file=True)
    if isinstance(source, gpd.GeoDataFrame) and source.active_geometry_name is not None:
        return _from_features(source, what, id_names)
    if is_file or isinstance(source, pd.DataFrame):
        table = read_table(source, what, [*id_names, *LAT, *LON, *NODE], spare=lambda _: True)
        columns = _named_otherwise(table) or place_columns(table, LAT, LON, NODE)
        table = without_footers(table, columns, roads.node_labels)
        places = table_places(table, columns)
        ids = counted_ids(table) if is_file else index_ids(table)
        return _Unnamed(PlaceSet(ids, places), table, is_file)
    return _Unnamed(from_values(source, what, roads))


def _named_otherwise(table: Table) -> list[str]:
    """Return a table's only columns of coordinates, if they have names such as stop_lat."""
    if table.find(*LAT, *NODE):
        return []
    for words in (("lat|latitude|latitud", "lon|lng|long|longitude|longitud"), ("y", "x")):
        lats, lons = (table.matching(partial(has_word, pattern=word)) for word in words)
        if len(lats) == len(lons) == 1 and lats != lons:
            notices.warning(
                f"In {table.label}, the columns {lats[0]!r} and {lons[0]!r} were taken as"
                " latitude and longitude."
            )
            return [lats[0], lons[0]]
    return []


def _from_features(features: gpd.GeoDataFrame, what: str, id_names: Sequence[str]) -> _Unnamed:
    if not len(features):
        raise GeoHyperstarError(f"There are no rows in the {what}. Add some.")
    cure = "Give it the right one, with set_crs() or in a GIS."
    if features.crs is None:
        raise GeoHyperstarError(f"The layer of {what} has no CRS. {cure}")
    attributes = features.drop(columns=features.active_geometry_name)
    table = read_table(attributes, what, id_names, spare=lambda _: True)
    located = np.isfinite(shapely.bounds(features.geometry.to_numpy())).all(axis=1)
    is_footer = footer_rows(table, ~located)
    table, geometry = table.without(is_footer), features.geometry[~is_footer]
    shapes, located = geometry.to_numpy(), located[~is_footer]
    valid = shapely.make_valid(shapes[located])
    centre = shapely.centroid(valid)
    # The centroid of a bent or divided zone can lie outside it.
    centre = np.where(shapely.intersects(valid, centre), centre, shapely.point_on_surface(valid))
    x, y = shapely.get_x(centre), shapely.get_y(centre)
    lon, lat = to_lon_lat(x, y, features.crs, f"layer of {what}", cure)
    found = zip(lat.tolist(), lon.tolist(), strict=True)
    places = [next(found) if has_location else None for has_location in located]
    dimensions = shapely.get_dimensions(shapes)
    if lines := np.count_nonzero(dimensions[located] == 1):
        notices.warning(f"Of the {what}, {lines:,} are lines. A point on each stands for it.")
    zones = geometry.to_crs(4326) if (dimensions == 2).any() else None
    return _Unnamed(PlaceSet(index_ids(table), places, zones), table)
