"""The saved network: a ZIP archive of a JSON header and raw little-endian arrays."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, atomic_write
from geo_hyperstar.network.countries import country_of
from geo_hyperstar.network.junctions import describe_junctions
from geo_hyperstar.network.limits import EDGE_RANGES
from geo_hyperstar.network.roads import PLACE_KINDS, NamedPlace, Roads
from geo_hyperstar.network.schedules import from_json, to_json
from geo_hyperstar.network.surroundings import describe_surroundings

FORMAT = 2
HEADER = "geo_hyperstar_network.json"
_NODE_ARRAYS = {"node_id": "<i8", "node_lon": "<f8", "node_lat": "<f8"}
_POINT_ARRAYS = {"point_node_id": "<i8", "point_lon": "<f8", "point_lat": "<f8"}
_LINK_ARRAYS = {
    **dict.fromkeys(("tail", "head", "first_point", "last_point", "street", "name", "ref"), "<i4"),
    **dict.fromkeys(("feature_id", "road_class", "signals", "closed", "zone"), "<i4"),
    **dict.fromkeys(("length_m", "speed_kph", "max_delay_s"), "<f8"),
    "way_id": "<i8",
    "flags": "<u2",
}
_TURN_ARRAYS = {"turn_to": "<i4", "turn_ban": "<i4"}
_OFFSETS = {"first_arc": "<i4", "first_turn": "<i4"}
_FORMAT_1_ARRAYS = _NODE_ARRAYS | _POINT_ARRAYS | _LINK_ARRAYS | _TURN_ARRAYS | _OFFSETS
# What format 2 added by link, with the value that stands for "none".
_ADDED_BY_LINK = {
    **dict.fromkeys(("sign", "exit_number", "structure"), ("<i4", 0)),
    **dict.fromkeys(("stop_signs", "gates", "toll_booths"), ("u1", 0)),
    **dict.fromkeys(("interval_s", "likely_kph", "density"), ("<f4", np.nan)),
    "top_kph": ("<f4", np.inf),
    "parent": ("<i4", -1),
}
_GROUPS = (
    _NODE_ARRAYS,
    _POINT_ARRAYS,
    _LINK_ARRAYS | {name: kind for name, (kind, _) in _ADDED_BY_LINK.items()},
    _TURN_ARRAYS | {"turn_angle": "<i2", "turn_flags": "u1"},
    {"timed_link": "<i4", "timed_schedule": "<i4", "timed_kph": "<f4"},
    {"old_rank": "<i4", "old_link": "<i4", "old_share": "<f4"},
)
_ROAD_ARRAYS = {name: kind for group in _GROUPS for name, kind in group.items()} | _OFFSETS
_GEOGRAPHY_ARRAYS = {
    **dict.fromkeys(("alias", "alias_link", "first_shore_point"), "<i4"),
    **dict.fromkeys(("shore_lon", "shore_lat"), "<f8"),
    "shore_has_side": "u1",
}
ARRAY_TYPES = _ROAD_ARRAYS | _GEOGRAPHY_ARRAYS
_TEXT_LISTS = ("node_labels", "texts", "road_classes")
_FORMAT_1_TEXTS = ("timezone", "credit", "fingerprint")
_TEXTS = (*_FORMAT_1_TEXTS, "vehicle", "country", "old_network")


def completed(fields: Mapping[str, Any]) -> Roads:
    """Return a network, with all that follows from its other fields worked out."""
    roads = _with_blanks(fields)
    return _with_blanks(vars(roads) | describe_junctions(roads) | describe_surroundings(roads))


def _with_blanks(fields: Mapping[str, Any]) -> Roads:
    """Return a network in which whatever the fields lack is absent."""
    blanks: dict[str, Any] = dict.fromkeys(ARRAY_TYPES, ())
    blanks |= {
        name: np.full(len(fields["tail"]), none) for name, (_, none) in _ADDED_BY_LINK.items()
    }
    blanks |= dict.fromkeys(("turn_angle", "turn_flags"), np.zeros(len(fields["turn_to"])))
    blanks |= {"vehicle": "car", "country": country_of(fields["timezone"]), "old_network": ""}
    blanks |= {"named_places": (), "aliases": (), "first_shore_point": [0]}
    content = blanks | dict(fields)
    content.update(
        (name, np.ascontiguousarray(content[name], kind)) for name, kind in ARRAY_TYPES.items()
    )
    return Roads(**content)


def fingerprint(content: Mapping[str, Any]) -> str:
    """Return a hash of a network's roads, whatever names and shores came with them."""
    digest = hashlib.sha256(json.dumps(_lists(content)).encode())
    for name in _ROAD_ARRAYS:
        digest.update(content[name].data)
    return digest.hexdigest()[:32]


