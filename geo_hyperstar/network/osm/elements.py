"""OSM objects in any order and number of versions, reduced to the map as it now stands."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.collector import OsmCollector, Wanted
from geo_hyperstar.network.osm.geography import KINDS, GeographyCollector, kind_of
from geo_hyperstar.network.osm.nodes import CONTROL_KEYS
from geo_hyperstar.network.osm.restrictions import Member
from geo_hyperstar.network.ways import Ways

Element = dict[str, Any]  # as in Overpass's JSON
_CONTROLS = {
    *("traffic_signals", "stop", "give_way"),
    *("motorway_junction", "mini_roundabout", "toll_gantry"),
}


def is_control(tags: Tags) -> bool:
    """Return whether a node with these tags stops, slows or guides cars."""
    return tags.get("highway") in _CONTROLS or any(key in tags for key in CONTROL_KEYS)


def partial_map(remark: object) -> GeoHyperstarError:
    """Return the error for a reply in which Overpass says that it gave up."""
    return GeoHyperstarError(
        f"The Overpass server sent only part of the map: {remark!r}. Try again later, choose a "
        "smaller area, or use a .osm.pbf extract."
    )


def with_coordinates(ways: Ways, label: str) -> Ways:
    """Return the ways, unless the file names roads and gives the position of none."""
    if not ways.rows and ways.report["ways_cut_at_absent_nodes"]:
        raise GeoHyperstarError(
            f"There are no roads with coordinates in {label}: its ways came without their nodes. "
            "End an Overpass query with `out geom;`."
        )
    return ways


def position_ids(lon: Floats, lat: Floats) -> Ids:
    """Return numbers that are equal where points agree to a centimetre."""
    east = np.rint((lon + 180) * 1e7).astype(np.int64) % 3_600_000_000  # 180° east is 180° west
    return np.asarray(east << 31 | np.rint((lat + 90) * 1e7).astype(np.int64))


def latest_ways(elements: Iterable[Element], wanted: Wanted) -> Ways:
    """Return the car roads, from the highest version of each object that is not deleted."""
    report: Counter[str] = Counter()
    nodes = _Nodes()
    found: dict[str, dict[int, Element]] = {"way": {}, "relation": {}}
    for element in elements:
        if element["type"] == "node":
            nodes.add(element)
        elif element["type"] in found:
            _keep_latest(found[element["type"]], element, report)
        elif "lat" in element or "nodes" in element:  # Overpass's areas and counts have neither
            raise ValueError(f"one has the type {element['type']!r}")
    collector = OsmCollector(wanted)
    tagged = nodes.settle(report)
    for node_id, tags in tagged:
        if is_control(tags):
            collector.controls.add(node_id, tags)
    ways, relations = (_standing(found[kind], report) for kind in ("way", "relation"))
    _add_geography(collector.geography, nodes, tagged, ways, relations)
    for relation_id, relation in relations.items():
        if _tags(relation).get("type", "").startswith("restriction"):
            collector.add_relation(relation_id, _tags(relation), _members(relation))
    ways = {key: way for key, way in ways.items() if _is_road(way.get("tags") or {})}
    rows = list(ways.values())
    points = _points(rows, nodes, report)
    collector.add_ways(list(ways), lambda index: _tags(rows[index]), *points)
    result = collector.finish()
    result.report.update(report)
    return result


def _add_geography(
    geography: GeographyCollector,
    nodes: "_Nodes",
    tagged: list[tuple[int, Tags]],
    ways: dict[int, Element],
    relations: dict[int, Element],
) -> None:
    xy = np.full((len(tagged), 2), np.nan)
    nodes.locate(np.array([node_id for node_id, _ in tagged], np.int64), xy)
    for (node_id, tags), (lon, lat) in zip(tagged, xy.tolist(), strict=True):
        geography.add_node(node_id, tags, lon, lat)
    inline = {}  # `out geom` gives the shapes of members inside their relation
    for relation_id, relation in relations.items():
        geography.add_relation(relation_id, _tags(relation), _members(relation))
        for member in relation.get("members", []):
            if member["type"] == "way" and member.get("geometry"):
                inline[int(member["ref"])] = member | {"id": member["ref"]}
    shaped = {
        key: way
        for key, way in (inline | ways).items()
        if key in geography.member_ways or _is_feature(way)
    }
    sizes, _, lon, lat = _points(list(shaped.values()), nodes, Counter())
    shapes = np.split(np.column_stack([lon, lat]), sizes.cumsum())
    for (way_id, way), points in zip(shaped.items(), shapes, strict=False):
        geography.add_way(way_id, _tags(way), points)
        if way_id in geography.member_ways:
            geography.add_member(way_id, points)


def _members(relation: Element) -> list[Member]:
    return [
        (member["type"][0], int(member["ref"]), member.get("role", ""))
        for member in relation.get("members", [])
    ]


def _is_feature(element: Element) -> bool:
    return not KINDS.keys().isdisjoint(element.get("tags") or ()) and bool(kind_of(_tags(element)))


class _Nodes:
    """Every version of every node, in columns, since there may be many millions."""

    def __init__(self) -> None:
        self._numbers, self._places = array("q"), array("d")  # id and version; x and y
        self._tagged: dict[int, tuple[int, Tags]] = {}
        self._ids, self._xy = np.empty(0, np.int64), np.empty((0, 2))

    def add(self, node: Element) -> None:
        node_id, version, is_deleted = int(node["id"]), _version(node), _is_deleted(node)
        if is_deleted or node.get("lon") is not None:
            self._numbers.extend((node_id, version))
            self._places.extend((math.nan, math.nan) if is_deleted else _place(node))
        is_newest = version >= self._tagged.get(node_id, (0,))[0]
        if (
            is_newest
            and node.get("tags")
            and (node_id in self._tagged or is_control(node["tags"]) or _is_feature(node))
        ):
            self._tagged[node_id] = version, _tags(node)

    def settle(self, report: Counter[str]) -> list[tuple[int, Tags]]:
        """Keep each node's latest position, and return the controls and places that still stand."""
        ids, versions = np.array(self._numbers, np.int64).reshape(-1, 2).T
        order = np.lexsort((versions, ids))
        latest = order[np.append(ids[order][1:] != ids[order][:-1], True)[: len(ids)]]
        self._ids, self._xy = ids[latest], np.array(self._places).reshape(-1, 2)[latest]
        at = np.searchsorted(self._ids, ids)
        xy = np.array(self._places).reshape(-1, 2)
        moved = (xy != self._xy[at]).any(axis=1) & ~np.isnan(xy[:, 0])
        outdated = moved | ((versions > 0) & (versions < versions[latest][at]))
        report["objects_outdated"] += int(np.count_nonzero(outdated))
        report["objects_deleted"] += int(np.count_nonzero(np.isnan(self._xy[:, 0])))
        tagged = np.isin(self._ids, list(self._tagged))
        newest = dict(
            zip(self._ids[tagged].tolist(), versions[latest][tagged].tolist(), strict=True)
        )
        return [
            (node_id, tags)
            for node_id, (version, tags) in self._tagged.items()
            if not version or version >= newest.get(node_id, 0)
        ]

    def locate(self, node_id: Ids, xy: Floats) -> None:
        """Write the positions of the nodes that are known into `xy`."""
        known = np.isin(node_id, self._ids)
        xy[known] = self._xy[np.searchsorted(self._ids, node_id[known])]


