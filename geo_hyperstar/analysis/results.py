"""What a result says about itself, in the `attrs` of its frame."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet
from numpy.typing import ArrayLike

from geo_hyperstar.analysis.anchoring import Anchors
from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.guidance.summary import profile_note
from geo_hyperstar.routing.scenarios import Change

_ATTRS_KEY = b"PANDAS_ATTRS"


class Backdrop(str):
    """The places of a result as JSON, which also keeps hold of what else a map draws.

    pandas copies, compares and stores `attrs`. To it, this is just text.
    """

    roads: Roads
    changes: tuple[Change, ...]
    zones: dict[str, gpd.GeoSeries]  # by name of the set, indexed by id as text

    def __deepcopy__(self, memo: object) -> Backdrop:
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def describe(engine: Engine, kind: str, resolution: str, **more: Any) -> dict[str, Any]:
    """Return the attrs that every result has, and some more."""
    profile = engine.costed.profile
    return {
        "kind": kind,
        "resolution": resolution,
        "timezone": engine.roads.timezone,
        "profile": profile.name,
        "profile_note": profile_note(profile),
        "credit": engine.roads.credit,
        "network": engine.roads.fingerprint,
        "conditions": " ".join(engine.conditions) or None,
        "vehicle": engine.roads.vehicle,
        **more,
    }


def backdrop(engine: Engine, **sets: tuple[PlaceSet, Mapping[float, Anchors]]) -> Backdrop:
    """Return the attr `places`: by name of the set, a list of [id, lon, lat]; and `names`."""
    listed: dict[str, Any] = {
        name: list(_located(places, next(iter(anchored.values()))))
        for name, (places, anchored) in sets.items()
    }
    names = {
        name: {str(places.ids[row]): called for row, called in places.names.items()}
        for name, (places, _) in sets.items()
        if places.names
    }
    if names:
        listed["names"] = names
    text = Backdrop(json.dumps(listed, separators=(",", ":")))
    text.roads, text.changes = engine.roads, engine.changes
    text.zones = {
        name: places.zones.set_axis(places.ids.astype(str))
        for name, (places, _) in sets.items()
        if places.zones is not None
    }
    return text


def _located(places: PlaceSet, anchors: Anchors) -> Iterable[tuple[str, float, float]]:
    for name, place, anchor in zip(places.ids, places.places, anchors.anchors, strict=True):
        if isinstance(place, tuple) and abs(place[0]) <= 90 and abs(place[1]) <= 180:
            yield str(name), round(place[1], 7), round(place[0], 7)
        elif anchor is not None:
            yield str(name), round(anchor.lon, 7), round(anchor.lat, 7)


def places_of(result: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return `lon` and `lat` of a result's "origins" or "destinations", by id as text."""
    if "places" not in result.attrs:
        raise GeoHyperstarError(
            "This table no longer says where its places are. Use the result itself, or a Parquet"
            " file or whole folder of it."
        )
    rows = json.loads(result.attrs["places"])[name]
    return pd.DataFrame(rows, columns=["id", "lon", "lat"]).set_index("id").astype(float)


def names_of(result: pd.DataFrame, name: str) -> dict[str, str]:
    """Return what a result's "origins" or "destinations" are called, if known, by id as text."""
    return dict(json.loads(result.attrs.get("places", "{}")).get("names", {}).get(name, {}))


def place_side(result: pd.DataFrame) -> tuple[str, str]:
    """Return the set and the column of the places that accessibility or nearest is about."""
    is_inward = kind_of(result) == "nearest" and result.attrs["direction"] == "from"
    return ("destinations", "to_id") if is_inward else ("origins", "from_id")


def kind_of(result: Any) -> str:
    """Return what a result is, such as "matrix", or refuse anything else."""
    if not isinstance(result, pd.DataFrame):
        raise GeoHyperstarError(
            f"A {type(result).__name__} is not a result of matrix, loads or another analysis. A"
            " hyperpath and a sweep have their own .explore() and figures."
        )
    if not {"kind", "network"} <= set(result.attrs):
        raise GeoHyperstarError(
            f"This {type(result).__name__} is not a result of matrix, loads or another analysis,"
            " or has lost its attrs. Copy them back: table.attrs = result.attrs."
        )
    return str(result.attrs["kind"])


def require_columns(result: pd.DataFrame, names: Iterable[str]) -> None:
    """Refuse a result that has lost a column."""
    if missing := [name for name in names if name not in result]:
        raise GeoHyperstarError(f"The result has lost its column {missing[0]!r}. Keep that column.")


def write_parquet(result: pd.DataFrame, path: Path) -> None:
    """Write a result with its attrs, which GeoPandas 1.1 leaves out."""
    result.to_parquet(path, index=False)
    with path.open("rb") as stream, pyarrow.parquet.ParquetFile(stream) as written:
        if not result.attrs or _ATTRS_KEY in written.schema_arrow.metadata:
            return
        table = written.read()
    metadata = table.schema.metadata | {_ATTRS_KEY: json.dumps(result.attrs)}
    with path.open("wb") as rewritten:
        pyarrow.parquet.write_table(table.replace_schema_metadata(metadata), rewritten)


def clock_column(epoch_s: ArrayLike, zone: ZoneInfo) -> pd.DatetimeIndex:
    """Return moments on the network's clock."""
    microseconds = np.round(np.multiply(epoch_s, 1e6)).astype("datetime64[us]")
    return pd.DatetimeIndex(microseconds, tz="UTC").tz_convert(zone)
