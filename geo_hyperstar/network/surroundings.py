"""What the roads around a link say of it: how built-up the place is, and its likely limit."""

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.network.road_classes import SERVICE, class_key, class_ranks
from geo_hyperstar.network.roads import LinkFlag, Roads

_CELL_M = 400.0
_ROW = 1 << 20  # cells; more than go round the globe
_EMPTY_CELL = 0.3  # its weight: water or a park does not make the streets beside it rural
_TOWN_DENSITY = (3.0, 8.0)  # between these, country limits give way to town ones
# The usual limit in the country and in town, in km/h, where nothing nearby says otherwise.
USUAL_KPH = {
    "motorway": (105, 95),
    "trunk": (90, 70),
    "primary": (80, 50),
    "secondary": (70, 50),
    "tertiary": (60, 50),
    "unclassified": (50, 45),
    "residential": (40, 40),
    "road": (40, 40),
    "living_street": (10, 10),
    "service": (20, 20),
    "motorway_link": (60, 55),
    "trunk_link": (50, 45),
    "primary_link": (45, 40),
    "secondary_link": (40, 40),
    "tertiary_link": (40, 40),
}
_SCALES_M = (12_000.0, 3_000.0, 750.0)
_EXCEPTIONS = 0.05  # signed limits on less than this share of a class are more exception than rule


def describe_surroundings(roads: Roads) -> dict[str, Floats]:
    """Return `density` and `likely_kph`."""
    middle = (roads.first_point + roads.last_point) // 2
    lat = (roads.node_lat[roads.tail] + roads.node_lat[roads.head] + roads.point_lat[middle]) / 3
    east = wrap_degrees(roads.point_lon[middle] - roads.node_lon[0]) * np.cos(np.radians(lat))
    x, y = east * METRES_PER_DEGREE, lat * METRES_PER_DEGREE
    street_m = roads.length_m / np.bincount(roads.street)[roads.street]
    density = _density(roads, x, y, street_m)
    return {"density": density, "likely_kph": _likely_kph(roads, x, y, street_m, density)}


def _density(roads: Roads, x: Floats, y: Floats, street_m: Floats) -> Floats:
    is_street = class_ranks(roads.road_classes)[roads.road_class] < SERVICE
    is_street &= ~roads.have(LinkFlag.FERRY | LinkFlag.PRIVATE)
    cells, cell = np.unique(grid_cell(x, y, _CELL_M), return_inverse=True)
    # A long link lies mostly in other cells.
    metres = np.bincount(cell, np.minimum(street_m, 2 * _CELL_M) * is_street)
    weights = np.array([1.0, 2, 3, 2, 1])
    total_m, occupied = _around(cells, np.stack([metres, metres > 0]), weights)
    area = occupied + _EMPTY_CELL * (weights.sum() ** 2 - occupied)
    return np.asarray(total_m / area * 1000 / _CELL_M**2)[cell]


def _likely_kph(roads: Roads, x: Floats, y: Floats, street_m: Floats, density: Floats) -> Floats:
    """Return the usual limit, scaled as the signed limits of the same class nearby are."""
    usual = np.array([USUAL_KPH.get(class_key(name), (np.nan,) * 2) for name in roads.road_classes])
    country_kph, town_kph = usual[roads.road_class].T
    usual_kph = country_kph + (town_kph - country_kph) * np.interp(density, _TOWN_DENSITY, (0, 1))
    excess = np.log(roads.speed_kph / usual_kph)
    signed_m = street_m * ~np.isnan(excess)
    sums = street_m, signed_m, signed_m * np.nan_to_num(excess)
    estimate = np.zeros(len(x))
    for scale_m in _SCALES_M:
        keys = grid_cell(x, y, scale_m) + roads.road_class.astype(np.int64) * _ROW**2
        cells, cell = np.unique(keys, return_inverse=True)
        by_cell = np.array([np.bincount(cell, values) for values in sums], np.float64)
        all_m, known_m, weighted = _around(cells, by_cell, np.array([1.0, 2, 1]))[:, cell]
        prior_m = _EXCEPTIONS * all_m + 1e-9
        estimate = (weighted + prior_m * estimate) / (known_m + prior_m)
    return np.asarray(usual_kph * np.exp(estimate))


def grid_cell(x: Floats, y: Floats, size_m: float) -> Ids:
    """Return the square that holds each point in metres. Fits to trips store these numbers."""
    return np.asarray(np.floor(y / size_m) * _ROW + np.floor(x / size_m), np.int64)


def _around(cells: Ids, values: Floats, weights: Floats) -> Floats:
    """Return weighted sums over the square of cells round each, for each row of values."""
    sums, steps = np.zeros(values.shape), np.arange(len(weights)) - len(weights) // 2
    for north, by_row in zip(steps, weights, strict=True):
        for east, by_column in zip(steps, weights, strict=True):
            wanted = cells + north * _ROW + east
            found = np.minimum(cells.searchsorted(wanted), len(cells) - 1)
            sums += values[:, found] * (cells[found] == wanted) * (by_row * by_column)
    return sums
