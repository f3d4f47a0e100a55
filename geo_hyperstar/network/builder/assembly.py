"""The one builder: a table of ways in, the arrays of a network out."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from tzfpy import get_tz

from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.builder.connectivity import close_zones, connected_links
from geo_hyperstar.network.builder.links import Links, cut_links
from geo_hyperstar.network.builder.manoeuvres import find_manoeuvres
from geo_hyperstar.network.builder.turns import make_turns
from geo_hyperstar.network.limits import check_point_count
from geo_hyperstar.network.osm.schedules import Schedules
from geo_hyperstar.network.report import LINES
from geo_hyperstar.network.roads import NEVER, NO_ID, LinkFlag, Roads
from geo_hyperstar.network.storage import ARRAY_TYPES, fingerprint
from geo_hyperstar.network.ways import Ways, offsets


def build(ways: Ways, source: str, *, turn_restrictions: bool = True) -> Roads:
    """Return the network of the ways; `source` names them in an error."""
    if not ways.rows:
        raise GeoHyperstarError(
            f"There are no roads that a car may use in {source}. Check that it covers streets, "
            "and that any box is west, south, east, north, with longitude first."
        )
    check_point_count(len(ways.lon))
    report, schedules = ways.report.copy(), Schedules()
    links = cut_links(ways, schedules)
    if not turn_restrictions:
        report["restrictions_switched_off"] = len(ways.restrictions)
    manoeuvres = find_manoeuvres(links, ways.restrictions if turn_restrictions else [], report)
    turns = make_turns(links, ways.controls.barriers, manoeuvres, schedules)
    zone, turns = close_zones(links, turns, schedules)
    can_leave, can_arrive = connected_links(links, turns, zone)

    texts, classes = {"": 0}, dict[str, int]()
    rows, row = ways.rows, links.row
    arrays: dict[str, Any] = {name: getattr(links, name, None) for name in ARRAY_TYPES} | {
        "node_lon": ways.lon[links.node_point],
        "node_lat": ways.lat[links.node_point],
        "point_lon": ways.lon,
        "point_lat": ways.lat,
        "point_node_id": ways.node_id,
        "name": _numbered((way.name for way in rows), texts)[row],
        "ref": _numbered((way.ref for way in rows), texts)[row],
        "feature_id": _numbered((way.feature_id for way in rows), texts)[row],
        "road_class": _numbered((way.rule.road_class for way in rows), classes)[row],
        "max_delay_s": np.array([way.max_delay_s for way in rows])[row],
        "flags": np.array([way.rule.flags for way in rows])[row]
        | links.ends_at_junction * LinkFlag.ENDS_AT_JUNCTION
        | can_leave * LinkFlag.CAN_LEAVE
        | can_arrive * LinkFlag.CAN_ARRIVE,
        "way_id": links.way_id if ways.has_osm_ids else np.full(len(row), NO_ID),
        "zone": zone,
        "first_arc": offsets(np.bincount(turns.arc_link)),
        "first_turn": offsets(np.bincount(turns.source, minlength=len(turns.arc_link))),
        "turn_to": turns.target,
        "turn_ban": turns.ban,
    }
    content: dict[str, Any] = {
        **{name: np.ascontiguousarray(arrays[name], kind) for name, kind in ARRAY_TYPES.items()},
        "node_labels": ways.node_labels,
        "texts": tuple(texts),
        "road_classes": tuple(classes),
        "schedules": tuple(schedules.minutes),
    }
    _count(report, ways, links)
    report["links_unconnected"] = int(np.count_nonzero(~(can_leave | can_arrive)))
    middle = links.node_point[len(links.node_point) // 2]
    return Roads(
        **content,
        timezone=get_tz(float(ways.lon[middle]), float(ways.lat[middle])) or "UTC",
        credit=ways.credit,
        fingerprint=fingerprint(content),
        report={name: int(report[name]) for name in LINES},
    )


def _numbered(values: Iterable[str], numbers: dict[str, int]) -> Ids:
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def _count(report: Counter[str], ways: Ways, links: Links) -> None:
    report["nodes"], report["links"] = len(links.node_id), len(links.tail)
    for name, which in {
        "links_without_speed": np.isnan(links.speed_kph),
        "links_destination_only": links.local != NEVER,
        "links_closed_at_times": links.closed != NEVER,
        "barriers": np.isin(links.node_id, list(ways.controls.barriers)),
    }.items():
        report[name] = int(np.count_nonzero(which))
