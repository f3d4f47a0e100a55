"""The one table that every source of roads is turned into."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, count
from operator import attrgetter
from sys import intern
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.geography import Geography
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.osm.restrictions import Restriction
from geo_hyperstar.network.osm.tags import SHUT, WayRule
from geo_hyperstar.network.roads import NO_ID

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
_SIGN_KEYS = ("destination:ref", "destination", "destination:street")
_SIGNED = frozenset(
    (
        "bridge:name",
        "tunnel:name",
        *(key + end for key in _SIGN_KEYS for end in ("", ":forward", ":backward")),
    )
)
DESCRIBING_KEYS = _SIGNED | {"name", "ref"}


class Way(NamedTuple):
    """A line of road with one set of attributes."""

    rule: WayRule
    way_id: int = NO_ID
    name: str = ""
    ref: str = ""
    feature_id: str = ""
    speed_kph: float = math.nan  # replaces the rule's
    max_delay_s: float = math.nan
    signs: tuple[str, str] = ("", "")  # where it leads, forwards and backwards
    structure: str = ""  # the name of its bridge or tunnel


def described(rule: WayRule, way_id: int, tags: Tags) -> Way:
    """Return a way with the names and signs in its tags."""
    row = Way(rule, way_id, intern(tags.get("name", "")), intern(tags.get("ref", "")))
    if _SIGNED.isdisjoint(tags):
        return row

    def sign(side: str) -> str:
        ends = (f":{side}", "") if side == "forward" or rule.forward == SHUT else (f":{side}",)
        found = (
            next((tags[key + end] for end in ends if key + end in tags), "") for key in _SIGN_KEYS
        )
        return ";".join(filter(None, found))

    structure = tags.get("bridge:name", tags.get("tunnel:name", ""))
    return row._replace(signs=(sign("forward"), sign("backward")), structure=structure)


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
    paths: Ids = field(
        default_factory=lambda: np.empty((0, 2), np.int64)
    )  # node ids that a walk joins
    geography: Geography = field(default_factory=Geography)
    release_1: "Ways | None" = None  # the table that release 1.0.0 read, if it had other points

    def only(self, kept: Bools) -> "Ways":
        """Return the table with some of its ways."""
        if kept.all():
            return self
        at = np.repeat(kept, self.sizes)
        return replace(
            self,
            rows=list(compress(self.rows, kept.tolist())),
            sizes=self.sizes[kept],
            node_id=self.node_id[at],
            lon=self.lon[at],
            lat=self.lat[at],
            step_m=None if self.step_m is None else self.step_m[at],
        )

    def by_rule(self, value: Callable[[WayRule], Any]) -> NDArray[Any]:
        """Return a value of each way's rule, worked out once for all the ways that share it."""
        one_way, rule_of = self._shared_rules
        return np.array([value(self.rows[way].rule) for way in one_way])[rule_of]

    @cached_property
    def _shared_rules(self) -> tuple[list[int], Ids]:
        # By identity, since schedules are slow to hash; and in the order of the ways, which
        # unlike an address is the same in every run.
        first: dict[int, int] = {}
        rules = map(id, map(attrgetter("rule"), self.rows))
        leaders = list(map(first.setdefault, rules, count()))
        one_way = list(first.values())
        return one_way, np.searchsorted(one_way, leaders)


def among(ids: Ids, known: Collection[int] | Ids) -> Bools:
    """Return `np.isin`, without its sorting of all the many `ids`."""
    ordered = np.sort(known if isinstance(known, np.ndarray) else np.fromiter(known, np.int64))
    if not len(ordered):
        return np.zeros(len(ids), bool)
    return np.asarray(ordered.take(ordered.searchsorted(ids), mode="clip") == ids)


def offsets(sizes: Ids) -> Ids:
    """Return where each run starts, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: Ids, sizes: Ids) -> Ids:
    """Return ``range(start, start + size)`` for each pair, joined."""
    bounds = offsets(sizes)
    return np.repeat(starts - bounds[:-1], sizes) + np.arange(bounds[-1])
