"""Places that come with no table: in a list or a dict, or as typed text."""

import os
import re
from collections.abc import Container, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.place_sets import POPULATION, PlaceSet
from geo_hyperstar.analysis.reading.row_ids import (
    distinct_ids,
)
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.coordinates import read_point
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.tables.workbook import split_sheet
from geo_hyperstar.network.names.kinds import asked_group, places_of_group
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Place

# A suffix, or the start of a path. "St. Julian's" and "Bolzano/Bozen" have neither.
_FILE_LIKE = re.compile(r"(?s).*\.[A-Za-z]\w{1,9}(\|.*)?|[/~].*|\.\.?/.*|.*\\.*|.*/|\s*")


def typed_places(text: str, roads: Roads) -> list[str]:
    """Return a node, a point, or places between semicolons; nothing for text that names a file."""
    if os.path.isfile(text):  # noqa: PTH113 - a Path raises for a long name
        return []
    if not _is_name(text, roads.node_labels) or read_point(text) is not None:
        return [text]
    # A name may hold a slash, but then what comes before it is no folder.
    on_disk = (text, split_sheet(text)[0], os.path.dirname(text))  # noqa: PTH120
    if _FILE_LIKE.fullmatch(text) or any(map(os.path.exists, on_disk)):
        return []
    return [place.strip() for place in text.split(";") if place.strip()]


def group_named(text: str, roads: Roads) -> str | None:
    """Return the kind of the map's places that text such as "all towns" asks for, if any."""
    return None if text in roads.node_labels else asked_group(text)


def from_map(typed: list[str], what: str, roads: Roads) -> tuple[PlaceSet, Table]:
    """Return typed places, some standing for all the map's places of a kind, and their table."""
    labels = set(roads.node_labels)
    places: dict[str, Place] = {}
    people: dict[str, int] = {}
    for text in typed:
        if (group := group_named(text, roads)) is None:
            places[text] = _plain(text, what, labels)
            continue
        found = places_of_group(roads, group)
        notices.info("The %s take the %s that the map names: %d.", what, group, len(found))
        for name, place in found.items():
            # A district called "12" would be taken for a node.
            places[name] = name if _is_name(name, labels) else (place.lat, place.lon)
            people[name] = place.population
    columns: dict[str, Any] = {"id": list(places)}
    if all(counts := [people.get(name, 0) for name in places]):
        columns[POPULATION] = counts
    elif any(counts):
        notices.info("The map lacks the population of some of the %s, so none is used.", what)
    table = read_table(pd.DataFrame(columns), what, list(columns))
    return PlaceSet(distinct_ids(table, "id"), list(places.values())), table


def from_values(source: Any, what: str, roads: Roads) -> PlaceSet:
    """Return one place, or a list or dict of them."""
    is_pair = isinstance(source, tuple | list) and len(source) == 2 and _are_degrees(source)
    if is_pair or isinstance(source, Integral | shapely.Point):
        source = [source]
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise GeoHyperstarError(
            f"The {what} must be a GeoDataFrame, a table, a file's path or a list of places, not"
            f" a {type(source).__name__}."
        )
    named = dict(source.items() if isinstance(source, Mapping | pd.Series) else enumerate(source))
    if not named:
        raise GeoHyperstarError(f"The list of {what} is empty. Add some.")
    table = read_table(pd.DataFrame({"id": list(named)}), what, ["id"])
    labels = set(roads.node_labels)
    places = [_plain(place, what, labels) for place in named.values()]
    names = {row: x for row, x in enumerate(places) if isinstance(x, str) and _is_name(x, labels)}
    ids = distinct_ids(table, "id")
    if not isinstance(source, Mapping | pd.Series) and len(set(names.values())) == len(places):
        return PlaceSet(pd.Index(places, dtype="str"), places, numbers=ids)
    # A text key is already what the user calls the place.
    return PlaceSet(ids, places, names=names if ids.dtype.kind in "iu" else {})


def _is_name(text: str, node_labels: Container[str]) -> bool:
    return text not in node_labels and not text.removeprefix("-").isdecimal()


def _are_degrees(pair: tuple[Any, ...] | list[Any]) -> bool:
    """A list of two whole numbers is two nodes; any other two numbers are one point."""
    are_nodes = isinstance(pair, list) and all(isinstance(x, Integral) for x in pair)
    return all(isinstance(x, Real) for x in pair) and not are_nodes


def _plain(place: Any, what: str, node_labels: set[str]) -> Place:
    if isinstance(place, str) and place not in node_labels:
        place = read_point(place) or place
    if isinstance(place, shapely.Point):
        place = None if place.is_empty else (place.y, place.x)
    if place is None or isinstance(place, str):
        return place
    if isinstance(place, Integral) and not isinstance(place, bool):
        return int(place)
    is_pair = isinstance(place, tuple | list | np.ndarray) and len(place) == 2
    if is_pair and all(isinstance(x, Real) for x in place):
        return (float(place[0]), float(place[1])) if np.isfinite(place).all() else None
    raise GeoHyperstarError(
        f"Each of the {what} must be (latitude, longitude), a Shapely Point, a name or a node id,"
        f" not {str(place)[:80]}. Give zones as a GeoDataFrame."
    )
