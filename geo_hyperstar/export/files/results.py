"""Writing the results of analyses to files."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.memory import require_memory
from geo_hyperstar.analysis.results import (
    Backdrop,
    kind_of,
    place_side,
    places_of,
    require_columns,
    write_parquet,
)
from geo_hyperstar.defaults import FIGURE_SUFFIXES, MATRIX_SUFFIXES
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.export.files.csv_file import write_csv
from geo_hyperstar.export.files.geopackage import OutputLayer, write_geopackage
from geo_hyperstar.export.files.omx import write_omx
from geo_hyperstar.export.files.rendered import write_figure, write_page
from geo_hyperstar.files import PathLike, atomic_write, output_suffix

_ROWS_AT_ONCE = 50_000
_LINE_BYTES = 300  # for a straight line, and the ids as text that find its ends


def write_result(result: pd.DataFrame, path: PathLike, basemap: str | None) -> None:
    """Write a result in the format that the suffix names."""
    suffix = output_suffix(path, MATRIX_SUFFIXES)
    if suffix == ".gpkg":
        write_geopackage(_as_layer(_with_geometry(result), summary_of(result)), path)
        return
    with atomic_write(path) as scratch:
        if suffix == ".csv":
            write_csv(_plain(result), scratch)
        elif suffix == ".parquet":
            write_parquet(result, scratch)
        elif suffix == ".omx":
            write_omx(result, summary_of(result), scratch)
        elif suffix == ".geojson":
            _write_geojson(_with_geometry(result), summary_of(result), scratch)
        elif suffix in FIGURE_SUFFIXES:
            from geo_hyperstar.export.figures.result_figure import result_figure

            write_figure(result_figure(result), scratch)
        else:
            from geo_hyperstar.export.web.result_maps import result_map

            write_page(result_map(result, basemap), scratch)


def summary_of(result: pd.DataFrame) -> dict[str, Any]:
    """Return what a result says about itself, but for its places."""
    return {key: value for key, value in result.attrs.items() if key != "places"}


def _with_geometry(result: pd.DataFrame) -> gpd.GeoDataFrame:
    if isinstance(result, gpd.GeoDataFrame):
        return result.to_crs(4326)
    if kind_of(result).startswith(("accessibility", "nearest")):
        return _at_places(result)
    if not kind_of(result).startswith("matrix"):
        raise GeoHyperstarError("The table has lost its geometry. Keep that, or save it as .csv.")
    require_columns(result, ["from_id", "to_id"])
    require_memory(
        len(result) * _LINE_BYTES, "A line for each pair", "Save it as .csv or .parquet."
    )
    ends = np.stack(
        [
            places_of(result, name).reindex(result[column].astype(str)).to_numpy()
            for name, column in (("origins", "from_id"), ("destinations", "to_id"))
        ],
        axis=1,
    )
    lines, located = np.full(len(ends), None), ~np.isnan(ends).any(axis=(1, 2))
    lines[located] = shapely.linestrings(ends[located])
    return gpd.GeoDataFrame(result, geometry=lines, crs=4326)


def _at_places(result: pd.DataFrame) -> gpd.GeoDataFrame:
    """Give each row its place's zone, if all have one and the result still holds it, or point."""
    name, column = place_side(result)
    require_columns(result, [column])
    ids, backdrop = result[column].astype(str), result.attrs.get("places")
    zones = backdrop.zones.get(name) if isinstance(backdrop, Backdrop) else None
    if zones is not None and zones.geom_type.dropna().str.endswith("Polygon").all():
        shapes = [
            shapely.MultiPolygon([zone]) if isinstance(zone, shapely.Polygon) else zone
            for zone in zones
        ]
        geometry = gpd.GeoSeries(shapes, zones.index).reindex(ids).to_numpy()
    else:
        points = places_of(result, name).reindex(ids).to_numpy()
        geometry = np.where(np.isnan(points).any(axis=1), None, shapely.points(points))
    return gpd.GeoDataFrame(result, geometry=geometry, crs=4326)


def _plain(result: pd.DataFrame) -> pd.DataFrame:
    """Return the columns but the geometry, with times as ISO text that keeps their offset."""
    table = pd.DataFrame(result.select_dtypes(exclude="geometry"))
    for name in table.select_dtypes(["datetime", "datetimetz"]):
        codes, times = pd.factorize(table[name])
        detail = "microseconds" if times.microsecond.any() else "seconds"
        texts = [time.isoformat(timespec=detail) for time in times]
        table[name] = pd.Categorical.from_codes(codes, texts)
    return table


def _write_geojson(features: gpd.GeoDataFrame, summary: dict[str, Any], path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        about = json.dumps(summary, ensure_ascii=False)
        file.write(f'{{"type":"FeatureCollection","summary":{about},"features":[')
        for first in range(0, len(features), _ROWS_AT_ONCE):
            some = features.iloc[first : first + _ROWS_AT_ONCE]
            rows = _plain(some).to_json(
                orient="records", lines=True, force_ascii=False, double_precision=15
            )
            shapes = shapely.orient_polygons(some.geometry.to_numpy())
            shapes = shapely.to_geojson(shapely.transform(shapes, lambda xy: xy.round(7)))
            file.writelines(
                f"{',' if number else ''}\n"
                f'{{"type":"Feature","properties":{row},"geometry":{shape or "null"}}}'
                for number, (row, shape) in enumerate(
                    zip(rows.split("\n"), shapes, strict=False), first
                )
            )
        file.write("\n]}\n")


def _as_layer(features: gpd.GeoDataFrame, summary: dict[str, Any]) -> dict[str, OutputLayer]:
    shapes = {"area": "MultiPolygon", "streets": "MultiLineString"}
    shape = next(iter(features.geom_type.dropna()), shapes.get(summary.get("shape", "")))
    texts = {
        key: value if isinstance(value, str) else json.dumps(value)
        for key, value in summary.items()
        if value is not None
    }
    # Times go as text, since a GeoPackage's own must be in UTC.
    layer = gpd.GeoDataFrame(_plain(features), geometry=features.geometry.array)
    name = summary.get("kind", "result").replace(" ", "_")
    return {name: OutputLayer(layer, shape or "LineString", texts)}
