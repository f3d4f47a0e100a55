"""Where files go, and how they are written without ever being left half done."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_hyperstar.errors import GeoHyperstarError

PathLike = str | os.PathLike[str]


def expanded(path: PathLike) -> Path:
    """Return a path with "~" as the home folder. A name such as "~old.csv" stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - `Path.expanduser` raises for that name


def cache_folder(chosen: PathLike | None = None) -> Path:
    """Return the cache folder: the chosen one, else GEO_HYPERSTAR_CACHE, else ./cache."""
    return expanded(chosen or os.environ.get("GEO_HYPERSTAR_CACHE") or "cache")


def existing_file(path: PathLike, what: str) -> Path:
    """Return `path` if it is a readable file with content; `what` names it in the error."""
    if not isinstance(path, str | os.PathLike):
        raise GeoHyperstarError(f"The {what} must be a file's path, not a {type(path).__name__}.")
    file = expanded(path)
    try:
        if file.is_dir():
            raise GeoHyperstarError(f"The {what} {file} is a folder. Name a file in it.")
        with file.open("rb") as stream:
            if not stream.read(1):
                raise GeoHyperstarError(f"The {what} {file} is empty. Save or download it again.")
    except (FileNotFoundError, ValueError):
        raise GeoHyperstarError(f"The {what} {file} does not exist. Check the path.") from None
    except OSError as error:
        raise GeoHyperstarError(f"Cannot read the {what} {file}: {error.strerror}.") from error
    return file


def output_suffix(path: PathLike, suffixes: Sequence[str]) -> str:
    """Return the suffix of a file to be written, after checking that it can be."""
    target = _target(path)
    if target.suffix.lower() not in suffixes:
        raise GeoHyperstarError(f"Cannot write {target}: end its name in {', '.join(suffixes)}.")
    check_writable(target)
    return target.suffix.lower()


def check_writable(path: PathLike) -> None:
    """Refuse an output before the work that would fill it, by trying a byte beside it."""
    with _scratch(_target(path)) as (scratch, _):
        scratch.write_bytes(b"\0")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = _target(path)
    with _scratch(target) as (scratch, file):
        yield scratch
        _refuse_open_database(target)
        with suppress(OSError):
            shutil.copymode(file, scratch)
        scratch.replace(file)


def _target(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise GeoHyperstarError(f"Give the path of a file to write, not a {type(path).__name__}.")
    target = expanded(path)
    with _blaming(target):
        if "\0" in str(target):
            raise OSError("no file can have that name")
        if not target.parent.is_dir():
            raise OSError(f"the folder {target.parent} does not exist")
        if target.is_file():
            _refuse_protected(target)
        elif target.exists():
            raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
        _refuse_open_database(target)
    return target


def _refuse_protected(target: Path) -> None:
    # Windows lets nothing replace a file that a spreadsheet has open, and only opening tells.
    try:
        if not os.access(target, os.W_OK):
            raise PermissionError
        if os.name == "nt":
            target.open("r+b").close()
    except PermissionError:
        raise OSError("it is read-only, or open in another program") from None


def _refuse_open_database(target: Path) -> None:
    """SQLite would replay the old file's journal into the new one, and so corrupt it."""
    if target.suffix.lower() == ".gpkg":
        for journal in (f"{os.path.realpath(target)}-{kind}" for kind in ("wal", "journal")):
            if os.path.exists(journal):  # noqa: PTH110 - `Path.exists` raises for a long name
                raise OSError(
                    f"it is open in another program, such as a GIS ({Path(journal).name} lies"
                    " beside it). Close it there, or name another file"
                )


@contextmanager
def _scratch(target: Path) -> Iterator[tuple[Path, Path]]:
    """Yield a scratch path, and the file that it is to replace: a link stays a link."""
    file = Path(os.path.realpath(target))
    scratch = file.parent / f".{os.urandom(6).hex()}{target.suffix.lower()}"
    try:
        with _blaming(target):
            yield scratch, file
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _blaming(target: Path) -> Iterator[None]:
    """Turn a failure of the system into one line."""
    try:
        yield
    except (OSError, MemoryError, UnicodeError) as error:
        raise GeoHyperstarError(f"Cannot write {target}: {system_reason(error)}.") from error


def system_reason(error: BaseException) -> str:
    """Return the system's own words for a failure, such as "No space left on device"."""
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    return str(error).rstrip(".")
