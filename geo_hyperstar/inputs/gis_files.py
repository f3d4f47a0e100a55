"""Finding the files of a GIS layer, and laying them out so that GDAL can open them."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path, PurePath, PurePosixPath
from typing import NamedTuple
from zipfile import ZipFile

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.files import PathLike, existing_file, expanded
from geo_hyperstar.inputs.archives import Members, extract, open_member, opened_zip
from geo_hyperstar.inputs.scratch import alias, is_plain, scratch_folder

LAYER_MARK = "|layername="  # as QGIS spells a layer inside a file
JSON_SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq")
PARQUET_SUFFIXES = (".parquet", ".geoparquet")
LAYER_SUFFIXES = (
    *(".gpkg", ".shp", ".gdb", ".fgb", ".kml", ".kmz", ".gml", ".tab", ".sqlite"),
    *JSON_SUFFIXES,
    *PARQUET_SUFFIXES,
)
GEOFABRIK_ROADS = ("gis_osm_roads_free_1", "gis_osm_roads_free", "gis.osm_roads_free_1")
_SIDE_SUFFIXES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".gml": (".xsd",),
    ".gpkg": (".gpkg-wal",),  # edits to a file that is still open in a GIS
    ".sqlite": (".sqlite-wal",),
}
_SHAPEFILE_LINES = (b"\x03", b"\x0d", b"\x17")  # plain, with heights, and with measures
_MAX_NESTING = 3


class LayerRequest(NamedTuple):
    """Which layer of which file is wanted."""

    file: Path
    name: str | None
    lines: bool  # only a layer of lines will do

    def choose(self, has_lines: dict[str, bool]) -> str:
        """Return the wanted one of a file's layers, given whether each may hold lines."""
        if self.name is not None:
            if self.name not in has_lines:
                hint = suggestion(self.name, has_lines)
                raise GeoHyperstarError(f"{self.file} has no layer {self.name!r}. {hint}")
            return self.name
        names = [name for name, lines in has_lines.items() if lines or not self.lines]
        if self.lines:
            names = [name for name in names if name in GEOFABRIK_ROADS] or names
        if not names:
            wanted = (
                "of lines. Use the roads' centrelines"
                if self.lines
                else "with a geometry. Give points or zones"
            )
            raise GeoHyperstarError(f"{self.file} has no layer {wanted}.")
        if len(names) > 1:
            raise GeoHyperstarError(
                f"{self.file} has several {'line ' * self.lines}layers: {', '.join(names)}. "
                f'Name one, as in "{self.file}{LAYER_MARK}{names[0]}".'
            )
        return names[0]


class Dataset(NamedTuple):
    """A file that can be opened as it is, and the layer still to be found in it."""

    path: Path
    stem: str  # what the user calls it
    request: LayerRequest


def locate(source: PathLike, what: str) -> tuple[Path, str | None]:
    """Return the file or geodatabase that a path names, and its `|layername=` if it has one."""
    layer = None
    if isinstance(source, str | os.PathLike):
        with suppress(OSError):
            if LAYER_MARK in str(source) and not os.path.lexists(source):
                source, _, layer = str(source).rpartition(LAYER_MARK)
            path = expanded(source)
            if path.is_dir() and _suffix(path) == ".gdb":
                return path, layer or None
            # A file dialog cannot pick the folder, so people pick a file in it.
            if path.is_file() and (path.name == "gdb" or _suffix(path) == ".gdbtable"):
                return path.absolute().parent, layer or None
    return existing_file(source, what), layer or None


def files_of(file: Path) -> list[Path]:
    """Return the files that a layer's content is spread over."""
    if file.is_dir():
        return sorted(part for part in file.iterdir() if part.is_file() and part.suffix != ".lock")
    if _suffix(file) not in _SIDE_SUFFIXES:
        return [file]
    beside = [part for part in file.parent.iterdir() if _is_side_file(part, file)]
    if _has_twin(file):
        beside = [part for part in beside if part.stem == file.stem]
    return [file, *sorted(part for part in beside if part.is_file() and part.stat().st_size)]


