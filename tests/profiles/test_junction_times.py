"""Turns, signals and speeds that depend on the place. Streets are 111.195 m a step northwards."""

import math

import pytest

import geo_hyperstar as gh
from tests.network.small_maps import osm_network, restriction
from tests.toy_roads import DEPART, NEUTRAL, toy_network

CROSS = {1: [10, 11, 12], 2: [1, 11, 21]}
TURNS = {"turn_s": 3, "cross_turn_s": 7, "u_turn_s": 20, "enter_s": 1, "hairpin_s": 300}


def extra_s(network, origin, destination, values, **options):
    """Return what some values of a profile add to a trip."""
    profiles = gh.Profile({"default": values}, **options), NEUTRAL
    more, plain = (
        gh.Router(network, each).route(origin, destination, depart=DEPART) for each in profiles
    )
    assert more.fastest_links.undelayed_s.sum() == pytest.approx(more.fastest_s)
    assert more.steps().undelayed_s.sum() == pytest.approx(more.routes().undelayed_s[0])
    return more.fastest_s - plain.fastest_s


@pytest.mark.parametrize(
    ("side", "right_s", "left_s"), [(None, 3, 7), ("right", 3, 7), ("left", 7, 3)]
)
def test_a_turn_across_traffic_takes_longer(tmp_path, side, right_s, left_s):
    network = osm_network(tmp_path, CROSS)
    found = [extra_s(network, 10, end, TURNS, driving_side=side) for end in (12, 21, 1)]
    assert found == pytest.approx([0, right_s, left_s])


def test_the_side_of_the_road_comes_from_the_location(tmp_path):
    file = osm_network(tmp_path, CROSS) and next(tmp_path.glob("*.osm"))
    file.write_text(file.read_text().replace('lat="41.', 'lat="53.'))  # from Portugal to Ireland
    assert extra_s(gh.Network.from_file(file), 10, 21, TURNS) == pytest.approx(7)


@pytest.mark.parametrize("kind", ["unclassified", "residential"])
def test_the_built_in_profile_goes_round_the_block_rather_than_turn_in_a_side_street(
    tmp_path, kind
):
    """The block is 1,557 m more of main road, or 116 s. The side street is 168 m and its turns."""
    main = {"highway": "primary", "maxspeed": "50"}
    ways = {1: [10, 11], 2: [11, 1], 3: [11, 12, 19, 9, 1]}
    ways = {way: (nodes, main) for way, nodes in ways.items()} | {4: ([12, 22], {"highway": kind})}
    network = osm_network(tmp_path, ways, [restriction("no_left_turn", 1, 11, 2)])

    def ways_driven(profile):
        trip = gh.Router(network, profile).route(10, 1, depart="2026-03-10T03:00")
        return set(trip.fastest_links.osm_way_id)

    assert ways_driven(gh.Profile.builtin()) == {1, 3}
    assert 4 in ways_driven(gh.Profile({kind: {"u_turn_s": 30}}, base=gh.Profile.builtin()))


def test_turning_into_a_lesser_road_and_giving_way(tmp_path):
    network = osm_network(tmp_path, CROSS | {1: ([10, 11, 12], {"highway": "primary"})})
    values = TURNS | {"give_way_s": 5, "junction_s": 0.5}
    assert extra_s(network, 10, 21, values) == pytest.approx(0.5 + 3 + 1)
    assert extra_s(network, 1, 21, values) == pytest.approx(5)


@pytest.mark.parametrize(
    ("tags", "northwards_s", "southwards_s"),
    [
        ({"highway": "traffic_signals"}, 2, 2),
        ({"highway": "traffic_signals", "traffic_signals:direction": "forward"}, 2, 0),
        ({"highway": "stop", "direction": "backward"}, 0, 4),
        ({"highway": "stop"}, 4, 0),  # it faces the traffic that nears the junction
        ({"barrier": "lift_gate"}, 8, 8),
        ({"barrier": "toll_booth"}, 16, 16),
    ],
)
def test_each_control_takes_its_time(tmp_path, tags, northwards_s, southwards_s):
    network = osm_network(tmp_path, {1: [10, 13, 14, 15], 2: [14, 24]}, node_tags={13: tags})
    values = {"signal_s": 2, "stop_sign_s": 4, "gate_s": 8, "toll_booth_s": 16}
    assert [extra_s(network, *ends, values) for ends in ((10, 15), (15, 10))] == pytest.approx(
        [northwards_s, southwards_s]
    )


def test_the_signals_of_one_junction_count_once(tmp_path):
    file = osm_network(
        tmp_path,
        {1: [10, 11, 12, 13, 19], 2: [12, 22]},
        node_tags={n: {"highway": "traffic_signals"} for n in (11, 13)},
    ) and next(tmp_path.glob("*.osm"))
    assert extra_s(gh.Network.from_file(file), 10, 19, {"signal_s": 2}) == pytest.approx(4)
    file.write_text(file.read_text().replace("41.151", "41.1519").replace("41.153", "41.1521"))
    assert extra_s(gh.Network.from_file(file), 10, 19, {"signal_s": 2}) == pytest.approx(2)


def test_nobody_turns_round_where_two_carriageways_merge(tmp_path):
    half = {"oneway": "yes", "name": "Broadway"}
    ring = {"junction": "roundabout"}
    ways = {1: ([20, 15], half), 2: ([15, 10], half), 3: [15, 17], 4: ([17, 28, 19, 8, 17], ring)}
    network = osm_network(tmp_path, ways)
    for profile, expected in ((NEUTRAL, [1, 2]), (None, [1, 3, 4, 3, 2])):
        assert (
            gh.Router(network, profile).route(20, 10).fastest_links.osm_way_id.tolist() == expected
        )


