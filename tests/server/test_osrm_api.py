from urllib.parse import quote

import numpy as np
import polyline
import pytest
import routingpy

import geo_hyperstar as gh
from tests.network.small_maps import osm_network
from tests.serving import serving
from tests.toy_roads import DEPART, NEUTRAL, at, both_ways, toy_router

PORT, CENTRE, BEACH = (-29.957, -71.338), (-29.902, -71.248), (-29.93, -71.28)
W, A, B, C = at(-1000, 0), at(0, 0), at(1000, 0), at(1000, 1000)
WEST_ROAD, ISLAND = at(-400, 0), at(5500, 0)


def url(service, *places, options=""):
    coordinates = ";".join(f"{lon},{lat}" for lat, lon in places)
    return f"/{service}/v1/driving/{coordinates}?depart={DEPART}&{options}"


def route(client, *places, options=""):
    return client.ask(url("route", *places, options=options))["routes"][0]


def maneuvers(client, *places):
    steps = route(client, *places, options="steps=true")["legs"][0]["steps"]
    return [
        tuple(
            step["maneuver"][key] for key in ("type", "modifier", "exit") if key in step["maneuver"]
        )
        for step in steps
    ]


def test_routingpy_gets_directions_and_a_matrix(city, city_router, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    client = routingpy.OSRM(base_url=city.url, timeout=300)
    places = [[lon, lat] for lat, lon in (PORT, CENTRE, BEACH)]
    hyperpath = city_router.route(PORT, CENTRE, depart=DEPART)
    directions = client.directions(places[:2], steps=True, annotations=True, depart=DEPART)
    assert directions.duration == pytest.approx(hyperpath.typical_s, abs=1)
    assert directions.distance == pytest.approx(hyperpath.summary["fastest_length_m"], abs=1)
    assert directions.geometry[-1] == pytest.approx(places[1], abs=1e-4)
    assert len(client.directions(places[:2], alternatives=True, geometries="polyline6")) > 1
    matrix = client.matrix(places, depart=DEPART)
    expected = city_router.matrix([PORT, CENTRE, BEACH], depart=DEPART)
    assert np.ravel(matrix.durations) == pytest.approx(expected["typical_s"].tolist(), abs=0.05)
    assert np.ravel(matrix.distances) == pytest.approx(expected["length_m"].tolist(), abs=0.05)
    assert matrix.durations[0][1] == directions.raw["routes"][0]["duration"]


def test_replies_have_the_fields_of_osrm(block):
    """These are the fields that OSRM 26.10 gave for such requests."""
    reply = block.ask(url("route", W, C, options="steps=true&annotations=true"))
    (found,) = reply["routes"]
    (leg,) = found["legs"]
    turn, table = leg["steps"][1], block.ask(url("table", W, C))
    for ours, theirs in [
        (reply, "code routes waypoints"),
        (reply["waypoints"][0], "hint location name distance"),
        (found, "legs weight_name geometry weight duration distance"),
        (leg, "annotation duration summary weight distance steps"),
        (leg["annotation"], "metadata datasources weight nodes distance duration speed"),
        (turn, "intersections driving_side geometry maneuver name mode weight duration distance"),
        (turn["maneuver"], "bearing_after bearing_before location modifier type"),
        (turn["intersections"][0], "out in entry bearings location"),
        (table, "code durations sources destinations"),
        (table["sources"][0], "hint location name distance"),
    ]:
        assert set(theirs.split()) <= set(ours)


def test_steps_by_hand(block):
    (leg,) = route(block, WEST_ROAD, C, options="steps=true&annotations=speed,duration")["legs"]
    assert leg["annotation"] == {"speed": [10, 10, 10], "duration": [40, 100, 100]}
    depart, turn, arrive = leg["steps"]
    assert [(step["distance"], step["duration"]) for step in leg["steps"]] == [
        (1400, 140),
        (1000, 100),
        (0, 0),
    ]
    assert [step["name"] for step in leg["steps"]] == ["West Road", "East Street", "East Street"]
    assert turn["maneuver"] == {
        "type": "turn",
        "modifier": "left",
        "bearing_before": 90,
        "bearing_after": 0,
        "location": [0.008993, 0],
        "instruction": "Turn left onto East Street",
    }
    assert depart["intersections"][1] == {
        "location": [0, 0],
        "bearings": [0, 90, 270],
        "entry": [True, True, False],
        "in": 2,
        "out": 1,
        "classes": ["toll"],
    }
    assert arrive["intersections"][0]["bearings"] == [180]


def test_a_roundabout_is_entered_and_left(tmp_path):
    ways = {
        1: ([30, 32], {"name": "South Road"}),
        2: ([32, 43, 34, 23, 32], {"junction": "roundabout", "name": "The Circus"}),
        3: [43, 63],
        4: ([34, 36], {"name": "North Road"}),
    }
    network = osm_network(tmp_path, ways)
    nodes = network.nodes.set_index("node_id")
    ends = [(nodes.y[node], nodes.x[node]) for node in (30, 36)]
    with serving(gh.Router(network, NEUTRAL)) as client:
        found = maneuvers(client, *ends)
        entering = route(client, *ends, options="steps=true")["legs"][0]["steps"][1]
    assert [(kind, more[1:]) for kind, *more in found] == [
        ("depart", []),
        ("roundabout", [2]),
        ("exit roundabout", [2]),
        ("arrive", []),
    ]
    assert (entering["name"], entering["rotary_name"]) == ("North Road", "The Circus")


def test_a_motorway_exit():
    places = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "p": (2000, -300), "q": (4000, -300)}
    places |= {"r": (1000, -300)}
    edges = [
        *((*pair, 40, 0, {"highway": "motorway", "ref": "A1"}) for pair in ("ab", "bc")),
        *((*pair, 40, 0, {"highway": "motorway", "ref": "A2"}) for pair in ("rp", "pq")),
        ("b", "p", 40, 0, {"highway": "motorway_link"}),
        ("q", "a", 900, 0),
        ("c", "r", 900, 0),
    ]
    with serving(toy_router(edges, places)) as client:
        found = maneuvers(client, at(500, 0), at(3000, -300))
    # The exit's sign already names the A2, so joining it needs no word.
    assert found == [("depart",), ("off ramp", "slight right"), ("arrive",)]


