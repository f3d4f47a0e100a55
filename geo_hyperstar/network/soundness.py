"""Checking a network that was read from a file, since compiled code trusts its indices."""

import numpy as np

from geo_hyperstar.network.layout import EQUALLY_LONG
from geo_hyperstar.network.limits import EDGE_RANGES
from geo_hyperstar.network.roads import Roads


def is_sound(roads: Roads) -> bool:
    """Tell whether the arrays fit together, and every index and value is in range."""
    return _has_sound_roads(roads) and _has_sound_geography(roads)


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


def _has_sound_roads(roads: Roads) -> bool:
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
        and all(len({len(content[name]) for name in group}) == 1 for group in EQUALLY_LONG)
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
