import pytest

import geo_hyperstar as gh
from tests.serving import serving
from tests.toy_roads import both_ways, toy_router


@pytest.fixture(scope="session")
def city_router():
    return gh.Router(gh.sample_network())


@pytest.fixture(scope="session")
def city(city_router):
    with serving(city_router) as client:
        yield client


@pytest.fixture(scope="session")
def block_router():
    """A square of side 1 km, with a road in from the west, and a far road that joins nothing.

        d --- c
        |     |
    w - a --- b

    Nothing is delayed. From a to c takes 200 s by b, whose first road has a toll, and 240 s by d.
    """
    edges = [
        ("w", "a", 100, 0, {"name": "West Road"}),
        ("a", "b", 100, 0, {"name": "</script>{{ 7*7 }}", "toll": "yes"}),
        ("b", "c", 100, 0, {"name": "East Street"}),
        ("a", "d", 120, 0, {"name": "Mill Lane"}),
        ("d", "c", 120, 0, {"name": "North Street"}),
        ("x", "y", 100, 0, {"name": "Island Road"}),
    ]
    places = {"w": (-1000, 0), "a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000)}
    return toy_router(both_ways(edges), places | {"x": (5000, 0), "y": (6000, 0)})


@pytest.fixture(scope="session")
def block(block_router):
    with serving(block_router) as client:
        yield client
