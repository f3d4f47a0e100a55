"""Vendors' segments: stretches of road that are given by their ends or by a line."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.coordinates import LATITUDE, LONGITUDE
from geo_hyperstar.inputs.crs import to_lon_lat
from geo_hyperstar.inputs.tables.cells import is_blank
from geo_hyperstar.inputs.tables.headers import has_word, looks_like_id
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.tables.workbook import split_sheet
from geo_hyperstar.profiles.calibration.roles import (
    ENDS,
    USUAL_NAMES,
    has_role,
    is_speed,
    is_travel_time,
)
from geo_hyperstar.profiles.calibration.wide_tables import may_be_wide

PLACE_ROLES = ("geometry", *ENDS, "length")
ID_ROLES = ("segment_id", "feature_id", "link_id", "osm_way_id")
_METRES = {
    "mi|miles?": 1609.344,
    "km|kilomet(?:er|re)s": 1000.0,
    "ft|feet": 0.3048,
    "m|met(?:er|re)s": 1.0,
}
_PLAIN_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".gz", ".bz2")


class Source:
    """A table that may be a GIS layer."""

    def __init__(self, source: Any, what: str) -> None:
        self._what, self._label = what, None
        is_path = isinstance(source, str | os.PathLike)
        if is_path and not split_sheet(source)[0].lower().endswith(_PLAIN_TABLES):
            from geo_hyperstar.inputs.gis import is_layer, read_layer
            from geo_hyperstar.inputs.gis_files import LayerRequest, locate

            if is_layer(source, what):
                request = LayerRequest(*locate(source, f"{what} file"), lines=True)
                self._label = f"the {what} file {request.file}"
                source = read_layer(request, f"{what} file", Counter())
        self.crs = None
        if isinstance(source, pd.DataFrame):
            shapes = [name for name, kind in source.dtypes.items() if kind.name == "geometry"]
            if shapes:
                name = "geometry" if "geometry" in source else shapes[0]
                self.crs = getattr(source[name].array, "crs", None)
                source = pd.DataFrame(source).rename(columns={name: "geometry"})
        self._source = source

    def table(self, names: Any, **options: Any) -> Table:
        """Return the columns of some names, as `read_table` does."""
        table = read_table(self._source, self._what, names, **options)
        return replace(table, label=self._label or table.label)

    def lists_segments(self, chosen: Mapping[str, str]) -> bool:
        """Tell a table that says where segments are, and holds no readings."""
        headers = self.table([]).headers

        def has(role: str) -> bool:
            return has_role(headers, [chosen[role]] if role in chosen else USUAL_NAMES[role])

        has_values = has("speed") or has("travel_time") or sum(map(may_be_wide, headers)) > 1
        if not {"speed", "travel_time"}.intersection(chosen):
            has_values |= any(is_speed(each) or is_travel_time(each) for each in headers)
        return (has("geometry") or all(map(has, ENDS))) and not has_values


class SegmentList:
    """The segments that readings name: a `place` and a `length` by id, both as text."""

    def __init__(self, sources: list[Source], chosen: Mapping[str, str]) -> None:
        self.id_names: list[str] = []
        self.speed_unit: str | None = None  # the one that goes with the unit of the lengths
        rows = pd.concat([self._read(source, chosen) for source in sources], ignore_index=True)
        rows = rows[rows.segment_id != ""].drop_duplicates()
        if len(twice := rows.segment_id[rows.segment_id.duplicated()]):
            notices.warning(
                f"{twice.nunique():,} segments, such as {twice.iloc[0]!r}, are listed more than"
                " once with different places or lengths. The last row of each was used."
            )
        self.rows = rows.drop_duplicates("segment_id", keep="last")

    def _read(self, source: Source, chosen: Mapping[str, str]) -> pd.DataFrame:
        names = {
            role: (*([chosen[role]] if role in chosen else []), *USUAL_NAMES[role])
            for role in (*ID_ROLES, *PLACE_ROLES)
        }
        table = source.table(
            [name for each in names.values() for name in each], spare=looks_like_id
        )
        present = {role: found for role, each in names.items() if (found := table.find(*each))}
        if not has_places(present):
            raise GeoHyperstarError(
                f"No columns of {table.label} say where the segments are. It has:"
                f" {', '.join(table.headers)}. Give it a geometry, or {', '.join(ENDS)}, or map"
                " your names to those roles with --column ROLE=NAME, or columns= in Python."
            )
        ids = [present[role] for role in ID_ROLES if role in present][:1]
        if len(ids := ids or table.matching(looks_like_id)) != 1:
            raise GeoHyperstarError(
                f"It is not clear which column of {table.label} names the segments. Name it"
                " segment_id, or map it with --column segment_id=NAME, or columns= in Python."
            )
        self.id_names += ids
        self.speed_unit = self.speed_unit or speed_unit_beside(present.get("length"))
        columns = {"segment_id": table.ids(ids[0], blank_ok=True)}
        return pd.DataFrame(columns | places_of(table, present, source.crs), dtype="string")


def has_places(present: Mapping[str, str]) -> bool:
    """Return whether some columns, by role, say where a segment is."""
    return "geometry" in present or all(role in present for role in ENDS)


def speed_unit_beside(length: str | None) -> str | None:
    """Return the unit of speed that goes with a column of miles or kilometres."""
    return {1609.344: "mph", 1000.0: "kph"}.get(_metres_in(length or "") or 0)


def places_of(table: Table, present: Mapping[str, str], crs: Any) -> dict[str, pd.Categorical]:
    """Return each row's `place`, a line or two points as WKT, and `length` in metres; or ""."""
    places = np.full(len(table), "", object)
    if all(role in present for role in ENDS):
        places = _ends(table, present)
    if "geometry" in present:
        lines = _lines(table, present["geometry"], crs)
        places = np.where(lines == "", places, lines)
    metres = np.full(len(table), np.nan)
    if (column := present.get("length")) and (size := _metres_in(column)):
        metres = table.numbers(column, low=0, blank_ok=True) * size
    elif column:
        notices.warning(
            f"In {table.label}, the column {column!r} names no unit, so lengths were not checked."
            " Rename it to length_m, length_km, length_ft or miles."
        )
    code, distinct = pd.factorize(metres)
    lengths = np.array([*(f"{each:.2f}" if each else "" for each in distinct), ""], object)[code]
    return {"place": pd.Categorical(places), "length": pd.Categorical(lengths)}


