"""The links of a hyperpath, as rows."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from geo_hyperstar.arrays import Floats
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import NONE, Legs


class LinkRow(NamedTuple):
    """A link, or the part of it that the trip drives."""

    link_id: int
    from_node: int | str
    to_node: int | str
    osm_way_id: int | None
    name: str | None
    road_class: str
    length_m: float
    probability: float
    split: float
    enter_time: datetime
    undelayed_s: float
    max_delay_s: float
    geometry: Floats


def link_rows(trip: Trip, found: Legs) -> list[LinkRow]:
    """Return the links of `trip.found` or `trip.fastest`, each after those that lead to it."""
    roads = trip.roads
    # A via-way restriction can put one link into the search twice.
    times: dict[tuple[int, float, float], list[float]] = {}
    probability: Counter[tuple[int, float, float]] = Counter()
    leaving: Counter[int] = Counter()

    def tail(link: int, start: float) -> int:
        return NONE if start else int(roads.tail[link])

    for link, start, end, *timing, chance in found.legs.tolist():
        if start < end:
            times.setdefault((link, start, end), timing)
            probability[link, start, end] += chance
            leaving[tail(link, start)] += chance
    rows = []
    for (link, start, end), (enter_s, undelayed_s, max_delay_s) in times.items():
        from_node, to_node = roads.public_node_ids(
            roads.node_id[[roads.tail[link], roads.head[link]]]
        )
        chance = probability[link, start, end]
        rows.append(
            LinkRow(
                link,
                from_node,
                to_node,
                None if roads.way_id[link] == NO_ID else int(roads.way_id[link]),
                roads.texts[roads.name[link]] or roads.texts[roads.ref[link]] or None,
                roads.road_classes[roads.road_class[link]],
                float(roads.length_m[link]) * (end - start),
                min(chance, 1.0),
                chance / leaving[tail(link, start)],
                trip.clock(round(enter_s, 3)),
                undelayed_s,
                max_delay_s,
                trip.shape(link, start, end),
            )
        )
    return rows
