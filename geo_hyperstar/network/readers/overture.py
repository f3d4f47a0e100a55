"""Reading Overture's segments, which meet at connectors and change their rules along the way."""

import json
import warnings
from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyproj import Geod

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import wrap_degrees
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.osm.restrictions import Member, Restriction, read_restriction
from geo_hyperstar.network.readers.cells import cell_text, cells, find_column
from geo_hyperstar.network.readers.joining import Vertices, join_lines
from geo_hyperstar.network.readers.layer_columns import LayerColumns
from geo_hyperstar.network.readers.osm_layers import are_osm_classes
from geo_hyperstar.network.readers.overture_tags import (
    Properties,
    Scoped,
    restriction_tags,
    stretch_tags,
)
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.vehicle import Vehicle
from geo_hyperstar.network.ways import Way, Ways

CREDIT = "© OpenStreetMap contributors, Overture Maps Foundation (ODbL)"
_RULES = (
    *("access_restrictions", "speed_limits", "road_flags", "road_surface"),
    *("subclass_rules", "level_rules", "routes"),
)
_SAME_POINT_M = 0.25  # a position this near to a vertex means that vertex
_ELLIPSOID = Geod(ellps="WGS84")  # on which Overture measures its positions
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError)


class _Segment(NamedTuple):
    id: str
    subtype: str
    road_class: str
    name: str
    rules: Properties
    connectors: list[Scoped]
    transitions: list[Scoped]


