"""Reading .osm.pbf and OSM XML files.

osmium reads ordinary files in bulk. One that holds deleted objects, several versions of an
object, or anything else that osmium would misread goes element by element instead.
"""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs import scratch
from geo_hyperstar.inputs.archives import PACKING_FAULTS
from geo_hyperstar.network.osm import opl
from geo_hyperstar.network.osm.collector import OsmCollector, Wanted
from geo_hyperstar.network.osm.elements import Element, is_control, latest_ways, with_coordinates
from geo_hyperstar.network.osm.geography import KINDS, GeographyCollector
from geo_hyperstar.network.osm.nodes import CONTROL_KEYS
from geo_hyperstar.network.osm.osm_xml import survey, xml_elements
from geo_hyperstar.network.ways import Ways

_INDEX_ON_DISK_BYTES = 200e6
_SMALL_BYTES = 32_000  # such a PBF is read element by element at no cost, which misses no version
_OSMIUM_FAULTS = (RuntimeError, ValueError, osmium.InvalidLocationError)
_WRITE_FAULT = re.compile("write failed|could not resize|no space left|not enough space", re.I)
_KINDS = {"n": "node", "w": "way", "r": "relation"}


def read_osm_file(file: Path, osm_format: str, wanted: Wanted, label: str) -> Ways:
    """Return the car roads of a file in one of osmium's formats; `label` names it in an error."""
    try:
        with scratch.scratch_folder() as folder:
            path = file.absolute()
            if not scratch.is_plain(path):
                path = scratch.alias(path, folder / "map")
            read = _read_pbf if osm_format == "pbf" else _read_xml
            ways = read(path, osmium.io.File(str(path), osm_format), wanted, folder)
    except (*_OSMIUM_FAULTS, *PACKING_FAULTS, LookupError, OverflowError) as error:
        raise GeoHyperstarError(
            f"Cannot read {label} as an OSM file: it is cut off, damaged or of another kind "
            f"({error}). Download or export it again, with any text in UTF-8."
        ) from error
    return with_coordinates(ways, label)


def _read_pbf(path: Path, source: osmium.io.File, wanted: Wanted, folder: Path) -> Ways:
    with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
        header = reader.header()
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(8)]
    ways = None
    is_ordinary = not header.has_multiple_object_versions and "LocationsOnWays" not in features
    if is_ordinary and path.stat().st_size > _SMALL_BYTES:
        ways = _in_bulk(source, _index(path, folder), wanted, folder, nodes_first=False)
    return ways or latest_ways(_elements(source), wanted)


def _read_xml(path: Path, source: osmium.io.File, wanted: Wanted, folder: Path) -> Ways:
    found, ways = survey(path), None
    if found.is_ordinary:
        try:
            index = _index(path, folder)
            ways = _in_bulk(source, index, wanted, folder, nodes_first=found.nodes_first)
        except _OSMIUM_FAULTS:
            pass  # osmium knows few encodings and elements; the other reader finds real damage
    return ways or latest_ways(xml_elements(path), wanted)


def _index(path: Path, folder: Path) -> str:
    """Return osmium's name for the place where it keeps the nodes' coordinates."""
    if path.stat().st_size <= _INDEX_ON_DISK_BYTES:
        return "flex_mem"
    # osmium never closes the file, and Windows cannot delete an open one. Given no name, it
    # takes a file that the system removes.
    return "sparse_file_array" if scratch.ON_WINDOWS else f"sparse_file_array,{folder / 'nodes'}"


class _Copies:
    """Notices objects that a file holds more than once, with differing content."""

    def __init__(self) -> None:
        self._ids: dict[str, list[Ids]] = {kind: [np.empty(0, np.int64)] for kind in _KINDS}
        self._hashes: dict[str, list[Ids]] = {kind: [np.empty(0, np.int64)] for kind in _KINDS}

    def add(self, kind: str, ids: list[int], hashes: list[int]) -> None:
        self._ids[kind].append(np.array(ids, np.int64))
        self._hashes[kind].append(np.array(hashes, np.int64))

    def differ(self) -> bool:
        for kind in _KINDS:
            ids, hashes = np.concatenate(self._ids[kind]), np.concatenate(self._hashes[kind])
            order = np.argsort(ids, kind="stable")
            if ((np.diff(ids[order]) == 0) & (np.diff(hashes[order]) != 0)).any():
                return True
        return False


