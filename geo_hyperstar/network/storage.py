"""The saved network: a ZIP archive of a JSON header and raw little-endian arrays."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, atomic_write
from geo_hyperstar.network.layout import (
    ARRAY_TYPES,
    FORMAT_1_ARRAYS,
    TEXT_LISTS,
    completed,
    plain_lists,
    with_blanks,
)
from geo_hyperstar.network.roads import PLACE_KINDS, NamedPlace, Roads
from geo_hyperstar.network.schedules import from_json
from geo_hyperstar.network.soundness import is_sound

FORMAT = 2
HEADER = "geo_hyperstar_network.json"
_FORMAT_1_TEXTS = ("timezone", "credit", "fingerprint")
_TEXTS = (*_FORMAT_1_TEXTS, "vehicle", "country", "old_network")


def save(roads: Roads, path: PathLike, *, stamp: str = "") -> None:
    """Write a network. The cache's `stamp` says which code built it."""
    content = vars(roads)
    header = {"format": FORMAT, "stamp": stamp, **plain_lists(content)}
    header |= {name: content[name] for name in (*_TEXTS, "report", "named_places", "aliases")}
    with atomic_write(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header))
        for name, kind in ARRAY_TYPES.items():
            archive.writestr(zipfile.ZipInfo(name), np.asarray(content[name], kind).tobytes())


def is_saved_network(start: bytes) -> bool:
    """Return whether a file that begins with these bytes is a saved network."""
    return start.startswith(b"PK") and HEADER.encode() in start


def load(file: Path, *, stamp: str | None = None) -> Roads:
    """Read and check a network. With a `stamp`, refuse one that other code built."""
    try:
        with zipfile.ZipFile(file) as archive:
            if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.infolist()):
                raise ValueError("it has been repacked")
            header = json.loads(archive.read(HEADER))
            if header["format"] > FORMAT:
                raise GeoHyperstarError(
                    f"The network {file} has format {header['format']}, and this version reads "
                    f"up to format {FORMAT}. Upgrade geo-hyperstar, or build the network again."
                )
            if stamp is not None and header["stamp"] != stamp:
                raise ValueError("other code built it")
            is_current = header["format"] == FORMAT
            content: dict[str, Any] = {
                name: np.frombuffer(archive.read(name), kind)
                for name, kind in (ARRAY_TYPES if is_current else FORMAT_1_ARRAYS).items()
            }
        content |= {name: tuple(map(str, header[name])) for name in TEXT_LISTS}
        content |= {name: str(header[name]) for name in (_TEXTS if is_current else _FORMAT_1_TEXTS)}
        content["schedules"] = tuple(map(from_json, header["schedules"]))
        content["report"] = {name: int(count) for name, count in dict(header["report"]).items()}
        if is_current:
            content["aliases"] = tuple(map(str, header["aliases"]))
            content["named_places"] = tuple(_place(*row) for row in header["named_places"])
        roads = Roads(**content) if is_current else with_blanks(content)
        if not is_sound(roads):
            raise ValueError("its arrays do not fit together")
    except (
        zipfile.BadZipFile,
        OSError,
        EOFError,
        LookupError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise GeoHyperstarError(
            f"The saved network {file} is cut off or damaged ({error}). Copy or build it again."
        ) from error
    return roads if is_current else completed(content)


def _place(
    name: str, kind: str, lon: float, lat: float, population: int, radius_m: int, others: list[str]
) -> NamedPlace:
    if kind not in PLACE_KINDS or not (abs(lon) <= 180 and abs(lat) <= 90 and 0 <= radius_m < 1e8):
        raise ValueError(f"the place {name!r} has no kind or no position")
    return NamedPlace(
        str(name), kind, lon, lat, int(population), int(radius_m), tuple(map(str, others))
    )
