"""Access by vehicle, private roads, ferries and islands, on maps of a few ways."""

import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.network.small_maps import osm_network, place, restriction
from tests.programs import run_cli
from tests.toy_roads import DEPART, NEUTRAL

SMALL_LORRY = gh.Vehicle(height_m=3, width_m=2.2, length_m=7, weight_t=7.5)


def ways_of(network, origin, destination, profile=NEUTRAL, **options):
    trip = gh.Router(network, profile, **options).route(origin, destination, depart=DEPART)
    return list(dict.fromkeys(trip.fastest_links.osm_way_id))


def shortcut(folder, tags, middle=None, **options):
    """From node 10 to 19, way 2 goes straight and way 3 goes round."""
    ways = {1: [10, 11], 2: ([11, 14, 18], tags), 3: [11, 61, 68, 18], 4: [18, 19]}
    return osm_network(folder, ways, node_tags={14: middle or {}}, **options)


@pytest.mark.parametrize(
    ("tags", "passes"),  # a car, a small lorry, a truck
    [
        ({}, "yyy"),
        ({"hgv": "no"}, "ynn"),
        ({"hgv": "destination"}, "ynn"),
        ({"goods": "no"}, "ynn"),
        ({"motorcar": "no"}, "nnn"),
        ({"motorcar": "no", "hgv": "designated"}, "nyy"),
        ({"access": "no", "motorcar": "yes"}, "ynn"),
        ({"maxheight": "3.5"}, "yyn"),
        ({"maxheight": "10'6\""}, "yyn"),
        ({"maxheight:physical": "2,75 m"}, "ynn"),
        ({"maxheight": "1.4"}, "nnn"),
        ({"maxheight": "default"}, "yyy"),
        ({"maxwidth": "6'0\""}, "ynn"),
        ({"maxlength": "12"}, "yyn"),
        ({"maxweight": "7.5"}, "yyn"),
        ({"maxweight": "10000 lbs"}, "ynn"),
        ({"maxweight": "3.5", "maxweight:conditional": "none @ destination"}, "ynn"),
        ({"maxweight:backward": "3.5"}, "yyy"),
        ({"maxaxleload": "8"}, "yyn"),
        ({"access:conditional": "no @ (weight>7.5)"}, "yyn"),
        ({"oneway:hgv": "-1"}, "ynn"),
        ({"hov": "designated"}, "nnn"),
        ({"hov:minimum": "3"}, "nnn"),
        ({"hov:lanes": "designated|designated"}, "nnn"),
        ({"hov": "designated", "hov:lanes": "designated|yes"}, "yyy"),
        ({"hov": "lane"}, "yyy"),
        ({"smoothness": "impassable"}, "nnn"),
        ({"4wd_only": "yes"}, "nnn"),
        ({"access": "private"}, "nnn"),
    ],
)
def test_who_may_take_a_shortcut(tmp_path, tags, passes):
    found = [
        2 in ways_of(shortcut(tmp_path, tags, vehicle=each), 10, 19)
        for each in ("car", SMALL_LORRY, "truck")
    ]
    assert found == [each == "y" for each in passes]


def test_a_lorry_may_deliver_inside_a_weight_limit(tmp_path):
    tags = {"maxweight": "3.5", "maxweight:conditional": "none @ delivery"}
    assert ways_of(shortcut(tmp_path, tags, vehicle="truck"), 10, 14) == [1, 2]


@pytest.mark.parametrize(
    ("tags", "car_kph", "truck_kph"), [({}, 120, 90), ({"maxspeed:hgv": "70"}, 120, 70)]
)
def test_a_lorry_keeps_to_its_limit_and_its_top_speed(tmp_path, tags, car_kph, truck_kph):
    for vehicle, kph in (("car", car_kph), ("truck", truck_kph)):
        network = osm_network(
            tmp_path, {1: ([10, 19], {"maxspeed": "120"} | tags)}, vehicle=vehicle
        )
        assert gh.Router(network, NEUTRAL).route(10, 19).fastest_s == pytest.approx(
            1000.755 * 3.6 / kph, rel=1e-4
        )


@pytest.mark.parametrize(
    ("kind", "tags", "binds"),
    [
        ("", {"restriction:hgv": "no_straight_on"}, "truck"),
        ("no_straight_on", {"except": "hgv"}, "car"),
    ],
)
def test_a_restriction_binds_its_own_vehicle(tmp_path, kind, tags, binds):
    ways = {1: [10, 11], 2: [11, 18], 3: [11, 61, 68, 18]}
    for vehicle in ("car", "truck"):
        network = osm_network(
            tmp_path, ways, [restriction(kind, 1, 11, 2, **tags)], vehicle=vehicle
        )
        assert ways_of(network, 10, 18) == [1, 3 if vehicle == binds else 2]


def test_results_and_saved_networks_name_the_vehicle(tmp_path):
    file, words = (
        tmp_path / "lorry.ghnet",
        "truck of 7.5 t, 3 m high, 2.2 m wide and 7 m long, at up to 90 km/h",
    )
    shortcut(tmp_path, {}, vehicle=SMALL_LORRY).save(file)
    router = gh.Router(gh.Network.from_file(file))
    assert router.network.vehicle == router.route(10, 19).summary["vehicle"] == words
    assert router.matrix([10, 19]).attrs["vehicle"] == words
    with pytest.raises(gh.GeoHyperstarError, match=r"was built for a truck of 7\.5 t"):
        gh.Network.from_file(file, vehicle="car")
    typed = "truck,height_m=3,width_m=2.2,length_m=7,weight_t=7.5"
    assert words in run_cli("route", file, "--from", 10, "--to", 19, "--vehicle", typed).stdout


