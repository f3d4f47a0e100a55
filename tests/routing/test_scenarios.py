import pickle

import geopandas as gpd
import pytest
import shapely

import geo_hyperstar as gh
from tests.network.small_maps import osm_network, restriction
from tests.toy_roads import DEPART, NEUTRAL, at, toy_router

PLACES = {0: (0, 0), 1: (1000, 0), 2: (2000, 0), 3: (1000, 900)}
ACROSS_WAY_2 = shapely.box(*at(1400, -20)[::-1], *at(1600, 20)[::-1])


def fork(**tags):
    """0-1-2 takes 200 s, by ways 1 and 2; 0-3-2 takes 500 s."""
    direct = [(0, 1, 100, 0, {"osmid": 1}), (1, 2, 100, 0, {"osmid": 2, **tags})]
    return [*direct, (0, 3, 250, 0, {"osmid": 3}), (3, 2, 250, 0, {"osmid": 4})]


@pytest.fixture(scope="module")
def router():
    return toy_router(fork(), PLACES)


def seconds(router, depart=DEPART):
    trip = router.route(0, 2, depart=depart)
    assert trip.pessimistic_s == pytest.approx(trip.fastest_s)
    return round(trip.fastest_s, 6)


def test_roads_close_by_link_way_or_area(router):
    link = router.network.links.query("osm_way_id == 2").link_id
    layer = gpd.GeoSeries([ACROSS_WAY_2], crs=4326).to_crs(3857)
    for roads in ({"links": link}, {"ways": 2}, {"area": ACROSS_WAY_2}, {"area": layer}):
        assert seconds(router.with_closure(**roads)) == 500
    assert seconds(router) == 200


def test_a_closure_holds_only_in_its_window(router):
    closed = router.with_closure(ways=[2], start="2026-03-10T08:00", end="2026-03-10T09:00")
    departures = {"07:56": 200, "07:58": 500, "08:58": 500, "08:59": 200}
    assert {time: seconds(closed, f"2026-03-10T{time}") for time in departures} == departures


def test_slowdowns_multiply_and_change_under_the_car(router):
    assert seconds(router.with_slowdown(0.5, ways=2)) == 300
    assert seconds(router.with_slowdown(0.5, ways=2).with_slowdown(0.8, ways=[1, 2])) == 125 + 250
    assert seconds(router.with_slowdown(0.5, ways=2, end="2026-03-10T08:02")) == 100 + 20 + 90
    assert seconds(router.with_slowdown(5, ways=[3, 4])) == 100


def test_the_summary_records_the_conditions(router):
    assert router.route(0, 2).summary["conditions"] is None
    assert router.with_closure(ways=2).route(0, 2).summary["conditions"] == "1 link is closed."


def test_a_changed_router_survives_pickling(router):
    assert seconds(pickle.loads(pickle.dumps(router.with_closure(ways=2)))) == 500


def test_no_route_names_the_closure(router):
    with pytest.raises(gh.NoRouteError, match="closed or avoided roads"):
        router.with_closure(ways=[1, 4]).route(0, 2)
    with pytest.raises(gh.NoRouteError, match="destination is on a road that is closed"):
        router.with_closure(ways=2).route(0, at(1500, 0))


