"""Telling apart the streets that share a name."""

from itertools import product

import numpy as np

from geo_hyperstar.arrays import Ids
from geo_hyperstar.earth import METRES_PER_DEGREE, distance_m, wrap_degrees
from geo_hyperstar.network.roads import Roads

_GAP_M = 200.0  # a square or a roundabout this wide does not end a street


def stretches(roads: Roads, links: Ids) -> list[Ids]:
    """Return the links in groups that lie apart, the longest first."""
    ends = np.concatenate([roads.tail[links], roads.head[links]])
    lon, lat = roads.node_lon[ends], roads.node_lat[ends]
    east = wrap_degrees(lon - lon[0]) * np.cos(np.radians(lat))
    grid = np.floor(np.column_stack([east, lat]) * (METRES_PER_DEGREE / _GAP_M)).astype(int)
    cells = [(x, y) for x, y in grid.tolist()]
    joined: dict[tuple[int, int], list[tuple[int, int]]] = {
        (x, y): list(product((x - 1, x, x + 1), (y - 1, y, y + 1))) for x, y in set(cells)
    }
    for tail, head in zip(cells, cells[len(links) :], strict=False):
        joined[tail].append(head)
        joined[head].append(tail)
    group_of: dict[tuple[int, int], int] = {}
    for number, first in enumerate(cells):
        waiting = [first]
        while waiting:
            if (cell := waiting.pop()) in joined and cell not in group_of:
                group_of[cell] = number
                waiting += joined[cell]
    group = np.array([group_of[cell] for cell in cells[: len(links)]])
    found = [links[group == number] for number in dict.fromkeys(group.tolist())]
    return sorted(found, key=lambda some: -roads.length_m[some].sum())


def middle(roads: Roads, links: Ids) -> tuple[float, float]:
    """Return the longitude and latitude of a point on a street, about half way along it."""
    links = roads.best_connected(links)
    _, point = roads.points_along(links)
    is_last = np.zeros(len(point), bool)
    is_last[np.cumsum(np.abs(roads.last_point[links] - roads.first_point[links]) + 1) - 1] = True
    start, end = point[~is_last], point[1:][~is_last[:-1]]
    # Between two points, so as to be on this street and not at a junction with another.
    lon = roads.point_lon[start] + wrap_degrees(roads.point_lon[end] - roads.point_lon[start]) / 2
    lat = (roads.point_lat[start] + roads.point_lat[end]) / 2
    east = wrap_degrees(lon - lon[0])
    centre = (east.min() + east.max()) / 2, (lat.min() + lat.max()) / 2
    best = distance_m(east, lat, *centre).argmin()
    return float(wrap_degrees(lon[best])), float(lat[best])
