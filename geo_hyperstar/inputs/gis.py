"""The one reader of GIS files: roads, points, zones and areas."""

import warnings
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyarrow.parquet
import pyogrio
import shapely
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs import shapefile
from geo_hyperstar.inputs.archives import PACKING_FAULTS, opened_zip
from geo_hyperstar.inputs.box import Box
from geo_hyperstar.inputs.geojson import read_geojson
from geo_hyperstar.inputs.gis_files import (
    JSON_SUFFIXES,
    LAYER_SUFFIXES,
    PARQUET_SUFFIXES,
    Dataset,
    LayerRequest,
    layers_in,
    locate,
    stage,
)

_DAMAGE = (
    *(ArrowException, DataLayerError, DataSourceError, ProjError, ShapelyError),
    *(RecursionError, ValueError, *PACKING_FAULTS),
)
_MAX_SPAN_DEGREES = 15  # wider than this, small coordinates are more likely a local grid


def is_layer(source: PathLike, what: str) -> bool:
    """Tell a GIS file from a plain table."""
    file, _ = locate(source, f"{what} file")
    suffix = file.suffix.lower()
    try:
        if suffix in PARQUET_SUFFIXES:
            with file.open("rb") as stream:
                return b"geo" in (pyarrow.parquet.read_schema(stream).metadata or {})
        if suffix == ".zip":
            with opened_zip(file) as (_, members):
                inner = {name.suffix.lower() for name in (*layers_in(members), *members)}
                is_table = ".csv" in inner and not inner & ({*LAYER_SUFFIXES} - {".json"})
                return not is_table and bool(layers_in(members) or ".zip" in inner)
    except _DAMAGE:
        return suffix == ".zip"
    return file.is_dir() or suffix in (*LAYER_SUFFIXES, ".shz")


def read_features(
    source: PathLike, what: str, columns: list[str] | None = None
) -> gpd.GeoDataFrame:
    """Return the points or zones that a path names, with or without `|layername=`."""
    request = LayerRequest(*locate(source, f"{what} file"), lines=False)
    return read_layer(request, f"{what} file", Counter(), columns=columns)


def read_area(source: PathLike) -> gpd.GeoSeries:
    """Return a layer's shapes. One that is lost would leave its roads open with no sign of it."""
    shapes = read_features(source, "area", columns=[]).geometry
    if lost := sum(shape is None or shape.is_empty for shape in shapes):
        raise GeoHyperstarError(
            f"In the area file {source}, {lost:,} of {len(shapes):,} features have no readable"
            " shape. Repair or delete them in a GIS."
        )
    return shapes


def read_layer(
    request: LayerRequest,
    what: str,
    report: Counter[str],
    *,
    columns: list[str] | None = None,
    box: Box | None = None,
    crs: object = None,
) -> gpd.GeoDataFrame:
    """Return a layer's features, indexed from 1 or by its own column of feature ids.

    With a `box`, only the features that reach into it are kept. `crs` replaces the layer's own.
    What had to be guessed is announced, and counted in `report`.
    """
    label = f"{what} {request.file}"
    try:
        with ExitStack() as stack:
            dataset = stage(request, stack)
            features = _without_gdal(dataset, shapes_only=columns == [])
            if features is None:
                features = _with_gdal(dataset, label, report, columns, box, crs)
        if crs is None and features.crs is None and len(features):
            features = _in_degrees(features, request, label)
            report["features_taken_as_degrees"] = len(features)
        if bounds := _bounds(box, crs or features.crs):
            features = features[features.intersects(shapely.box(*bounds))]
    except _DAMAGE as error:
        cause = "its text is not UTF-8" if isinstance(error, UnicodeError) else str(error)[:200]
        raise GeoHyperstarError(
            f"Cannot read the {label} ({cause}). If it is cut off or damaged, export it again, "
            "whole and in UTF-8."
        ) from error
    return features


def _without_gdal(dataset: Dataset, *, shapes_only: bool) -> gpd.GeoDataFrame | None:
    if dataset.path.suffix.lower() in PARQUET_SUFFIXES:
        with dataset.path.open("rb") as stream:
            return gpd.read_parquet(stream)
    if dataset.path.suffix not in JSON_SUFFIXES:
        return None
    if (features := read_geojson(dataset.path, shapes_only=shapes_only)) is None:
        return None
    if dataset.request.name not in (None, dataset.stem):
        dataset.request.choose({str(features.attrs["name"] or dataset.stem): True})
    features.attrs.clear()
    return features.set_axis(range(1, len(features) + 1))


