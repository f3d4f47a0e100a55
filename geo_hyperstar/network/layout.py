"""The type of each array of a network, what fills those that are absent, and their hash."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from geo_hyperstar.network.countries import country_of
from geo_hyperstar.network.junctions import describe_junctions
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.schedules import to_json
from geo_hyperstar.network.surroundings import describe_surroundings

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
FORMAT_1_ARRAYS = _NODE_ARRAYS | _POINT_ARRAYS | _LINK_ARRAYS | _TURN_ARRAYS | _OFFSETS
# What format 2 added by link, with the value that stands for "none".
_ADDED_BY_LINK = {
    **dict.fromkeys(("sign", "exit_number", "structure"), ("<i4", 0)),
    **dict.fromkeys(("stop_signs", "gates", "toll_booths"), ("u1", 0)),
    **dict.fromkeys(("interval_s", "likely_kph", "density"), ("<f4", np.nan)),
    "top_kph": ("<f4", np.inf),
    "parent": ("<i4", -1),
}
EQUALLY_LONG = (
    _NODE_ARRAYS,
    _POINT_ARRAYS,
    _LINK_ARRAYS | {name: kind for name, (kind, _) in _ADDED_BY_LINK.items()},
    _TURN_ARRAYS | {"turn_angle": "<i2", "turn_flags": "u1"},
    {"timed_link": "<i4", "timed_schedule": "<i4", "timed_kph": "<f4"},
    {"old_rank": "<i4", "old_link": "<i4", "old_share": "<f4"},
)
_ROAD_ARRAYS = {name: kind for group in EQUALLY_LONG for name, kind in group.items()} | _OFFSETS
_GEOGRAPHY_ARRAYS = {
    **dict.fromkeys(("alias", "alias_link", "first_shore_point"), "<i4"),
    **dict.fromkeys(("shore_lon", "shore_lat"), "<f8"),
    "shore_has_side": "u1",
}
ARRAY_TYPES = _ROAD_ARRAYS | _GEOGRAPHY_ARRAYS
TEXT_LISTS = ("node_labels", "texts", "road_classes")


def completed(fields: Mapping[str, Any]) -> Roads:
    """Return a network, with all that follows from its other fields worked out."""
    roads = with_blanks(fields)
    return with_blanks(vars(roads) | describe_junctions(roads) | describe_surroundings(roads))


def with_blanks(fields: Mapping[str, Any]) -> Roads:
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
    digest = hashlib.sha256(json.dumps(plain_lists(content)).encode())
    for name in _ROAD_ARRAYS:
        digest.update(content[name].data)
    return digest.hexdigest()[:32]


def plain_lists(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return a network's texts and schedules as JSON can hold them."""
    schedules = list(map(to_json, content["schedules"]))
    return {name: content[name] for name in TEXT_LISTS} | {"schedules": schedules}
