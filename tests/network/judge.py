"""A check of hyperpaths against an OSM file, which shares no rule with the package."""

import calendar
import math
import re
from collections import defaultdict
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

import osmium


class Relation(NamedTuple):
    id: int
    tags: dict
    start: int
    via_node: int | None
    via_ways: frozenset
    end: int


class Leg(NamedTuple):
    way: int
    nodes: list
    entered: object
    onward: list


class Judge:
    def __init__(self, file):
        self.places, self.ways, self.barriers, self.relations = {}, {}, set(), []
        for item in (
            osmium.FileProcessor(file)
            .with_locations()
            .with_filter(osmium.filter.KeyFilter("highway", "route", "barrier", "type"))
        ):
            if item.is_node() and "barrier" in item.tags:
                self.barriers.add(item.id)
            elif item.is_way():
                self.ways[item.id] = [node.ref for node in item.nodes], dict(item.tags)
                self.places |= {n.ref: (n.lat, n.lon) for n in item.nodes if n.location.valid()}
            elif item.is_relation() and item.tags.get("type") == "restriction":
                self.relations += self._read(item)
        self._starting, self._ways_at = defaultdict(list), defaultdict(list)
        for way, (nodes, _) in self.ways.items():
            for node in nodes:
                self._ways_at[node].append(way)
        for relation in self.relations:
            self._starting[relation.start].append(relation)

    def _read(self, item):
        tags, ids = dict(item.tags), defaultdict(list)
        for member in item.members:
            ids[member.role, member.type].append(member.ref)
        if "restriction" not in tags or "motorcar" in tags.get("except", ""):
            return []
        via_ways = frozenset(ids["via", "w"])
        via_node = None if via_ways else next(iter(ids["via", "n"]), None)
        via = {via_node}.union(*(self._nodes(way) for way in via_ways))
        return [
            Relation(item.id, tags, start, via_node, via_ways, end)
            for start in ids["from", "w"]
            for end in ids["to", "w"]
            if via & set(self._nodes(start)) and via & set(self._nodes(end))
            if via_ways <= self.ways.keys()
        ]

    def _nodes(self, way):
        return self.ways.get(way, [[]])[0]

    def crossings(self, relation):
        """Return trips from the from-way to the to-way, or to any exit of an ``only_*``.

        Each is an origin, a destination and, for a U-turn on one way, a heading towards the via.
        """
        via = {relation.via_node}.union(*map(self._nodes, relation.via_ways))
        exits = [relation.end]
        if relation.tags["restriction"].startswith("only_"):
            exits = sorted({way for node in via for way in self._ways_at[node]})
        return [
            (start, end, heading if relation.start == relation.end else None)
            for start, heading in self._beside(relation.start, via, 0.4)
            for way in exits
            for end, _ in self._beside(way, via, 0.6)
        ]

    def _beside(self, way, via, share):
        nodes, tags = self.ways[way]
        for near, far in (*pairwise(nodes), *pairwise(reversed(nodes))):
            if near in via and far not in via and self.places.keys() >= {near, far}:
                lat, lon = self.places[near]
                north, east = self.places[far][0] - lat, self.places[far][1] - lon
                heading = math.degrees(math.atan2(-east * math.cos(math.radians(lat)), -north))
                # A point on a motorway would be moved to a street close by.
                point = lat + share * north, lon + share * east
                yield far if tags.get("highway") == "motorway" else point, heading

    def faults(self, hyperpath):
        """Return what is illegal in any route of a hyperpath, or in its fastest route."""
        trip, faults = hyperpath._trip, []
        for found in (trip.found, trip.fastest):
            legs = _legs(trip.roads, found, hyperpath.depart)
            for leg in legs:
                faults += self._wrong_way(leg)
                for relation in self._starting[leg.way]:
                    if self._breaks(relation, leg, legs):
                        faults.append(("restriction", relation.id))
                for after in (legs[index] for index in leg.onward):
                    if _turns_back(leg, after) and not self._may_turn_back(leg, trip.roads):
                        faults.append(("U-turn", leg.nodes[-1]))
        return faults

    def _wrong_way(self, leg):
        if leg.way not in self.ways:
            return [("not a road", leg.way)]
        nodes, tags = self.ways[leg.way]
        step = {"yes": 1, "-1": -1}.get(tags.get("oneway"))
        if not step or "oneway:conditional" in tags:
            return []
        legal = pairwise(nodes[::step])
        return [] if tuple(leg.nodes[:2]) in legal else [("wrong way", leg.way)]

    def _may_turn_back(self, leg, roads):
        node = leg.nodes[-1]
        exits = (roads.node_id[roads.tail] == node).nonzero()[0]
        seconds = {roads.point_node_id[roads.points_of(link)[1]] for link in exits}
        told_to = any(r.tags["restriction"] == "only_u_turn" for r in self._starting[leg.way])
        return seconds == {leg.nodes[-2]} or node in self.barriers or told_to

    def _breaks(self, relation, leg, legs, driven=frozenset()):
        kind = relation.tags["restriction"]
        via_nodes = {relation.via_node}.union(*map(self._nodes, relation.via_ways))
        if leg.nodes[-1] not in via_nodes:
            return False
        for after in (legs[index] for index in leg.onward):
            if after.way in relation.via_ways and not _turns_back(leg, after):
                if self._breaks(relation, after, legs, driven | {after.way}):
                    return True
                continue
            named = after.way == relation.end and driven == relation.via_ways
            if named and leg.way == after.way:
                named = _turns_back(leg, after) == ("straight" not in kind)
            if named == kind.startswith("no_") and binds(relation.tags, after.entered):
                return True
        return False


def binds(tags, time):
    """Whether a restriction holds at a local time. Odd hours are taken to mean always."""
    hours = [re.fullmatch(r"(\d+):(\d\d)", tags.get(key, "")) for key in ("hour_on", "hour_off")]
    if "day_on" in tags:
        first, last = (list(calendar.day_name).index(tags[key]) for key in ("day_on", "day_off"))
        if not first <= time.weekday() <= last:
            return False
    if not all(hours):
        return True
    start, end = ((int(match[1]), int(match[2])) for match in hours)
    return start <= (time.hour, time.minute) < end


def _turns_back(leg, after):
    return after.nodes[1] == leg.nodes[-2]


def _legs(roads, found, depart):
    legs = [
        Leg(
            int(roads.way_id[leg["link"]]),
            roads.point_node_id[roads.points_of(leg["link"])].tolist(),
            depart + timedelta(seconds=float(leg["enter_s"])),
            [],
        )
        for leg in found.legs
    ]
    for before, after, *_ in found.moves.tolist():
        if min(before, after) >= 0:
            assert legs[before].nodes[-1] == legs[after].nodes[0]
            legs[before].onward.append(after)
    return legs
