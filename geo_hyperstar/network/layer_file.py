"""Reading a line layer from a GIS file."""

from pathlib import Path

import geopandas as gpd
import pyogrio
import shapely
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.network.area import Box
from geo_hyperstar.network.layer_options import LayerOptions


def read_layer(file: Path, options: LayerOptions, box: Box | None) -> gpd.GeoDataFrame:
    """Return the features of a layer, or those that reach into a box."""
    try:
        if file.suffix.lower().endswith("parquet"):
            lines = gpd.read_parquet(file)
            bounds = _bounds(box, options.crs or lines.crs)
            return lines if bounds is None else lines[lines.intersects(shapely.box(*bounds))]
        layer = _layer_name(file, options.layer)
        crs = options.crs or (box and pyogrio.read_info(file, layer=layer)["crs"])
        lines = pyogrio.read_dataframe(
            file, layer=layer, bbox=_bounds(box, crs), on_invalid="ignore"
        )
    except (
        ArrowException,
        DataLayerError,
        DataSourceError,
        OSError,
        ProjError,
        ShapelyError,
        ValueError,
    ) as error:
        raise GeoHyperstarError(
            f"Cannot read {file} as a line layer ({error}). If it is cut off or damaged, export "
            "it again, in UTF-8; a Shapefile needs its .shx, .dbf and .prj beside it."
        ) from error
    return lines


def _bounds(box: Box | None, crs: object) -> tuple[float, float, float, float] | None:
    if box is None or not crs:
        return None
    west, south, east, north = Transformer.from_crs(4326, crs, always_xy=True).transform_bounds(
        *box
    )
    return west, south, east, north


def _layer_name(file: Path, chosen: str | None) -> str:
    kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(file)}
    if chosen is not None:
        if chosen not in kinds:
            raise GeoHyperstarError(f"{file} has no layer {chosen!r}. {suggestion(chosen, kinds)}")
        return chosen
    names = [name for name, kind in kinds.items() if "Line" in kind or kind == "Unknown"]
    if not names:
        raise GeoHyperstarError(f"{file} has no layer of lines. Use the roads' centrelines.")
    if len(names) > 1:
        raise GeoHyperstarError(
            f"{file} has several line layers: {', '.join(names)}. Name one with layer=, or with "
            "`geo-hyperstar build --layer`."
        )
    return names[0]
