"""Reading Overture's segments, which meet at connectors and change their rules along the way."""

import warnings
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.osm.restrictions import Restriction
from geo_hyperstar.network.readers.cells import cells, find_column
from geo_hyperstar.network.readers.joining import Vertices, join_lines
from geo_hyperstar.network.readers.layer_columns import LayerColumns
from geo_hyperstar.network.readers.osm_layers import are_osm_classes
from geo_hyperstar.network.readers.overture_bans import banned_turns, named_in_bans
from geo_hyperstar.network.readers.overture_cutting import Cutter, SegmentPart
from geo_hyperstar.network.readers.overture_rows import segments_of
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.ways import Ways

CREDIT = "© OpenStreetMap contributors, Overture Maps Foundation (ODbL)"
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError)


def class_column(lines: Any) -> str | None:
    """Return the column of classes if the layer is Overture's, and otherwise None."""
    column, subtype = find_column(lines, "class"), find_column(lines, "subtype")
    if column is None or not len(lines):
        return None
    if find_column(lines, "connectors", "access_restrictions"):
        return column
    subtypes = cells(lines, subtype)
    roads = [
        name for name, kind in zip(cells(lines, column), subtypes, strict=True) if kind == "road"
    ]
    return column if {*subtypes} <= {"road", "rail", "water"} and are_osm_classes(roads) else None


def read_segments(
    lines: Any,
    shapes: Vertices,
    feature_of: Ids,
    columns: LayerColumns,
    tolerance_m: float,
    report: Counter[str],
) -> Ways:
    """Return the stretches that cars may use, given each line's points and its feature."""
    segments = segments_of(lines)
    report["features_read_as_overture"] = len(np.unique(feature_of))
    if not find_column(lines, "access_restrictions"):
        warnings.warn(
            "These Overture segments have no column access_restrictions, so no road is one-way "
            "or private. Download them with all their columns, as GeoParquet or GeoJSON.",
            stacklevel=4,
        )
    cutter = Cutter(shapes, columns)
    bounds = np.searchsorted(shapes.line, np.arange(len(feature_of) + 1)).tolist()
    stretches_of: dict[str, list[SegmentPart]] = {}
    restrictions: list[Restriction] = []
    part_counts, segment = np.bincount(feature_of), None
    try:
        named = named_in_bans(segments)
        for feature, ends in zip(feature_of.tolist(), pairwise(bounds), strict=True):
            segment = segments[feature]
            if part_counts[feature] > 1 and (segment.connectors or segment.id):
                raise ValueError("it is in several parts")
            if segment.id in stretches_of:  # downloads that overlap
                report["objects_outdated"] += 1
                continue
            stretches = cutter.cut(feature, segment, slice(*ends), segment.id in named)
            stretches_of[segment.id or f"line {ends[0]}"] = stretches
            report.update({note for stretch in stretches for note in stretch.way.rule.notes})
        for segment in {each.id: each for each in segments if each.transitions}.values():
            restrictions += banned_turns(
                segment, stretches_of, cutter.node_ids, report, columns.vehicle
            )
    except _MALFORMED as error:
        raise GeoHyperstarError(
            f"The Overture segment {segment.id if segment else ''!r} is not in a form that can be "
            f"read ({error!r}). Download the segments again, as GeoParquet or GeoJSON."
        ) from error
    kept = [each for found in stretches_of.values() for each in found if each.way.rule.drivable]
    if any(segment.connectors for segment in segments):
        ways = _joined_at_connectors(kept)
    else:
        ways = _joined_by_position(kept, tolerance_m, report)
    ways.restrictions, ways.has_osm_ids = restrictions, False
    ways.credit, ways.report, ways.controls = CREDIT, report, Controls(columns.vehicle)
    return ways


def _joined_at_connectors(stretches: list[SegmentPart]) -> Ways:
    node = np.array([node for each in stretches for node in each.nodes], np.int64)
    xy = np.array([point for each in stretches for point in each.points]).reshape(-1, 2)
    # Segments may put a connector a little apart, and a node has one position.
    _, first, same = np.unique(node, return_index=True, return_inverse=True)
    lon, lat = np.where((node == NO_ID)[:, None], xy, xy[first[same]]).T.copy()
    sizes = np.array([len(each.nodes) for each in stretches], np.int64)
    return Ways([each.way for each in stretches], sizes, node, lon, lat)


def _joined_by_position(
    stretches: list[SegmentPart], tolerance_m: float, report: Counter[str]
) -> Ways:
    line = np.repeat(np.arange(len(stretches)), [len(each.points) for each in stretches])
    lon, lat = np.array([point for each in stretches for point in each.points]).reshape(-1, 2).T
    level = np.array([each.level for each in stretches])[line]
    vertices = Vertices(line, lon, lat, np.full(len(line), np.nan), level)
    return join_lines(vertices, [each.way for each in stretches], tolerance_m, report)
