"""The streets around a result, so that its map reads with no tiles."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import METRES_PER_DEGREE, bearing, wrap_degrees
from geo_hyperstar.network.road_classes import (
    SECONDARY,
    TERTIARY,
    TRUNK,
    are_slip_roads,
    class_ranks,
)
from geo_hyperstar.network.roads import LinkFlag, Roads, points_between

_LEAST_OF_RANK = (TRUNK, SECONDARY, TERTIARY)  # from the widest down; the rest make a last rank
_SLIP_ROAD_RANK = 2
_REACH = np.array([12.0, 8.0, 3.0, 1.0])  # by rank: main roads are worth drawing further out
_TOLERANCE_DEGREES = 2 / METRES_PER_DEGREE


class NearbyStreets(NamedTuple):
    """One link for each street, whichever way it runs."""

    link: Ids
    rank: Ids  # 0 for motorways to 3 for side streets
    lines: list[Floats]  # (lon, lat) points


class StreetName(NamedTuple):
    """Where to write a name."""

    text: str
    lon: float
    lat: float
    bearing: float
    length_m: float  # of all the streets that it stands for


def nearby_streets(roads: Roads, subject: Floats, most_points: int) -> NearbyStreets:
    """Return the streets nearest to some (lon, lat) points, up to a number of points."""
    links = np.unique(roads.street, return_index=True)[1]
    links = links[roads.flags[links] & LinkFlag.FERRY == 0]
    if not len(links):
        return NearbyStreets(links, links, [])
    rank = street_ranks(roads, links)

    def plane(lon: Floats, lat: Floats) -> Floats:
        east = wrap_degrees(lon - subject[0, 0]) * np.cos(np.radians(subject[0, 1]))
        return np.column_stack([east, lat])

    tree = KDTree(plane(*subject[:: 1 + len(subject) // 2000].T))
    tails = roads.tail[links]
    away = tree.query(plane(roads.node_lon[tails], roads.node_lat[tails]))[0]
    # Twice the trip's own size fills any window that shows the whole trip.
    limit = max(2 * float((tree.maxes - tree.mins).max()), 0.02)
    nearest = np.argsort(away / _REACH[rank], kind="stable")
    nearest = nearest[away[nearest] <= limit][: most_points // 2]
    shapes = _simplified(roads, links[nearest])
    fits = shapely.get_num_coordinates(shapes).cumsum() <= most_points
    # Links lie along a space-filling curve, so their own order keeps the steps between them short.
    order = np.argsort(links[nearest[fits]])
    kept, shapes = nearest[fits][order], shapes[fits][order]
    return NearbyStreets(links[kept], rank[kept], points_of_lines(shapes))


def street_ranks(roads: Roads, links: Ids) -> Ids:
    """Return each link's rank, from 0 for motorways to 3 for side streets."""
    ranks = np.searchsorted(_LEAST_OF_RANK, class_ranks(roads.road_classes))
    ranks = np.maximum(ranks, _SLIP_ROAD_RANK * are_slip_roads(roads.road_classes))
    return np.asarray(ranks[roads.road_class[links]])


def points_of_lines(shapes: Any) -> list[Floats]:
    """Return the points of each of some Shapely lines."""
    points = shapely.get_coordinates(shapes)
    ends = shapely.get_num_coordinates(shapes).cumsum().tolist()
    return [points[start:end] for start, end in pairwise([0, *ends])]


def street_names(
    roads: Roads, streets: NearbyStreets, most: int, apart_degrees: float = 0.02
) -> list[StreetName]:
    """Return names, those of long main roads first. By default each recurs about every 2 km."""
    links = streets.link
    name, number = roads.name[links], roads.ref[links]
    text = np.where((name == 0) | ((streets.rank == 0) & (number > 0)), number, name)
    tails, lengths_m = roads.tail[links], roads.length_m[links]
    cells = np.column_stack(
        [text, roads.node_lon[tails] // apart_degrees, roads.node_lat[tails] // apart_degrees]
    )
    longest_first = np.flatnonzero(text)[np.argsort(-lengths_m[text > 0], kind="stable")]
    _, first, group = np.unique(
        cells[longest_first], axis=0, return_index=True, return_inverse=True
    )
    chosen = longest_first[first]
    total_m = np.bincount(group.ravel(), lengths_m[longest_first])
    names = []
    for each in np.argsort(-total_m * _REACH[streets.rank[chosen]], kind="stable")[:most]:
        line = streets.lines[chosen[each]]
        longest = np.hypot(*np.diff(line, axis=0).T).argmax()
        start, end = line[longest : longest + 2]
        names.append(
            StreetName(
                roads.texts[text[chosen[each]]].split(";")[0],
                start[0] + float(wrap_degrees(end[0] - start[0])) / 2,
                (start[1] + end[1]) / 2,
                float(bearing(*start, *end)),
                float(total_m[each]),
            )
        )
    return names


def _simplified(roads: Roads, links: Ids) -> np.ndarray[tuple[int], np.dtype[np.object_]]:
    first, last = roads.first_point[links], roads.last_point[links]
    line, points = points_between(np.minimum(first, last), np.maximum(first, last))
    shapes = shapely.linestrings(roads.point_lon[points], roads.point_lat[points], indices=line)
    return np.asarray(shapely.simplify(shapes, _TOLERANCE_DEGREES, preserve_topology=False))
