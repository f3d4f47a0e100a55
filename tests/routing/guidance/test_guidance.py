import pytest

import geo_hyperstar as gh
from tests.network.small_maps import osm_network
from tests.toy_roads import NEUTRAL, toy_router


@pytest.fixture(scope="module")
def trip():
    """East along High Street, then straight on (100 s + 40 s) or left and round (110 s + 60 s)."""
    edges = [
        (0, 1, 50, 10, {"name": "High Street"}),
        (1, 3, 100, 40, {"name": "Mill Road", "ref": "A28", "highway": "trunk"}),
        (1, 2, 50, 30, {"name": "Hill Lane"}),
        (2, 3, 60, 30, {"name": "Via Norte"}),
    ]
    return toy_router(edges, {0: (0, 0), 1: (500, 0), 2: (500, 500), 3: (1500, 0)}).route(0, 3)


def test_routes_have_their_figures_and_names(trip):
    routes = trip.routes()
    assert routes.name.tolist() == ["via High Street and A28", "via Hill Lane and Via Norte"]
    figures = routes[["route", "probability", "length_m", "undelayed_s", "worst_case_s"]]
    assert figures.to_numpy().ravel() == pytest.approx(
        [1, 0.6, 1500, 150, 200, 2, 0.4, 1600, 160, 230]
    )
    assert len(trip.routes(1)) == 1


def test_a_fork_lists_its_options(trip):
    options = trip.decisions
    assert options[
        ["decision", "node", "from_street", "turn", "street", "via"]
    ].to_numpy().tolist() == [
        [1, 1, "High Street", "continue", "A28", "A28"],
        [1, 1, "High Street", "turn left", "Hill Lane", "Via Norte"],
    ]
    figures = options[["probability", "split", "remaining_s", "remaining_worst_case_s"]]
    assert figures.to_numpy().ravel() == pytest.approx([1, 0.6, 100, 140, 1, 0.4, 110, 170])


def test_steps_follow_a_route(trip):
    steps = trip.steps(2)
    assert steps.instruction.tolist() == [
        "Head east on High Street",
        "Turn left onto Hill Lane",
        "Turn right onto Via Norte",
        "Arrive",
    ]
    assert steps.undelayed_s.tolist() == pytest.approx([50, 50, 60, 0])
    with pytest.raises(gh.GeoHyperstarError, match="no route 3: the hyperpath has 2"):
        trip.steps(3)


def test_a_roundabout_is_one_step_with_its_exit(tmp_path):
    ways = {
        1: ([30, 32], {"name": "South Road"}),
        2: ([32, 43, 34, 23, 32], {"junction": "roundabout"}),
        3: [43, 63],
        4: ([36, 34], {"oneway": "yes"}),  # a way in is no exit
        5: ([23, 3], {"name": "West Road"}),
    }
    steps = gh.Router(osm_network(tmp_path, ways), NEUTRAL).route(30, 3).steps()
    assert steps.instruction.tolist()[1:] == [
        "At the roundabout take exit 2 onto West Road",
        "Arrive",
    ]


def test_the_likeliest_of_a_trillion_routes_are_listed_in_order():
    # Forty forks in a row, at each of which one link takes 2/3.
    edges = [(node, node + 1, 10, delay) for node in range(40) for delay in (5, 10)]
    routes = toy_router(edges).route(0, 40, resolution="junction").routes(42)
    best = (2 / 3) ** 40
    assert routes.probability.tolist() == pytest.approx(
        [best, *[best / 2] * 40, best / 4], rel=1e-9
    )
    assert routes.name.is_unique


@pytest.mark.parametrize(
    ("gap_m", "turns"),
    [
        (15, ["Make a U-turn to stay on Broadway"]),
        (100, ["Turn left towards Broadway", "Turn left onto Broadway"]),
    ],
)
def test_crossing_a_median_is_one_u_turn(gap_m, turns):
    road = {"name": "Broadway"}
    edges = [(0, 1, 50, 0, road), (1, 2, gap_m / 10, 0), (2, 3, 50, 0, road), (1, 4, 50, 0, road)]
    places = {0: (0, 0), 1: (500, 0), 2: (500, gap_m), 3: (0, gap_m), 4: (1000, 0)}
    steps = toy_router(edges, places).route(0, 3).steps()
    assert steps.instruction.tolist() == ["Head east on Broadway", *turns, "Arrive"]
    assert steps.length_m.sum() == pytest.approx(1000 + gap_m)


def test_a_fork_that_is_reached_by_two_roads_gives_compass_points():
    # Two blocks corner to corner. At node 3, "continue" from the west is a turn from the south.
    places = {0: (0, 0), 1: (500, 0), 2: (0, 500), 3: (500, 500)}
    places |= {4: (1000, 500), 5: (500, 1000), 6: (1000, 1000)}
    edges = [(0, 1, 50, 30), (0, 2, 50, 30), (3, 4, 50, 20), (3, 5, 50, 30)]
    edges += [(1, 3, 50, 30), (2, 3, 50, 30), (4, 6, 50, 20), (5, 6, 50, 30)]
    forks = toy_router(edges, places).route(0, 6, resolution="junction").decisions
    assert forks.query("node == 3").turn.tolist() == ["head east", "head north"]