def layers_in(members: Members) -> list[PurePosixPath]:
    """Return the GIS files and geodatabases in an archive."""
    found = (name.parent if _suffix(name) == ".gdbtable" else name for name in members)
    return [
        name
        for name in dict.fromkeys(found)
        if name not in members or _suffix(name) in LAYER_SUFFIXES
    ]


def stage(request: LayerRequest, stack: ExitStack) -> Dataset:
    """Return the requested file, unzipped or renamed if need be until `stack` is closed."""
    dataset = Dataset(request.file.absolute(), request.file.stem, request)
    for _ in range(_MAX_NESTING):
        if _suffix(dataset.path) in (".zip", ".shz"):
            dataset = _unzipped(dataset, stack.enter_context(scratch_folder()))
    file, suffix = dataset.path, _suffix(dataset.path)
    if suffix in PARQUET_SUFFIXES:
        return dataset
    parts = files_of(file)
    if file.is_dir():
        if is_plain(file) and file.suffix == ".gdb":
            return dataset
        folder = stack.enter_context(scratch_folder()) / "layer.gdb"
        folder.mkdir()
        for part in parts:
            alias(part, folder / part.name)
        return dataset._replace(path=folder)
    is_tidy = all(part.name == file.stem + _suffix(part) for part in parts)
    # Reading these writes a side file, which must not land in the user's folder.
    writes = suffix == ".gml" or (suffix == ".shp" and file.with_suffix(".shx") not in parts)
    if is_tidy and is_plain(file) and not writes:
        return dataset
    folder = stack.enter_context(scratch_folder())
    for ending, part in {_suffix(part): part for part in reversed(parts)}.items():
        alias(part, folder / f"layer{ending}")
    return dataset._replace(path=folder / f"layer{suffix}")


def _unzipped(dataset: Dataset, folder: Path) -> Dataset:
    request = dataset.request
    with opened_zip(dataset.path) as (archive, members):
        found = layers_in(members) or [name for name in members if _suffix(name) == ".zip"]
        if request.name is None:
            # Portals add JSON files of metadata, and copies in other formats.
            found = (
                [name for name in found if _suffix(name) == ".shp"]
                or [name for name in found if _suffix(name) != ".json"]
                or found
            )
        if not found:
            raise GeoHyperstarError(
                f"The archive {request.file} holds no GIS layer, such as a .shp or .gpkg file."
            )
        chosen = found[0]
        if len(found) > 1:
            is_distinct = len({name.stem for name in found}) == len(found)
            named = {name.stem if is_distinct else str(name): name for name in found}
            kinds = {key: _may_be_lines(archive, members, name) for key, name in named.items()}
            chosen, request = named[request.choose(kinds)], request._replace(name=None)
        target = folder / f"layer{_suffix(chosen) if chosen in members else '.gdb'}"
        if chosen not in members:
            target.mkdir()
        for name, entry in members.items():
            if chosen not in members:
                if name.parent == chosen and ":" not in name.name:
                    extract(archive, entry, target / name.name)
            elif name == chosen or (_is_side_file(name, chosen) and entry.file_size):
                extract(archive, entry, target.with_suffix(_suffix(name)))
    return Dataset(target, chosen.stem, request)


def _may_be_lines(archive: ZipFile, members: Members, name: PurePosixPath) -> bool:
    if _suffix(name) != ".shp":
        return True
    with open_member(archive, members[name]) as stream:
        return stream.read(33)[32:] in _SHAPEFILE_LINES


def _is_side_file(other: PurePath, main: PurePath) -> bool:
    is_namesake = (other.parent, other.stem.lower()) == (main.parent, main.stem.lower())
    return is_namesake and _suffix(other) in _SIDE_SUFFIXES.get(_suffix(main), ())


def _has_twin(file: Path) -> bool:
    """Return whether another layer in the folder differs from this one only in case."""
    return sum(other.name.lower() == file.name.lower() for other in file.parent.iterdir()) > 1


def _suffix(path: PurePath) -> str:
    return path.suffix.lower()
