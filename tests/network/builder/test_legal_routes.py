"""Only routes that a car may drive: on real cities by an outside check, and on small maps."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

import geo_hyperstar as gh
from tests.network.judge import Judge
from tests.network.small_maps import osm_network, place, restriction

CITIES = ("milan", "vancouver", "portland", "london", "singapore_bayfront")
RESOLUTIONS = ("corridor", "junction")
# A Tuesday's two peaks, when timed restrictions bind, and a Sunday, when most do not.
DEPARTURES = ("2026-03-10T08:00", "2026-03-10T16:30", "2026-03-15T12:00")
TRIPS = 520


@pytest.fixture(scope="module")
def city(real_data):
    @cache
    def load(name):
        file = real_data / "osm" / f"{name}.osm.pbf"
        lawful, lawless = (gh.Network.from_file(file, turn_restrictions=on) for on in (True, False))
        return Judge(file), gh.Router(lawful), gh.Router(lawless)

    return load


def verdicts(judge, router, trips, resolution):
    """Yield the faults of each trip that has a route."""
    for origin, destination, heading, depart in trips:
        options = {"depart": depart, "heading": heading, "resolution": resolution}
        with suppress(gh.NoRouteError):
            yield judge.faults(router.route(origin, destination, **options))


def random_trips(network):
    links = network.links
    points = links[links.connected].geometry.representative_point()
    rng = np.random.default_rng(3)
    for number in range(3 * TRIPS):
        origin, destination = points.iloc[rng.choice(len(points), 2, replace=False)]
        yield origin, destination, None, DEPARTURES[number % 3]


@pytest.mark.parametrize("resolution", RESOLUTIONS)
@pytest.mark.parametrize("name", CITIES)
def test_random_trips(city, name, resolution):
    judge, lawful, lawless = city(name)
    found = verdicts(judge, lawful, random_trips(lawful.network), resolution)
    assert [next(found) for _ in range(TRIPS)] == [[]] * TRIPS
    assert any(verdicts(judge, lawless, random_trips(lawful.network), resolution))


@pytest.mark.parametrize("resolution", RESOLUTIONS)
@pytest.mark.parametrize("name", CITIES)
def test_across_each_restriction(city, name, resolution):
    judge, lawful, lawless = city(name)

    def trips(relation):
        departures = DEPARTURES if "hour_on" in relation.tags else DEPARTURES[:1]
        return [(*trip, depart) for trip in judge.crossings(relation) for depart in departures]

    every_trip = [trip for relation in judge.relations for trip in trips(relation)]
    found = list(verdicts(judge, lawful, every_trip, resolution))
    assert len(found) > len(every_trip) / 3  # a small map may have no legal way round
    assert [faults for faults in found if faults] == []
    for is_of_kind in (lambda one: one.via_node, lambda one: one.via_ways or "hour_on" in one.tags):
        assert any(
            ("restriction", relation.id) in faults
            for relation in filter(is_of_kind, judge.relations)
            for faults in verdicts(judge, lawless, trips(relation), resolution)
        )


def ways_driven(network, start, end, resolution, depart=DEPARTURES[0], **options):
    router = gh.Router(network, **options)
    return set(router.route(start, end, depart=depart, resolution=resolution).links.osm_way_id)


def short_cut(folder, tags=None, relations=(), node_tags=None):
    """Way 2 joins ways 1 and 4 directly, and way 3 goes a long way round."""
    ways = {1: [10, 11], 2: ([11, 12, 13], tags or {}), 3: [11, 91, 93, 13], 4: [13, 14]}
    return osm_network(folder, ways, relations, node_tags)


@pytest.mark.parametrize("resolution", RESOLUTIONS)
class TestSmallMaps:
    @pytest.mark.parametrize(
        "rule",
        [
            {"tags": {"access": "destination"}},
            {"tags": {"motorcar": "no"}},
            {"tags": {"oneway": "-1"}},
            {"node_tags": {12: {"barrier": "bollard"}}},
            {"relations": [restriction("no_straight_on", 1, [2], 4)]},
        ],
    )
    def test_the_long_way_round(self, tmp_path, resolution, rule):
        assert ways_driven(short_cut(tmp_path, **rule), 10, 14, resolution) == {1, 3, 4}

    def test_destination_roads_serve_their_own_trips(self, tmp_path, resolution):
        network = short_cut(tmp_path, {"access": "destination"})
        assert ways_driven(network, 10, place(12), resolution) == {1, 2}
        assert ways_driven(network, place(12), 14, resolution) == {2, 4}

    @pytest.mark.parametrize(
        "rule",
        [
            {"tags": {"access:conditional": "no @ (Mo-Fr 07:00-09:00)"}},
            {"tags": {"access:conditional": "destination @ (Mo-Fr 07:00-09:00)"}},
            {"tags": {"oneway:conditional": "-1 @ (Mo-Fr 07:00-09:00)"}},
            {"relations": [restriction("no_straight_on", 1, 11, 2, hour_on="7", hour_off="9")]},
            {"relations": [restriction("no_straight_on", 1, [2], 4, hour_on="7", hour_off="9")]},
        ],
    )
    def test_rules_bind_when_the_car_gets_there(self, tmp_path, resolution, rule):
        network = short_cut(tmp_path, **rule)
        for clock, is_open in (
            ("06:50", True),
            ("06:59:59", False),
            ("08:00", False),
            ("09:00", True),
        ):
            driven = ways_driven(network, 10, 14, resolution, f"2026-03-10T{clock}")
            assert (2 in driven) == is_open, clock

    @pytest.mark.parametrize(
        ("avoid", "tags"),
        [
            ("tolls", {"toll": "yes"}),
            ("motorways", {"highway": "motorway"}),
            ("ferries", {"highway": "", "route": "ferry", "duration": "00:00:30"}),
        ],
    )
    def test_avoiding(self, tmp_path, resolution, avoid, tags):
        network = short_cut(tmp_path, tags)
        assert 2 in ways_driven(network, 10, 14, resolution)
        assert ways_driven(network, 10, 14, resolution, avoid=[avoid]) == {1, 3, 4}

    def test_a_ferry_takes_its_duration_in_the_rush_hour(self, tmp_path, resolution):
        ferry = {"highway": "", "route": "ferry", "duration": "00:20"}
        router = gh.Router(osm_network(tmp_path, {1: ([10, 19], ferry)}))
        trip = router.route(10, 19, depart=DEPARTURES[0], resolution=resolution)
        assert trip.fastest_s == pytest.approx(1200)

    def test_a_change_of_way_adds_no_delay(self, tmp_path, resolution):
        worst_s = []
        for ways in ({1: [10, 11, 12, 13]}, {1: [10, 11], 2: [11, 12], 3: [12, 13]}):
            router = gh.Router(osm_network(tmp_path, ways))
            worst_s.append(
                router.route(10, 13, depart=DEPARTURES[0], resolution=resolution).pessimistic_s
            )
        assert worst_s[0] == pytest.approx(worst_s[1])


ROUTE_EVERY_MAP = """
import json, sys
from contextlib import suppress
import geo_hyperstar as gh

