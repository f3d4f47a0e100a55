"""Finding where lines meet, from their coordinates, heights and levels."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import RADIUS_M
from geo_hyperstar.network.builder.connectivity import components
from geo_hyperstar.network.osm.elements import position_ids
from geo_hyperstar.network.ways import Way, Ways

CLEARANCE = 2.5  # no road passes over another by less, in metres or in feet
_NO_FLYOVER_ABOVE = 100.0


class Vertices(NamedTuple):
    """The points of some lines, one line after another."""

    line: Ids
    lon: Floats
    lat: Floats
    height: Floats  # or NaN
    level: Floats  # that of the whole line, 0 on the ground


class _Points(NamedTuple):
    node: Ids
    line: Ids
    height: Floats
    level: Floats


def join_lines(
    vertices: Vertices, rows: Sequence[Way], tolerance_m: float, report: Counter[str]
) -> Ways:
    """Return lines, given a row for each, as ways that share a node wherever they meet."""
    places = position_ids(vertices.lon, vertices.lat)
    _, first, node = np.unique(places, return_index=True, return_inverse=True)
    points = _without_repeats(_Points(node, vertices.line, vertices.height, vertices.level))
    if len(points.line):
        xy = _in_metres(vertices.lon[first], vertices.lat[first])
        if tolerance_m:
            points = _merge_ends(xy, points, tolerance_m, report)
    if len(points.line):
        points, place_of = _keep_apart(xy, points, report)
        first, xy = first[place_of], xy[place_of]
    node, line = points.node, points.line
    if len(line) and tolerance_m:
        node, line = _join_loose_ends(xy, points, tolerance_m, report)
    used, sizes = np.unique(line, return_counts=True)
    lon, lat = vertices.lon[first[node]], vertices.lat[first[node]]
    return Ways([rows[index] for index in used], sizes, node + 1, lon, lat, report=report)


def _without_repeats(points: _Points) -> _Points:
    """Drop each vertex that repeats the one before, and the lines left with no length."""
    node, line = points.node, points.line
    kept = np.flatnonzero((np.diff(node, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0))
    kept = kept[np.bincount(line[kept])[line[kept]] > 1]
    return _Points(node[kept], line[kept], points.height[kept], points.level[kept])


def _in_metres(lon: Floats, lat: Floats) -> Floats:
    middle = len(lon) // 2
    sphere = f"+R={RADIUS_M} +no_defs"
    local = f"+proj=aeqd +lon_0={lon[middle]} +lat_0={lat[middle]} {sphere}"
    return np.column_stack(Transformer.from_pipeline(local).transform(lon, lat))


def _merge_ends(xy: Floats, points: _Points, tolerance_m: float, report: Counter[str]) -> _Points:
    is_end = np.diff(points.line, prepend=-1) | np.diff(points.line, append=-1)
    ends = np.unique(points.node[np.flatnonzero(is_end)])
    pairs = ends[KDTree(xy[ends]).query_pairs(tolerance_m, output_type="ndarray")]
    group = components(pairs[:, 0], pairs[:, 1], len(xy), "weak")
    _, leader = np.unique(group, return_index=True)
    report["line_ends_joined"] = len(xy) - len(leader)
    return _without_repeats(points._replace(node=leader[group][points.node]))


def _keep_apart(xy: Floats, points: _Points, report: Counter[str]) -> tuple[_Points, Ids]:
    """Give each deck of a flyover its own node. Return the place of every node too."""
    node, place_of = points.node.copy(), list(range(len(xy)))
    in_doubt = (_spread(points.height, node) > CLEARANCE) | (_spread(points.level, node) > 0)
    meeting: dict[int, list[int]] = defaultdict(list)
    for point in np.flatnonzero(in_doubt[node]).tolist():
        meeting[int(node[point])].append(point)
    for place, members in meeting.items():
        decks = _by_height(points, members)
        if len(decks) == 1:
            decks = _by_level(xy, points, members)
        mixed = any(len(set(points.level[deck])) > 1 for deck in decks)
        report["levels_joined"] += mixed
        report["crossings_kept_apart"] += len(decks) > 1
        for deck in decks[1:]:
            node[deck] = len(place_of)
            place_of.append(place)
    return points._replace(node=node), np.array(place_of, np.int64)


def _spread(values: Floats, node: Ids) -> Floats:
    """Return how far the values at each node lie apart, leaving out those that are unknown."""
    low, high = np.full((2, node.max() + 1), np.nan)
    if not (np.isnan(values) | (values == 0)).all():
        np.fmin.at(low, node, values)
        np.fmax.at(high, node, values)
    return np.asarray(high - low)


def _by_height(points: _Points, members: list[int]) -> list[list[int]]:
    height = points.height[members]
    if np.abs(np.nan_to_num(height)).max() > _NO_FLYOVER_ABOVE:
        height[height == 0] = np.nan  # a line drawn by hand into a layer that has real heights
    if np.isnan(height).all():
        return [members]
    height[np.isnan(height)] = np.nanmin(height)
    order = np.argsort(height, kind="stable")
    steps = np.flatnonzero(np.diff(height[order]) > CLEARANCE) + 1
    return [deck.tolist() for deck in np.split(np.array(members)[order], steps)]


def _by_level(xy: Floats, points: _Points, members: list[int]) -> list[list[int]]:
    """Part the levels that cross here. A level that only ends here meets the nearest one.

    A level is of a whole line, so a bridge and the road that leads onto it differ.
    """
    at_level: dict[float, list[int]] = defaultdict(list)
    for point in members:
        at_level[float(points.level[point])].append(point)
    arms = {level: [_arms(xy, points, at) for at in group] for level, group in at_level.items()}
    crossing = {
        level
        for pair in combinations(arms, 2)
        if _cross(arms[pair[0]], arms[pair[1]])
        for level in pair
    }
    if not crossing:
        return [members]
    decks: dict[float, list[int]] = defaultdict(list)
    for level, group in sorted(at_level.items()):
        decks[min(crossing, key=lambda deck: (abs(deck - level), abs(deck), deck))] += group
    return list(decks.values())


def _arms(xy: Floats, points: _Points, at: int) -> list[float]:
    """Return the angles at which a line leaves one of its points."""
    beside = [other for other in (at - 1, at + 1) if 0 <= other < len(points.line)]
    beside = [other for other in beside if points.line[other] == points.line[at]]
    east, north = (xy[points.node[beside]] - xy[points.node[at]]).T
    return list(np.arctan2(north, east).tolist())


def _cross(one: list[list[float]], other: list[list[float]]) -> bool:
    """Return whether two sets of lines both run on through a point, or alternate around it."""
    if all(any(len(arms) == 2 for arms in lines) for lines in (one, other)):
        return True
    around = sorted(
        (angle, side) for side, lines in enumerate((one, other)) for arms in lines for angle in arms
    )
    return sum(side != around[at - 1][1] for at, (_, side) in enumerate(around)) > 2


def _join_loose_ends(
    xy: Floats, points: _Points, tolerance_m: float, report: Counter[str]
) -> tuple[Ids, Ids]:
    """Join each loose end to a line that it nearly touches, unless that passes over or under."""
    node, line = points.node, points.line
    # An end is loose if it has one neighbour, though two lines may run to it, one each way.
    start = np.flatnonzero(line[:-1] == line[1:])
    steps = np.unique(
        np.minimum(node[start], node[start + 1]) << 32 | np.maximum(node[start], node[start + 1])
    )
    loose = np.flatnonzero(np.bincount(np.concatenate([steps >> 32, steps & 0xFFFFFFFF])) == 1)
    segments = shapely.linestrings(xy[np.column_stack([node[start], node[start + 1]])])
    spots = shapely.points(xy[loose])
    end, segment = shapely.STRtree(segments).query(spots, "dwithin", tolerance_m)
    point_of = np.zeros(len(xy), np.int64)
    point_of[node] = np.arange(len(node))
    tip, before, after = point_of[loose[end]], start[segment], start[segment] + 1
    share = shapely.line_locate_point(segments[segment], spots[end], normalized=True)
    height = points.height[before] + share * (points.height[after] - points.height[before])
    rise = np.abs(height - points.height[tip])
    is_unknown = (rise > _NO_FLYOVER_ABOVE) & (height * points.height[tip] == 0)
    # A street may end under a bridge, but a bridge does not end in the air.
    is_apart = ((rise > CLEARANCE) & ~is_unknown) | (
        (points.level[tip] == 0) & (points.level[before] != 0)
    )
    other = (line[before] != line[tip]) & (node[before] != node[tip]) & (node[after] != node[tip])
    end, segment, share = (each[other & ~is_apart] for each in (end, segment, share))
    nearest = np.lexsort((shapely.distance(spots[end], segments[segment]), end))
    nearest = nearest[np.diff(end[nearest], prepend=-1) != 0]
    report["line_ends_joined"] += len(nearest)

    order = nearest[np.lexsort((share[nearest], segment[nearest]))]
    at = start[segment[order]] + 1
    return np.insert(node, at, loose[end[order]]), np.insert(line, at, line[at])
