import math

import networkx as nx
import pytest
from shapely import Point

import geo_hyperstar as gh
from tests.network.small_maps import osm_network, place, restriction
from tests.toy_roads import DEPART, NEUTRAL, at, both_ways, probabilities, toy_router

LINE = {0: (0, 0), 1: (1000, 0), 2: (2000, 0)}
RESOLUTIONS = pytest.mark.parametrize("resolution", ["corridor", "junction"])


@pytest.fixture(scope="module")
def line():
    return toy_router(both_ways([(0, 1, 100, 20), (1, 2, 100, 40)]), LINE)


@RESOLUTIONS
def test_the_part_driven_is_pro_rated(line, resolution):
    trip = line.route(at(250, 30), at(1500, -10), resolution=resolution)
    assert (trip.fastest_s, trip.pessimistic_s) == pytest.approx((75 + 50, 125 + 15 + 20))
    assert trip.links.length_m.tolist() == pytest.approx([750, 500])
    assert trip.links.total_bounds[[0, 2]] == pytest.approx([at(250, 0)[1], at(1500, 0)[1]])
    assert trip.summary["origin"]["moved_m"] == 30


def test_a_place_is_a_pair_a_point_or_a_node(line):
    lat, lon = at(2000, 0)
    for destination in ((lat, lon), [lat, lon], Point(lon, lat), 2, "2"):
        assert line.route(0, destination).fastest_s == pytest.approx(200)


@RESOLUTIONS
def test_both_ends_on_one_link(line, resolution):
    trip = line.route(at(700, 0), at(200, 0), resolution=resolution)
    assert (probabilities(trip), trip.fastest_s) == ({(1, 0): 1}, pytest.approx(50))


@RESOLUTIONS
def test_a_destination_behind_on_a_one_way_street_is_reached_round_the_block(resolution):
    ring = toy_router([(0, 1, 100, 0), (1, 2, 70, 0), (2, 0, 70, 0)], {**LINE, 2: (500, 500)})
    trip = ring.route(at(700, 0), at(200, 0), resolution=resolution)
    assert trip.links.undelayed_s.tolist() == pytest.approx([30, 70, 70, 20])


@pytest.mark.parametrize("where", [1, at(300, 5)])
def test_the_same_place_twice_is_an_empty_trip(line, where, tmp_path):
    trip = line.route(where, where)
    assert (trip.pessimistic_s, trip.fastest_s) == (0, 0)
    assert [len(table) for table in (trip.links, trip.routes(), trip.decisions, trip.steps())] == [
        0
    ] * 4
    trip.save(tmp_path / "empty.gpkg")
    assert "0 s" in str(trip)


def test_driving_past_the_destination_and_back_is_no_alternative():
    # Node 1 has a second way in, and a short dead end in which to turn.
    edges = [*both_ways([(0, 1, 100, 300), (1, 3, 1, 1)]), (0, 4, 100, 20), (4, 1, 100, 300)]
    router = toy_router(edges, {**LINE, 3: (1010, 0), 4: (500, 800)})
    trip = router.route(0, at(990, 0), resolution="junction")
    assert 3 not in set(trip.links.to_node)


def test_nearest_is_in_metres_not_degrees():
    # At 60 degrees north, 0.0015 degrees east is 83 m and 0.001 degrees north is 111 m.
    graph = nx.Graph()
    for node, (x, y) in enumerate([(9.99, 60.001), (10.0015, 60.001), (10.0015, 59.99)]):
        graph.add_node(node, x=x, y=y)
    nx.add_path(graph, range(3), length=1000.0)
    trip = gh.Router(gh.Network.from_graph(graph)).route((60.0, 10.0), 0)
    assert trip.summary["origin"] == {"lat": 60.0, "lon": 10.0015, "moved_m": 83.4}


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway", "oneway": "no"}, {"tunnel": "yes", "osmid": 1}]
)
def test_an_ordinary_street_close_by_is_preferred(tags):
    places = {0: (0, 0), 1: (1000, 0), 2: (0, 50), 3: (1000, 50)}
    edges = [(0, 1, 100, 0, tags), (2, 3, 100, 0), (0, 2, 5, 0), (1, 3, 5, 0)]
    trip = toy_router(both_ways(edges), places).route(at(500, 10), 3)
    assert (probabilities(trip), trip.summary["origin"]["moved_m"]) == ({(2, 3): 1}, 40)


