"""Reading .osm.pbf and OSM XML files."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import osmium
from osmium.filter import KeyFilter

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.box import Inside
from geo_hyperstar.network.osm.collector import OsmCollector
from geo_hyperstar.network.osm.tags import Tags
from geo_hyperstar.network.ways import Ways

_BATCH_BYTES = 1 << 21
_INDEX_ON_DISK_BYTES = 200e6
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_SEPARATORS = str.maketrans("nxy,", "    ")


def read_osm_file(file: Path, osm_format: str, inside: Inside | None) -> Ways:
    """Return the car roads of a file in one of osmium's formats."""
    collector = OsmCollector(inside)
    source = osmium.io.File(str(file.resolve()), osm_format)
    try:
        with TemporaryDirectory(prefix="geo_hyperstar") as scratch:
            on_disk = file.stat().st_size > _INDEX_ON_DISK_BYTES
            index = f"sparse_file_array,{Path(scratch, 'nodes')}" if on_disk else "flex_mem"
            listing = Path(scratch, "ways.opl")
            _scan(source, index, collector, listing)
            _add_ways(source, listing, collector)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise GeoHyperstarError(
            f"Cannot read {file} as an OSM file: it is cut off, damaged or of another kind "
            f"({error}). Download or export it again, with any text in UTF-8."
        ) from error
    except OSError as error:
        raise GeoHyperstarError(
            f"Cannot read {file}: {error}. Check that the temporary folder has room."
        ) from error
    return collector.finish()


def _scan(source: osmium.io.File, index: str, collector: OsmCollector, listing: Path) -> None:
    """Collect nodes and relations, and list the ways with their coordinates as OPL text.

    Parsing that text in bulk is several times faster than visiting each point from Python.
    Ways get a pass of their own, since some files put them before their nodes.
    """
    locations = osmium.NodeLocationsForWays(osmium.index.create_map(index))
    locations.ignore_errors()
    controls, typed = KeyFilter("barrier", "highway"), KeyFilter("type")
    controls.enable_for(osmium.osm.NODE)
    typed.enable_for(osmium.osm.RELATION)
    elements = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.RELATION)
    elements.with_filter(locations).with_filter(controls).with_filter(typed)
    for element in elements:
        if isinstance(element, osmium.osm.Relation):
            if element.tags["type"].startswith("restriction"):
                members = [(member.type, member.ref, member.role) for member in element.members]
                collector.add_relation(element.id, dict(element.tags), members)
        elif "barrier" in element.tags or element.tags["highway"] == "traffic_signals":
            collector.controls.add(element.id, dict(element.tags))
    target = osmium.io.File(str(listing), "opl,add_metadata=false,locations_on_ways=true")
    with osmium.io.Reader(source, osmium.osm.WAY) as reader, osmium.SimpleWriter(target) as writer:
        osmium.apply(reader, KeyFilter("highway", "route"), locations, writer)


def _add_ways(source: osmium.io.File, listing: Path, collector: OsmCollector) -> None:
    @cache
    def drawn_nodes() -> dict[int, tuple[float, float]]:
        """Nodes drawn in an editor have negative ids, which osmium's index leaves out."""
        return {
            node.id: (node.lon, node.lat)
            for node in osmium.FileProcessor(source, osmium.osm.NODE)
            if isinstance(node, osmium.osm.Node) and node.id < 0 and node.location.valid()
        }

    for way_ids, tags, points in _batches(listing):
        sizes = np.array([text.count("n") for text in points], np.int64)
        node_id, lon, lat = _points(points)
        for at in np.flatnonzero(node_id < 0):
            lon[at], lat[at] = drawn_nodes().get(node_id[at], (np.nan, np.nan))
        collector.add_ways(way_ids, partial(_tags, tags), sizes, node_id, lon, lat)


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
