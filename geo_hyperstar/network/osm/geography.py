"""What a map holds besides roads: named places, bridges' outlines and shores."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.inputs.box import Inside
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.feature import Feature
from geo_hyperstar.network.osm.restrictions import Member
from geo_hyperstar.network.roads import SETTLEMENTS, NamedPlace

# Key -> value -> what an object with that tag is. The first that matches counts.
KINDS = {
    "place": {kind: kind for kind in SETTLEMENTS}
    | dict.fromkeys(("borough", "municipality"), "district")
    | {"island": "island"},
    "aeroway": {"aerodrome": "airport", "terminal": "terminal"},
    "amenity": {"hospital": "hospital", "bus_station": "station", "ferry_terminal": "station"},
    "healthcare": {"hospital": "hospital"},
    "railway": {"station": "station", "halt": "station"},
    "public_transport": {"station": "station"},
    "man_made": {"bridge": "bridge"},
    "natural": {"coastline": "coast", "water": "water"},
    "waterway": {"riverbank": "water"},
    "landuse": {"reservoir": "water"},
}
DISTRICT_LEVELS = ("6", "7", "8", "9", "10", "11")
_OTHER_NAMES = ("name:en", "alt_name", "alt_name:en", "official_name", "short_name", "int_name")
_PLACE_NAMES = (*_OTHER_NAMES, "loc_name", "iata", "icao")
ROAD_NAMES = frozenset(
    (*_OTHER_NAMES, "loc_name", "int_ref", "nat_ref", "bridge:name:en", "tunnel:name:en")
)


class Geography(NamedTuple):
    """All that a network keeps of a map, but its roads."""

    places: tuple[NamedPlace, ...] = ()
    shores: tuple[tuple[Floats, bool], ...] = ()  # each with whether the water is on its right
    bridges: tuple[tuple[tuple[str, ...], Any], ...] = ()  # names, and a Shapely outline
    way_names: tuple[tuple[int, str], ...] = ()  # a way's id, and another name of it


def kind_of(tags: Tags, is_relation: bool = False) -> str | None:
    """Return what an object is, or None if the network has no use for it."""
    if is_relation and tags.get("type") not in ("multipolygon", "boundary", "site"):
        return None
    kinds = (values.get(tags[key]) for key, values in KINDS.items() if key in tags)
    kind = next(filter(None, kinds), None)
    if is_relation and kind is None and tags.get("boundary") == "administrative":
        kind = "district" if tags.get("admin_level") in DISTRICT_LEVELS else None
    needs_name = kind not in ("coast", "water", "terminal")
    return None if kind is None or (needs_name and not _names(tags)) else kind


def _names(tags: Tags) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*filter(None, [tags.get("name", "").strip()]), *_listed(tags)]))


def _listed(tags: Tags, keys: Iterable[str] = _PLACE_NAMES) -> Iterator[str]:
    for key in keys:
        if key in tags:
            yield from filter(None, map(str.strip, tags[key].split(";")))


class GeographyCollector:
    """Takes objects in any order, and then the shapes of the ways in `member_ways`."""

    def __init__(self, inside: Inside | None) -> None:
        self._inside = inside
        self._features: dict[tuple[str, int], Feature] = {}
        self._members: dict[int, list[Member]] = {}
        self._way_names: list[tuple[int, str]] = []
        self.member_ways: dict[int, list[Floats]] = {}

    def add_node(self, node_id: int, tags: Tags, lon: float, lat: float) -> None:
        """Note a node, if it is a place."""
        if (kind := kind_of(tags)) and not np.isnan(lon):
            self._add(("n", node_id), kind, tags, [], (lon, lat))

    def add_way(self, way_id: int, tags: Tags, points: Floats) -> None:
        """Note a way, if it is a place, a bridge or a shore. Absent points are NaN."""
        if kind := kind_of(tags):
            self._add(("w", way_id), kind, tags, _located(points))

    def add_relation(self, relation_id: int, tags: Tags, members: Iterable[Member]) -> None:
        """Note a relation, if it is a place, a bridge or water."""
        if kind := kind_of(tags, is_relation=True):
            self._add(("r", relation_id), kind, tags, [])
            self._members[relation_id] = listed = list(dict.fromkeys(members))
            self.member_ways.update((way, []) for letter, way, _ in listed if letter == "w")

    def add_member(self, way_id: int, points: Floats) -> None:
        """Give one of `member_ways` its shape."""
        self.member_ways[way_id] = _located(points)

    def add_road_names(self, way_id: int, tags: Tags) -> None:
        """Note a road's other names."""
        self._way_names += [(way_id, name) for name in _listed(tags, sorted(ROAD_NAMES))]

    def _add(
        self,
        key: tuple[str, int],
        kind: str,
        tags: Tags,
        lines: list[Floats],
        centre: tuple[float, float] | None = None,
    ) -> None:
        people = tags.get("population", "").replace(",", "").replace(" ", "")
        population = int(people) if people.isdecimal() and len(people) < 10 else 0
        self._features[key] = Feature(kind, _names(tags), population, lines, centre)

    def finish(self) -> Geography:
        """Return what lies in the wanted area."""
        way_names = tuple(self._way_names)
        if not self._features:
            return Geography(way_names=way_names)
        from geo_hyperstar.network.osm.outlines import bridge_outlines, named_places, shores

        features = [self._whole(*key) for key in sorted(self._features)]
        return Geography(
            named_places(features, self._inside),
            shores(features, self._inside),
            bridge_outlines(features),
            way_names,
        )

    def _whole(self, letter: str, number: int) -> Feature:
        feature = self._features[letter, number]
        if letter != "r":
            return feature
        lines, centre = [], None
        for member_letter, member, role in self._members[number]:
            if member_letter == "w":
                lines += self.member_ways[member]
            elif role == "label" and (node := self._features.get((member_letter, member))):
                centre = node.centre
        return feature._replace(lines=lines, centre=centre)


def _located(points: Floats) -> list[Floats]:
    """Return the stretches of a line between its absent points."""
    is_absent = np.isnan(points[:, 0])
    parts = np.split(points, np.flatnonzero(is_absent[1:] != is_absent[:-1]) + 1)
    return [part for part in parts if len(part) > 1 and not np.isnan(part[0, 0])]
