"""Reading .osm.pbf and OSM XML files.

osmium reads ordinary files in bulk. One that holds deleted objects, several versions of an
object, or anything else that osmium would misread goes element by element instead.
"""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import EntityFilter, KeyFilter

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs import scratch
from geo_hyperstar.inputs.archives import PACKING_FAULTS
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.collector import OsmCollector, Wanted
from geo_hyperstar.network.osm.elements import Element, is_control, latest_ways, with_coordinates
from geo_hyperstar.network.osm.osm_xml import survey, xml_elements
from geo_hyperstar.network.ways import Ways

_BATCH_BYTES = 1 << 21
_INDEX_ON_DISK_BYTES = 200e6
_SMALL_BYTES = 32_000  # such a PBF is read element by element at no cost, which misses no version
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_SEPARATORS = str.maketrans("nxy,", "    ")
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
    tagged = _Tagged(collector)
    try:
        _scan(source, index, tagged, listing, nodes_first=nodes_first)
    except RuntimeError as error:
        if _WRITE_FAULT.search(str(error)):
            raise scratch.no_room(folder.parent, error) from error
        raise
    for kind, seen in tagged.versions.items():
        copies.add(kind, [key[0] for key in seen], [key[1] for key in seen])
    _add_ways(source, listing, collector, copies)
    return None if copies.differ() else collector.finish()


def _scan(
    source: osmium.io.File, index: str, tagged: _Tagged, listing: Path, *, nodes_first: bool
) -> None:
    """Collect nodes and relations, and list the ways with their coordinates as OPL text.

    Parsing that text in bulk is several times faster than visiting each point from Python.
    Ways get a pass of their own unless they are known to follow their nodes.
    """
    locations = osmium.NodeLocationsForWays(osmium.index.create_map(index))
    locations.ignore_errors()
    controls, typed = KeyFilter("barrier", "highway"), KeyFilter("type")
    roads = KeyFilter("highway", "route")
    controls.enable_for(osmium.osm.NODE)
    typed.enable_for(osmium.osm.RELATION)
    roads.enable_for(osmium.osm.WAY)
    others = osmium.osm.NODE | osmium.osm.RELATION
    passes = [others | osmium.osm.WAY] if nodes_first else [others, osmium.osm.WAY]
    with _opl_writer(listing) as writer:
        handlers = roads, locations, controls, typed, tagged, EntityFilter(osmium.osm.WAY), writer
        for kinds in passes:
            with osmium.io.Reader(source, kinds) as reader:
                osmium.apply(reader, *handlers)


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


def _add_ways(
    source: osmium.io.File, listing: Path, collector: OsmCollector, copies: _Copies
) -> None:
    @cache
    def drawn_nodes() -> dict[int, tuple[float, float]]:
        """Nodes drawn in an editor have negative ids, which osmium's index leaves out."""
        return {
            node.id: (node.lon, node.lat)
            for node in osmium.FileProcessor(source, osmium.osm.NODE)
            if isinstance(node, osmium.osm.Node) and node.id < 0 and node.location.valid()
        }

    for way_ids, tags, points in _batches(listing):
        copies.add("w", way_ids, list(map(hash, zip(tags, points, strict=True))))
        sizes = np.array([text.count("n") for text in points], np.int64)
        node_id, lon, lat = _points(points)
        for at in np.flatnonzero(node_id < 0):
            lon[at], lat[at] = drawn_nodes().get(node_id[at], (np.nan, np.nan))
        collector.add_ways(way_ids, partial(_tags, tags), sizes, node_id, lon, lat)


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


def _batches(listing: Path) -> Iterator[tuple[list[int], list[str], list[str]]]:
    with listing.open(encoding="utf-8", newline="\n") as stream:
        while lines := stream.readlines(_BATCH_BYTES):
            fields = [line.split(" ") for line in lines]
            yield (
                [int(way[1:]) for way, _, _ in fields],
                [tags[1:] for _, tags, _ in fields],
                [points[1:] for _, _, points in fields],
            )


def _points(texts: list[str]) -> tuple[Ids, Floats, Floats]:
    words = " ".join(texts).replace("xy", " NAN NAN").translate(_SEPARATORS).split()
    return (
        np.array(words[::3], np.int64),
        np.array(words[1::3], float),
        np.array(words[2::3], float),
    )


def _tags(texts: list[str], index: int) -> Tags:
    return dict(map(_tag, texts[index].split(",")))


@lru_cache(maxsize=1 << 12)
def _tag(text: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    return _ESCAPE.sub(_character, key), _ESCAPE.sub(_character, value)


def _character(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16))
