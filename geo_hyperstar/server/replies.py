"""Strict JSON, from plain values, tables and refusals."""

import json
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from fastapi import Response
from pydantic_core import to_json

from geo_hyperstar.errors import GeoHyperstarError

_DECIMALS = 7  # of a degree: a centimetre
_LONGEST_MESSAGE = 1000


class RefusalError(GeoHyperstarError):
    """A request that gets no answer. The code is for programs, and the message for people."""

    def __init__(self, code: str, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.code, self.status = code, status

    def response(self) -> Response:
        """Return the reply. It is ASCII, since a message may quote text that is not Unicode."""
        body = json.dumps({"code": self.code, "message": str(self)[:_LONGEST_MESSAGE]})
        headers = {"Retry-After": "1"} if self.status == 429 else None
        return Response(body, self.status, headers, "application/json")


def json_response(content: Any) -> Response:
    """Return plain values as JSON, with null for any number that is not finite."""
    return Response(to_json(content, inf_nan_mode="null"), media_type="application/json")


def plain_values(column: pd.Series) -> list[Any]:
    """Return a column as plain values, with None for what is missing and ISO text for times."""
    values = [
        None if is_missing else value
        for value, is_missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]
    if column.dtype.kind == "M":
        return [time and time.isoformat(timespec="milliseconds") for time in values]
    return values


def feature_collection(frame: gpd.GeoDataFrame) -> dict[str, Any]:
    """Return a table in EPSG:4326 as GeoJSON."""
    columns = {name: plain_values(frame[name]) for name in frame if name != "geometry"}
    # RFC 7946 wants outer rings to run anticlockwise.
    shapes = shapely.orient_polygons(frame.geometry.to_numpy())
    shapes = shapely.transform(shapes, lambda points: points.round(_DECIMALS))
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(columns, row, strict=True)),
            "geometry": geometry and json.loads(geometry),
        }
        for geometry, *row in zip(shapely.to_geojson(shapes), *columns.values(), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}
