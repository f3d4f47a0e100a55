"""Reading GeoJSON as it is written.

GDAL turns text that looks like a date into one, loses whole-number ids, and passes over any
feature that it does not recognise.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from geo_hyperstar.inputs.encoding import unicode_encoding

_BETWEEN_RECORDS = re.compile("[\\s\x1a\x1e]*")
_BAD_SHAPE = (ShapelyError, AttributeError, LookupError, TypeError, ValueError)


def read_geojson(file: Path, *, shapes_only: bool = False) -> gpd.GeoDataFrame | None:
    """Return the features, or None for Esri's JSON and TopoJSON. Raise ValueError if damaged.

    With `shapes_only`, text that cannot be decoded is no fault, since none of it will be used.
    """
    content = file.read_bytes()
    text = content.decode(unicode_encoding(content), "replace" if shapes_only else "strict")
    del content
    features, crs, name = [], "EPSG:4326", None
    for record in _records(text):
        members = _members(record)
        _check_whole(members)
        if members.keys() & {"arcs", "spatialreference", "geometrytype"}:
            return None
        if members.get("crs"):
            crs = _crs(members["crs"])
        if isinstance(members.get("features"), list):
            features += members["features"]
            name = members.get("name")
        else:
            features.append(record)
    rows, shapes = [], []
    for number, feature in enumerate(features, 1):
        members = _members(feature)
        values = members.get("properties") or {}
        if not members.keys() & {"geometry", "properties"} or not isinstance(values, dict):
            raise ValueError(f"item {number:,} is not a GeoJSON feature")
        has_id = members.get("id") is None or "id" in map(str.lower, values)
        rows.append(values if has_id else {"id": members["id"], **values})
        geometry = members.get("geometry")
        shapes.append(geometry if isinstance(geometry, shapely.Geometry) else None)
    frame = gpd.GeoDataFrame(_table(rows), geometry=gpd.GeoSeries(shapes, crs=crs))
    frame.attrs["name"] = name
    return frame


def _records(text: str) -> Iterator[Any]:
    """Yield the one value of a JSON file, or each of a sequence or list of them."""
    decoder, at = json.JSONDecoder(object_hook=_with_shapes, strict=False), 0
    while (gap := _BETWEEN_RECORDS.match(text, at)) and gap.end() < len(text):
        record, at = decoder.raw_decode(text, gap.end())
        yield from record if isinstance(record, list) else [record]


def _with_shapes(value: dict[str, Any]) -> Any:
    """Make each geometry as soon as it is parsed, since lists of numbers fill the memory."""
    if len(value) > 4:
        return value
    members = _members(value)
    if "type" in members and isinstance(parts := members.get("geometries"), list):
        with suppress(*_BAD_SHAPE):
            return shapely.GeometryCollection(parts)
    if "type" in members and "coordinates" in members:
        with suppress(*_BAD_SHAPE):
            return shape(members)
        with suppress(*_BAD_SHAPE):  # with measures, or with heights at only some points
            return shape(members | {"coordinates": _flat(members["coordinates"])})
    return value


def _flat(coordinates: list[Any]) -> list[Any]:
    return list(map(_flat, coordinates)) if isinstance(coordinates[0], list) else coordinates[:2]


def _members(value: Any) -> dict[str, Any]:
    if isinstance(value, shapely.Geometry):
        return {"geometry": value}
    return {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}


def _check_whole(members: dict[str, Any]) -> None:
    """Refuse one page of a feature server's answer, which looks like a whole layer."""
    if not isinstance(features := members.get("features"), list):
        return
    matched = members.get("numbermatched")
    is_cut = isinstance(matched, int) and matched > len(features)
    if is_cut or (members | _members(members.get("properties"))).get("exceededtransferlimit"):
        raise ValueError(f"its server sent only the first {len(features):,} features")


def _crs(member: Any) -> str:
    values = _members(_members(member).get("properties"))
    if isinstance(member, str):
        return member
    if "code" in values:
        return f"EPSG:{values['code']}"
    name = str(values.get("name", member))
    return "EPSG:4326" if name.upper().endswith("CRS84") else name


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, index=range(len(rows)), dtype=object)
    for name, values in table.items():
        # A gap would turn whole numbers into floats, which cannot hold a long id.
        if values.notna().all() or pd.api.types.infer_dtype(values) != "integer":
            table[name] = values.infer_objects()
    return table.rename(columns={"geometry": "geometry_property"})