class _Stretch(NamedTuple):
    """A part of a segment with one set of tags."""

    way: Way
    nodes: list[int]
    points: list[tuple[float, float]]
    level: float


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
    segments = _segments(lines)
    report["features_read_as_overture"] = len(np.unique(feature_of))
    if not find_column(lines, "access_restrictions"):
        warnings.warn(
            "These Overture segments have no column access_restrictions, so no road is one-way "
            "or private. Download them with all their columns, as GeoParquet or GeoJSON.",
            stacklevel=4,
        )
    cutter = _Cutter(shapes, columns)
    bounds = np.searchsorted(shapes.line, np.arange(len(feature_of) + 1)).tolist()
    stretches_of: dict[str, list[_Stretch]] = {}
    restrictions: list[Restriction] = []
    part_counts, segment = np.bincount(feature_of), None
    try:
        named = _named_by_transitions(segments)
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
            restrictions += _restrictions(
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


def _segments(lines: Any) -> list[_Segment]:
    def texts(*names: str) -> list[str]:
        return cells(lines, find_column(lines, *names))

    names, flat_names = _nested(lines, "names"), texts("names.primary", "name")
    rules = {name: _nested(lines, name) for name in _RULES}
    connectors, transitions = _nested(lines, "connectors"), _nested(lines, "prohibited_transitions")
    segments = []
    plain = zip(texts("id"), texts("subtype"), texts("class"), texts("subclass"), strict=True)
    for row, (segment_id, subtype, road_class, subclass) in enumerate(plain):
        name = names[row] if isinstance(names[row], dict) else {}
        own = {key: values[row] or [] for key, values in rules.items()}
        own["subclass_rules"] = [{"value": subclass}, *own["subclass_rules"]]
        own["names"] = name.get("rules") or []
        primary = name.get("primary") or flat_names[row]
        links = connectors[row] or [], transitions[row] or []
        segments.append(_Segment(segment_id, subtype or "road", road_class, primary, own, *links))
    return segments


def _nested(lines: Any, name: str) -> list[Any]:
    """Return a column of lists and dicts, which formats without such types hold as JSON."""
    column = find_column(lines, name)
    if column is None:
        # A Shapefile cuts names to 10 letters and text to 254, and so loses rules.
        if len(name) > 10 and (cut := find_column(lines, name[:10])):
            raise GeoHyperstarError(
                f"The column {cut!r} of these Overture segments was cut short by a Shapefile. "
                "Use the GeoParquet or GeoJSON file that was downloaded."
            )
        return [None] * len(lines)
    try:
        return [
            json.loads(cell.strip() or "null") if isinstance(cell, str) else _plain(cell)
            for cell in lines[column].tolist()
        ]
    except ValueError as error:
        raise GeoHyperstarError(
            f"The column {column!r} of these Overture segments holds text that is not JSON. Use "
            "the GeoParquet or GeoJSON file that was downloaded."
        ) from error


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value if cell_text(value) else None


def _named_by_transitions(segments: list[_Segment]) -> set[str]:
    return {
        name
        for segment in segments
        for rule in segment.transitions
        for name in (segment.id, *(step["segment_id"] for step in rule["sequence"]))
    }


class _Cutter:
    """Cuts segments into stretches, and numbers their nodes and ways."""

    def __init__(self, shapes: Vertices, columns: LayerColumns) -> None:
        self._shapes, self._columns = shapes, columns
        lon, lat = shapes.lon, shapes.lat
        self._step_m = np.asarray(_ELLIPSOID.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2])
        self._way_count = 0
        self.node_ids: dict[Hashable, int] = {}

    def cut(self, feature: int, segment: _Segment, at: slice, in_a_ban: bool) -> list[_Stretch]:
        """Cut where the tags change, and at each connector if a banned turn names the segment."""
        along = np.concatenate([[0], self._step_m[at.start : at.stop - 1].cumsum()])
        points = zip(self._shapes.lon[at].tolist(), self._shapes.lat[at].tolist(), strict=True)
        point_at = dict(zip(along.tolist(), points, strict=True))
        length_m = float(along[-1])

        def vertex(share: float) -> float:
            if not 0 <= round(share, 6) <= 1:
                raise ValueError(f"the position {share} is not from 0 to 1")
            return self._vertex(point_at, along, at, share * length_m)

        node_at: dict[float, int] = {}
        for connector in segment.connectors:
            place, node = vertex(connector["at"]), self._node(connector["connector_id"])
            if node_at.setdefault(place, node) != node:
                # Two connectors at one vertex stay two nodes, a hair apart.
                beside = place + (1e-6 if place < length_m else -1e-6) * len(node_at)
                point_at[beside], node_at[beside] = point_at[place], node
        ranges = [
            rule["between"]
            for rules in segment.rules.values()
            for rule in rules
            if rule.get("between")
        ]
        changes = {0.0, length_m, *(vertex(share) for pair in ranges for share in pair)}
        cuts = set(node_at) if in_a_ban else set()
        if in_a_ban and len(set(node_at.values())) < len(node_at):  # the two ends of a loop
            cuts |= {vertex(sum(pair) / 2 / length_m) for pair in pairwise(sorted(node_at))}

        spans: list[tuple[float, float, dict[str, str]]] = []
        for start, end in pairwise(sorted(changes | cuts)):
            rules = _at(segment.rules, (start + end) / 2 / length_m) if ranges else segment.rules
            tags = stretch_tags(segment.subtype, segment.road_class, segment.name, rules)
            if spans and spans[-1][2] == tags and start not in cuts:
                start = spans.pop()[0]
            spans.append((start, end, tags))

        stretches, places = [], sorted(point_at)
        for start, end, tags in spans:
            for place in (start, end):
                if place not in node_at:
                    node_at[place] = self._node((at.start, place))
            self._way_count += 1
            inner = [place for place in places if start <= place <= end]
            stretches.append(
                _Stretch(
                    self._columns.way(feature, tags, self._way_count, segment.id),
                    [node_at.get(place, NO_ID) for place in inner],
                    [point_at[place] for place in inner],
                    float(tags.get("layer", ("bridge" in tags) - ("tunnel" in tags))),
                )
            )
        return stretches

    def _node(self, key: Hashable) -> int:
        return self.node_ids.setdefault(key, len(self.node_ids) + 1)

    def _vertex(
        self, point_at: dict[float, tuple[float, float]], along: Floats, at: slice, place: float
    ) -> float:
        """Return the distance along the line of a vertex at some place, adding one if need be."""
        nearest = min(point_at, key=lambda other: abs(other - place))
        if abs(nearest - place) <= _SAME_POINT_M:
            return nearest
        lon = np.interp(place, along, np.unwrap(self._shapes.lon[at], period=360))
        lat = np.interp(place, along, self._shapes.lat[at])
        point_at[place] = float(wrap_degrees(lon)), float(lat)
        return place


