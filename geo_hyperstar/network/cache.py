"""The cache of built networks and of servers' replies."""

import hashlib
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from geo_hyperstar import __version__
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, cache_folder
from geo_hyperstar.interpreter import without_cycle_collection
from geo_hyperstar.network import storage
from geo_hyperstar.network.roads import Roads


def digest_files(files: Iterable[Path]) -> str:
    """Return a hash of the files' content."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def entry_path(cache_dir: PathLike | None, kind: str, key: object, suffix: str) -> Path:
    """Return the file for a key, whose `repr` must say everything that the content depends on."""
    name = hashlib.sha256(ascii(key).encode()).hexdigest()[:32]
    return cache_folder(cache_dir) / kind / f"{name}{suffix}"


def store(entry: Path, write: Callable[[Path], None]) -> None:
    """Write an entry, or warn that the cache is unwritable."""
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        write(entry)
    except (OSError, GeoHyperstarError):
        warnings.warn(
            f"Cannot write to the cache {entry.parent.parent}, so the work will be repeated next "
            "time. Name another folder with --cache-dir or GEO_HYPERSTAR_CACHE.",
            stacklevel=2,
        )


def cached_roads(
    key: object,
    cache_dir: PathLike | None,
    make: Callable[[], Roads],
    keep: Callable[[Roads], bool] = lambda _: True,
) -> Roads:
    """Return the cached network, making it if it is absent, damaged or outdated.

    One that was made is stored if `keep` approves of it.
    """
    entry = entry_path(cache_dir, "networks", key, ".ghnet")
    with suppress(GeoHyperstarError):
        return storage.load(entry, stamp=_builder_stamp())
    with without_cycle_collection():
        roads = make()
    if keep(roads):
        store(entry, lambda path: storage.save(roads, path, stamp=_builder_stamp()))
    return roads


@cache
def _builder_stamp() -> str:
    """Any change to the rules outdates the cache, with no number for anyone to forget."""
    package = Path(__file__).parents[1]
    sources = [file for name in ("inputs", "network") for file in (package / name).rglob("*.py")]
    return f"{__version__} {digest_files(sorted(sources))}"
