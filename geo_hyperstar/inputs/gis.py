"""The one reader of GIS files: roads, points, zones and areas."""

from pathlib import Path

import geopandas as gpd
import pyarrow.parquet
import pyogrio
import shapely
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.files import PathLike, existing_file
from geo_hyperstar.inputs.box import Box

_LAYER_MARK = "|layername="  # as QGIS spells a layer inside a file
_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb", ".gml", ".kml", ".tab", ".sqlite")
_DAMAGE = (
    ArrowException,
    DataLayerError,
    DataSourceError,
    OSError,
    ProjError,
    ShapelyError,
    ValueError,
)


def is_layer(source: PathLike, what: str) -> bool:
    """Tell a GIS file from a plain table."""
    file = _file(source, what)
    if file.suffix.lower().endswith("parquet"):
        try:
            return b"geo" in (pyarrow.parquet.read_schema(file).metadata or {})
        except _DAMAGE:
            return False
    if file.suffix.lower() == ".zip":
        return b".shp" in file.read_bytes()[-65536:].lower()  # the archive's list of names
    return file.suffix.lower() in _SUFFIXES


def read_features(
    source: PathLike, what: str, columns: list[str] | None = None
) -> gpd.GeoDataFrame:
    """Return the points or zones that a path names, with or without `|layername=`."""
    layer = str(source).partition(_LAYER_MARK)[2] or None
    return read_layer(_file(source, what), f"{what} file", layer, columns=columns)


def read_layer(
    file: Path,
    what: str,
    layer: str | None,
    *,
    lines: bool = False,
    columns: list[str] | None = None,
    box: Box | None = None,
    crs: object = None,
) -> gpd.GeoDataFrame:
    """Return a layer's features, indexed from 1 or by its own column of feature ids.

    With `lines`, only a layer of lines will do. With a `box`, only the features that reach into
    it are read; `crs` then replaces the layer's own.
    """
    try:
        if file.suffix.lower().endswith("parquet"):
            features = gpd.read_parquet(file)
            bounds = _bounds(box, crs or features.crs)
            return (
                features if bounds is None else features[features.intersects(shapely.box(*bounds))]
            )
        layer = _layer_name(file, layer, lines=lines)
        about = pyogrio.read_info(file, layer=layer)
        features = pyogrio.read_dataframe(
            file,
            layer=layer,
            columns=columns,
            bbox=_bounds(box, crs or about["crs"]),
            fid_as_index=True,
            on_invalid="ignore",
        )
    except _DAMAGE as error:
        raise GeoHyperstarError(
            f"Cannot read the {what} {file} ({str(error)[:200]}). If it is cut off or damaged,"
            " export it again, in UTF-8; a Shapefile needs its .shx, .dbf and .prj beside it."
        ) from error
    if about["fid_column"]:
        return features.rename_axis(about["fid_column"])
    return features.set_axis(range(1, len(features) + 1))


def read_area(source: PathLike) -> gpd.GeoSeries:
    """Return a layer's shapes. One that is lost would leave its roads open with no sign of it."""
    shapes = read_features(source, "area", columns=[]).geometry
    if lost := sum(shape is None or shape.is_empty for shape in shapes):
        raise GeoHyperstarError(
            f"In the area file {source}, {lost:,} of {len(shapes):,} features have no readable"
            " shape. Repair or delete them in a GIS."
        )
    return shapes


def _file(source: PathLike, what: str) -> Path:
    return existing_file(str(source).partition(_LAYER_MARK)[0], f"{what} file")


def _bounds(box: Box | None, crs: object) -> tuple[float, float, float, float] | None:
    if box is None or not crs:
        return None
    to_layer = Transformer.from_crs(4326, crs, always_xy=True)
    west, south, east, north = to_layer.transform_bounds(*box)
    return west, south, east, north


def _layer_name(file: Path, chosen: str | None, *, lines: bool) -> str:
    kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(file) if kind is not None}
    if chosen is not None:
        if chosen not in kinds:
            raise GeoHyperstarError(f"{file} has no layer {chosen!r}. {suggestion(chosen, kinds)}")
        return chosen
    names = [
        name for name, kind in kinds.items() if not lines or "Line" in kind or kind == "Unknown"
    ]
    if not names:
        wanted = (
            "of lines. Use the roads' centrelines"
            if lines
            else "with a geometry. Give points or zones"
        )
        raise GeoHyperstarError(f"{file} has no layer {wanted}.")
    if len(names) > 1:
        kind, how = "layers", f', as in "{file}{_LAYER_MARK}{names[0]}"'
        if lines:
            kind, how = "line layers", " with layer=, or with `geo-hyperstar build --layer`"
        raise GeoHyperstarError(f"{file} has several {kind}: {', '.join(names)}. Name one{how}.")
    return names[0]