@pytest.mark.parametrize(
    ("kind", "tags"),
    [
        ("tolls", {"toll": "yes"}),
        ("motorways", {"highway": "motorway"}),
        ("ferries", {"route": "ferry"}),
    ],
)
def test_kinds_of_road_can_be_avoided(kind, tags):
    assert seconds(toy_router(fork(**tags), PLACES)) == 200
    assert seconds(toy_router(fork(**tags), PLACES, avoid=[kind])) == 500


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda router: router.with_closure(), "give links, ways or an area"),
        (lambda router: router.with_closure(ways=99), "no OSM way 99"),
        (lambda router: router.with_closure(links=[-1]), "no link -1"),
        (lambda router: router.with_closure(links=[1.5]), "whole numbers"),
        (lambda router: router.with_closure(area=shapely.box(5, 5, 6, 6)), "No road"),
        (lambda router: router.with_closure(area=gpd.GeoSeries([ACROSS_WAY_2])), "no CRS"),
        (lambda router: router.with_closure(ways=1, start=DEPART, end=DEPART), "must end"),
        (lambda router: router.with_slowdown(0, ways=1), "0.001 or more.*with_closure"),
        (lambda router: router.with_slowdown(float("nan"), ways=1), "above 0"),
        (lambda router: router.route(0, 2, resolution="junctions"), "Did you mean 'junction'"),
        (lambda router: router.route(0, 2, potential="x"), "landmarks"),
        (lambda router: router.route(0, 2, alternatives=-1), "whole number"),
        (lambda router: router.route(0, 2, heading="north"), "degrees"),
        (lambda router: gh.Router(router.network, avoid=["toll"]), "Did you mean 'tolls'"),
        (lambda router: gh.Router("porto.osm.pbf"), "from_file"),
        (lambda router: gh.Router(router.network, "city.toml"), "from_file"),
    ],
)
def test_a_bad_request_is_named(router, call, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        call(router)


def test_copies_of_one_road_are_no_alternative_to_each_other(tmp_path):
    # Ways 1 and 2 are equally long and both lead to way 3. The ban gives way 3 a second arc.
    ways = {1: [11, 2, 13], 2: [11, 22, 13], 3: [13, 15], 4: [15, 16], 5: [15, 25], 6: [10, 11]}
    bans = [restriction("no_right_turn", 1, [3], 5)]
    profile = gh.Profile({"default": {"delay_fixed_s": 30}})
    trip = gh.Router(osm_network(tmp_path, ways, bans), profile).route(
        10, 16, resolution="junction"
    )
    link = trip.links.set_index("osm_way_id").loc
    waited = link[4].enter_time - link[3].enter_time
    assert link[3].probability == 1
    assert waited.total_seconds() == pytest.approx(link[3].undelayed_s + 30, abs=0.01)


def test_local_access_roads_serve_only_trips_that_start_or_end_there(tmp_path):
    local = {"motor_vehicle": "destination"}
    ways = {1: [10, 11], 2: ([11, 12, 13], local), 3: [13, 14], 4: [11, 51, 53, 13]}
    router = gh.Router(osm_network(tmp_path, ways), NEUTRAL)
    driven = [
        router.route(*ends).links.osm_way_id.tolist() for ends in ((10, 14), (10, 12), (12, 14))
    ]
    assert driven == [[1, 4, 3], [1, 2], [2, 3]]


def test_a_change_needs_its_date_once(router):
    overnight = router.with_closure(ways=2, start="2026-03-09 22:00", end="8:30")
    assert (seconds(overnight), seconds(overnight, "2026-03-10 8:30")) == (500, 200)
    for span in ({"start": "07:00", "end": "10:00"}, {"end": "07:00"}):
        with pytest.raises(gh.GeoHyperstarError, match="needs the date of 07:00"):
            router.with_closure(ways=2, **span)


def test_a_percentage_is_no_speed_factor(router):
    with pytest.raises(gh.GeoHyperstarError, match="at most 10, not 50"):
        router.with_slowdown(50, ways=2)


def test_a_what_if_says_that_it_is_one(router):
    changed = gh.Router(router.network, NEUTRAL, avoid=["tolls"]).with_slowdown(0.5, ways=[3, 4])
    trip = changed.with_closure(ways=2, start=DEPART, end="09:00").route(0, 2, depart=DEPART)
    assert [line[13:] for line in str(trip).splitlines() if line.startswith("Note")] == [
        "The trip avoids tolls.",
        "2 links are at 0.5 times the speed.",
        "1 link is closed from Tue 2026-03-10 08:00 until Tue 2026-03-10 09:00.",
    ]