def _at(rules: Properties, share: float) -> Properties:
    return {name: [rule for rule in each if _covers(rule, share)] for name, each in rules.items()}


def _covers(rule: Scoped, share: float, margin: float = 0) -> bool:
    start, end = rule.get("between") or (0, 1)
    return bool(start - margin <= share <= end + margin)


def _restrictions(
    segment: _Segment,
    stretches_of: dict[str, list[_Stretch]],
    node_ids: dict[Hashable, int],
    report: Counter[str],
    vehicle: Vehicle,
) -> Iterator[Restriction]:
    for rule in segment.transitions:
        steps = rule["sequence"]
        nodes = [node_ids.get(step["connector_id"]) for step in steps]
        onto = [stretches_of.get(step["segment_id"], []) for step in steps]
        shares = [
            each["at"]
            for each in segment.connectors
            if each["connector_id"] == steps[0]["connector_id"]
        ]
        if shares and not any(_covers(rule, share, margin=1e-3) for share in shares):
            report["restrictions_without_effect"] += 1
            continue
        heading = (rule.get("when") or {}).get("heading")
        sources = _touching(stretches_of.get(segment.id, []), nodes[0], heading, leaving=False)
        targets = _touching(onto[-1], nodes[-1], rule.get("final_heading"), leaving=True)
        between = [_between(*each) for each in zip(onto, nodes, nodes[1:], strict=False)]
        members: list[Member] = [("w", way, "from") for way in sources]
        members += [("w", way, "to") for way in targets]
        if len(steps) == 1:
            members.append(("n", nodes[0] or NO_ID, "via"))
        elif all(between):
            members += [("w", way, "via") for ways in between for way in ways]
        # The kind matters only from a way onto itself, which can only be by turning round.
        if restriction := read_restriction(
            restriction_tags(rule, "no_u_turn"), members, report, vehicle
        ):
            yield restriction


def _touching(
    stretches: list[_Stretch], node: int | None, heading: str | None, *, leaving: bool
) -> list[int]:
    """Return the ways on which a car with that heading (or either) leaves or reaches a node."""
    headings = [heading] if heading else ["forward", "backward"]
    ends = [0 if (each == "forward") == leaving else -1 for each in headings]
    return [each.way.way_id for each in stretches if any(each.nodes[end] == node for end in ends)]


def _between(stretches: list[_Stretch], one: int | None, other: int | None) -> list[int]:
    """Return the ways of a segment that lie between two of its nodes."""
    nodes = [*(each.nodes[0] for each in stretches), *(each.nodes[-1] for each in stretches[-1:])]
    spans = [
        stretches[min(start, end) : max(start, end)]
        for start, first in enumerate(nodes)
        for end, last in enumerate(nodes)
        if (first, last) == (one, other)
    ]
    return [each.way.way_id for each in min(spans, key=len, default=[])]


def _joined_at_connectors(stretches: list[_Stretch]) -> Ways:
    node = np.array([node for each in stretches for node in each.nodes], np.int64)
    xy = np.array([point for each in stretches for point in each.points]).reshape(-1, 2)
    # Segments may put a connector a little apart, and a node has one position.
    _, first, same = np.unique(node, return_index=True, return_inverse=True)
    lon, lat = np.where((node == NO_ID)[:, None], xy, xy[first[same]]).T.copy()
    sizes = np.array([len(each.nodes) for each in stretches], np.int64)
    return Ways([each.way for each in stretches], sizes, node, lon, lat)


def _joined_by_position(
    stretches: list[_Stretch], tolerance_m: float, report: Counter[str]
) -> Ways:
    line = np.repeat(np.arange(len(stretches)), [len(each.points) for each in stretches])
    lon, lat = np.array([point for each in stretches for point in each.points]).reshape(-1, 2).T
    level = np.array([each.level for each in stretches])[line]
    vertices = Vertices(line, lon, lat, np.full(len(line), np.nan), level)
    line, node, lon, lat = join_lines(vertices, tolerance_m, report)
    used, sizes = np.unique(line, return_counts=True)
    return Ways([stretches[index].way for index in used], sizes, node + 1, lon, lat)
