"""OSM elements, from a file or a download, gathered into the table of ways."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from sys import intern

import numpy as np

from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import distance_m
from geo_hyperstar.inputs.box import Inside
from geo_hyperstar.network.limits import check_point_count
from geo_hyperstar.network.osm.restrictions import Member, Restriction, read_restriction
from geo_hyperstar.network.osm.speeds import duration_s
from geo_hyperstar.network.osm.tags import Tags, way_rule
from geo_hyperstar.network.ways import OSM_CREDIT, Controls, Way, Ways, offsets, ranges


class OsmCollector:
    """Takes tagged nodes and relations first, and then ways in batches."""

    def __init__(self, inside: Inside | None) -> None:
        self.controls = Controls()
        self._inside = inside
        self._report: Counter[str] = Counter()
        self._restrictions: dict[int, Restriction] = {}
        self._member_nodes: dict[int, set[int]] = {}
        self._seen: set[int] = set()
        self._rows: list[Way] = []
        no_ids, no_floats = np.empty(0, np.int64), np.empty(0)
        self._batches = [(no_ids, no_ids, no_floats, no_floats)]
        self._point_count = 0

    def add_relation(self, relation_id: int, tags: Tags, members: Iterable[Member]) -> None:
        """Note a relation, if it restricts cars."""
        if restriction := read_restriction(tags, members, self._report):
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
        for index, (way_id, is_wanted) in enumerate(zip(way_ids, wanted.tolist(), strict=True)):
            if way_id in self._member_nodes:
                self._member_nodes[way_id].update(
                    node_id[bounds[index] : bounds[index + 1]].tolist()
                )
            if not is_wanted or way_id in self._seen:
                continue
            self._seen.add(way_id)
            tags = tags_of(index)
            rule = way_rule(tags)
            for note in rule.notes:
                self._report[note] += 1
            if not rule.drivable:
                continue
            row = Way(rule, way_id, intern(tags.get("name", "")), intern(tags.get("ref", "")))
            if rule.road_class == "ferry":
                points = slice(bounds[index], bounds[index + 1])
                row = row._replace(speed_kph=_ferry_kph(tags, lon[points], lat[points]))
            rows[index] = row
        kept = np.zeros(len(sizes), bool)
        kept[list(rows)] = True
        self._report["ways_cut_at_absent_nodes"] += len(np.unique(way_of[kept[way_of] & ~located]))

        points_kept = kept[way_of]
        points_kept[1:] &= (node_id[1:] != node_id[:-1]) | (way_of[1:] != way_of[:-1])
        at = np.flatnonzero(points_kept)
        before, after = at[:-1], at[1:]
        joined = (way_of[before] == way_of[after]) & located[before] & located[after]
        in_area = inside[before] | inside[after]
        self._report["ways_clipped"] += len(np.unique(way_of[before[joined & ~in_area]]))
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
        )

    def _is_whole(self, restriction: Restriction) -> bool:
        """Return whether all its ways are in the map, and its two ends touch the via."""
        nodes = self._member_nodes
        via = {restriction.via_node}.union(*(nodes[way] for way in restriction.via_ways))
        return all(nodes[way] for way in restriction.via_ways) and all(
            any(not via.isdisjoint(nodes[way]) for way in ways)
            for ways in (restriction.from_ways, restriction.to_ways)
        )


def runs(joined: Bools) -> tuple[Ids, Ids]:
    """Return the first point and size of each run, given which points join the next one."""
    edges = np.flatnonzero(np.diff(joined, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2] + 1


def _ferry_kph(tags: Tags, lon: Floats, lat: Floats) -> float:
    length_m = float(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]).sum())
    return 3.6 * length_m / duration_s(tags.get("duration", "")) or np.nan
