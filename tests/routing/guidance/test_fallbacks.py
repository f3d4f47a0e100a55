from itertools import islice, pairwise

import geopandas as gpd
import numpy as np
import pytest

import geo_hyperstar as gh
from benchmarks.trips import random_places
from tests.network.small_maps import osm_network
from tests.toy_roads import DEPART, at, both_ways, toy_router

PLACES = {
    **{name: (1000 * number, 0) for number, name in enumerate("abcde")},
    "ford": (1500, 900),
    "hill": (2500, -900),
}
MAIN = [
    (tail, head, 100, 10, {"name": name})
    for (tail, head), name in zip(
        pairwise("abcde"), ("Home Road", "Bridge", "Coast Road", "Work Road"), strict=True
    )
]


def way(stops, seconds, name):
    return [(tail, head, seconds / 2, 0, {"name": name}) for tail, head in pairwise(stops)]


def valley(ford_s=700, hill_s=130):
    ways = way(["b", "ford", "c"], ford_s, "Ford Lane") + way(["c", "hill", "d"], hill_s, "Hill")
    return toy_router(both_ways(MAIN + ways), PLACES)


def test_each_stretch_has_its_way_round_or_none():
    hyperpath = valley().route("a", "e", depart=DEPART)
    found = hyperpath.fallbacks
    assert found.name.tolist() == ["Home Road", "Bridge", "Coast Road", "Work Road"]
    assert found.extra_s.tolist() == pytest.approx([np.nan, 600, 30, np.nan], nan_ok=True)
    assert found.via.tolist() == [None, "Ford Lane", "Hill", None]
    assert found.from_m.tolist() == pytest.approx([0, 1000, 2000, 3000])
    assert found.link_ids.sum() == hyperpath.fastest_links.link_id.tolist()
    assert found.geometry.isna().tolist() == [True, False, False, True]
    assert found.geometry[1].coords[1][::-1] == pytest.approx(at(*PLACES["ford"]))


def test_the_summary_leads_with_the_worst_stretch_that_is_no_doorstep():
    hyperpath = valley().route("a", "e", depart=DEPART)
    sentence = "If Bridge is blocked at km 1.0: 10 min more, via Ford Lane."
    assert hyperpath.summary["if_blocked"] == sentence
    assert sentence in str(hyperpath)
    assert hyperpath.fallbacks.doorstep.tolist() == [True, False, False, True]


@pytest.mark.parametrize(("ford_s", "extra_s"), [(1890, 1790), (1910, np.nan)])
def test_a_way_round_may_cost_30_minutes(ford_s, extra_s):
    found = valley(ford_s=ford_s).route("a", "e", depart=DEPART).fallbacks
    assert found.name[1] == "Bridge"
    assert found.extra_s[1] == pytest.approx(extra_s, nan_ok=True)


def test_a_way_round_that_is_shut_when_it_is_reached_is_not_taken():
    router = valley()
    hill = router.network.links.query("name == 'Hill'").link_id
    shut = router.with_closure(links=hill, start="2026-03-10T08:03", end="2026-03-10T08:30")
    assert np.isnan(shut.route("a", "e", depart=DEPART).fallbacks.extra_s[2])
    assert shut.route("a", "e", depart="2026-03-10T07:50").fallbacks.extra_s[2] == pytest.approx(30)


def test_the_rest_of_the_trip_is_timed_by_the_later_clock():
    # By the ford, c is reached after 800 s. From 08:10 all takes twice as long: 200 s + 400 s more.
    profile = gh.Profile({"default": {"speed_factor": {"00:00": 1.0, "08:10": 0.5}}})
    router = gh.Router(valley().network, profile)
    assert router.route("a", "e", depart=DEPART).fallbacks.extra_s[1] == pytest.approx(1000)


def test_a_one_way_loop_that_neither_tree_holds_is_found():
    # The quickest way to `hill` crosses the bridge, and so does the quickest way on from it.
    edges = [*MAIN, ("c", "hill", 10, 0), ("hill", "b", 10, 0), ("a", "ford", 500, 0)]
    edges += [("ford", "hill", 10, 0), ("hill", "x", 10, 0), ("x", "d", 500, 0), ("x", "b", 10, 0)]
    found = toy_router(edges).route("a", "e", depart=DEPART).fallbacks
    assert found.set_index("name").extra_s["Bridge"] == pytest.approx(1020 - 300)


def test_the_way_round_a_loop_may_be_the_turn_that_it_avoids():
    # Three free right turns and 30 s take the place of a left turn of 100 s.
    places = {"a": (0, -500), "x": (0, 0), "n": (0, 100), "ne": (100, 100), "e": (100, 0)}
    edges = [("a", "x", 50, 0), ("x", "w", 50, 0, {"name": "West Street"})]
    edges += [(*ends, 7.5, 0) for ends in pairwise(["x", "n", "ne", "e", "x"])]
    profile = gh.Profile({"default": {"cross_turn_s": 100}}, driving_side="right")
    hyperpath = toy_router(edges, places | {"w": (-500, 0)}, profile).route("a", "w", depart=DEPART)
    loop = hyperpath.fallbacks.iloc[1]
    assert (loop.extra_s, loop.via) == (pytest.approx(70), "West Street")


def test_an_empty_trip_has_no_stretches():
    hyperpath = valley().route("a", "a", depart=DEPART)
    assert hyperpath.fallbacks.empty
    assert hyperpath.summary["if_blocked"] is None


def test_a_geopackage_holds_the_fallbacks(tmp_path):
    hyperpath = valley().route("a", "e", depart=DEPART)
    hyperpath.save(tmp_path / "trip.gpkg")
    layer = gpd.read_file(tmp_path / "trip.gpkg", layer="fallbacks")
    assert layer.link_ids.tolist() == hyperpath.fastest_links.link_id.astype(str).tolist()
    assert layer.extra_s[1] == pytest.approx(600)


def test_in_a_real_city_they_equal_closing_each_link_and_routing_again():
    router, random = gh.Router(gh.sample_network()), np.random.default_rng(3)
    said_s, true_s = [], []
    for ends in islice(random_places(router, least_s=300), 8):
        hyperpath = router.route(*ends, depart=DEPART, alternatives=0)
        links = hyperpath.fallbacks.explode("link_ids")
        for row in links.iloc[[0, -1, *random.choice(len(links), 8)]].itertuples():
            said_s.append(row.extra_s)
            try:
                closed = router.with_closure(links=row.link_ids)
                again = closed.route(*ends, depart=DEPART, alternatives=0)
                true_s.append(again.fastest_s - hyperpath.fastest_s)
            except gh.NoRouteError:
                true_s.append(np.nan)
    assert np.isnan(true_s).any()
    assert said_s == pytest.approx(true_s, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("tags", "name"),
    [
        ({"name": "Ponte da Arrábida", "bridge": "yes"}, "Ponte da Arrábida"),
        ({"name": "Ring Road", "bridge": "yes", "bridge:name": "Queen's"}, "Queen's"),
        ({"name": "Ring Road", "bridge": "yes"}, "A 1"),
        ({"name": "Bridge Road"}, "A 1"),
    ],
)
def test_a_bridge_names_its_stretch(tmp_path, tags, name):
    network = osm_network(tmp_path, {1: ([10, 15], {"highway": "trunk", "ref": "A 1", **tags})})
    assert gh.Router(network).route(10, 15, depart=DEPART).fallbacks.name.tolist() == [name]
