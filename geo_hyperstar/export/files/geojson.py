"""A trip as RFC 7946 GeoJSON. It is written without GeoPandas, which is slow to import."""

import json
from pathlib import Path
from typing import Any

from geo_hyperstar.routing.guidance.links import link_rows
from geo_hyperstar.routing.guidance.summary import trip_summary
from geo_hyperstar.routing.trip import Trip


def write_trip_geojson(trip: Trip, path: Path) -> None:
    """Write the links as LineStrings, with the trip's figures in a `summary` member."""
    write_collection(link_features(trip), trip_summary(trip), path)


def link_features(trip: Trip, **first: Any) -> list[dict[str, Any]]:
    """Return a feature for each link of the hyperpath, with some properties before its own."""
    features = []
    for row in link_rows(trip, trip.found):
        properties = first | row._asdict()
        line = {"type": "LineString", "coordinates": properties.pop("geometry").round(7).tolist()}
        properties["enter_time"] = row.enter_time.isoformat(timespec="milliseconds")
        features.append({"type": "Feature", "properties": properties, "geometry": line})
    return features


def write_collection(features: list[dict[str, Any]], summary: dict[str, Any], path: Path) -> None:
    """Write features, with a `summary` member beside them."""
    document = {"type": "FeatureCollection", "summary": summary, "features": features}
    path.write_text(json.dumps(document, ensure_ascii=False, allow_nan=False), encoding="utf-8")
