"""A check of hyperpaths against an OSM file, which shares no rule with the package."""

import calendar
import math
import re
from collections import defaultdict
from datetime import timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import osmium

from tests.network import judged_tags


class Relation(NamedTuple):
    id: int
    tags: dict
    start: int
    via_node: int | None
    via_ways: frozenset
    end: int
    via: frozenset  # every node of the via


class Leg(NamedTuple):
    way: int
    nodes: list
    entered: object
    onward: list
    is_whole: bool


class Map:
    """The roads, the nodes that may stop traffic, and the restrictions of a file."""

    def __init__(self, file):
        self.ways, self.nodes, self.restrictions = {}, {}, []
        wanted = (
            (osmium.osm.NODE, ("barrier", *judged_tags.SIZES["truck"])),
            (osmium.osm.WAY, ("highway", "route")),
            (osmium.osm.RELATION, ("type",)),
        )
        items = osmium.FileProcessor(file).with_locations()
        for kind, keys in wanted:
            items.with_filter(osmium.filter.KeyFilter(*keys).enable_for(kind))
        for item in items:
            tags = {tag.k: tag.v for tag in item.tags}
            if item.is_node():
                self.nodes[item.id] = tags
            elif item.is_way():
                self.ways[item.id] = [node.ref for node in item.nodes], tags
            elif tags["type"].startswith("restriction"):
                ids = defaultdict(list)
                for member in item.members:
                    ids[member.role, member.type].append(member.ref)
                self.restrictions.append((item.id, tags, ids))
        self._index = items.node_location_storage
        self.ways_at = defaultdict(list)
        for way, (nodes, _) in self.ways.items():
            for node in nodes:
                self.ways_at[node].append(way)

    def place(self, node):
        """Return a node's latitude and longitude, or None if the file lacks it."""
        try:
            location = self._index.get(node)
        except KeyError:
            return None
        return location.lat, location.lon


