"""A potential that is scaled for the jam at the departure must not outlive that jam."""

import pytest

import geo_hyperstar as gh
from tests.toy_roads import DEPART, toy_router

# The lane looks the better way, since it passes close to the destination.
PLACES = {"home": (0, 0), "lane": (39_000, 1000), "ring": (0, 30_000), "work": (40_000, 0)}
EDGES = [
    ("home", "lane", 6000, 0),
    ("lane", "work", 6000, 0),
    ("home", "ring", 4000, 0),
    ("ring", "work", 5000, 0),
]


@pytest.mark.parametrize("potential", ["great-circle", "hierarchy", "landmarks", "none"])
@pytest.mark.parametrize("resolution", ["corridor", "junction"])
def test_the_best_route_is_found_when_a_jam_clears_late_in_the_trip(resolution, potential):
    jam = gh.Profile({"default": {"speed_factor": {"00:00": 0.25, "11:00": 1.0}}})
    hyperpath = toy_router(EDGES, PLACES, jam).route(
        "home", "work", depart=DEPART, resolution=resolution, potential=potential
    )
    # The jam's 10,800 s cover 2,700 s of the ring road's 9,000 s.
    assert hyperpath.fastest_s == pytest.approx(10_800 + 6300)
    assert hyperpath.pessimistic_s == pytest.approx(10_800 + 6300)
    assert hyperpath.fastest_links.to_node.tolist() == ["ring", "work"]