def _keep_latest(found: dict[int, Element], element: Element, report: Counter[str]) -> None:
    """Copies of one version complete each other, as those of `out body` and `out skel` do."""
    key = int(element["id"])
    if (other := found.get(key)) is not None:
        if _version(other) and _version(element) and _version(other) != _version(element):
            report["objects_outdated"] += 1
            element = max(other, element, key=_version)
        else:
            stated = {name: value for name, value in element.items() if value or value is False}
            report["objects_outdated"] += any(
                other.get(name) and name in stated and other[name] != stated[name]
                for name in ("tags", "nodes", "members")
            )
            element = other | stated
    found[key] = element


def _standing(found: dict[int, Element], report: Counter[str]) -> dict[int, Element]:
    standing = {key: found[key] for key in sorted(found) if not _is_deleted(found[key])}
    report["objects_deleted"] += len(found) - len(standing)
    return standing


def _is_road(tags: Tags) -> bool:
    return "highway" in tags or "route" in tags


def _points(
    ways: list[Element], nodes: _Nodes, report: Counter[str]
) -> tuple[Ids, Ids, Floats, Floats]:
    """Return the ways' sizes, and their points' ids and coordinates."""
    sizes, ids, places = [], array("q"), array("d")
    unnamed: list[int] = []
    for way in ways:
        refs, shape = way.get("nodes") or [], way.get("geometry") or []
        if not refs:  # as from `out tags geom`; with no shape either, its nodes count as absent
            report["ways_joined_by_position"] += bool(shape)
            refs = [0] * (len(shape) or 1)
            unnamed += range(len(ids), len(ids) + len(refs))
        if shape and len(shape) != len(refs):
            raise ValueError(f"way {way['id']} has more or fewer points than nodes")
        sizes.append(len(refs))
        ids.extend(map(int, refs))
        for point in shape or [None] * len(refs):
            places.extend(_place(point) if point else (math.nan, math.nan))
    node_id, xy = np.array(ids, np.int64), np.array(places).reshape(-1, 2)
    node_id[unnamed] = -1 - position_ids(*np.nan_to_num(xy[unnamed]).T)
    nodes.locate(node_id, xy)
    return np.array(sizes, np.int64), node_id, xy[:, 0].copy(), xy[:, 1].copy()


def _place(point: Element) -> tuple[float, float]:
    lon, lat = float(point["lon"]), float(point["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"lat={lat}, lon={lon} is not a position")
    return lon, lat


def _tags(element: Element) -> Tags:
    tags = element.get("tags") or {}
    return {key: str(value) for key, value in tags.items() if value is not None}


def _version(element: Element) -> int:
    return int(element.get("version") or 0)


def _is_deleted(element: Element) -> bool:
    return element.get("action") == "delete" or element.get("visible") in (False, "false")