def test_nodes_are_those_on_either_side_of_each_piece(tmp_path):
    nodes = "".join(f'<node id="{n + 11}" lat="0" lon="{n / 100}"/>' for n in range(5))
    refs = "".join(f'<nd ref="{n + 11}"/>' for n in range(5))
    way = f'<way id="1">{refs}<tag k="highway" v="primary"/></way>'
    (tmp_path / "road.osm").write_text(f'<osm version="0.6">{nodes}{way}</osm>')
    with serving(gh.Router(gh.Network.from_file(tmp_path / "road.osm"), NEUTRAL)) as client:
        (leg,) = route(client, (0, 0.035), (0, 0.015), options="annotations=nodes,distance")["legs"]
    assert leg["annotation"]["nodes"] == [15, 14, 13, 12]
    assert leg["annotation"]["distance"] == pytest.approx([556, 1112, 556], abs=0.1)


def test_alternatives_are_the_hyperpaths_routes_and_their_parts_add_up(city, city_router):
    options = "alternatives=4&steps=true&annotations=true&overview=full&geometries=geojson"
    found = city.ask(url("route", PORT, CENTRE, options=options))["routes"]
    hyperpath = city_router.route(PORT, CENTRE, depart=DEPART)
    assert len({str(each["geometry"]) for each in found}) == len(found) == 5
    assert found[0]["duration"] == round(hyperpath.typical_s, 1)
    assert found[0]["pessimistic_duration"] == round(hyperpath.pessimistic_s, 1)
    known = {
        (round(row.length_m, 1), round(row.typical_s, 1)): row.probability
        for row in hyperpath.routes(1000).itertuples()
    }
    for each in found:
        assert each["probability"] == pytest.approx(known[each["distance"], each["duration"]])
        (leg,) = each["legs"]
        for figure in ("distance", "duration"):
            assert sum(step[figure] for step in leg["steps"]) == pytest.approx(each[figure])
            assert sum(leg["annotation"][figure]) == pytest.approx(each[figure], abs=0.06)
        points = each["geometry"]["coordinates"]
        assert len(points) == len(leg["annotation"]["nodes"]) == len(leg["annotation"]["speed"]) + 1
        driven = [p for step in leg["steps"][:-1] for p in step["geometry"]["coordinates"][1:]]
        assert driven == points[1:]


def test_geometries_and_overviews(block):
    line = [W, A, B, C]
    for options, precision in (("", 5), ("&geometries=polyline6", 6)):
        text = route(block, W, C, options=f"overview=full{options}")["geometry"]
        assert polyline.decode(text, precision) == [tuple(np.round(p, precision)) for p in line]
    straightened = route(block, W, C, options="geometries=geojson")["geometry"]
    assert straightened["coordinates"] == np.round([W, B, C], 6)[:, ::-1].tolist()
    assert "geometry" not in route(block, W, C, options="overview=false")


def test_coordinates_as_a_polyline(city):
    expected = route(city, PORT, CENTRE)
    for word, precision in (("polyline", 5), ("polyline6", 6)):
        text = quote(polyline.encode([PORT, CENTRE], precision))
        reply = city.ask(f"/route/v1/car/{word}({text}).json?depart={DEPART}&hints=;")
        assert reply["routes"] == [expected]


def test_an_empty_trip(block):
    found = route(block, A, A, options="steps=true&annotations=true&alternatives=true")
    assert (found["distance"], found["duration"], found["geometry"]) == (0, 0, "????")
    assert maneuvers(block, A, A) == [("depart",), ("arrive",)]


def test_a_car_may_turn_at_a_waypoint_unless_it_must_drive_on(block):
    def legs_s(options):
        legs = route(block, W, at(500, 0), A, options=options)["legs"]
        return [leg["duration"] for leg in legs]

    assert legs_s("") == legs_s("continue_straight=false") == [150, 50]
    assert legs_s("continue_straight=true") == [150, 50 + 100 + 120 + 120]


