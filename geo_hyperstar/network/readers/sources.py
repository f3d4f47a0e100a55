"""Telling what kind of map a file holds, and building its network through the cache."""

import re
import shutil
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs import archives
from geo_hyperstar.inputs.box import Box
from geo_hyperstar.inputs.encoding import unicode_encoding
from geo_hyperstar.inputs.gis_files import (
    LAYER_SUFFIXES,
    LayerRequest,
    files_of,
    layers_in,
    locate,
)
from geo_hyperstar.inputs.scratch import scratch_folder
from geo_hyperstar.network import storage
from geo_hyperstar.network.cache import cached_roads, digest_files
from geo_hyperstar.network.limits import check_file_size
from geo_hyperstar.network.readers.layer_options import LayerOptions
from geo_hyperstar.network.report import guess_notices
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.vehicle import CAR, Vehicle
from geo_hyperstar.network.ways import Ways

_KIND_OF_SUFFIX = {
    **dict.fromkeys((".osm", ".osh", ".xml", ".gz", ".bz2", ".xz"), "osm"),
    **dict.fromkeys((*LAYER_SUFFIXES, ".zip", ".shz"), "layer"),
    ".pbf": "pbf",
    ".graphml": "graphml",
}
MAP_SUFFIXES = tuple(_KIND_OF_SUFFIX)
_START_BYTES = 1 << 14
_FIRST_SIGN = re.compile(
    r'(?P<osm><osm)|(?P<graphml><graphml)|(?P<overpass>"(?:osm3s|elements)"\s*:)'
    r'|(?P<layer>"(?:features|geometry|properties)"\s*:|<kml|opengis\.net/gml)'
)


def read_file(
    path: PathLike,
    box: Box | None,
    options: LayerOptions,
    turn_restrictions: bool,
    cache_dir: PathLike | None,
    vehicle: Vehicle | None,
) -> Roads:
    """Return the network in a map file of any kind: for a car, unless a vehicle is named."""
    file, layer = locate(path, "map")
    if layer is not None:
        if options.layer not in (None, layer):
            raise GeoHyperstarError(f"Two layers are named: {layer!r} and {options.layer!r}.")
        options = options._replace(layer=layer)
    kind, member = _kind(file)
    if kind != "layer" and (given := options.given()):
        raise GeoHyperstarError(
            f"The option {given[0]} is for line layers, and {file} is not one. Leave it out."
        )
    if box and kind in ("saved", "graphml"):
        raise GeoHyperstarError(
            f"A box clips OSM files and line layers, and {file} is neither. Leave the box out."
        )
    if kind == "saved":
        roads = storage.load(file)
        if not turn_restrictions and roads.report.get("restrictions_applied"):
            raise GeoHyperstarError(
                f"The turn restrictions are built into {file}. Build it again without them."
            )
        if vehicle is not None and str(vehicle) != roads.vehicle:
            raise GeoHyperstarError(
                f"{file} was built for a {roads.vehicle}. Build it again for a {vehicle}."
            )
        return roads
    driven = vehicle or CAR

    def make() -> Roads:
        from geo_hyperstar.network.builder.assembly import build

        notices.info("Building the network from %s", file)
        ways = _ways(file, kind, member, box, options, driven)
        source = f"{file} within the box {tuple(box)}" if box else str(file)
        return build(ways, source, turn_restrictions=turn_restrictions)

    check_file_size(file, clipped=box is not None)
    exact = options._replace(crs=str(options.crs))  # the repr of a CRS is abridged
    key = (_digest(file), kind, box, exact, bool(turn_restrictions), driven)
    roads = cached_roads(key, cache_dir, make)
    for notice in guess_notices(roads):
        notices.info(notice, file)
    return roads


def _digest(file: Path) -> str:
    try:
        return digest_files(files_of(file))
    except OSError as error:
        raise GeoHyperstarError(f"Cannot read {error.filename}: {error.strerror}.") from error