def test_a_bad_vehicle_is_refused(tmp_path):
    with pytest.raises(gh.GeoHyperstarError, match="Unknown vehicle 'truk'. Did you mean 'truck'"):  # noqa: RUF043
        shortcut(tmp_path, {}, vehicle="truk")
    with pytest.raises(
        gh.GeoHyperstarError, match="weight_t must be a number above 0 and at most 500"
    ):
        gh.Vehicle(weight_t=7500)


def test_a_trip_may_start_or_end_on_a_private_road(tmp_path):
    network = shortcut(tmp_path, {"access": "private"})
    assert (ways_of(network, 10, 14), ways_of(network, 14, 19)) == ([1, 2], [2, 4])


def test_a_private_gate_lets_residents_home_and_nobody_through(tmp_path):
    gate = {"barrier": "gate", "access": "private"}
    assert ways_of(shortcut(tmp_path, {}, gate), 11, 18) == [3]
    estate = osm_network(tmp_path, {1: [10, 11, 19], 2: [11, 21, 41]}, node_tags={21: gate})
    assert (ways_of(estate, 10, 41), ways_of(estate, 41, 19)) == ([1, 2], [2, 1])


def test_a_booth_is_a_toll(tmp_path):
    network = shortcut(tmp_path, {}, {"barrier": "toll_booth"})
    assert (ways_of(network, 10, 19), ways_of(network, 10, 19, avoid="tolls")) == (
        [1, 2, 4],
        [1, 3, 4],
    )


def crossing(folder, ferry=None, quay=None):
    """A quay from 11 to 12, a ten-minute crossing to 17, and a driveway that leads nowhere."""
    boat = {"highway": "", "route": "ferry", "duration": "00:10", "name": "Gull"} | (ferry or {})
    lane = {"highway": "service", "service": "driveway"}
    ways = {
        1: [10, 11],
        2: ([11, 12], quay or {}),
        3: ([12, 15, 17], boat),
        4: [17, 19],
        5: ([10, 20], lane),
    }
    return osm_network(folder, ways)


@pytest.mark.parametrize(
    "quay",
    [
        {"service": "parking_aisle"},
        {"service": "driveway", "access": "customers"},
        {"service": "drive-through"},
    ],
)
@pytest.mark.parametrize("route", ["ferry", "shuttle_train"])
def test_a_ferry_is_reached_by_its_own_lanes(tmp_path, route, quay):
    network = crossing(tmp_path, {"route": route}, {"highway": "service"} | quay)
    assert ways_of(network, 10, 19) == [1, 2, 3, 4]
    assert 5 not in set(network.links.osm_way_id)


@pytest.mark.parametrize(
    ("interval", "wait_min", "delay_min"), [("", 15, 15), ("20", 10, 10), ("06:00", 30, 90)]
)
def test_a_ferry_has_a_wait_and_a_delay(tmp_path, interval, wait_min, delay_min):
    trip = gh.Router(crossing(tmp_path, {"interval": interval})).route(10, 19, depart=DEPART)
    afloat = trip.links.query("road_class == 'ferry'")
    assert afloat.undelayed_s.sum() == pytest.approx(60 * (10 + wait_min))
    assert afloat.max_delay_s.sum() == pytest.approx(60 * delay_min)
    assert trip.summary["ferries"] == "Gull"
    assert "by ferry: Gull" in str(trip)


def test_nothing_starts_ends_or_spreads_afloat(tmp_path):
    router = gh.Router(crossing(tmp_path), NEUTRAL)
    assert router.route(10, place(14)).summary["destination"]["lat"] == place(12)[0]
    with pytest.raises(gh.GeoHyperstarError, match="ferry's course"):
        router.route(10, 15)
    bands = router.isochrones(10, minutes=[5, 60], shape="streets").query("reach == 'fastest'")
    assert bands.street_km.tolist() == pytest.approx([0.4448, 0.2224], abs=1e-3)


@pytest.mark.parametrize(
    ("path", "has_route"), [({}, False), ({3: ([19, 59], {"highway": "footway"})}, True)]
)
def test_a_point_is_moved_over_land_but_not_over_water(tmp_path, path, has_route):
    network = osm_network(tmp_path, {1: [10, 15, 19], 4: [15, 5], 2: [54, 59]} | path)
    table = gh.Router(network).matrix([place(55)], [place(10), place(58)], depart=DEPART)
    assert pd.notna(table.fastest_s).tolist() == [has_route, True]


def test_a_closed_one_way_loop_is_driven_round(tmp_path):
    network = osm_network(tmp_path, {1: ([10, 14, 44, 40, 10], {"oneway": "yes"})})
    trip = gh.Router(network).route(place(13), place(11))
    assert trip.summary["fastest_length_m"] == pytest.approx(
        network.links.length_m.sum() - 222.39, abs=0.01
    )
