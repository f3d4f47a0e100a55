"""OSM elements, from a file or a download, gathered into the table of ways."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats, Ids, runs
from geo_hyperstar.earth import distance_m
from geo_hyperstar.inputs.box import Inside
from geo_hyperstar.network.limits import check_point_count
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.geography import ROAD_NAMES, GeographyCollector
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.osm.restrictions import Member, Restriction, read_restriction
from geo_hyperstar.network.osm.speeds import duration_s
from geo_hyperstar.network.osm.tags import way_rule
from geo_hyperstar.network.vehicle import Vehicle
from geo_hyperstar.network.ways import OSM_CREDIT, Way, Ways, described, offsets, ranges


class Wanted(NamedTuple):
    """Which roads of a map to read."""

    inside: Inside | None
    vehicle: Vehicle


class OsmCollector:
    """Takes tagged nodes and relations first, and then ways in batches."""

    def __init__(self, wanted: Wanted) -> None:
        self.controls = Controls(wanted.vehicle)
        self.geography = GeographyCollector(wanted.inside)
        self._inside, self._vehicle = wanted
        self._paths = [np.empty((0, 2), np.int64)]
        self._report: Counter[str] = Counter()
        self._restrictions: dict[int, Restriction] = {}
        self._member_nodes: dict[int, set[int]] = {}
        self._seen: set[int] = set()
        self._rows: list[Way] = []
        no_ids, no_floats = np.empty(0, np.int64), np.empty(0)
        self._batches = [(no_ids, no_ids, no_floats, no_floats)]
        self._point_count = 0

    def add_relation(self, relation_id: int, tags: Tags, members: Iterable[Member]) -> None:
        """Note a relation, if it restricts the vehicle."""
        if restriction := read_restriction(tags, members, self._report, self._vehicle):
            self._restrictions[relation_id] = restriction
            self._member_nodes.update((way, set()) for way in restriction.ways)

    def add_ways(
        self,
        way_ids: Sequence[int],
        tags_of: Callable[[int], Tags],
        sizes: Ids,
        node_id: Ids,
        lon: Floats,
        lat: Floats,
    ) -> None:
        """Add ways whose points follow one another, with NaN where a node is absent."""
        bounds = offsets(sizes)
        way_of = np.repeat(np.arange(len(sizes)), sizes)
        located = ~np.isnan(lon)
        inside = located if self._inside is None else self._inside(lon, lat)
        wanted = np.bincount(way_of[inside], minlength=len(sizes)) > 0
        wanted |= self._inside is None
        rows: dict[int, Way] = {}
        kept, is_road, is_path = np.zeros((3, len(sizes)), bool)
        for index, (way_id, is_wanted) in enumerate(zip(way_ids, wanted.tolist(), strict=True)):
            if way_id in self._member_nodes:
                self._member_nodes[way_id].update(
                    node_id[bounds[index] : bounds[index + 1]].tolist()
                )
            if not is_wanted or way_id in self._seen:
                continue
            self._seen.add(way_id)
            tags = tags_of(index)
            rule = way_rule(tags, self._vehicle)
            for note in rule.notes:
                self._report[note] += 1
            is_drivable = rule.drivable
            if is_drivable and not rule.is_lane:
                is_road[index] = True
            elif "highway" in tags:
                is_path[index] = True
            if not (is_drivable or any(rule.in_release_1 or ())):
                continue
            row = described(rule, way_id, tags)
            if not ROAD_NAMES.isdisjoint(tags):
                self.geography.add_road_names(way_id, tags)
            if rule.road_class == "ferry":
                points = slice(bounds[index], bounds[index + 1])
                row = row._replace(speed_kph=_ferry_kph(tags, lon[points], lat[points]))
            rows[index] = row
        kept[list(rows)] = True
        self._report["ways_cut_at_absent_nodes"] += len(
            np.unique(way_of[is_road[way_of] & ~located])
        )
        steps = np.flatnonzero(is_path[way_of[1:]] & (way_of[1:] == way_of[:-1]))
        self._paths.append(np.column_stack([node_id[steps], node_id[steps + 1]]))

        points_kept = kept[way_of]
        points_kept[1:] &= (node_id[1:] != node_id[:-1]) | (way_of[1:] != way_of[:-1])
        at = np.flatnonzero(points_kept)
        before, after = at[:-1], at[1:]
        joined = (way_of[before] == way_of[after]) & located[before] & located[after]
        in_area = inside[before] | inside[after]
        self._report["ways_clipped"] += len(
            np.unique(way_of[before[joined & ~in_area & is_road[way_of[before]]]])
        )
        starts, run_sizes = runs(joined & in_area)
        self._rows += [rows[index] for index in way_of[at[starts]].tolist()]
        at = at[ranges(starts, run_sizes)]
        self._batches.append((run_sizes, node_id[at], lon[at], lat[at]))
        self._point_count += len(at)
        check_point_count(self._point_count)

    def finish(self) -> Ways:
        """Return the table."""
        whole = [rule for rule in self._restrictions.values() if self._is_whole(rule)]
        self._report["restrictions_broken"] += len(self._restrictions) - len(whole)
        sizes, node_id, lon, lat = map(np.concatenate, zip(*self._batches, strict=True))
        return Ways(
            self._rows,
            sizes,
            node_id,
            lon,
            lat,
            controls=self.controls,
            restrictions=whole,
            credit=OSM_CREDIT,
            report=self._report,
            paths=np.concatenate(self._paths),
            geography=self.geography.finish(),
        )

    def _is_whole(self, restriction: Restriction) -> bool:
        """Return whether all its ways are in the map, and its two ends touch the via."""
        nodes = self._member_nodes
        via = {restriction.via_node}.union(*(nodes[way] for way in restriction.via_ways))
        return all(nodes[way] for way in restriction.via_ways) and all(
            any(not via.isdisjoint(nodes[way]) for way in ways)
            for ways in (restriction.from_ways, restriction.to_ways)
        )


def _ferry_kph(tags: Tags, lon: Floats, lat: Floats) -> float:
    length_m = float(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]).sum())
    return 3.6 * length_m / duration_s(tags.get("duration", "")) or np.nan