@pytest.mark.parametrize("stray", [both_ways([(5, 6, 10, 0)]), [(1, 5, 30, 0), (5, 6, 10, 0)]])
def test_a_point_by_an_island_or_a_trap_moves_to_the_connected_network(stray):
    places = {**LINE, 5: (1000, 300), 6: (1100, 300)}
    router = toy_router(both_ways([(0, 1, 100, 0), (1, 2, 100, 0)]) + stray, places)
    trip = router.route(at(1050, 300), 2)
    assert (trip.fastest_s, trip.summary["origin"]["moved_m"]) == (pytest.approx(95), 300)
    assert "moved 300 m" in str(trip)
    with pytest.raises(gh.NoRouteError, match="origin is on an island or a one-way trap"):
        router.route(6, 2)


@pytest.mark.parametrize(
    ("origin", "message"),
    [
        ((-71.3, -29.95), "swapped"),
        (Point(-29.95, -71.3), "swapped"),
        ((48.85, 2.35), r"nearest road is 11,\d+.\d km away"),
        ((6_690_000, 278_000), "not a latitude and longitude"),
        ((math.nan, 0), "must be"),
        ((1, 2, 3), "must be"),
        (None, "must be"),
        (Point(), "must be"),
        ("Plaza de Armas", "geocode"),
        (10**30, "not a node"),
    ],
)
def test_a_bad_place_is_named(origin, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        gh.Router(gh.sample_network()).route(origin, (-29.902, -71.248))


def test_a_node_inside_a_link_is_a_place(tmp_path):
    router = gh.Router(osm_network(tmp_path, {1: [11, 12, 13, 14]}), NEUTRAL)
    assert router.route(12, 14).links.length_m.sum() == pytest.approx(222.39, abs=0.01)


@RESOLUTIONS
def test_a_car_goes_on_the_way_it_is_heading(line, resolution):
    def seconds(router, heading):
        return router.route(at(300, 0), 0, heading=heading, resolution=resolution).fastest_s

    assert seconds(line, 265) == pytest.approx(30)
    assert seconds(line, 80) == pytest.approx(70 + 100 + 200)  # it turns at the dead end
    assert seconds(
        line.with_closure(area=Point(at(1500, 0)[::-1]).buffer(1e-4)), 80
    ) == pytest.approx(30)


@RESOLUTIONS
def test_replanning_at_a_junction_obeys_its_restrictions(tmp_path, resolution):
    ways = {1: [11, 12], 2: [12, 2], 3: [12, 13], 4: [13, 3, 2]}
    network = osm_network(tmp_path, ways, [restriction("no_left_turn", 1, 12, 2)])
    router = gh.Router(network, NEUTRAL)
    options = {"depart": DEPART, "resolution": resolution}
    assert router.route(place(12), 2, **options).links.osm_way_id.tolist() == [2]
    assert router.route(place(12), 2, heading=0, **options).links.osm_way_id.tolist() == [3, 4]


@pytest.mark.parametrize(("column", "has_route"), [(3, True), (5, False)])
def test_streets_that_nearly_meet_the_network_are_no_island(tmp_path, column, has_route):
    # A column is 84 m wide. The estate runs east from there, and the point is at its far end.
    ways = {1: [20, 21, 25, 29], 2: [21, 11, 1], 3: [10 * column + 5, 75, 95]}
    router = gh.Router(osm_network(tmp_path, ways))
    matrix = router.matrix([place(95)], [place(20)], depart=DEPART)
    assert matrix.fastest_s.notna().tolist() == [has_route]