def _metres_in(header: str) -> float | None:
    return next((size for words, size in _METRES.items() if has_word(header, words)), None)


def _ends(table: Table, present: Mapping[str, str]) -> Any:
    ends = pd.DataFrame(
        {
            role: table.degrees(present[role], LATITUDE if role.endswith("lat") else LONGITUDE)
            for role in ENDS
        }
    )
    code = ends.groupby(list(ENDS), sort=False).ngroup().fillna(-1).to_numpy(np.int64)
    points = ends.dropna().drop_duplicates().to_numpy().reshape(-1, 2, 2)[..., ::-1]
    shapes = shapely.multipoints(points) if len(points) else np.empty(0, object)
    return _as_text(shapes, None, table.label)[code]


def _lines(table: Table, column: str, crs: Any) -> Any:
    cells = np.array(table.cells(column), object)
    is_shape = shapely.is_geometry(cells)
    cells[is_shape] = shapely.to_wkb(cells[is_shape])
    code, distinct = pd.factorize(cells)
    shapes = np.empty(len(distinct), object)
    for number, cell in enumerate(distinct):
        if isinstance(cell, bytes):
            shape = shapely.from_wkb(cell, on_invalid="ignore")
        elif is_blank(pd.Series([text := str(cell).strip()])).item():
            shape = shapely.LineString()
        else:
            shape = shapely.from_wkt(re.sub(r"^SRID=4326;", "", text), on_invalid="ignore")
        if shape is None or not (shape.is_empty or shape.geom_type.endswith("LineString")):
            table.refuse(
                column, code == number, "is not a line, such as LINESTRING (lon lat, lon lat)."
            )
        merged = shapely.line_merge(shape, directed=True) if shape.geom_type[0] == "M" else shape
        points = shapely.get_coordinates(merged if merged.geom_type == "LineString" else shape)
        shapes[number] = shapely.LineString(points)
    return _as_text(shapes, crs, table.label)[code]


def _as_text(shapes: Any, crs: Any, label: str) -> Any:
    """Return WKT in degrees, and "" after the last, for the code -1."""
    cure = "Give longitude and latitude, or a GIS layer with its CRS."
    what = label.removeprefix("the ").replace("observations", "table of observations", 1)

    def in_degrees(points: Any) -> Any:
        return np.column_stack(to_lon_lat(points[:, 0], points[:, 1], crs, what, cure))

    texts = shapely.to_wkt(shapely.transform(shapes, in_degrees), rounding_precision=7)
    return np.append(np.where(shapely.is_empty(shapes), "", texts).astype(object), "")