def _lists(content: Mapping[str, Any]) -> dict[str, Any]:
    schedules = list(map(to_json, content["schedules"]))
    return {name: content[name] for name in _TEXT_LISTS} | {"schedules": schedules}


def save(roads: Roads, path: PathLike, *, stamp: str = "") -> None:
    """Write a network. The cache's `stamp` says which code built it."""
    content = vars(roads)
    header = {"format": FORMAT, "stamp": stamp, **_lists(content)}
    header |= {name: content[name] for name in (*_TEXTS, "report", "named_places", "aliases")}
    with atomic_write(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header))
        for name, kind in ARRAY_TYPES.items():
            archive.writestr(zipfile.ZipInfo(name), np.asarray(content[name], kind).tobytes())


def is_saved_network(start: bytes) -> bool:
    """Return whether a file that begins with these bytes is a saved network."""
    return start.startswith(b"PK") and HEADER.encode() in start


def load(file: Path, *, stamp: str | None = None) -> Roads:
    """Read a network, checking it well, since compiled code trusts its indices."""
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
                for name, kind in (ARRAY_TYPES if is_current else _FORMAT_1_ARRAYS).items()
            }
        content |= {name: tuple(map(str, header[name])) for name in _TEXT_LISTS}
        content |= {name: str(header[name]) for name in (_TEXTS if is_current else _FORMAT_1_TEXTS)}
        content["schedules"] = tuple(map(from_json, header["schedules"]))
        content["report"] = {name: int(count) for name, count in dict(header["report"]).items()}
        if is_current:
            content["aliases"] = tuple(map(str, header["aliases"]))
            content["named_places"] = tuple(_place(*row) for row in header["named_places"])
        roads = Roads(**content) if is_current else _with_blanks(content)
        if not (_is_sound(roads) and _has_sound_geography(roads)):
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


def _has_sound_geography(roads: Roads) -> bool:
    bounds = roads.first_shore_point
    return bool(
        len(roads.alias) == len(roads.alias_link)
        and ((roads.alias >= 0) & (roads.alias < len(roads.aliases))).all()
        and ((roads.alias_link >= 0) & (roads.alias_link < len(roads.tail))).all()
        and len(bounds) == len(roads.shore_has_side) + 1
        and bounds[0] == 0
        and bounds[-1] == len(roads.shore_lon) == len(roads.shore_lat)
        and (np.diff(bounds) > 1).all()
    )


def _is_sound(roads: Roads) -> bool:
    content = vars(roads)
    links, arcs, schedules = len(roads.tail), len(roads.first_turn) - 1, len(roads.schedules)
    index_limits = {
        **dict.fromkeys(("tail", "head"), len(roads.node_id)),
        **dict.fromkeys(("first_point", "last_point"), len(roads.point_lon)),
        **dict.fromkeys(
            ("name", "ref", "feature_id", "sign", "exit_number", "structure"), len(roads.texts)
        ),
        **dict.fromkeys(("street", "zone"), links + 1),
        "road_class": len(roads.road_classes),
        **dict.fromkeys(("closed", "timed_schedule"), schedules),
        **dict.fromkeys(("timed_link", "old_link"), links),
        "turn_to": arcs,
        **({"node_id": len(roads.node_labels)} if roads.node_labels else {}),
    }
    return bool(
        links
        and all(len({len(content[name]) for name in group}) == 1 for group in _GROUPS)
        and all(
            content[name].min(initial=0) >= 0 and content[name].max(initial=0) < limit
            for name, limit in index_limits.items()
        )
        and -schedules < roads.turn_ban.min(initial=0) <= roads.turn_ban.max(initial=0) < schedules
        and -1 <= roads.parent.min() <= roads.parent.max() < links
        and len(roads.first_arc) == links + 1
        and (roads.first_arc[0], roads.first_arc[-1]) == (0, arcs)
        and (roads.first_turn[0], roads.first_turn[-1]) == (0, len(roads.turn_to))
        and (roads.first_arc[1:] > roads.first_arc[:-1]).all()
        and (roads.first_turn[1:] >= roads.first_turn[:-1]).all()
        and (roads.tail[1:] >= roads.tail[:-1]).all()
        and (np.isfinite(roads.length_m) & (roads.length_m >= 0)).all()
        and not any(
            (content[f"{name}_kph"] <= 0).any() for name in ("speed", "top", "likely", "timed")
        )
        and not any(
            ((content[name] < low) | (content[name] > high)).any()
            for name, (low, high) in zip(
                ("length_m", "speed_kph", "max_delay_s"), EDGE_RANGES.values(), strict=True
            )
        )
    )
