"""Line layers made from OpenStreetMap, turned back into its tags."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import Any, NamedTuple

from geo_hyperstar.network.osm.tags import usual_rule_keys
from geo_hyperstar.network.readers.cells import bare_name, cell_text, cells, find_column
from geo_hyperstar.network.readers.edge_values import as_tags
from geo_hyperstar.network.road_classes import CAR_CLASSES
from geo_hyperstar.network.roads import NO_ID

OTHER_HIGHWAYS = (
    *("footway", "path", "steps", "pedestrian", "cycleway", "bridleway", "corridor", "platform"),
    *("track", *(f"track_grade{grade}" for grade in range(1, 6))),
    *("busway", "bus_guideway", "raceway", "escape", "elevator", "via_ferrata"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed"),
    *("services", "rest_area"),
)
OSM_CLASSES = (*CAR_CLASSES, "ferry", *OTHER_HIGHWAYS)
_GEOFABRIK_ONEWAY = {"F": "yes", "T": "-1", "B": "no", "": "no"}
_OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')  # as GDAL writes them
_WAY_ID = re.compile(r"(?:way/|w)?(-?\d{1,18})")
_SHAPEFILE_NAME_LENGTH = 10


class TaggedLayer(NamedTuple):
    """The OSM tags, way id and own id of each feature."""

    kind: str  # "geofabrik" or "osm_tags"
    class_column: str
    tags: list[dict[str, str]]
    way_ids: list[int]
    feature_ids: list[str]


def are_osm_classes(classes: Iterable[str]) -> bool:
    """Return whether most of these classes are values of OSM's `highway`."""
    counts = Counter(filter(None, classes))
    return 2 * sum(count for name, count in counts.items() if _is_osm_class(name)) > counts.total()


def read_tagged(lines: Any, explained: Iterable[object]) -> TaggedLayer | None:
    """Recognise Geofabrik's roads, and layers whose columns are OSM's tags.

    `explained` are the classes that the user has mapped to OSM's.
    """
    ids = cells(lines, find_column(lines, "@id", "osm_id", "osmid", "osm_way_id", "full_id"))
    if not any(ids):  # osmtogeojson's own ids are "way/7"
        ids = [cell * cell.startswith("way/") for cell in cells(lines, find_column(lines, "id"))]
    way_ids = [int(match[1]) if (match := _WAY_ID.fullmatch(cell)) else NO_ID for cell in ids]
    is_line = (lines.geom_type != "Point").tolist()
    for kind, name in (("geofabrik", "fclass"), ("osm_tags", "highway")):
        column = find_column(lines, name)
        classes = list(compress(cells(lines, column), is_line))
        if column is None or not are_osm_classes(classes):
            continue
        strange = sorted(name for name in set(classes) if name and not _is_osm_class(name))
        if kind == "geofabrik":
            is_sure = any(ids) or (not strange and find_column(lines, "oneway") and _are_ftb(lines))
        else:
            is_sure = any(ids) or not strange
        if is_sure:  # else it is an office's layer, which shares some of OSM's words
            mapped = {cell_text(code).lower() for code in explained}
            if strange := [name for name in strange if name.lower() not in mapped]:
                warnings.warn(
                    f"Lines with {column}={strange[0]!r} are left out, since that is no class of "
                    "OSM's roads. To keep them, use class_codes or `--class-code`.",
                    stacklevel=4,
                )
            tags = _geofabrik_tags(lines, column) if kind == "geofabrik" else _column_tags(lines)
            return TaggedLayer(kind, column, tags, way_ids, ids)
    return None


def column_with_paths(lines: Any) -> str | None:
    """Return a column of OSM's classes that has footways or the like, if there is one."""
    for name in ("highway", "fclass", "class", "road_class", "type"):
        classes = cells(lines, column := find_column(lines, name))
        if are_osm_classes(classes) and not {*classes}.isdisjoint(OTHER_HIGHWAYS):
            return column
    return None


def _is_osm_class(name: str) -> bool:
    """Judge by the first value of a list, as OSMnx or OSM writes one."""
    return re.split("[';]", name.lower().lstrip("['"))[0] in (*OSM_CLASSES, "unknown")


def _are_ftb(lines: Any) -> bool:
    return {*cells(lines, find_column(lines, "oneway"))} <= _GEOFABRIK_ONEWAY.keys()


def _geofabrik_tags(lines: Any, class_column: str) -> list[dict[str, str]]:
    names = ("oneway", "maxspeed", "name", "ref", "bridge", "tunnel")
    columns = [cells(lines, class_column), *(cells(lines, find_column(lines, n)) for n in names)]
    rows = []
    for road_class, oneway, limit, name, ref, bridge, tunnel in zip(*columns, strict=True):
        tags = {
            "highway": "road" if road_class in ("unknown", "") else road_class,
            "oneway": _GEOFABRIK_ONEWAY.get(oneway.upper(), oneway),
            "maxspeed": "" if limit == "0" else limit,
            "name": name,
            "ref": ref,
            "bridge": "yes" * (bridge == "T"),
            "tunnel": "yes" * (tunnel == "T"),
        }
        rows.append({key: value for key, value in tags.items() if value})
    return rows


def _column_tags(lines: Any) -> list[dict[str, str]]:
    # Longest first, so that a name cut short by a Shapefile goes to the plainest key.
    keys = sorted(
        {*usual_rule_keys(), "name", "ref", "duration", "barrier", "locked"},
        key=lambda key: (len(key), key),
    )[::-1]
    key_of = {bare_name(key[:_SHAPEFILE_NAME_LENGTH]): key for key in keys}
    key_of |= {bare_name(key): key for key in keys}
    rows: list[dict[str, str]] = [{} for _ in range(len(lines))]
    for column in lines.columns:
        if key := key_of.get(bare_name(column)):
            for row, cell in zip(rows, cells(lines, column), strict=True):
                if cell and (key, cell) != ("maxspeed", "0"):
                    row[key] = {"True": "yes", "False": "no"}.get(cell, cell)
    for row, cell in zip(rows, cells(lines, find_column(lines, "other_tags")), strict=True):
        row.update((key, re.sub(r"\\(.)", r"\1", text)) for key, text in _OTHER_TAG.findall(cell))
    return [row | as_tags(row) for row in rows]  # OSMnx writes lists for its merged edges