class Judge:
    def __init__(self, osm, vehicle="car"):
        self.map, self.ways, self.vehicle = osm, osm.ways, vehicle
        self.relations = [one for listed in osm.restrictions for one in self._read(*listed)]
        self._starting, self._verdicts = defaultdict(list), {}
        for relation in self.relations:
            self._starting[relation.start].append(relation)

    def _read(self, number, tags, ids):
        modes = judged_tags.MODES[self.vehicle]
        keys = [*(f"restriction:{mode}" for mode in modes), "restriction"]
        kind = next((tags[key] for key in keys if key in tags), None)
        if not kind or tags["type"] not in keys or modes[0] in tags.get("except", ""):
            return []
        via_ways = frozenset(ids["via", "w"])
        via_node = None if via_ways else next(iter(ids["via", "n"]), None)
        via = frozenset({via_node}.union(*(self._nodes(way) for way in via_ways)))
        return [
            Relation(number, tags | {"restriction": kind}, start, via_node, via_ways, end, via)
            for start in ids["from", "w"]
            for end in ids["to", "w"]
            if via & set(self._nodes(start)) and via & set(self._nodes(end))
            if via_ways <= self.ways.keys()
        ]

    @cached_property
    def _main_ways(self):
        """The streets that all lead to each other, with no gate, limit or restriction between."""
        graph = nx.DiGraph()
        doubtful = self.map.nodes.keys() | {node for one in self.relations for node in one.via}
        streets = {
            way: each for way, each in self.ways.items() if judged_tags.is_surely_open(each[1])
        }
        for nodes, tags in streets.values():
            if doubtful.isdisjoint(nodes):
                joints = [node for node in nodes if len(self.map.ways_at[node]) > 1]
                is_two_way = tags.get("oneway", "no") == "no" and "junction" not in tags
                nx.add_path(graph, joints[:: -1 if tags.get("oneway") == "-1" else 1])
                nx.add_path(graph, joints[::-1] if is_two_way else [])
        main = max(nx.strongly_connected_components(graph), key=len)
        return {way for way, (nodes, _) in streets.items() if main >= {nodes[0], nodes[-1]}}

    def ways_where(self, holds):
        """Return trips along each street whose tags pass a test, from a way before to one after."""
        trips = []
        for way, (nodes, tags) in self.ways.items():
            if judged_tags.STREETS.fullmatch(tags.get("highway", "")) and holds(tags):
                ends = [
                    [
                        point
                        for other in self.map.ways_at[node]
                        if other != way and judged_tags.is_surely_open(self.ways[other][1])
                        for point, _ in self._beside(other, {node}, 0.5)
                    ]
                    or [self.map.place(node)]
                    for node in (nodes[0], nodes[-1])
                ]
                if ends[0][0] and ends[1][0]:
                    trips.append((ends[0][0], ends[1][0], None))
        return trips

    def _nodes(self, way):
        return self.ways.get(way, [[]])[0]

    def crossings(self, relation):
        """Return trips from the from-way to the to-way, or to any exit of an ``only_*``.

        Each is an origin, a destination and, for a U-turn on one way, a heading towards the via.
        """
        via, exits = relation.via, [relation.end]
        if relation.tags["restriction"].startswith("only_"):
            exits = sorted({way for node in via for way in self.map.ways_at[node]})
        return [
            (start, end, heading if relation.start == relation.end else None)
            for start, heading in self._beside(relation.start, via, 0.4)
            for way in exits
            for end, _ in self._beside(way, via, 0.6)
        ]

    def _beside(self, way, via, share):
        nodes, tags = self.ways[way]
        for near, far in (*pairwise(nodes), *pairwise(reversed(nodes))):
            if near in via and far not in via and self.map.place(near) and self.map.place(far):
                (lat, lon), (far_lat, far_lon) = map(self.map.place, (near, far))
                north, east = far_lat - lat, far_lon - lon
                heading = math.degrees(math.atan2(-east * math.cos(math.radians(lat)), -north))
                # A point on a motorway would be moved to a street close by.
                point = lat + share * north, lon + share * east
                is_motorway = tags.get("highway") == "motorway" and self.vehicle == "car"
                yield far if is_motorway else point, heading

    def faults(self, hyperpath):
        """Return what is illegal in any route of a hyperpath, or in its fastest route."""
        trip, faults = hyperpath._trip, []
        for found in (trip.found, trip.fastest):
            legs = _legs(trip.roads, found, hyperpath.depart)
            faults += self._passes_through(legs)
            for leg in legs:
                faults += self._verdict(leg)[0]
                for relation in self._starting[leg.way]:
                    if self._breaks(relation, leg, legs):
                        faults.append(("restriction", relation.id))
                for after in (legs[index] for index in leg.onward):
                    if _turns_back(leg, after) and not self._may_turn_back(leg, trip.roads):
                        faults.append(("U-turn", leg.nodes[-1]))
                    node = leg.nodes[-1]
                    if node in self.map.nodes and not _turns_back(leg, after):
                        cause = judged_tags.ban(self.map.nodes[node], self.vehicle)
                        faults += [(f"{cause} at a node", node)] if cause else []
        return faults

    def _verdict(self, leg):
        """Return a leg's own faults, and whether it is for local traffic only."""
        if leg.way not in self.ways:
            return [("not a road", leg.way)], False
        if (key := (leg.way, *leg.nodes[:2], leg.is_whole)) not in self._verdicts:
            nodes, tags = self.ways[leg.way]
            steps = {tuple(leg.nodes[:2]) in pairwise(nodes[::step]): step for step in (-1, 1)}
            side = ":forward" if steps[True] == 1 else ":backward"
            faults = self._wrong_way(leg, nodes, tags)
            if cause := judged_tags.ban(tags, self.vehicle, side):
                faults.append((cause, leg.way))
            for node in leg.nodes[1:-1] if leg.is_whole else ():
                if cause := judged_tags.ban(self.map.nodes.get(node, {}), self.vehicle):
                    faults.append((f"{cause} at a node", node))
            self._verdicts[key] = faults, judged_tags.is_local(tags, self.vehicle, side)
        return self._verdicts[key]

    def _wrong_way(self, leg, nodes, tags):
        step = {"yes": 1, "-1": -1}.get(tags.get("oneway"))
        if not step or "oneway:conditional" in tags:
            return []
        legal = pairwise(nodes[::step])
        return [] if tuple(leg.nodes[:2]) in legal else [("wrong way", leg.way)]

    def _passes_through(self, legs):
        """Return the private or local ways that lie between two main streets of a route."""
        local = {index for index, leg in enumerate(legs) if self._verdict(leg)[1]}
        if not local:
            return []
        graph = nx.DiGraph({index: leg.onward for index, leg in enumerate(legs)})
        main = [index for index, leg in enumerate(legs) if leg.way in self._main_ways]
        for side in (graph, graph.reverse(copy=False)):
            local &= {index for layer in nx.bfs_layers(side, main) for index in layer}
        return [("through", legs[index].way) for index in local]

    def _may_turn_back(self, leg, roads):
        """At a dead end, where only private roads go on, at a barrier, or when told to."""
        node = leg.nodes[-1]
        onward = [
            self.ways[roads.way_id[link]][1]
            for link in (roads.node_id[roads.tail] == node).nonzero()[0]
            if roads.point_node_id[roads.points_of(link)[1]] != leg.nodes[-2]
        ]
        is_end = all(
            judged_tags.access_value(tags, self.vehicle) in judged_tags.PRIVATE for tags in onward
        )
        told_to = any(r.tags["restriction"] == "only_u_turn" for r in self._starting[leg.way])
        return is_end or "barrier" in self.map.nodes.get(node, ()) or told_to

    def _breaks(self, relation, leg, legs, driven=frozenset()):
        kind = relation.tags["restriction"]
        if leg.nodes[-1] not in relation.via:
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
            int(roads.way_id[link]),
            roads.point_node_id[roads.points_of(link)].tolist(),
            depart + timedelta(seconds=enter_s),
            [],
            (start, end) == (0, 1),
        )
        for link, start, end, enter_s in found.legs[["link", "start", "end", "enter_s"]].tolist()
    ]
    for before, after, *_ in found.moves.tolist():
        if min(before, after) >= 0:
            assert legs[before].nodes[-1] == legs[after].nodes[0]
            legs[before].onward.append(after)
    return legs