def _with_gdal(
    dataset: Dataset,
    label: str,
    report: Counter[str],
    columns: list[str] | None,
    box: Box | None,
    crs: object,
) -> gpd.GeoDataFrame:
    file = dataset.path
    options: dict[str, Any] = {}
    if file.suffix == ".shp":
        shapefile.prepare(file)
        if columns != [] and not file.with_suffix(".dbf").exists():
            warnings.warn(
                f"The {label} has no .dbf file beside it, so it has no ids or other attributes.",
                stacklevel=2,
            )
        if not shapefile.names_its_encoding(file):
            options["encoding"] = "ISO-8859-1"  # which keeps every byte
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Measured \(M\) geometry")
        options["layer"] = _layer_name(dataset)
        about = pyogrio.read_info(file, **options)
        bounds = _bounds(box, crs or about["crs"])
        features = pyogrio.read_dataframe(
            file, columns=columns, bbox=bounds, fid_as_index=True, on_invalid="ignore", **options
        )
    # A Shapefile's count takes in the rows that are marked as deleted.
    if bounds is None and file.suffix != ".shp" and len(features) < about["features"]:
        raise ValueError(f"only {len(features):,} of its {about['features']:,} features are sound")
    if file.suffix == ".kml":
        _check_placemarks(file)
    if "encoding" in options:
        features = _decoded(features, label, report)
    if about["fid_column"]:
        return features.rename_axis(about["fid_column"])
    return features.set_axis(range(1, len(features) + 1))


def _layer_name(dataset: Dataset) -> str:
    file = dataset.path
    kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(file) if kind is not None}
    if file.suffix in (".kml", ".kmz") and len(kinds) > 1:  # each folder is a layer, even if empty
        kinds = {name: kind for name, kind in kinds.items() if _count(file, name)}
    if len(kinds) == 1 and dataset.request.name == dataset.stem:
        return next(iter(kinds))
    has_lines = {name: "Line" in kind or "Unknown" in kind for name, kind in kinds.items()}
    if list(has_lines) == [file.stem]:
        dataset.request.choose({dataset.stem: has_lines[file.stem]})
        return file.stem
    return dataset.request.choose(has_lines)


def _count(file: Path, layer: str | int) -> int:
    return int(pyogrio.read_info(file, layer=layer, force_feature_count=True)["features"])


def _check_placemarks(file: Path) -> None:
    written = file.read_bytes().count(b"</Placemark>")
    found = sum(_count(file, layer) for layer in range(len(pyogrio.list_layers(file))))
    if found < written:
        raise ValueError(f"only {found:,} of its {written:,} placemarks are sound")


def _decoded(features: gpd.GeoDataFrame, label: str, report: Counter[str]) -> gpd.GeoDataFrame:
    features, encoding, texts = shapefile.recoded(features)
    notice = f"The {label} has no .cpg file, and its text was read as {encoding}."
    if texts and encoding == "UTF-8":  # other text is almost never valid UTF-8
        notices.info("%s", notice)
    elif texts:
        report["texts_taken_as_windows_1252"] = len(texts)
        warnings.warn(
            f"{notice} If {texts[0]!r} is misspelt, name its code page in a .cpg file.",
            stacklevel=2,
        )
    return features


def _in_degrees(features: gpd.GeoDataFrame, request: LayerRequest, label: str) -> gpd.GeoDataFrame:
    """Return a layer that has no CRS as longitude and latitude, if it can hardly be other."""
    xy = shapely.get_coordinates(features.geometry.array)
    fault = f"The {label} has no CRS (coordinate reference system, a Shapefile's .prj file)"
    fits = len(xy) and (np.abs(xy) <= (180, 90)).all() and (xy % 1).any()
    if not (fits and np.ptp(xy, axis=0).max() <= _MAX_SPAN_DEGREES):
        cure = (
            "Name it with crs='EPSG:...', or with `geo-hyperstar build --crs`."
            if request.lines
            else "Give it the right one in a GIS."
        )
        raise GeoHyperstarError(f"{fault}. {cure}")
    warnings.warn(f"{fault}, and was taken as WGS 84 longitude and latitude.", stacklevel=2)
    return features.set_crs(4326)


def _bounds(box: Box | None, crs: object) -> tuple[float, float, float, float] | None:
    if box is None or not crs:
        return None
    to_layer = Transformer.from_crs(4326, crs, always_xy=True)
    west, south, east, north = to_layer.transform_bounds(*box)
    return west, south, east, north
