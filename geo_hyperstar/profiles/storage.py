"""The saved calibrated profile: a ZIP archive of TOML, a JSON header and little-endian arrays."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from geo_hyperstar.defaults import FITTED_PROFILE_SUFFIX
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.profiles.calibration.link_fit import ARRAY_TYPES, Calibration, period_count
from geo_hyperstar.profiles.rules import MINUTES_PER_DAY

FORMAT = 1
_HEADER = "geo_hyperstar_profile.json"
_HEADER_FIELDS = ("network", "step_minutes", "road_classes", "report")
_RULES = "base.toml"
_BY_PERIOD = ("covered", "undelayed_s", "delay_s", "class_factor", "class_delay_share")
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, RuntimeError, TypeError,
    ValueError,
)  # fmt: skip


def check_name(path: Path) -> None:
    """Refuse a name that would pass a calibrated profile off as text."""
    if path.suffix.lower() in (".toml", ".csv", ".json", ".txt", ".parquet"):
        raise GeoHyperstarError(
            f"A calibrated profile is not a {path.suffix} file. End its name in"
            f" {FITTED_PROFILE_SUFFIX}."
        )


def pack(toml: str, calibrations: tuple[Calibration, ...]) -> bytes:
    """Return the archive."""
    entries = [{name: getattr(one, name) for name in _HEADER_FIELDS} for one in calibrations]
    members = {
        _HEADER: json.dumps({"format": FORMAT, "calibrations": entries}).encode(),
        _RULES: toml.encode(),
    }
    for number, one in enumerate(calibrations):
        for name, kind in ARRAY_TYPES.items():
            members[f"{number}/{name}"] = np.asarray(getattr(one, name), kind).tobytes()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def unpack(content: bytes) -> tuple[bytes, tuple[Calibration, ...]]:
    """Return the TOML and the calibrations, checked well, since compiled code trusts them."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if _HEADER not in archive.namelist():
                raise GeoHyperstarError("It is an archive, but not a saved profile.")
            header = json.loads(archive.read(_HEADER))
            if header["format"] > FORMAT:
                raise GeoHyperstarError(
                    f"It has format {header['format']}, and this version reads up to format "
                    f"{FORMAT}. Upgrade geo-hyperstar, or fit it again."
                )
            entries = enumerate(header["calibrations"])
            return archive.read(_RULES), tuple(_read(archive, *entry) for entry in entries)
    except _DAMAGE as error:
        raise GeoHyperstarError(
            f"It is cut off or damaged ({error}). Copy or fit it again."
        ) from error


def _read(archive: zipfile.ZipFile, number: int, entry: dict[str, Any]) -> Calibration:
    step = int(entry["step_minutes"])
    if step < 1 or MINUTES_PER_DAY % step:
        raise ValueError("its step does not divide a day")
    arrays: dict[str, Any] = {
        name: np.frombuffer(archive.read(f"{number}/{name}"), kind)
        for name, kind in ARRAY_TYPES.items()
    }
    road_classes = tuple(map(str, entry["road_classes"]))
    for name in _BY_PERIOD:
        width = len(road_classes if name.startswith("class") else arrays["rank"])
        arrays[name] = arrays[name].reshape(period_count(step), width)
    one = Calibration(str(entry["network"]), step, road_classes, dict(entry["report"]), **arrays)
    if not _is_sound(one):
        raise ValueError("its values are out of range")
    return one


def _is_sound(one: Calibration) -> bool:
    arrays = [getattr(one, name) for name in ARRAY_TYPES]
    return bool(
        not any(((values < 0) | np.isinf(values)).any() for values in arrays)
        and len(one.rank) == len(one.road_class) == len(one.length_m)
        and (np.append(one.rank, one.closed) < one.report["links"]).all()
        and (one.road_class < len(one.road_classes)).all()
        and (one.covered <= 1).all()
        and np.where(one.covered > 0, one.undelayed_s > 0, one.undelayed_s == 0).all()
        and not (one.class_factor == 0).any()
        and (np.isnan(one.class_factor) == np.isnan(one.class_delay_share)).all()
    )
