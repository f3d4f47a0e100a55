"""Where files go, and how they are written without ever being left half done."""

import os
from collections.abc import Iterator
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


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise GeoHyperstarError(
            f"Cannot write {target}: the folder {target.parent} does not exist."
        )
    scratch = target.parent / f".{os.urandom(6).hex()}{target.suffix}"
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise GeoHyperstarError(f"Cannot write {target}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
