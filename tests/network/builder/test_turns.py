import random
from itertools import pairwise

import pytest

from geo_hyperstar.network.roads import LinkFlag
from tests.network.small_maps import (
    has_flag,
    link,
    may_drive,
    may_drive_links,
    minute,
    osm_network,
    restriction,
)

# Four arms meet at node 11: from the south, north, west and east.
CROSS = {1: [10, 11], 2: [11, 12], 3: [1, 11], 4: [11, 21]}
# A road north from 10 to 14, in four ways, with a side road east at each joint.
COMB = {1: [10, 11], 2: [11, 12], 3: [12, 13], 4: [13, 14], 5: [11, 21], 6: [12, 22], 7: [13, 23]}
EIGHT, NOON = minute("Tu", "08:00"), minute("Tu", "12:00")


def exits(network, start=10, at=0):
    return {end for end in (10, 12, 1, 21) if may_drive(network, [start, 11, end], at)}


def test_u_turns_only_at_dead_ends(tmp_path):
    network = osm_network(tmp_path, CROSS | {5: [12, 13]})
    assert exits(network) == {12, 1, 21}
    assert may_drive(network, [11, 21, 11])
    assert not may_drive(network, [11, 12, 11])


@pytest.mark.parametrize(
    ("relation", "expected", "line"),
    [
        (restriction("no_left_turn", 1, 11, 3), {12, 21}, "applied"),
        (restriction("only_right_turn", 1, 11, 4), {21}, "applied"),
        (restriction("only_u_turn", 1, 11, 1), {10}, "applied"),
        (restriction("no_entry", [1, 2], 11, 3), {12, 21}, "applied"),
        (restriction("no_exit", 1, 11, [3, 4]), {12}, "applied"),
        (restriction("no_left_turn", 1, 11, 3, **{"except": "psv"}), {12, 21}, "applied"),
        (
            restriction("", 1, 11, 3, **{"restriction:motorcar": "no_left_turn"}),
            {12, 21},
            "applied",
        ),
        (restriction("no_left_turn", 1, 11, 3, **{"except": "psv;motorcar"}), None, "not_for_cars"),
        (restriction("", 1, 11, 3, **{"restriction:hgv": "no_left_turn"}), None, "not_for_cars"),
        (restriction("no_left_turn", 1, 11, 3, type="restriction:hgv"), None, "not_for_cars"),
        (restriction("no_right_turn_on_red", 1, 11, 4), None, "not_for_cars"),
        (restriction("only_left_turn", 1, 11, 99), None, "broken"),
        (restriction("only_left_turn", 1, 11, []), None, "broken"),
        (restriction("only_left_turn", 1, 12, 3), None, "broken"),
        (restriction("only_left_turn", 1, [99], 3), None, "broken"),
        (restriction("give_way", 1, 11, 3), None, "broken"),
    ],
)
def test_restrictions_via_a_node(tmp_path, relation, expected, line):
    network = osm_network(tmp_path, CROSS, [relation])
    assert exits(network) == (expected or {12, 1, 21})
    assert exits(network, start=21) == {10, 12, 1}
    assert network.report[f"restrictions_{line}"] == 1


def test_restrictions_can_be_switched_off(tmp_path):
    relations = [restriction("only_right_turn", 1, 11, 4)]
    network = osm_network(tmp_path, CROSS, relations, turn_restrictions=False)
    assert exits(network) == {12, 1, 21}
    assert network.report["restrictions_switched_off"] == 1


def test_only_into_a_driveway_still_bans_the_rest(tmp_path):
    ways = CROSS | {4: ([11, 21], {"highway": "service", "service": "driveway"})}
    assert exits(osm_network(tmp_path, ways, [restriction("only_right_turn", 1, 11, 4)])) == set()


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("no_u_turn", {12, 1, 21}), ("no_straight_on", {1, 21}), ("only_straight_on", {12})],
)
def test_from_and_to_on_one_unsplit_way(tmp_path, kind, expected):
    network = osm_network(
        tmp_path, {1: [10, 11, 12], 3: [1, 11, 21]}, [restriction(kind, 1, 11, 1)]
    )
    assert exits(network) == expected


def test_no_u_turn_at_a_dead_end(tmp_path):
    network = osm_network(tmp_path, CROSS, [restriction("no_u_turn", 4, 21, 4)])
    assert not may_drive(network, [11, 21, 11])


@pytest.mark.parametrize(
    ("kind", "tags", "at_eight", "at_noon"),
    [
        ("", {"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"}, False, True),
        ("", {"restriction:conditional": "no_left_turn @ (Sa 07:00-09:00)"}, True, True),
        ("no_left_turn", {"restriction:conditional": "none @ (11:00-13:00)"}, False, True),
        ("", {"restriction:conditional": "no_left_turn @ (school days 07:00-09:00)"}, False, True),
        ("", {"restriction:conditional": "no_left_turn @ (weight>7.5)"}, True, True),
        ("no_left_turn", {"hour_on": "7:00", "hour_off": "9:00"}, False, True),
        ("no_left_turn", {"hour_on": "6;11", "hour_off": "7;13"}, True, False),
        ("no_left_turn", {"day_on": "Wednesday", "day_off": "Saturday"}, True, True),
        ("no_left_turn", {"day_on": "Monday", "day_off": "Tuesday"}, False, False),
        ("no_left_turn", {"hour_on": "15:00"}, False, False),
    ],
)
def test_timed_restrictions(tmp_path, kind, tags, at_eight, at_noon):
    network = osm_network(tmp_path, CROSS, [restriction(kind, 1, 11, 3, **tags)])
    assert may_drive(network, [10, 11, 1], EIGHT) == at_eight
    assert may_drive(network, [10, 11, 1], NOON) == at_noon


