"""Reading points or zones from a GIS file."""

from pathlib import Path

import geopandas as gpd
import pyarrow.parquet
import pyogrio
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.files import PathLike, existing_file

_LAYER_MARK = "|layername="  # as QGIS spells a layer inside a file
_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb", ".gml", ".kml", ".tab", ".sqlite")
_DAMAGE = (ArrowException, DataLayerError, DataSourceError, OSError, ShapelyError, ValueError)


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
    """Return a layer's features, indexed from 1 or by its own column of feature ids."""
    file = _file(source, what)
    try:
        if file.suffix.lower().endswith("parquet"):
            return gpd.read_parquet(file)
        layer = _layer_name(file, str(source).partition(_LAYER_MARK)[2])
        features = pyogrio.read_dataframe(
            file, layer=layer, columns=columns, fid_as_index=True, on_invalid="ignore"
        )
        if name := pyogrio.read_info(file, layer=layer)["fid_column"]:
            return features.rename_axis(name)
    except _DAMAGE as error:
        raise GeoHyperstarError(
            f"Cannot read the {what} file {file} ({str(error)[:200]}). Export it again, in UTF-8;"
            " a Shapefile needs its .shx, .dbf and .prj beside it."
        ) from error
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


def _layer_name(file: Path, chosen: str) -> str:
    names = [str(name) for name, kind in pyogrio.list_layers(file) if kind is not None]
    if not names:
        raise GeoHyperstarError(f"{file} has no layer with a geometry. Give points or zones.")
    if chosen and chosen not in names:
        raise GeoHyperstarError(f"{file} has no layer {chosen!r}. {suggestion(chosen, names)}")
    if not chosen and len(names) > 1:
        raise GeoHyperstarError(
            f"{file} has several layers: {', '.join(names)}. Name one, as in"
            f' "{file}{_LAYER_MARK}{names[0]}".'
        )
    return chosen or names[0]
