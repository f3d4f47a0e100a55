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
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.calibration.link_fit import ADDED_IN_FORMAT_2, ARRAY_TYPES, Calibration
from geo_hyperstar.profiles.calibration.periods import period_count
from geo_hyperstar.profiles.calibration.trip_fit import TripFit
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.profiles.percentiles import HOURS, LEVELS, Percentiles
from geo_hyperstar.profiles.rules import CONTROL_TIMES, TURN_TIMES

FORMAT = 2
_HEADER = "geo_hyperstar_profile.json"
_HEADER_FIELDS = ("network", "step_minutes", "road_classes", "report")
_RULES = "base.toml"
_BY_PERIOD = (
    "covered",
    "undelayed_s",
    "delay_s",
    "class_factor",
    "class_delay_share",
    *ADDED_IN_FORMAT_2,
)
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


def pack(toml: str, model: TrafficModel) -> bytes:
    """Return the archive."""
    entries = [
        {"trips": one.to_json()}
        if isinstance(one, TripFit)
        else {name: getattr(one, name) for name in _HEADER_FIELDS}
        for one in model.calibrations
    ]
    header = {"format": FORMAT, "calibrations": entries, "percentiles": model.percentiles.to_json()}
    members = {
        _HEADER: json.dumps(header).encode(),
        _RULES: toml.encode(),
    }
    for number, one in enumerate(model.calibrations):
        for name, kind in ARRAY_TYPES.items() if isinstance(one, Calibration) else ():
            members[f"{number}/{name}"] = np.asarray(getattr(one, name), kind).tobytes()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def unpack(content: bytes) -> tuple[bytes, dict[str, Any]]:
    """Return the TOML and the fitted fields of a model, checked well, as the solver trusts them."""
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
            fits = [
                _trip_fit(entry["trips"])
                if "trips" in entry
                else _read(archive, header["format"], number, entry)
                for number, entry in enumerate(header["calibrations"])
            ]
            percentiles = (
                _percentiles(header["percentiles"]) if header["format"] > 1 else Percentiles()
            )
            return archive.read(_RULES), {"calibrations": tuple(fits), "percentiles": percentiles}
    except _DAMAGE as error:
        raise GeoHyperstarError(
            f"It is cut off or damaged ({error}). Copy or fit it again."
        ) from error


def _percentiles(saved: dict[str, Any]) -> Percentiles:
    weights = np.array(saved["weights"], np.float64).reshape(2, len(LEVELS), 2)
    if not np.isfinite(weights).all():
        raise ValueError("its percentiles are out of range")
    return Percentiles(weights, np.array(saved["is_peak"], bool).reshape(HOURS))


def _trip_fit(saved: dict[str, Any]) -> TripFit:
    classes, report = tuple(map(str, saved.pop("road_classes"))), dict(saved.pop("report"))
    arrays: dict[str, Any] = {
        name: np.array(values, np.int64 if name.endswith("cells") else np.float64)
        for name, values in saved.items()
    }
    sizes = {"class_factor": len(classes), "centre": 2, "start_s": 3, "below": 1}
    sizes |= {f"{size}_factor": len(arrays[f"{size}_cells"]) or -1 for size in ("fine", "coarse")}
    sizes |= {"more_control_s": len(CONTROL_TIMES), "more_turn_s": len(TURN_TIMES)}
    sizes |= dict.fromkeys(("hour_factor", "hour_is_covered", "above"), HOURS)
    for name, size in sizes.items():
        least = (
            1e-6 if name.endswith("factor") else -1e6 if name.startswith(("more", "centre")) else 0
        )
        if (
            arrays[name].shape != (size,)
            or not ((least <= arrays[name]) & (arrays[name] < 1e6)).all()
        ):
            raise ValueError("its values are out of range")
    return TripFit(classes, report, **arrays)


def _read(
    archive: zipfile.ZipFile, version: int, number: int, entry: dict[str, Any]
) -> Calibration:
    step = int(entry["step_minutes"])
    if step < 1 or MINUTES_PER_DAY % step:
        raise ValueError("its step does not divide a day")
    arrays: dict[str, Any] = {
        name: np.frombuffer(archive.read(f"{number}/{name}"), kind)
        for name, kind in ARRAY_TYPES.items()
        if version > 1 or name not in ADDED_IN_FORMAT_2
    }
    for name, like in zip(ADDED_IN_FORMAT_2, ("delay_s", "class_factor"), strict=True):
        arrays.setdefault(name, np.full_like(arrays[like], np.nan))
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
