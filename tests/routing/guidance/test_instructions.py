"""Steps as a navigator says them. A node's id is its column and row on a grid."""

import geo_hyperstar as gh
from tests.network.small_maps import osm_network
from tests.toy_roads import NEUTRAL, toy_router


def said(router, *ends):
    return router.route(*ends).steps().instruction.tolist()[1:-1]


def test_an_exit_has_its_number_and_its_signs(tmp_path):
    motorway = {"highway": "motorway", "ref": "A 1"}
    slip = {"highway": "motorway_link", "oneway": "yes", "destination": "Airport;Port"}
    ways = {1: ([10, 13, 19], motorway), 2: ([13, 27], slip), 3: ([27, 29], {"name": "Dock Road"})}
    exit_7 = {13: {"highway": "motorway_junction", "ref": "7"}}
    router = gh.Router(osm_network(tmp_path, ways, node_tags=exit_7), NEUTRAL)
    assert said(router, 10, 29) == ["Take exit 7 on the right towards Airport, Port"]


def test_a_mini_roundabout_counts_its_exits(tmp_path):
    ways = {1: [30, 33, 36], 2: ([33, 3], {"name": "West Road"}), 3: [33, 63]}
    network = osm_network(tmp_path, ways, node_tags={33: {"highway": "mini_roundabout"}})
    assert said(gh.Router(network, NEUTRAL), 30, 3) == [
        "At the mini-roundabout take exit 3 onto West Road"
    ]


def test_two_exits_at_one_node_of_a_roundabout_both_count(tmp_path):
    ways = {1: [30, 32], 2: ([32, 43, 34, 23, 32], {"junction": "roundabout"}), 3: [43, 62]}
    ways |= {4: [43, 64], 5: ([34, 36], {"name": "North Road"})}
    assert said(gh.Router(osm_network(tmp_path, ways), NEUTRAL), 30, 36) == [
        "At the roundabout take exit 3 onto North Road"
    ]


def test_a_bare_number_reads_as_a_road_and_a_new_name_is_no_step():
    edges = [(0, 1, 50, 0, {"name": "High Street"}), (1, 2, 50, 0, {"name": "London Road"})]
    edges += [(2, 3, 50, 0, {"ref": "1"}), (2, 4, 50, 0)]
    places = {0: (0, 0), 1: (500, 0), 2: (1000, 0), 3: (1000, 500), 4: (1500, 0)}
    assert said(toy_router(edges, places), 0, 3) == ["Turn left onto Route 1"]


def test_two_left_turns_into_another_street_are_no_u_turn():
    names = ("High Street", "Short Lane", "Back Lane")
    edges = [(node, node + 1, s, 0, {"name": names[node]}) for node, s in enumerate((50, 2, 50))]
    places = {0: (0, 0), 1: (500, 0), 2: (500, 20), 3: (0, 20), 4: (1000, 0), 5: (500, 500)}
    router = toy_router([*edges, (1, 4, 50, 0), (2, 5, 50, 0)], places)
    assert said(router, 0, 3) == ["Turn left onto Short Lane", "Turn left onto Back Lane"]
