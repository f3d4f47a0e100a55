"""Telling what kind of map a file holds, and building its network through the cache."""

import logging
from pathlib import Path

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, existing_file
from geo_hyperstar.inputs.box import Box
from geo_hyperstar.network import storage
from geo_hyperstar.network.cache import cached_roads, digest_files
from geo_hyperstar.network.limits import check_file_size
from geo_hyperstar.network.readers.layer_options import LayerOptions
from geo_hyperstar.network.roads import Roads

_OSM_FORMATS = {".pbf": "pbf", ".osm": "osm", ".xml": "osm", ".gz": "osm.gz", ".bz2": "osm.bz2"}
_LAYER_SUFFIXES = (".gpkg", ".shp", ".zip", ".geojson", ".json", ".parquet", ".geoparquet", ".fgb")
MAP_SUFFIXES = (*_OSM_FORMATS, ".graphml", *_LAYER_SUFFIXES)
_LOG = logging.getLogger("geo_hyperstar")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


def read_file(
    path: PathLike,
    box: Box | None,
    options: LayerOptions,
    turn_restrictions: bool,
    cache_dir: PathLike | None,
) -> Roads:
    """Return the network in a map file of any kind."""
    file = existing_file(path, "map")
    kind = _kind(file)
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
        return roads
    if kind == "layer" and options.direction_column is None:
        _LOG.info(
            "Every line of %s is taken as two-way. To name its direction, class and speed "
            "columns, see `geo-hyperstar build --help`.",
            file,
        )
    check_file_size(file, clipped=box is not None)
    exact = options._replace(crs=str(options.crs))  # the repr of a CRS is abridged
    key = (digest_files(_parts(file)), kind, box, exact, bool(turn_restrictions))
    return cached_roads(key, cache_dir, lambda: _build(file, kind, box, options, turn_restrictions))


def _kind(file: Path) -> str:
    """Return "saved", "graphml", "overpass", "layer" or one of osmium's formats."""
    with file.open("rb") as stream:
        start = stream.read(512)
    suffix = file.suffix.lower()
    if storage.is_saved_network(start) or suffix == ".ghnet":
        return "saved"
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if ".graphml" in (suffix, Path(file.stem).suffix.lower()) or b"<graphml" in start:
        return "graphml"
    if b'"osm3s"' in start or (suffix == ".json" and b'"elements"' in start):
        return "overpass"
    if suffix in _LAYER_SUFFIXES:
        return "layer"
    if b"<osm" in start:
        return "osm"
    if suffix in _OSM_FORMATS:
        return _OSM_FORMATS[suffix]
    raise GeoHyperstarError(
        f"{file} is not a kind of map that can be read. Use .osm.pbf, .osm, .osm.gz, .osm.bz2, "
        f".graphml, a saved network or a line layer ({', '.join(_LAYER_SUFFIXES)})."
    )


def _parts(file: Path) -> list[Path]:
    """Return the files that the map's content is spread over."""
    others = [file.with_name(f"{file.name}-wal")]  # edits to a GeoPackage still open in a GIS
    if file.suffix.lower() == ".shp":
        others = [
            file.with_suffix(end) for part in _SHAPEFILE_PARTS for end in (part, part.upper())
        ]
    return [file, *(existing_file(part, "file") for part in others if _has_content(part))]


def _has_content(file: Path) -> bool:
    return file.is_file() and file.stat().st_size > 0


def _build(
    file: Path, kind: str, box: Box | None, options: LayerOptions, turn_restrictions: bool
) -> Roads:
    from geo_hyperstar.network.builder.assembly import build

    _LOG.info("Building the network from %s", file)
    if kind == "graphml":
        from geo_hyperstar.network.readers.graphml import read_graphml
        from geo_hyperstar.network.readers.graphs import read_graph

        ways = read_graph(read_graphml(file))
    elif kind == "overpass":
        from geo_hyperstar.network.osm.osm_json import read_overpass_file

        ways = read_overpass_file(file, box.contains if box else None)
    elif kind == "layer":
        from geo_hyperstar.inputs.gis import read_layer
        from geo_hyperstar.network.readers.lines import read_lines

        lines = read_layer(file, "line layer", options.layer, lines=True, box=box, crs=options.crs)
        ways = read_lines(lines, options)
    else:
        from geo_hyperstar.network.osm.osm_file import read_osm_file

        ways = read_osm_file(file, kind, box.contains if box else None)
    source = f"{file} within the box {tuple(box)}" if box else str(file)
    return build(ways, source, turn_restrictions=turn_restrictions)
