"""From the shapes of a map's features to points for its places, and simple lines for its shores."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats, runs
from geo_hyperstar.earth import METRES_PER_DEGREE, distance_m
from geo_hyperstar.inputs.box import Inside
from geo_hyperstar.network.osm.feature import Feature
from geo_hyperstar.network.roads import PLACE_KINDS, SETTLEMENTS, NamedPlace

_SAME_PLACE_M = 600.0  # a station's platforms and halls, or a hospital's node and its grounds
_TERMINAL_M = 2500.0  # from an airport that is mapped as a point
_SHORE_TOLERANCE = 10 / METRES_PER_DEGREE
_LEAST_WATER_M2 = 100_000.0
_LEAST_SHORE_M = 400.0


def named_places(features: list[Feature], inside: Inside | None) -> tuple[NamedPlace, ...]:
    """Return each place once, the greatest first. A node comes before an outline of the same."""
    terminals = [each for each in features if each.kind == "terminal"]
    terminals.sort(key=lambda each: -_area(each).area)
    doors = [door for each in terminals if (door := _point(each, _area(each)))]
    by_name: dict[tuple[str, str], list[NamedPlace]] = {}
    for feature in sorted(features, key=lambda each: bool(each.lines)):
        if feature.kind not in PLACE_KINDS:
            continue
        area = _area(feature)
        if not (point := _point(feature, area)):
            continue
        if feature.kind == "airport":
            point = _terminal(point, area, doors)
        name, *others = feature.names
        radius_m = round(math.sqrt(_square_m(area, point[1]) / math.pi))
        lon, lat = (round(degrees, 7) for degrees in point)
        place = NamedPlace(
            name, feature.kind, lon, lat, feature.population, radius_m, tuple(others)
        )
        group = "settlement" if place.kind in SETTLEMENTS else place.kind
        _merge(by_name.setdefault((group, name.casefold()), []), place, area)
    places = [place for namesakes in by_name.values() for place in namesakes]
    if inside is not None and places:
        kept = inside(*np.array([(place.lon, place.lat) for place in places]).T)
        places = [place for place, is_kept in zip(places, kept, strict=True) if is_kept]
    return tuple(
        sorted(places, key=lambda each: (PLACE_KINDS.index(each.kind), -each.population, each))
    )


def _merge(namesakes: list[NamedPlace], place: NamedPlace, area: Any) -> None:
    """Add a place, unless it is one that is already listed."""
    for number, other in enumerate(namesakes):
        apart_m = distance_m(place.lon, place.lat, other.lon, other.lat)
        if apart_m <= _SAME_PLACE_M or shapely.intersects_xy(area, other.lon, other.lat):
            namesakes[number] = other._replace(
                population=other.population or place.population,
                radius_m=max(other.radius_m, place.radius_m),
                other_names=tuple(dict.fromkeys(other.other_names + place.other_names)),
            )
            return
    namesakes.append(place)


def _terminal(
    middle: tuple[float, float], area: Any, doors: list[tuple[float, float]]
) -> tuple[float, float]:
    """Return an airport's largest terminal, since nobody drives to the middle of a runway."""
    for door in doors:
        is_near = area.is_empty and distance_m(*middle, *door) <= _TERMINAL_M
        if is_near or shapely.intersects_xy(area, *door):
            return door
    return middle


def _area(feature: Feature) -> Any:
    """Return what a feature's lines enclose, less its holes. That may be nothing."""
    if not feature.lines:
        return shapely.Polygon()
    return shapely.make_valid(shapely.build_area(shapely.MultiLineString(feature.lines)))


def _point(feature: Feature, area: Any) -> tuple[float, float] | None:
    if feature.centre is not None:
        return feature.centre
    if not area.is_empty:
        largest = max(shapely.get_parts(area), key=lambda part: part.area)
        point = largest.centroid
        point = point if largest.contains(point) else largest.representative_point()
        return point.x, point.y
    # A piece of a town's boundary says little of where the town is.
    if not feature.lines or feature.kind in (*SETTLEMENTS, "island"):
        return None
    point = shapely.MultiLineString(feature.lines).centroid
    return point.x, point.y


def _square_m(area: Any, lat: float) -> float:
    return float(area.area * METRES_PER_DEGREE**2 * math.cos(math.radians(lat)))


def bridge_outlines(features: list[Feature]) -> tuple[tuple[tuple[str, ...], Any], ...]:
    """Return the names and the outline of each named bridge."""
    found = ((each.names, _area(each)) for each in features if each.kind == "bridge")
    return tuple((names, area) for names, area in found if not area.is_empty)


def shores(features: list[Feature], inside: Inside | None) -> tuple[tuple[Floats, bool], ...]:
    """Return the coast and the banks of large water, each with whether water is on its right."""
    found = []
    for line, has_side in _shore_lines(features):
        if line.length * METRES_PER_DEGREE < _LEAST_SHORE_M:
            continue
        for part in _within(shapely.get_coordinates(line), inside):
            simple = shapely.simplify(shapely.linestrings(part), _SHORE_TOLERANCE)
            found.append((shapely.get_coordinates(simple), has_side))
    return tuple(found)


def _shore_lines(features: list[Feature]) -> Iterator[tuple[Any, bool]]:
    coast = [line for each in features if each.kind == "coast" for line in each.lines]
    yield from ((line, True) for line in _joined(coast, directed=True))
    areas, banks = [], []
    for feature in features:
        if feature.kind == "water" and feature.lines:
            lines = _joined(feature.lines, directed=False)
            if shapely.is_closed(lines).all():
                areas.append(_area(feature))
            else:  # the map's edge cuts it
                banks += list(lines)
    yield from ((line, False) for line in banks)
    # Rivers are mapped in pieces, and the cuts between those are no shores.
    for water in shapely.get_parts(shapely.union_all(areas)):
        if water.geom_type == "Polygon" and _square_m(water, water.bounds[1]) >= _LEAST_WATER_M2:
            for number, ring in enumerate(shapely.get_rings(water)):
                yield (ring.reverse() if ring.is_ccw == (number == 0) else ring), True


def _joined(lines: list[Floats], *, directed: bool) -> Any:
    return shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines), directed=directed))


def _within(points: Floats, inside: Inside | None) -> list[Floats]:
    if inside is None:
        return [points]
    is_inside = inside(points[:, 0], points[:, 1])
    starts, sizes = runs(is_inside[:-1] | is_inside[1:])
    return [points[start : start + size] for start, size in zip(starts, sizes, strict=True)]
