"""Temporary folders, for libraries that cannot open a file as it is named or packed."""

import errno
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_hyperstar.errors import GeoHyperstarError

ON_WINDOWS = sys.platform == "win32"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
# pyogrio reads these as parts of a URL, osmium splits its options at commas, and neither takes
# the bytes of a name that is not Unicode.
_MISREAD = re.compile("[!;?,\x00-\x1f\ud800-\udfff]")


def is_plain(path: Path) -> bool:
    """Return whether GDAL and osmium would take a path for what it is."""
    # On Windows, osmium opens files by their names in the system's 8-bit code page.
    return not _MISREAD.search(str(path)) and (str(path).isascii() or not ON_WINDOWS)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a new folder with a plain path, and turn a full disk into a clear error."""
    try:
        parent = _plain_parent()
        made = tempfile.TemporaryDirectory("", "geo_hyperstar", parent, ignore_cleanup_errors=True)
    except OSError as error:
        raise no_room("that the system names", error.strerror) from error
    with made as folder:
        try:
            yield Path(folder)
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise no_room(parent, error.strerror) from error
            raise


def no_room(folder: object, cause: object) -> GeoHyperstarError:
    """Return the error for a temporary folder that cannot be written to."""
    return GeoHyperstarError(
        f"Cannot write to the temporary folder {folder} ({cause}). Make room there, or name "
        "another folder in the environment variable TMPDIR."
    )


def alias(source: Path, target: Path) -> Path:
    """Make a file readable under another name, without copying it if the system allows."""
    for link in (os.symlink, os.link):
        with suppress(OSError):
            link(source.absolute(), target)
            return target
    return shutil.copyfile(source, target)


def _plain_parent() -> Path:
    usual = Path(tempfile.gettempdir())
    shared = [os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA")] if ON_WINDOWS else ["/tmp"]
    folders = [usual, *(Path(folder) for folder in shared if folder)]
    return next((each for each in folders if is_plain(each) and os.access(each, os.W_OK)), usual)