@pytest.mark.parametrize("via", [[2, 3], [3, 2]])
def test_no_turn_via_ways_binds_only_the_whole_sequence(tmp_path, via):
    network = osm_network(tmp_path, COMB, [restriction("no_right_turn", 1, via, 7)])
    assert not may_drive(network, [10, 11, 12, 13, 23])
    assert may_drive(network, [10, 11, 12, 13, 14])
    assert may_drive(network, [21, 11, 12, 13, 23])
    assert may_drive(network, [23, 13, 12, 11, 10])


def test_only_via_ways_bans_every_way_off(tmp_path):
    network = osm_network(tmp_path, COMB, [restriction("only_straight_on", 1, [2, 3], 4)])
    assert may_drive(network, [10, 11, 12, 13, 14])
    assert may_drive(network, [21, 11, 12, 22])
    for nodes in ([10, 11, 21], [10, 11, 12, 22], [10, 11, 12, 13, 23]):
        assert not may_drive(network, nodes)


@pytest.mark.parametrize("seed", range(8))
def test_overlapping_sequences_against_a_plain_search_of_the_walk(tmp_path, seed):
    rng = random.Random(seed)
    nodes = [10 * east + north for east in (1, 2, 3) for north in (1, 2, 3)]
    streets = [(a, b) for a in nodes for b in (a + 1, a + 10) if b in nodes]
    way = {ends: n for n, pair in enumerate(streets, 1) for ends in (pair, pair[::-1])}

    def walk(size):
        path = [rng.choice(nodes)]
        while len(path) < size:
            path.append(rng.choice([b for a, b in way if a == path[-1] and [b] != path[-2:-1]]))
        return path

    banned = [
        path for path in (walk(rng.randint(4, 6)) for _ in range(25)) if len(set(path)) == len(path)
    ]
    ways = [[way[ends] for ends in pairwise(path)] for path in banned]
    relations = [restriction("no_straight_on", ids[0], ids[1:-1], ids[-1]) for ids in ways]
    network = osm_network(tmp_path, {way[pair]: list(pair) for pair in streets}, relations)
    index = {ends: link(network, *ends) for ends in way}
    verdicts = set()
    for path in (walk(9) for _ in range(300)):
        legal = not any(path[at : at + len(ban)] == ban for ban in banned for at in range(9))
        assert may_drive_links(network._roads, [index[ends] for ends in pairwise(path)]) == legal
        verdicts.add(legal)
    assert verdicts == {True, False}


def test_a_bollard_is_a_dead_end_from_both_sides(tmp_path):
    node_tags = {11: {"barrier": "bollard"}, 13: {"barrier": "gate"}}
    network = osm_network(tmp_path, {1: [10, 11, 12, 13, 14]}, node_tags=node_tags)
    assert not may_drive(network, [10, 11, 14])
    assert may_drive(network, [10, 11, 10])
    assert may_drive(network, [14, 11, 14])
    assert network.report["barriers"] == 1


def test_a_gate_with_hours(tmp_path):
    gate = {"barrier": "gate", "access:conditional": "no @ (07:00-09:00)"}
    network = osm_network(tmp_path, {1: [10, 11, 12]}, node_tags={11: gate})
    assert not may_drive(network, [10, 11, 12], EIGHT)
    assert may_drive(network, [10, 11, 12], NOON)


# A public ring with spurs at 11 and 13, and a short cut from 11 through 12 to 13.
RING = {1: [10, 11], 2: [11, 21, 22], 3: [22, 23, 13], 4: [13, 14], 5: [22, 32]}


def test_destination_roads_serve_only_trips_that_start_or_end_there(tmp_path):
    local = {"access": "destination"}
    network = osm_network(tmp_path, RING | {6: ([11, 12], local), 7: ([12, 13], local), 8: [12, 2]})
    assert not may_drive(network, [10, 11, 12, 13, 14])
    assert may_drive(network, [10, 11, 12, 13])
    assert may_drive(network, [11, 12, 13, 14])
    # The public road from 12 to 2 can be reached in no other way.
    assert may_drive(network, [10, 11, 12, 2])
    assert may_drive(network, [2, 12, 13, 14])
    assert not may_drive(network, [10, 11, 12, 2, 12, 13, 14])
    assert network.links.connected.all()


def test_a_public_stretch_between_destination_roads_is_no_short_cut(tmp_path):
    ways = RING | {6: ([11, 12], {"access": "destination"}), 7: ([12, 13], {"oneway": "yes"})}
    assert not may_drive(osm_network(tmp_path, ways), [10, 11, 12, 13, 14])


def test_destination_only_at_set_times(tmp_path):
    tags = {"motor_vehicle:conditional": "destination @ (07:00-09:00)"}
    network = osm_network(tmp_path, RING | {6: ([11, 12, 13], tags)})
    assert not may_drive(network, [10, 11, 13, 14], EIGHT)
    assert may_drive(network, [10, 11, 13, 14], NOON)


def test_traps_and_islands_are_kept_but_flagged(tmp_path):
    one_way = {"oneway": "yes"}
    extra = {6: [11, 13], 7: ([13, 3], one_way), 8: ([1, 11], one_way), 9: [70, 71]}
    network = osm_network(tmp_path, RING | extra)
    expected = {(11, 13): (1, 1), (13, 3): (0, 1), (1, 11): (1, 0), (70, 71): (0, 0)}
    for ends, flags in expected.items():
        assert flags == tuple(
            has_flag(network, *ends, flag) for flag in (LinkFlag.CAN_LEAVE, LinkFlag.CAN_ARRIVE)
        )
    assert network.report["links_unconnected"] == 2