def test_matrices_and_isochrones_take_turns_and_the_start_too(tmp_path):
    values = TURNS | {"speed_kph": 36, "start_s": 10, "start_delay_s": 30}
    router = gh.Router(osm_network(tmp_path, CROSS), gh.Profile({"default": values}))
    east_m = 111.195 * math.cos(math.radians(41.151))
    fastest_s = 10 + 11.1195 + 7 + east_m / 10
    row = router.matrix([10], [1]).iloc[0]
    assert (row.fastest_s, row.pessimistic_s) == pytest.approx(
        (fastest_s, fastest_s + 30), abs=0.01
    )
    assert router.route(10, 1).routes().worst_case_s[0] == pytest.approx(fastest_s + 30, abs=0.01)
    bands = router.isochrones(10, minutes=(10 + 11.1195 + 5) / 60, shape="streets").set_index(
        "reach"
    )
    assert bands.street_km["fastest"] == pytest.approx((111.195 + 50 + 20) / 1000, abs=1e-4)
    assert router.route(10, 1, heading=0).pessimistic_s == pytest.approx(fastest_s - 10, abs=0.01)


def kph(network, profile, *ends, depart=DEPART):
    trip = gh.Router(network, profile).route(*ends, depart=depart)
    return 3.6 * trip.summary["fastest_length_m"] / trip.fastest_s


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"source:maxspeed": "DE:rural"}, 100),
        ({"maxspeed:type": "GB:nsl_single"}, 96.56),
        ({"zone:maxspeed": "DE:30"}, 30),
        ({"maxspeed": "70", "zone:traffic": "DE:urban"}, 70),
        ({"bicycle_road": "yes"}, 30),
        ({"maxspeed": "100", "surface": "gravel"}, 40),
        ({"maxspeed": "30", "surface": "gravel"}, 30),
        ({"maxspeed": "100", "smoothness": "horrible"}, 10),
        ({"maxspeed": "130", "maxspeed:conditional": "100 @ (06:00-19:00)"}, 100),
        ({"maxspeed": "100", "maxspeed:conditional": "130 @ (Mar 07:00-09:00); 80 @ wet"}, 130),
        ({"maxspeed": "50", "maxspeed:conditional": "30 @ (22:00-06:00)"}, 50),
    ],
)
def test_the_speed_that_tags_give(tmp_path, tags, expected):
    assert kph(osm_network(tmp_path, {1: ([10, 19], tags)}), NEUTRAL, 10, 19) == pytest.approx(
        expected, abs=0.01
    )


def test_a_missing_limit_comes_from_like_roads_nearby(tmp_path):
    ways = {n: ([10 * n, 10 * n + 9], {"highway": "secondary", "maxspeed": "30"}) for n in (1, 3)}
    ways |= {
        2: ([20, 29], {"highway": "secondary"}),
        4: ([40, 49], {"highway": "trunk", "maxspeed": "110"}),
    }
    network = osm_network(tmp_path, ways)
    assert kph(network, gh.Profile({"default": {"speed_kph": "nearby"}}), 20, 29) == pytest.approx(
        30
    )
    assert kph(network, NEUTRAL, 20, 29) == pytest.approx(35)  # as a profile of format 1 has it


@pytest.mark.parametrize("branch", ["motorway_link", "service"])
def test_a_branch_never_beats_the_road_that_it_leaves(tmp_path, branch):
    # The branch cuts the corner, and has the higher limit.
    main, fast = (
        {"highway": "motorway", "maxspeed": "60"},
        {"highway": branch, "maxspeed": "130", "oneway": "yes"},
    )
    network = osm_network(tmp_path, {1: ([10, 11, 25, 18, 19], main), 2: ([11, 18], fast)})
    assert set(gh.Router(network).route(10, 19).fastest_links.osm_way_id) == {1}


def test_a_dense_centre_is_slower_than_open_country():
    def grid(block_m):
        nodes = {(x, y): (x * block_m, y * block_m) for x in range(30) for y in range(30)}
        edges = [
            (a, b, block_m / 10, None)
            for a in nodes
            for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))
            if b in nodes
        ]
        return toy_network(edges, nodes)

    profile = gh.Profile({"default": {"town_speed_factor": 0.5}})
    # Blocks of 80 m make 25 km of street to the km², and blocks of 2 km make 1.
    assert [
        kph(grid(block_m), profile, "(14, 15)", "(16, 15)") for block_m in (80, 2000)
    ] == pytest.approx([18, 36])


def test_a_profile_extends_the_built_in_one(tmp_path, caplog):
    network, file = (
        osm_network(tmp_path, {1: ([10, 19], {"highway": "primary", "maxspeed": "50"})}),
        tmp_path / "own.toml",
    )
    file.write_text("[roads.default]\nspeed_factor = 0.5\ntown_speed_factor = 1\n")
    gh.Profile.from_file(file)
    assert "sets no delay" in caplog.text
    file.write_text('extends = "built-in"\n' + file.read_text())
    gh.Profile.from_file(file).save(file)
    profile = gh.Profile.from_file(file)
    assert [
        kph(network, profile, 10, 19, depart=day) for day in (DEPART, "2026-03-14T12:00")
    ] == pytest.approx([25, 25])
    trip = gh.Router(network, profile).route(10, 19, depart=DEPART)
    assert trip.pessimistic_s > trip.fastest_s + 60
    assert file.read_text().startswith("format = 2")


def test_a_delay_share_that_looks_like_a_percentage_is_pointed_out(caplog):
    gh.Profile({"default": {"delay_share": 60}})
    assert "For 60%, write 0.6" in caplog.text
