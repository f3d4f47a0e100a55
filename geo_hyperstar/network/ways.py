"""The one table that every source of roads is turned into."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.network.osm.restrictions import Restriction
from geo_hyperstar.network.osm.tags import Tags, WayRule, barrier_closed, signal_sides
from geo_hyperstar.network.roads import NO_ID

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"


class Way(NamedTuple):
    """A line of road with one set of attributes."""

    rule: WayRule
    way_id: int = NO_ID
    name: str = ""
    ref: str = ""
    feature_id: str = ""
    speed_kph: float = math.nan  # replaces the rule's
    max_delay_s: float = math.nan


@dataclass
class Controls:
    """The nodes that stop or hold up cars."""

    barriers: dict[int, int] = field(default_factory=dict)  # node id -> when it is shut
    forward_signals: list[int] = field(default_factory=list)
    backward_signals: list[int] = field(default_factory=list)

    def add(self, node_id: int, tags: Tags) -> None:
        """Note a node, if its tags matter."""
        if closed := barrier_closed(tags):
            self.barriers[node_id] = closed
        forward, backward = signal_sides(tags)
        if forward:
            self.forward_signals.append(node_id)
        if backward:
            self.backward_signals.append(node_id)


@dataclass
class Ways:
    """Ways with their points, one way after another. Ways meet where they share a node id."""

    rows: list[Way]
    sizes: Ids  # points in each way, two at least
    node_id: Ids  # NO_ID for a point that only gives shape
    lon: Floats
    lat: Floats
    step_m: Floats | None = None  # stated distance from the point before, or NaN to measure it
    controls: Controls = field(default_factory=Controls)
    restrictions: list[Restriction] = field(default_factory=list)
    node_labels: tuple[str, ...] = ()
    every_node_is_junction: bool = False
    has_osm_ids: bool = True  # else the ways' ids only serve its restrictions
    credit: str = ""
    report: Counter[str] = field(default_factory=Counter)


def offsets(sizes: Ids) -> Ids:
    """Return where each run starts, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: Ids, sizes: Ids) -> Ids:
    """Return ``range(start, start + size)`` for each pair, joined."""
    bounds = offsets(sizes)
    return np.repeat(starts - bounds[:-1], sizes) + np.arange(bounds[-1])