def test_each_leg_leaves_when_the_last_arrives():
    slows = gh.Profile({"default": {"speed_factor": {"00:00": 1.0, "08:10": 0.5}}})
    places = {"a": (0, 0), "b": (6000, 0)}
    with serving(toy_router(both_ways([("a", "b", 600, 0)]), places, slows)) as client:
        legs = route(client, A, at(6000, 0), at(3000, 0))["legs"]
    assert [leg["duration"] for leg in legs] == [600, 600]


def test_bearings_hold_at_both_ends(block):
    middle = at(500, 0)
    assert route(block, middle, C, options="bearings=90,10;")["duration"] == 150
    assert route(block, middle, C, options="bearings=270,10;")["duration"] == 50 + 240
    assert route(block, A, middle, options="bearings=;270,10")["duration"] == 240 + 100 + 50
    assert route(block, middle, C, options="bearings=270,180;0,180")["duration"] == 150
    # The nearest road that runs north is 100 m east.
    reply = block.ask(url("route", at(900, 10), C, options="bearings=0,5;"))
    assert (reply["waypoints"][0]["name"], reply["waypoints"][0]["distance"]) == (
        "East Street",
        100,
    )


def test_radiuses_and_exclusions(block):
    beside = at(-500, 30)
    for service in ("route", "table"):
        assert block.ask(url(service, beside, C, options="radiuses=31;unlimited"))["code"] == "Ok"
        refusal = block.ask(url(service, beside, C, options="radiuses=29;"), status=400)
        assert refusal["code"] == "NoSegment"
    assert route(block, A, C, options="exclude=toll")["duration"] == 240
    assert block.ask(url("table", A, C, options="exclude=toll"))["durations"][0] == [0, 240]


def test_tables(block):
    def table(options):
        return block.ask(url("table", A, C, ISLAND, options=options))

    assert table("")["durations"] == [[0, 200, None], [200, 0, None], [None, None, 0]]
    picked = table("sources=1&destinations=0;1;0&annotations=distance,pessimistic_duration")
    assert "durations" not in picked
    assert picked["distances"] == [[2000, 0, 2000]]
    assert picked["pessimistic_durations"] == [[200, 0, 200]]
    assert (len(picked["sources"]), len(picked["destinations"])) == (1, 3)
    assert table("sources=0&fallback_speed=5&scale_factor=2&skip_waypoints=true") == {
        "code": "Ok",
        "durations": [[0, 400, 2200]],
        "fallback_speed_cells": [[0, 2]],
        "depart": "2026-03-10T08:00:00+00:00",
    }


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("/route/v1/driving", "InvalidUrl"),
        ("/nearest/v1/driving/0,0", "InvalidService"),
        ("/route/v2/driving/0,0;0,0", "InvalidVersion"),
        ("/route/v1/driving/abc", "InvalidQuery"),
        ("/route/v1/driving/nan,0;0,0", "InvalidQuery"),
        ("/route/v1/driving/polyline(a)", "InvalidQuery"),
        ("/route/v1/driving/0,0", "InvalidOptions"),
        ("/route/v1/driving/0,0;200,100", "InvalidValue"),
        ("/route/v1/foot/0,0;0,0", "NotImplemented"),
        ("/route/v1/driving/0,0;0,0.flatbuffers", "NotImplemented"),
        (url("route", A, (5, 5)), "NoSegment"),
        (url("table", A, (5, 5)), "NoSegment"),
        (url("route", A, ISLAND), "NoRoute"),
        (url("route", *[A] * 26), "TooBig"),
        (url("table", *[(0, 0)] * 317), "TooBig"),
        (url("route", A, C, options="alternatives=99"), "TooBig"),
        (url("route", A, C, options="colour=red"), "InvalidQuery"),
        (url("route", A, C, options="steps=yes"), "InvalidQuery"),
        (url("route", A, C, options="steps=true&steps=false"), "InvalidQuery"),
        (url("route", A, C, options="bearings=10;"), "InvalidQuery"),
        (url("route", A, C, options="bearings=400,10;"), "InvalidOptions"),
        (url("route", A, C, options="radiuses=1"), "InvalidOptions"),
        (url("route", A, C, options="exclude=hills"), "InvalidValue"),
        (url("route", A, C, options="approaches=curb;"), "NotImplemented"),
        (url("route", A, C, options="snapping=any"), "NotImplemented"),
        (url("route", A, B, C, options="waypoints=0;2"), "NotImplemented"),
        (url("table", A, C, options="bearings=0,10;"), "NotImplemented"),
        (url("table", A, C, options="sources=5"), "InvalidOptions"),
        (url("table", A, C, options="scale_factor=0"), "InvalidOptions"),
        (url("table", A, C, options="annotations=speed"), "InvalidQuery"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_have_osrms_codes(block, path, code):
    assert block.ask(path, status=400)["code"] == code