class _Tagged:
    """The osmium handler of the nodes and relations that bear on cars."""

    def __init__(self, collector: OsmCollector) -> None:
        self._collector = collector
        self.versions: dict[str, dict[tuple[int, int], None]] = {"n": {}, "r": {}}

    def node(self, node: Any) -> None:
        if is_control(node.tags) and self._is_new("n", node):
            self._collector.controls.add(node.id, dict(node.tags))

    def relation(self, relation: Any) -> None:
        if relation.tags["type"].startswith("restriction") and self._is_new("r", relation):
            members = [(member.type, member.ref, member.role) for member in relation.members]
            self._collector.add_relation(relation.id, dict(relation.tags), members)

    def _is_new(self, kind: str, element: Any) -> bool:
        seen, key = self.versions[kind], (element.id, element.version)
        is_new, seen[key] = key not in seen, None
        return is_new


def _in_bulk(
    source: osmium.io.File, index: str, wanted: Wanted, folder: Path, *, nodes_first: bool
) -> Ways | None:
    """Return the roads, or None if the file turns out to hold several versions of something."""
    collector, listing, copies = OsmCollector(wanted), folder / "ways.opl", _Copies()
    tagged, shapes = _Tagged(collector), _Shapes(source)
    locations = osmium.NodeLocationsForWays(osmium.index.create_map(index))
    locations.ignore_errors()
    try:
        _scan(source, locations, tagged, listing, nodes_first=nodes_first)
        _read_listing(listing, shapes, collector, copies)
        if collector.geography.member_ways:
            _read_members(source, locations, folder / "members.opl", shapes, collector.geography)
    except RuntimeError as error:
        if _WRITE_FAULT.search(str(error)):
            raise scratch.no_room(folder.parent, error) from error
        raise
    for kind, seen in tagged.versions.items():
        copies.add(kind, [key[0] for key in seen], [key[1] for key in seen])
    return None if copies.differ() else collector.finish()


def _scan(
    source: osmium.io.File, locations: Any, tagged: _Tagged, listing: Path, *, nodes_first: bool
) -> None:
    """Collect controls and restrictions, and list roads and places as OPL text.

    Parsing that text in bulk is several times faster than visiting each point from Python.
    Ways get a pass of their own unless they are known to follow their nodes.
    """
    ways = _having(osmium.osm.WAY, "highway", "route", *KINDS)
    nodes = _having(osmium.osm.NODE, "highway", *CONTROL_KEYS, *KINDS)
    controls = _having(osmium.osm.NODE, "highway", *CONTROL_KEYS)
    typed = _having(osmium.osm.RELATION, "type")
    others = osmium.osm.NODE | osmium.osm.RELATION
    passes = [others | osmium.osm.WAY] if nodes_first else [others, osmium.osm.WAY]
    with _opl_writer(listing) as writer:
        handlers = ways, locations, nodes, typed, writer, controls, tagged
        for kinds in passes:
            with osmium.io.Reader(source, kinds) as reader:
                osmium.apply(reader, *handlers)


def _having(kind: Any, *keys: str) -> KeyFilter:
    """Return a filter that stops objects of one kind unless they have one of some keys."""
    only = KeyFilter(*keys)
    only.enable_for(kind)
    return only


@contextmanager
def _opl_writer(listing: Path) -> Iterator[osmium.SimpleWriter]:
    target = osmium.io.File(str(listing), "opl,add_metadata=false,locations_on_ways=true")
    writer = osmium.SimpleWriter(target)
    try:
        yield writer
    finally:
        try:
            writer.close()
        except RuntimeError as error:
            # Its destructor would try to write again, and abort the process. So it never runs.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            raise scratch.no_room(listing.parent.parent, "it seems to be full") from error


