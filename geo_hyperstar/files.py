"""Where files go, and how they are written without ever being left half done."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_hyperstar.errors import GeoHyperstarError

PathLike = str | os.PathLike[str]


def cache_folder(chosen: PathLike | None = None) -> Path:
    """Return the cache folder: the chosen one, else GEO_HYPERSTAR_CACHE, else ./cache."""
    return Path(chosen or os.environ.get("GEO_HYPERSTAR_CACHE") or "cache").expanduser()


def existing_file(path: PathLike, what: str) -> Path:
    """Return `path` if it is a readable file with content; `what` names it in the error."""
    if not isinstance(path, str | os.PathLike):
        raise GeoHyperstarError(f"The {what} must be a file's path, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    try:
        if file.is_dir():
            raise GeoHyperstarError(f"The {what} {file} is a folder. Name a file in it.")
        with file.open("rb") as stream:
            if not stream.read(1):
                raise GeoHyperstarError(f"The {what} {file} is empty. Save or download it again.")
    except FileNotFoundError:
        raise GeoHyperstarError(f"The {what} {file} does not exist. Check the path.") from None
    except OSError as error:
        raise GeoHyperstarError(f"Cannot read the {what} {file}: {error.strerror}.") from error
    return file


def output_suffix(path: PathLike, suffixes: Sequence[str]) -> str:
    """Return the suffix of a file to be written, after checking that it can be."""
    target = _writable(path)
    if target.suffix.lower() not in suffixes:
        raise GeoHyperstarError(f"Cannot write {target}: end its name in {', '.join(suffixes)}.")
    return target.suffix.lower()


def _writable(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise GeoHyperstarError(f"Give the path of a file to write, not a {type(path).__name__}.")
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise GeoHyperstarError(
            f"Cannot write {target}: the folder {target.parent} does not exist."
        )
    if target.is_dir():
        raise GeoHyperstarError(f"Cannot write {target}: it is a folder.")
    return target


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = _writable(path)
    scratch = target.parent / f".{os.urandom(6).hex()}{target.suffix}"
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise GeoHyperstarError(f"Cannot write {target}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
