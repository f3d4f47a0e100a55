from concurrent.futures import ThreadPoolExecutor
from itertools import islice, pairwise

import networkx as nx
import pytest

import geo_hyperstar as gh
from benchmarks.trips import random_trips
from tests.toy_roads import DEPART, both_ways, probabilities, toy_router


def road(nodes, seconds, delay):
    return [(i, j, seconds, delay) for i, j in pairwise(nodes)]


def two_roads(north_m=800, seconds=30, delay=15):
    """A road of 4 links of 25 s and 12.5 s delay, and a second road beside it."""
    places = {node: (250 * node, 0) for node in range(5)}
    places |= {10 + node: (250 * node, north_m) for node in (1, 2, 3)}
    edges = road(range(5), 25, 12.5) + road([0, 11, 12, 13, 4], seconds, delay)
    return toy_router(both_ways(edges), places)


def test_corridors_keep_a_road_that_single_links_hide():
    router = two_roads()
    junction = router.route(0, 4, resolution="junction")
    assert (junction.resolution, len(junction.links)) == ("junction", 4)
    assert junction.pessimistic_s == pytest.approx(150)
    # As corridors, (c, d) are (100, 50) and (120, 60).
    trip = router.route(0, 4)
    assert trip.resolution == "corridor"
    assert trip.pessimistic_s == pytest.approx((1 + 100 / 50 + 120 / 60) / (1 / 50 + 1 / 60))
    assert probabilities(trip)[1, 2] == pytest.approx(6 / 11)
    assert probabilities(trip)[11, 12] == pytest.approx(5 / 11)


def test_a_slower_but_safer_road_leads():
    trip = two_roads(seconds=30, delay=2.5).route(0, 4)
    assert probabilities(trip)[11, 12] == pytest.approx(50 / 60)


@pytest.mark.parametrize(
    "router", [two_roads(north_m=25), two_roads(seconds=38)], ids=["a copy", "too slow"]
)
def test_a_road_that_is_no_real_alternative_is_left_out(router):
    assert set(probabilities(router.route(0, 4))) == {(0, 1), (1, 2), (2, 3), (3, 4)}


def test_parallel_links_are_alternatives():
    trip = toy_router([(0, 1, 100, 40), (0, 1, 110, 60)]).route(0, 1)
    assert sorted(trip.links.probability) == pytest.approx([0.4, 0.6])


def test_a_loop_that_takes_no_time_is_not_driven():
    edges = [(0, 1, 0, 0), (1, 1, 0, 0), (1, 2, 0, 0), (2, 1, 0, 0), (1, 3, 10, 0), (3, 4, 10, 0)]
    trip = toy_router(edges).route(0, 4)
    assert trip.links.to_node.tolist() == trip.fastest_links.to_node.tolist() == [1, 3, 4]


def test_alternatives_caps_the_detours():
    edges = [edge for n in (1, 2, 3) for edge in road([0, n, 9], 50 + n, 25 + n)]
    router = toy_router(edges, {0: (0, 0), 9: (900, 0), 1: (450, 300), 2: (450, -300), 3: (450, 0)})
    assert [len(router.route(0, 9, alternatives=n).routes()) for n in range(4)] == [1, 2, 3, 3]


def test_a_reliable_detour_is_chosen_before_a_slightly_quicker_one():
    edges = [(0, 1, 100, 90), (0, 1, 101, 90), (0, 1, 110, 10)]
    trip = toy_router(edges).route(0, 1, alternatives=1)
    assert trip.pessimistic_s == pytest.approx((1 + 100 / 90 + 110 / 10) / (1 / 90 + 1 / 10))


def test_a_corridors_delay_follows_the_clock():
    # Clear, 08:01 never comes. Delayed, the second link starts at 08:01 and takes 40 s + 80 s.
    speeds = {"00:00": 1.0, "08:01": 0.5}
    profile = gh.Profile({"default": {"speed_factor": speeds, "delay_share": 2.0}})
    trip = toy_router(road(range(3), 20, None), profile=profile).route(0, 2, depart=DEPART)
    assert (trip.fastest_s, trip.pessimistic_s) == pytest.approx((40, 180))
    assert trip.links.max_delay_s.tolist() == pytest.approx([40, 80])


@pytest.fixture(scope="module")
def city():
    router = gh.Router(gh.sample_network())
    return router, list(islice(random_trips(router, least_s=420), 40))


def test_a_real_city_gets_sound_alternatives(city):
    router, trips = city
    no_alternative = []
    for ends in trips:
        trip = router.route(*ends, depart=DEPART)
        assert nx.is_directed_acyclic_graph(trip.to_graph())
        assert set(trip.fastest_links.link_id) <= set(trip.links.link_id)
        assert trip.routes(50).undelayed_s.max() <= 1.5 * trip.fastest_s
        no_alternative.append(trip.summary["no_alternative_share"])
    assert sorted(no_alternative)[len(trips) // 2] <= 0.25


@pytest.mark.parametrize(
    "ends",
    [
        [(41.3503302, -8.5033769), (41.2569665, -8.6441911)],
        [(41.1130327, -8.3989914), (41.1889254, -8.561885)],
        [(41.3360956, -8.5556664), (41.1714802, -8.5666382)],
    ],
)
def test_short_detours_do_not_crowd_out_the_long_one_that_peers_find(real_data, ends):
    router = gh.Router(gh.Network.from_file(real_data / "osm" / "porto_metro.osm.pbf"))
    trip = router.route(*ends, depart="2026-03-10T08:00")
    sure_m = trip.links.length_m[trip.links.probability >= 0.9].sum()
    assert sure_m < trip.fastest_links.length_m.sum() / 2


@pytest.mark.parametrize("resolution", ["corridor", "junction"])
@pytest.mark.parametrize("depart", ["2026-03-10T06:55", "2026-03-10T08:50", "2026-03-13T23:55"])
def test_the_potential_never_changes_the_answer(city, resolution, depart):
    base, trips = city
    quickened = base.with_slowdown(3, links=range(0, 30_000, 3), start=f"{depart[:-1]}9")
    for router in (base, quickened):
        for ends in trips[:12]:
            plain, *guided = (
                router.route(*ends, depart=depart, resolution=resolution, potential=potential)
                for potential in ("none", "great-circle", "hierarchy", "landmarks")
            )
            for trip in guided:
                assert trip.fastest_s == pytest.approx(plain.fastest_s, abs=1e-7)
                assert trip.pessimistic_s == pytest.approx(plain.pessimistic_s, abs=1e-7)
                legs = trip._trip.found.legs, plain._trip.found.legs
                assert legs[0]["link"].tolist() == legs[1]["link"].tolist()


def test_threads_that_share_a_router_agree_with_one(city):
    router, trips = city

    def answer(ends):
        return router.route(*ends, depart=DEPART)._trip.found.legs.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answer, trips * 3)) == [answer(ends) for ends in trips] * 3