def _kind(file: Path) -> tuple[str, PurePosixPath | None]:
    """Return "saved", "graphml", "overpass", "layer", "pbf" or "osm", and any file to unzip."""
    if file.is_dir():
        return "layer", None
    start, suffix = b"", file.suffix.lower()
    with suppress(*archives.PACKING_FAULTS), archives.decompressed(file) as stream:
        start = stream.read(_START_BYTES)  # whatever reads a damaged file will say so
    if storage.is_saved_network(start[:512]) or suffix == ".ghnet":
        return "saved", None
    if archives.packing(file) == "zip":
        with suppress(*archives.PACKING_FAULTS):
            return _kind_in_zip(file)
        return "layer", None
    if kind := _kind_of(start, PurePosixPath(file.name)):
        return kind, None
    raise GeoHyperstarError(
        f"{file} is not a kind of map that can be read. Use .osm.pbf, .osm, Overpass JSON, "
        ".graphml, a saved network or a line layer (.gpkg, .shp, .gdb, .geojson, .parquet, .fgb, "
        ".kml, .kmz)."
    )


def _kind_of(start: bytes, name: PurePosixPath) -> str | None:
    by_suffix = _KIND_OF_SUFFIX.get(name.suffix.lower())
    if b"OSMHeader" in start[:32]:
        return "pbf"
    text = start.decode(unicode_encoding(start), "ignore").lstrip()
    if text.startswith(("<", "{")) and (sign := _FIRST_SIGN.search(text)):
        return sign.lastgroup
    if name.suffix.lower() in (".gz", ".bz2", ".xz"):
        return _KIND_OF_SUFFIX.get(PurePosixPath(name.stem).suffix.lower(), by_suffix)
    return by_suffix


def _kind_in_zip(file: Path) -> tuple[str, PurePosixPath | None]:
    with archives.opened_zip(file) as (archive, members):
        if any(name.suffix.lower() != ".json" for name in layers_in(members)):
            return "layer", None
        maps = {}
        for name, entry in members.items():
            with archives.open_member(archive, entry) as stream:
                # An .xml file may be metadata, so its name alone says nothing.
                unnamed = PurePosixPath(name.stem) if name.suffix.lower() == ".xml" else name
                kind = _kind_of(stream.read(_START_BYTES), unnamed)
            if kind not in (None, "layer"):
                maps[name] = str(kind)
    if len(maps) > 1:
        raise GeoHyperstarError(
            f"{file} holds several maps: {', '.join(map(str, maps))}. Unzip it, and name one."
        )
    return next(((kind, name) for name, kind in maps.items()), ("layer", None))


def _ways(
    file: Path,
    kind: str,
    member: PurePosixPath | None,
    box: Box | None,
    options: LayerOptions,
    vehicle: Vehicle,
) -> Ways:
    from geo_hyperstar.network.osm.collector import Wanted

    label, wanted = str(file), Wanted(box.contains if box else None, vehicle)
    try:
        with ExitStack() as stack:
            if member is not None:
                target = stack.enter_context(scratch_folder()) / f"map{_plain_suffix(member.name)}"
                with archives.opened_zip(file) as (archive, members):
                    size = members[member].file_size
                    check_file_size(file / member.name, clipped=box is not None, size=size)
                    file = archives.extract(archive, members[member], target)
            packed = archives.packing(file)
            if packed not in ("", "zip") and (kind != "osm" or packed == "xz"):
                target = stack.enter_context(scratch_folder()) / f"map{_plain_suffix(file.stem)}"
                with archives.decompressed(file) as source, target.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
                file, packed = target, ""
            if kind == "graphml":
                from geo_hyperstar.network.readers.graphml import read_graphml
                from geo_hyperstar.network.readers.graphs import read_graph

                return read_graph(read_graphml(file, label), vehicle)
            if kind == "overpass":
                from geo_hyperstar.network.osm.osm_json import read_overpass_file

                return read_overpass_file(file, wanted, label)
            if kind == "layer":
                return _layer_ways(file, box, options, vehicle)
            from geo_hyperstar.network.osm.osm_file import read_osm_file

            return read_osm_file(file, f"{kind}.{packed}".rstrip("."), wanted, label)
    except archives.PACKING_FAULTS as error:
        raise GeoHyperstarError(
            f"Cannot unpack {label}: it is cut off or damaged ({error}). Download it again."
        ) from error


def _plain_suffix(name: str) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    return suffix if suffix in MAP_SUFFIXES else ""


def _layer_ways(file: Path, box: Box | None, options: LayerOptions, vehicle: Vehicle) -> Ways:
    from geo_hyperstar.inputs.gis import read_layer
    from geo_hyperstar.network.readers.lines import read_lines

    guesses: Counter[str] = Counter()
    request = LayerRequest(file, options.layer, lines=True)
    ways = read_lines(
        read_layer(request, "line layer", guesses, box=box, crs=options.crs), options, vehicle
    )
    ways.report.update(guesses)
    return ways