def _read_listing(
    listing: Path, shapes: "_Shapes", collector: OsmCollector, copies: _Copies
) -> None:
    for lines in opl.batches(listing):
        roads = opl.ways(filter(opl.is_road, lines))
        copies.add("w", roads.ids, list(map(hash, zip(roads.tags, roads.points, strict=True))))
        collector.add_ways(roads.ids, partial(opl.tags_at, roads.tags), *shapes.of(roads))
        features = list(filter(opl.may_be_feature, lines))
        for node in opl.nodes(features):
            collector.geography.add_node(*node)
        for relation in opl.relations(features):
            collector.geography.add_relation(*relation)
        outlines = opl.ways(features)
        for way_id, tags, points in zip(
            outlines.ids, outlines.tags, shapes.each(outlines), strict=True
        ):
            collector.geography.add_way(way_id, opl.tags(tags), points)


def _read_members(
    source: osmium.io.File,
    locations: Any,
    listing: Path,
    shapes: "_Shapes",
    geography: GeographyCollector,
) -> None:
    """Fetch the ways of multipolygons, which have no tags to be known by."""
    # osmium's filter takes no negative id, so with one of those every way is listed.
    only = [IdFilter(geography.member_ways)] if min(geography.member_ways) >= 0 else []
    with _opl_writer(listing) as writer, osmium.io.Reader(source, osmium.osm.WAY) as reader:
        osmium.apply(reader, *only, locations, writer)
    for lines in opl.batches(listing):
        members = opl.ways(lines)
        for way_id, points in zip(members.ids, shapes.each(members), strict=True):
            if way_id in geography.member_ways:
                geography.add_member(way_id, points)


class _Shapes:
    """Gives listed ways their points."""

    def __init__(self, source: osmium.io.File) -> None:
        self._source = source

    @cached_property
    def _drawn_nodes(self) -> dict[int, tuple[float, float]]:
        """Nodes drawn in an editor have negative ids, which osmium's index leaves out."""
        return {
            node.id: (node.lon, node.lat)
            for node in osmium.FileProcessor(self._source, osmium.osm.NODE)
            if isinstance(node, osmium.osm.Node) and node.id < 0 and node.location.valid()
        }

    def of(self, ways: opl.ListedWays) -> tuple[Ids, Ids, Floats, Floats]:
        """Return the ways' sizes, and their points' ids and coordinates."""
        sizes, node_id, lon, lat = opl.points(ways.points)
        for at in np.flatnonzero(node_id < 0):
            lon[at], lat[at] = self._drawn_nodes.get(node_id[at], (np.nan, np.nan))
        return sizes, node_id, lon, lat

    def each(self, ways: opl.ListedWays) -> list[Floats]:
        """Return rows of longitude and latitude for each way."""
        sizes, _, lon, lat = self.of(ways)
        return np.split(np.column_stack([lon, lat]), sizes.cumsum())[:-1]


def _elements(source: osmium.io.File) -> Iterator[Element]:
    """Yield every object in the form that Overpass gives to JSON."""

    def place(location: Any) -> Element:
        return {"lon": location.lon, "lat": location.lat} if location.valid() else {}

    each: Any
    for each in osmium.FileProcessor(source):
        element = {"type": _KINDS[each.type_str()], "id": each.id, "version": each.version}
        element |= {"visible": each.visible, "tags": dict(each.tags) if each.tags else {}}
        if each.is_node():
            element |= place(each.location)
        elif each.is_way():
            element["nodes"] = [node.ref for node in each.nodes]
            element["geometry"] = [place(node.location) for node in each.nodes]
        else:
            element["members"] = [
                {"type": member.type, "ref": member.ref, "role": member.role}
                for member in each.members
            ]
        yield element
