"""Small questions on a generated network, which should cost no more than on the benchmark city."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import geo_hyperstar as gh
from benchmarks.timing import row, side_by_side
from benchmarks.trips import CITY, DEPART, city_router, street_nodes
from geo_hyperstar.earth import distance_m

_TRIP_M, _TRIPS, _AREAS = 2000, 200, 40
_MINUTES, _PLACES, _PLACES_WITHIN_M = 5, 100, 5000
_RUN = {"depart": DEPART, "threads": 1, "progress": False}

Place = tuple[float, float]


def measure(data: Path, large: Path) -> list[str]:
    """Return table rows (what, ours, peer, ratio) for the file that `write_large_city` wrote."""
    routers = {"small": city_router(data, CITY), "large": gh.Router(gh.Network.from_file(large))}
    cases = {name: _neighbourhoods(router) for name, router in routers.items()}
    questions = {
        "2 km trip, junction": (_TRIPS, partial(_trip, resolution="junction")),
        "2 km trip, corridor": (_TRIPS, _trip),
        f"{_MINUTES} minute isochrones": (_AREAS, _isochrones),
        f"{_PLACES} x {_PLACES} matrix, `max_minutes={_MINUTES}`": (_AREAS, _matrix),
    }
    rows = []
    for what, (count, question) in questions.items():

        def ask(name: str, number: int, question: Any = question) -> object:
            return question(routers[name], cases[name][number])

        times = side_by_side({name: partial(ask, name) for name in routers}, range(count))
        rows.append(row(f"Generated network, {what}", times["large"], CITY, times["small"]))
    return rows


def _trip(router: gh.Router, places: list[Place], **options: Any) -> object:
    return router.route(*places[:2], depart=DEPART, **options)


def _isochrones(router: gh.Router, places: list[Place]) -> object:
    return router.isochrones(places[:1], minutes=_MINUTES, **_RUN)


def _matrix(router: gh.Router, places: list[Place]) -> object:
    return router.matrix(places, max_minutes=_MINUTES, **_RUN)


def _neighbourhoods(router: gh.Router) -> list[list[Place]]:
    """Return lists of an origin, a place 2 km from it in a straight line, and others around it."""
    roads, nodes = router.network._roads, street_nodes(router)
    lat, lon = roads.node_lat[nodes], roads.node_lon[nodes]
    found, random = [], np.random.default_rng(3)
    while len(found) < _TRIPS:
        origin = random.integers(len(nodes))
        away_m = distance_m(lon[origin], lat[origin], lon, lat)
        around = random.choice(np.flatnonzero(away_m < _PLACES_WITHIN_M), _PLACES - 2)
        places = [(lat[at], lon[at]) for at in (origin, np.abs(away_m - _TRIP_M).argmin(), *around)]
        try:
            _trip(router, places)
        except gh.NoRouteError:
            continue
        found.append(places)
    return found
