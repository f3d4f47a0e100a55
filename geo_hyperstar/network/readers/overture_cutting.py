"""Cutting Overture's segments where their rules change along the way."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import wrap_degrees
from geo_hyperstar.network.readers.joining import Vertices
from geo_hyperstar.network.readers.layer_columns import LayerColumns
from geo_hyperstar.network.readers.overture_rows import Segment
from geo_hyperstar.network.readers.overture_tags import (
    Properties,
    Scoped,
    stretch_tags,
)
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.ways import Way

_SAME_POINT_M = 0.25  # a position this near to a vertex means that vertex
_ELLIPSOID = Geod(ellps="WGS84")  # on which Overture measures its positions


class SegmentPart(NamedTuple):
    """A part of a segment with one set of tags."""

    way: Way
    nodes: list[int]
    points: list[tuple[float, float]]
    level: float


class Cutter:
    """Cuts segments into stretches, and numbers their nodes and ways."""

    def __init__(self, shapes: Vertices, columns: LayerColumns) -> None:
        self._shapes, self._columns = shapes, columns
        lon, lat = shapes.lon, shapes.lat
        self._step_m = np.asarray(_ELLIPSOID.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2])
        self._way_count = 0
        self.node_ids: dict[Hashable, int] = {}

    def cut(self, feature: int, segment: Segment, at: slice, in_a_ban: bool) -> list[SegmentPart]:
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
                SegmentPart(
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
    return {name: [rule for rule in each if covers(rule, share)] for name, each in rules.items()}


def covers(rule: Scoped, share: float, margin: float = 0) -> bool:
    """Tell whether a rule holds at some share of the way along its segment."""
    start, end = rule.get("between") or (0, 1)
    return bool(start - margin <= share <= end + margin)
