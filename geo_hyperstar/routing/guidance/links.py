"""The links of a hyperpath, as rows."""

from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import NONE, Legs, Records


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


class LinkTable(NamedTuple):
    """The same rows as arrays, which a table is quicker to make from."""

    legs: Records  # one for each row
    split: Floats
    name: list[str | None]
    road_class: list[str]
    points: Floats
    first_point: Ids  # by row, and one more


def link_table(trip: Trip, found: Legs) -> LinkTable:
    """Return the links of `trip.found` or `trip.fastest`, each after those that lead to it."""
    roads, legs = trip.roads, found.legs[found.legs["start"] < found.legs["end"]]
    if len(set(legs["link"].tolist())) < len(legs):
        # A via-way restriction can put one link into the search twice.
        rows: dict[tuple[float, ...], int] = {}
        row = [rows.setdefault(leg[:3], len(rows)) for leg in legs.tolist()]
        probability = np.bincount(row, legs["probability"])
        legs = legs[np.unique(row, return_index=True)[1]]
        legs["probability"] = probability
    links = legs["link"]
    tails = np.where(legs["start"] > 0, NONE, roads.tail[links])
    tail = np.unique(tails, return_inverse=True)[1]
    split = legs["probability"] / np.bincount(tail, legs["probability"])[tail]
    legs["probability"] = np.minimum(legs["probability"], 1.0)
    names = np.where(roads.name[links] > 0, roads.name[links], roads.ref[links])
    return LinkTable(
        legs,
        split,
        [roads.texts[name] or None for name in names.tolist()],
        [roads.road_classes[each] for each in roads.road_class[links].tolist()],
        *trip.points(legs),
    )


def link_rows(trip: Trip, found: Legs) -> list[LinkRow]:
    """Return the rows of `link_table`."""
    roads, table = trip.roads, link_table(trip, found)
    legs, links = table.legs, table.legs["link"]
    return list(
        map(
            LinkRow,
            links.tolist(),
            roads.public_node_ids(roads.node_id[roads.tail[links]]),
            roads.public_node_ids(roads.node_id[roads.head[links]]),
            [None if way == NO_ID else way for way in roads.way_id[links].tolist()],
            table.name,
            table.road_class,
            trip.lengths_m(legs).tolist(),
            legs["probability"].tolist(),
            table.split.tolist(),
            [trip.clock(round(enter_s, 3)) for enter_s in legs["enter_s"].tolist()],
            legs["undelayed_s"].tolist(),
            legs["max_delay_s"].tolist(),
            [table.points[first:end] for first, end in pairwise(table.first_point.tolist())],
        )
    )