answers = {}
for file in sys.argv[2:]:
    options = {"direction_column": "ONE_WAY_DI"} if "toronto" in file else {}
    network = gh.Network.from_file(file, cache_dir=sys.argv[1], **options)
    router, nodes, trips = gh.Router(network), network.nodes.geometry, []
    for start in range(0, len(nodes), len(nodes) // 6):
        with suppress(gh.NoRouteError):
            trip = router.route(nodes[start], nodes[len(nodes) // 2], depart="2026-03-10T08:00")
            trips.append([trip.pessimistic_s, trip.links.to_csv()])
    answers[file] = [network._roads.fingerprint, trips]
print(json.dumps(answers))
"""


def test_every_map_routes_alike_under_any_hash_seed(real_data, tmp_path):
    patterns = (
        "osm/*",
        "osmnx/*.graphml",
        "osmnx/*overpass.json",
        "centrelines/*.shp",
        "centrelines/*.geojson",
    )
    files = [file for pattern in patterns for file in sorted(real_data.glob(pattern))]
    first, second = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", ROUTE_EVERY_MAP, tmp_path / seed, *files],
                env=os.environ | {"PYTHONHASHSEED": seed},
            )
        )
        for seed in ("1", "2")
    )
    assert first == second
    assert len(first) == len(files) > 0
    assert [file for file, (_, trips) in first.items() if not any(s for s, _ in trips)] == []
