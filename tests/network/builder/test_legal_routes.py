"""Only routes that the vehicle may drive: on real cities by an outside check, and on small maps."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise

import numpy as np
import pytest

import geo_hyperstar as gh
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.guidance.fallbacks import _blockages
from geo_hyperstar.solver.graph import LEG, MOVE, NONE, Legs
from geo_hyperstar.solver.link_times import time_route
from tests.network import judged_tags
from tests.network.judge import Judge, Map
from tests.network.small_maps import osm_network, osm_text, place, restriction

CITIES = ("milan", "vancouver", "portland", "london", "singapore_bayfront")
LORRY_CITIES = ("milan", "rhein_neckar", "london")
RESOLUTIONS = ("corridor", "junction")
# A Tuesday's two peaks, when timed restrictions bind, and a Sunday, when most do not.
DEPARTURES = ("2026-03-10T08:00", "2026-03-10T16:30", "2026-03-15T12:00")
TRIPS = 60  # at each resolution
LARGEST_BYTES = 1_000_000  # of the OSM files that are built twice over


@pytest.fixture(scope="module")
def osm(real_data):
    return cache(lambda name: Map(real_data / "osm" / f"{name}.osm.pbf"))


@pytest.fixture(scope="module")
def judge_of(osm):
    return cache(lambda name, vehicle="car": Judge(osm(name), vehicle))


@pytest.fixture(scope="module")
def router_of(real_data):
    @cache
    def load(name, **options):
        return gh.Router(gh.Network.from_file(real_data / "osm" / f"{name}.osm.pbf", **options))

    return load


@pytest.fixture(scope="module")
def city(judge_of, router_of):
    return lambda name: (judge_of(name), router_of(name), router_of(name, turn_restrictions=False))


def verdicts(judge, router, trips, resolution):
    """Yield the faults of each trip that has a route."""
    for origin, destination, heading, depart in trips:
        options = {"depart": depart, "heading": heading, "resolution": resolution}
        with suppress(gh.NoRouteError):
            yield judge.faults(router.route(origin, destination, **options))


def random_trips(network, seed=3):
    roads, rng = network._roads, np.random.default_rng(seed)
    links = np.flatnonzero(roads.have(LinkFlag.CAN_LEAVE) & roads.have(LinkFlag.CAN_ARRIVE))
    ends = roads.first_point[links], roads.last_point[links]
    step = ends[0] + np.sign(ends[1] - ends[0])
    points = np.column_stack(
        [(axis[ends[0]] + axis[step]) / 2 for axis in (roads.point_lat, roads.point_lon)]
    )
    for number in range(10 * TRIPS):
        yield *rng.choice(points, 2, replace=False), None, DEPARTURES[number % 3]


def assert_random_trips_are_legal(judge, router):
    for seed, resolution in enumerate(RESOLUTIONS):
        found = verdicts(judge, router, random_trips(router.network, seed), resolution)
        assert list(islice(found, TRIPS)) == [[]] * TRIPS


def some(trips, most=150):
    """Return evenly spaced trips, each with a departure."""
    return [(*trip, DEPARTURES[0]) for trip in trips[:: 1 + len(trips) // most]]


@pytest.mark.parametrize("name", CITIES)
def test_random_trips(city, name):
    judge, lawful, lawless = city(name)
    assert_random_trips_are_legal(judge, lawful)
    assert any(verdicts(judge, lawless, random_trips(lawful.network), "junction"))


def drives_round(hyperpath):
    """Yield each fallback as a whole drive: along the fastest route, round, and on again."""
    trip = hyperpath._trip
    route, ways = _blockages(trip)
    fields = ["link", "start", "end"]
    known = route[np.isfinite(route["extra_s"])]
    for blocked in known[np.unique(known[["left", "back"]], return_index=True)[1]]:
        way = ways[blocked["first_way"] : blocked["end_way"]]
        parts = route[: blocked["left"] + 1], way, route[blocked["back"] :]
        legs = np.array(
            [(*leg, 0, 0, 0, 1) for part in parts for leg in part[fields].tolist()], LEG
        )
        legs["enter_s"] = np.append(0, time_route(trip.engine.graph, trip.timeline, legs)[0][:-1])
        moves = [(*pair, 1, 0) for pair in pairwise([NONE, *range(len(legs)), NONE])]
        drive = Legs(legs, np.array(moves, MOVE), 0.0)
        yield gh.Hyperpath(replace(trip, found=drive))


@pytest.mark.parametrize("name", ["milan", "portland", "vancouver"])
def test_every_fallback_is_legal(city, name):
    judge, lawful, lawless = city(name)

    def faults_of(router):
        for origin, destination, _, depart in islice(random_trips(lawful.network), 25):
            with suppress(gh.NoRouteError):
                trip = router.route(origin, destination, depart=depart, alternatives=0)
                yield from map(judge.faults, drives_round(trip))

    found = list(faults_of(lawful))
    assert len(found) > 100
    assert [faults for faults in found if faults] == []
    assert any(faults_of(lawless))


@pytest.mark.parametrize("name", ["milan", "vancouver", "london"])
def test_cars_pass_no_private_or_closed_street(judge_of, router_of, name):
    judge = judge_of(name)
    trips = some(
        judge.ways_where(
            lambda tags: judged_tags.is_local(tags, "car") or judged_tags.ban(tags, "car")
        )
    )
    found = list(verdicts(judge, router_of(name), trips, "corridor"))
    assert len(found) > len(trips) / 3
    assert [faults for faults in found if faults] == []


@pytest.mark.parametrize("name", LORRY_CITIES)
def test_lorries_keep_to_their_own_rules(judge_of, router_of, name):
    judge, lorry = judge_of(name, "truck"), router_of(name, vehicle="truck")
    assert_random_trips_are_legal(judge, lorry)

    def is_for_cars_only(tags):
        rules = judged_tags.ban, judged_tags.is_local
        return any(rule(tags, "truck") and not rule(tags, "car") for rule in rules)

    banned = some(judge.ways_where(is_for_cars_only))
    of_cars = {relation.id for relation in judge_of(name).relations}
    own = [one for one in judge.relations if one.id not in of_cars]
    trips = [
        *banned,
        *some([trip for relation in own for trip in judge.crossings(relation)]),
        *some([trip for relation in judge.relations[::4] for trip in judge.crossings(relation)]),
    ]
    for resolution in RESOLUTIONS:
        found = list(verdicts(judge, lorry, trips, resolution))
        assert len(found) > len(trips) / 3
        assert [faults for faults in found if faults] == []
    assert any(verdicts(judge, router_of(name), banned, "junction"))


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"tags": {"hgv": "no"}}, ("access", 2)),
        ({"tags": {"hgv": "destination"}}, ("through", 2)),
        ({"tags": {"maxweight": "7.5"}}, ("maxweight", 2)),
        ({"tags": {"maxheight": "12'6\""}}, ("maxheight", 2)),
        (
            {"node_tags": {12: {"barrier": "height_restrictor", "maxheight": "3"}}},
            ("maxheight at a node", 12),
        ),
        ({"node_tags": {12: {"maxheight": "3"}}}, ("maxheight at a node", 12)),
        (
            {"relations": [restriction("", 1, 11, 2, **{"restriction:hgv": "no_straight_on"})]},
            ("restriction", 1),
        ),
    ],
)
def test_a_cars_route_is_found_at_fault_as_a_lorrys(tmp_path, rule, fault):
    ways = {1: [10, 11], 2: ([11, 12, 13], rule.get("tags", {})), 3: [11, 91, 93, 13], 4: [13, 14]}
    file = tmp_path / "map.osm"
    ways |= {5: [10, 0], 6: [14, 4]}
    file.write_text(osm_text(ways, rule.get("relations", ()), rule.get("node_tags")))
    found = {}
    for vehicle in ("car", "truck"):
        router = gh.Router(gh.Network.from_file(file, vehicle=vehicle))
        hyperpath = router.route(10, 14, depart=DEPARTURES[0])
        found[vehicle] = set(Judge(Map(file), "truck").faults(hyperpath))
        assert Judge(Map(file), vehicle).faults(hyperpath) == []
    assert found == {"car": {fault}, "truck": set()}


@pytest.mark.parametrize("name", CITIES)
def test_across_each_restriction(city, name):
    judge, lawful, lawless = city(name)

    def trips(relation):
        departures = DEPARTURES if "hour_on" in relation.tags else DEPARTURES[:1]
        return [(*trip, depart) for trip in judge.crossings(relation) for depart in departures]

    every_trip = [trip for relation in judge.relations for trip in trips(relation)]
    # Corridors cost more, and each starts from the fastest route that the other run judges.
    found = list(verdicts(judge, lawful, every_trip, "junction"))
    found += verdicts(judge, lawful, every_trip[:: 1 + len(every_trip) // 300], "corridor")
    assert len(found) > len(every_trip) / 3  # a small map may have no legal way round
    assert [faults for faults in found if faults] == []
    for is_of_kind in (lambda one: one.via_node, lambda one: one.via_ways or "hour_on" in one.tags):
        assert any(
            ("restriction", relation.id) in faults
            for relation in filter(is_of_kind, judge.relations)
            for faults in verdicts(judge, lawless, trips(relation), "junction")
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
            (
                "ferries",
                {"highway": "", "route": "ferry", "duration": "00:00:30", "interval": "00:00:10"},
            ),
        ],
    )
    def test_avoiding(self, tmp_path, resolution, avoid, tags):
        network = short_cut(tmp_path, tags)
        assert 2 in ways_driven(network, 10, 14, resolution)
        assert ways_driven(network, 10, 14, resolution, avoid=[avoid]) == {1, 3, 4}

    def test_a_ferry_takes_its_duration_in_the_rush_hour(self, tmp_path, resolution):
        ferry = {"highway": "", "route": "ferry", "duration": "00:20", "interval": "00:10"}
        router = gh.Router(osm_network(tmp_path, {1: ([10, 19], ferry)}))
        trip = router.route(10, 19, depart=DEPARTURES[0], resolution=resolution)
        assert trip.fastest_s == pytest.approx(1200 + 600 / 2)  # with the usual wait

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


def test_every_kind_of_map_routes_alike_under_any_hash_seed(real_data, tmp_path):
    patterns = (
        "osm/*",
        "osmnx/*.graphml",
        "osmnx/*overpass.json",
        "centrelines/*.shp",
        "centrelines/*.geojson",
    )
    files = [file for pattern in patterns for file in sorted(real_data.glob(pattern))]
    files = [file for file in files if file.suffix != ".pbf" or file.stat().st_size < LARGEST_BYTES]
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
