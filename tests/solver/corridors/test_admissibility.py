"""A detour must be a road that a local would name."""

from itertools import pairwise

import pytest

from tests.toy_roads import DEPART, toy_router

MAIN = {f"main {km}": (1000 * km, 0) for km in range(7)}


def detour_is_kept(places, classes, main_class="primary"):
    """A 6 km main road, and a detour by the given points, a tenth slower than what it bypasses."""
    (first, _), *inner, (last, _) = places.items()
    bypassed_s = (MAIN[last][0] - MAIN[first][0]) / 10
    edges = [(*ends, 100, 60, {"highway": main_class}) for ends in pairwise(MAIN)]
    link_s = 1.1 * bypassed_s / len(classes)
    edges += [
        (*ends, link_s, 0.7 * link_s, {"highway": name})
        for ends, name in zip(pairwise(places), classes, strict=True)
    ]
    hyperpath = toy_router(edges, MAIN | dict(inner)).route("main 0", "main 6", depart=DEPART)
    return len(hyperpath.routes()) == 2


def arch(first, last):
    inner = {"up": (1000 * first + 200, 400), "down": (1000 * last - 200, 400)}
    return {f"main {first}": None, **inner, f"main {last}": None}


@pytest.mark.parametrize(
    ("classes", "is_kept"),
    [
        (["secondary"] * 3, True),
        (["secondary", "residential", "secondary"], False),
        (["secondary", "service", "secondary"], False),
    ],
)
def test_no_rat_run(classes, is_kept):
    assert detour_is_kept(arch(1, 5), classes) == is_kept


def test_side_streets_may_go_round_side_streets():
    assert detour_is_kept(arch(1, 5), ["residential"] * 3, main_class="residential")


@pytest.mark.parametrize(("last", "is_kept"), [(3, False), (5, True)])
def test_no_ramp_and_back(last, is_kept):
    places = arch(1, last)
    end = places.popitem()
    places |= {"on": (1000 * last - 150, 350), "ramp": (1000 * last - 100, 300), end[0]: None}
    classes = ["motorway_link", "secondary", "secondary", "secondary", "motorway_link"]
    assert detour_is_kept(places, classes, main_class="motorway") == is_kept


def test_no_turning_back_at_a_junction():
    places = arch(1, 5) | {"up": (500, 100)}
    assert not detour_is_kept(places, ["secondary"] * 3)


def test_a_main_road_is_found_though_a_side_street_cuts_its_corner():
    places = MAIN | {"x": (1500, 900), "y": (3000, 1500), "z": (4500, 900)}
    edges = [(*ends, 100, 60, {"highway": "primary"}) for ends in pairwise(MAIN)]
    round_about = pairwise(["main 1", "x", "y", "z", "main 5"])
    edges += [(*ends, 115, 70, {"highway": "secondary"}) for ends in round_about]
    edges += [("x", "z", 200, 120, {"highway": "residential"})]
    links = toy_router(edges, places).route("main 0", "main 6", depart=DEPART).links
    assert set(links.road_class) == {"primary", "secondary"}
