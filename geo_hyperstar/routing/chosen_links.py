"""The links that a closure or slowdown names: by id, by OSM way, by area or by name."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.roads import Roads

if TYPE_CHECKING:
    from geo_hyperstar.network.names.gazetteer import Gazetteer


def select_links(
    roads: Roads, links: Iterable[int] | int | None, ways: Iterable[int] | int | None, area: Any
) -> Ids:
    """Return the links named by id or by OSM way, and those that touch an area."""
    chosen = np.zeros(len(roads.tail), bool)
    for given, known, what in (
        (links, np.arange(len(roads.tail)), "link"),
        (ways, roads.way_id, "OSM way"),
    ):
        if given is not None:
            ids = _whole_numbers(given, what)
            named = np.isin(known, ids)
            if len(unknown := np.setdiff1d(ids, known[named])):
                raise GeoHyperstarError(f"The network has no {what} {unknown[0]}. Check the id.")
            chosen |= named
    if area is not None:
        chosen[_links_touching(roads, area)] = True
    return np.flatnonzero(chosen)


def named_roads(gazetteer: "Gazetteer", names: Iterable[str] | str) -> dict[str, Ids]:
    """Return the links of each street, numbered road or bridge, by the name that was taken."""
    found = {}
    for name in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
        if not isinstance(name, str):
            raise GeoHyperstarError(
                f"roads takes names or road numbers as text, not {name!r}. For ids, use links or"
                " ways."
            )
        if (road := gazetteer.pick(name, "road", "The road")) is None:
            raise GeoHyperstarError(
                f"{name!r} names no roads: the network has no such street, road number or"
                f" bridge.{gazetteer.hint(name, 'road')}"
            )
        found[gazetteer.spelling(road, "road")] = road.links
    return found


def _whole_numbers(given: Iterable[int] | int, what: str) -> Ids:
    listed = list(given) if isinstance(given, Iterable) else [given]
    for number in listed:  # NumPy would wrap it round, or make floats of them all
        if isinstance(number, Integral) and abs(int(number)) >= 2**63:
            raise GeoHyperstarError(f"The network has no {what} {number}. Check the id.")
    ids = np.asarray(listed)
    if ids.ndim != 1 or (len(ids) and ids.dtype.kind not in "iu") or isinstance(given, str):
        raise GeoHyperstarError(f"{what.capitalize()} ids must be whole numbers, not {given!r}.")
    return ids.astype(np.int64)


def _links_touching(roads: Roads, area: Any) -> Ids:
    import shapely

    if hasattr(area, "to_crs"):
        if area.crs is None:
            raise GeoHyperstarError("The area has no CRS. Give it one with set_crs().")
        area = area.to_crs(4326).make_valid().union_all()
    if not isinstance(area, shapely.Geometry):
        raise GeoHyperstarError(
            f"An area is a Shapely geometry or a GeoDataFrame, not a {type(area).__name__}."
        )
    west, south, east, north = area.bounds
    low = np.minimum(roads.first_point, roads.last_point)
    high = np.maximum(roads.first_point, roads.last_point) + 1
    near = np.ones(len(low), bool)
    lon, lat = roads.point_lon, roads.point_lat
    for inside in (lon >= west, lon <= east, lat >= south, lat <= north):
        running = np.concatenate([[0], inside.cumsum()])
        near &= running[high] > running[low]
    nearby = np.flatnonzero(near)
    points = np.column_stack([lon, lat])
    lines = [shapely.linestrings(points[low[link] : high[link]]) for link in nearby]
    touching: Ids = nearby[shapely.intersects(area, np.array(lines, object))]
    if not len(touching):
        raise GeoHyperstarError(
            "No road of the network touches the area. Its x must be longitude and its y latitude."
        )
    return touching
