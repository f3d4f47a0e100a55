"""Writing layers to a GeoPackage, and keeping those that it has."""

import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo_hyperstar.errors import notices
from geo_hyperstar.files import PathLike, atomic_write, expanded
from geo_hyperstar.inputs.scratch import is_plain, scratch_folder

_LAYERS, _TABLES = "SELECT table_name FROM gpkg_contents", "SELECT name FROM sqlite_master"


class OutputLayer(NamedTuple):
    """A table to write."""

    table: pd.DataFrame
    geometry_type: str | None = None
    metadata: dict[str, str] | None = None


def write_geopackage(layers: Mapping[str, OutputLayer], path: PathLike) -> None:
    """Write layers in place of any of the same names. A failure leaves the file as it was."""
    target = expanded(path)
    with atomic_write(target) as scratch, _drafting(scratch.parent) as folder:
        draft, before = Path(folder) / "draft.gpkg", set()
        try:
            if _is_database(target):
                before = _names(shutil.copyfile(target, draft), _LAYERS)
            _write(layers, draft)
            _check_whole(draft, layers, before)
        except (DataSourceError, DataLayerError, sqlite3.Error) as error:
            cause = "The disk may be full" + ", or the file damaged" * _is_database(target)
            raise OSError(f"{' '.join(str(error).split())[-120:]}. {cause}") from error
        shutil.move(draft, scratch)
    if kept := sorted(before - set(layers)):
        replaced = sorted(before.intersection(layers))
        also = f", and replaced {', '.join(replaced)}" if replaced else ""
        notices.warning(f"In {target}, kept the layers {', '.join(kept)}{also}.")


def _drafting(beside: Path) -> AbstractContextManager[str | Path]:
    """GDAL would take a folder such as wow! for an archive, and write somewhere else."""
    return (
        tempfile.TemporaryDirectory(prefix=".", dir=beside)
        if is_plain(beside)
        else scratch_folder()
    )


def _write(layers: Mapping[str, OutputLayer], file: Path) -> None:
    # GDAL tells of a failure in many warnings, which the error that follows them makes needless.
    with warnings.catch_warnings(record=True, action="always") as caught:
        for name, layer in layers.items():
            pyogrio.write_dataframe(
                layer.table,
                file,
                name,
                "GPKG",
                geometry_type=layer.geometry_type,
                layer_metadata=layer.metadata,
                VERSION="1.2",  # opens without a warning in older QGIS
            )
    for each in caught:
        if re.search("disk|I/O error", str(each.message)):
            raise sqlite3.OperationalError(each.message)
        warnings.warn(each.message, stacklevel=2)


def _is_database(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(16) == b"SQLite format 3\0"


def _check_whole(file: Path, layers: Mapping[str, OutputLayer], before: set[str]) -> None:
    """GDAL writes the last of a file as it closes it, and then reports no failure."""
    indexes = {f"rtree_{name}_geom" for name, layer in layers.items() if layer.geometry_type}
    tables = _names(file, _TABLES)
    if lost := before - _names(file, _LAYERS):
        raise OSError(f"its layer {min(lost)!r} would be lost. Name a new file")
    is_sound = _names(file, "PRAGMA quick_check(1)") == {"ok"}
    has_journal = len(list(file.parent.iterdir())) > 1
    if has_journal or not is_sound or not tables.issuperset({*layers, *indexes}):
        raise sqlite3.DatabaseError("it came out incomplete")


def _names(file: Path, query: str) -> set[str]:
    with closing(sqlite3.connect(file)) as database:
        return {name for (name,) in database.execute(query)}
