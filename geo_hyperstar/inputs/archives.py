"""Zipped and compressed files, told by their content."""

import bz2
import gzip
import lzma
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.scratch import no_room

Members = dict[PurePosixPath, ZipInfo]
PACKING_FAULTS = (BadZipFile, EOFError, OSError, lzma.LZMAError, zlib.error)
_MARKS = {b"\x1f\x8b": "gz", b"BZh": "bz2", b"\xfd7zXZ": "xz", b"PK\x03\x04": "zip"}
_OPENERS: dict[str, Any] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}


def packing(file: Path) -> str:
    """Return "gz", "bz2", "xz" or "zip", or "" for a file that is not packed."""
    if file.is_dir():
        return ""
    with file.open("rb") as stream:
        start = stream.read(8)
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), "")


def decompressed(file: Path) -> IO[bytes]:
    """Open a file for its content, whether or not it is compressed."""
    stream: IO[bytes] = _OPENERS.get(packing(file), open)(file, "rb")
    return stream


@contextmanager
def opened_zip(file: Path) -> Iterator[tuple[ZipFile, Members]]:
    """Yield an archive and its files, less the hidden ones that macOS adds."""
    with ZipFile(file) as archive:
        members = {
            PurePosixPath(name): entry
            for entry in archive.infolist()
            if not (name := entry.filename.replace("\\", "/")).endswith("/")
        }
        yield archive, {name: entry for name, entry in members.items() if not _is_hidden(name)}


def open_member(archive: ZipFile, entry: ZipInfo) -> IO[bytes]:
    """Open one file of an archive."""
    try:
        return archive.open(entry)
    except RuntimeError as error:
        cause = "has a password" if entry.flag_bits & 1 else "is packed in an unusual way"
        raise GeoHyperstarError(
            f"The file {entry.filename!r} in the archive {cause}. Unzip it first."
        ) from error


def extract(archive: ZipFile, entry: ZipInfo, target: Path) -> Path:
    """Copy a file out under a name of ours, since its own could lead anywhere."""
    if entry.file_size > shutil.disk_usage(target.parent).free:
        raise no_room(target.parent.parent, f"unzipping needs {entry.file_size / 1e6:,.0f} MB")
    with open_member(archive, entry) as source, target.open("wb") as copy:
        shutil.copyfileobj(source, copy)
    return target


def _is_hidden(name: PurePosixPath) -> bool:
    return "__MACOSX" in name.parts or name.name.startswith("._")
