"""The one builder: a table of ways in, the arrays of a network out."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from tzfpy import get_tz

from geo_hyperstar.arrays import Bools, Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.builder.connectivity import close_zones, connected_links, island_links
from geo_hyperstar.network.builder.controls import count_controls, pass_private_gates
from geo_hyperstar.network.builder.ferry_lanes import routable_ways
from geo_hyperstar.network.builder.geography_fields import geography_fields
from geo_hyperstar.network.builder.links import Links, cut_links
from geo_hyperstar.network.builder.manoeuvres import find_manoeuvres
from geo_hyperstar.network.builder.old_links import match_old_links
from geo_hyperstar.network.builder.turns import make_turns
from geo_hyperstar.network.junctions import streets_at
from geo_hyperstar.network.layout import ARRAY_TYPES, completed, fingerprint
from geo_hyperstar.network.limits import check_point_count
from geo_hyperstar.network.report import LINES
from geo_hyperstar.network.road_classes import class_ranks
from geo_hyperstar.network.roads import NO_ID, LinkFlag, Roads
from geo_hyperstar.network.schedules import NEVER, Schedules
from geo_hyperstar.network.vehicle import CAR
from geo_hyperstar.network.ways import Ways, among, offsets


def build(source: Ways, what: str, *, turn_restrictions: bool = True) -> Roads:
    """Return the network of some ways; `what` names them in an error."""
    ways, vehicle = routable_ways(source) if source.rows else source, source.controls.vehicle
    if not ways.rows:
        raise GeoHyperstarError(
            f"There are no roads that a {vehicle} may use in {what}. Check that it covers streets, "
            "and that any box is west, south, east, north, with longitude first."
        )
    check_point_count(len(ways.lon))
    report, schedules = ways.report.copy(), Schedules()
    links, barriers = pass_private_gates(ways, cut_links(ways, schedules), schedules)
    if not turn_restrictions:
        report["restrictions_switched_off"] = len(ways.restrictions)
    manoeuvres = find_manoeuvres(links, ways.restrictions if turn_restrictions else [], report)
    zone, turns = close_zones(links, make_turns(links, barriers, manoeuvres, schedules), schedules)
    can_leave, can_arrive = connected_links(links, turns, zone)

    texts, classes = {"": 0}, dict[str, int]()
    road_class = ways.by_rule(lambda rule: classes.setdefault(rule.road_class, len(classes)))[
        links.row
    ]
    controls = count_controls(ways, links, turns, class_ranks(classes)[road_class])
    top_kph = ways.by_rule(lambda rule: rule.top_kph)[links.row]
    if vehicle != CAR:
        top_kph = np.minimum(
            top_kph, np.where(links.flags & LinkFlag.FERRY, np.inf, vehicle.top_speed_kph)
        )
    fields: dict[str, Any] = {
        **{name: value for name, value in vars(links).items() if name in ARRAY_TYPES},
        **_texts(ways, links, texts),
        **_timed_limits(ways, links, schedules),
        **match_old_links(source, ways, links),
        **geography_fields(ways, links),
        **controls,
        "node_lon": ways.lon[links.node_point],
        "node_lat": ways.lat[links.node_point],
        "point_lon": ways.lon,
        "point_lat": ways.lat,
        "point_node_id": ways.node_id,
        "road_class": road_class,
        "max_delay_s": np.array([way.max_delay_s for way in ways.rows])[links.row],
        "top_kph": top_kph,
        "interval_s": ways.by_rule(lambda rule: rule.interval_s)[links.row],
        "flags": links.flags
        | controls["flags"]
        | (_ends_at_junction(links) | ways.every_node_is_junction) * LinkFlag.ENDS_AT_JUNCTION
        | can_leave * LinkFlag.CAN_LEAVE
        | can_arrive * LinkFlag.CAN_ARRIVE
        | island_links(ways, links, can_leave | can_arrive) * LinkFlag.ON_ISLAND,
        "way_id": links.way_id if ways.has_osm_ids else np.full(len(zone), NO_ID),
        "zone": zone,
        "first_arc": offsets(np.bincount(turns.arc_link)),
        "first_turn": offsets(np.bincount(turns.source, minlength=len(turns.arc_link))),
        "turn_to": turns.target,
        "turn_ban": turns.ban,
    }
    _count(report, links, barriers)
    report["links_unconnected"] = int(np.count_nonzero(~(can_leave | can_arrive)))
    report["named_places"] = len(ways.geography.places)
    middle = links.node_point[len(links.node_point) // 2]
    timezone = get_tz(float(ways.lon[middle]), float(ways.lat[middle])) or "UTC"
    roads = completed(
        fields
        | {
            "node_labels": ways.node_labels,
            "texts": tuple(texts),
            "road_classes": tuple(classes),
            "schedules": tuple(schedules.minutes),
            "vehicle": str(vehicle),
            "timezone": timezone,
            "credit": ways.credit,
            "fingerprint": "",
            "report": {name: int(report[name]) for name in LINES},
        }
    )
    return replace(roads, fingerprint=fingerprint(vars(roads)))


def _texts(ways: Ways, links: Links, texts: dict[str, int]) -> dict[str, Ids]:
    """Return the fields that index `texts`, adding to it."""
    rows, exits = ways.rows, ways.controls.exits
    found = {
        name: _numbered(map(attrgetter(name), rows), texts)[links.row]
        for name in ("name", "ref", "feature_id", "structure")
    }
    signs = _numbered(chain.from_iterable(map(attrgetter("signs"), rows)), texts)
    found["sign"] = signs[2 * links.row + (links.last_point < links.first_point)]
    number = np.zeros(len(links.node_id), np.int64)
    junctions = np.flatnonzero(among(links.node_id, exits))
    number[junctions] = _numbered((exits[node] for node in links.node_id[junctions]), texts)
    return found | {"exit_number": number[links.tail]}


def _timed_limits(ways: Ways, links: Links, schedules: Schedules) -> dict[str, list[Any]]:
    has_any = ways.by_rule(
        lambda rule: bool(rule.forward.timed_limits or rule.backward.timed_limits)
    )
    found = []
    for link in np.flatnonzero(has_any[links.row]):
        way = ways.rows[links.row[link]]
        side = (
            way.rule.forward
            if links.last_point[link] > links.first_point[link]
            else way.rule.backward
        )
        found += [(link, schedules.number(times), kph) for times, kph in side.timed_limits]
    names = "timed_link", "timed_schedule", "timed_kph"
    return {name: [row[column] for row in found] for column, name in enumerate(names)}


def _ends_at_junction(links: Links) -> Bools:
    """A private road that joins a public one makes no junction for the traffic on that."""
    is_public = links.flags & LinkFlag.PRIVATE == 0
    public, every = (
        streets_at(links.tail, links.head, links.street, counted)[links.head]
        for counted in (is_public, np.ones(len(is_public), bool))
    )
    return np.asarray(np.where(is_public, public, every) != 2)


def _numbered(values: Iterable[str], numbers: dict[str, int]) -> Ids:
    listed = list(values)
    for value in dict.fromkeys(listed):
        numbers.setdefault(value, len(numbers))
    return np.fromiter(map(numbers.__getitem__, listed), np.int64, len(listed))


def _count(report: Counter[str], links: Links, barriers: Collection[int]) -> None:
    report["nodes"], report["links"] = len(links.node_id), len(links.tail)
    for name, which in {
        "links_without_speed": np.isnan(links.speed_kph),
        "links_destination_only": links.local != NEVER,
        "links_closed_at_times": links.closed != NEVER,
        "barriers": among(links.node_id, barriers),
    }.items():
        report[name] = int(np.count_nonzero(which))
