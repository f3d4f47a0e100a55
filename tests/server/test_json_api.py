import re

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from geo_hyperstar.server import answers, service
from tests.serving import point, serving
from tests.toy_roads import DEPART, at

PORT, CENTRE, BEACH = (-29.957, -71.338), (-29.902, -71.248), (-29.93, -71.28)
TRIP = {"origin": point(PORT), "destination": point(CENTRE)}
ACROSS = {"origin": point(at(0, 0)), "destination": point(at(1000, 1000)), "depart": DEPART}
TABLES = ["links", "fastest_links", "routes", "steps", "decisions", "fallbacks"]


def column(collection, name):
    return [feature["properties"][name] for feature in collection["features"]]


@pytest.mark.parametrize(
    "options",
    [
        {"depart": DEPART},
        {"depart": DEPART, "alternatives": 1, "heading": 90},
        {"depart": DEPART, "resolution": "junction"},
        {"arrive_by": DEPART, "percentile": 90},
    ],
)
def test_a_route_is_the_librarys(city, city_router, options):
    answer = city.ask("/api/v1/route", TRIP | options | {"include": TABLES, "max_routes": 2})
    answers.RouteAnswer.model_validate(answer)
    hyperpath = city_router.route(PORT, CENTRE, **options)
    assert answer["summary"] == hyperpath.summary
    for table in ("links", "fastest_links", "decisions"):
        assert column(answer[table], "link_id") == getattr(hyperpath, table)["link_id"].tolist()
    assert column(answer["fallbacks"], "link_ids") == [*map(list, hyperpath.fallbacks["link_ids"])]
    routes = hyperpath.routes(2)
    assert column(answer["routes"], "typical_s") == routes["typical_s"].tolist()
    assert shape(answer["routes"]["features"][0]["geometry"]).equals_exact(routes.geometry[0], 1e-7)
    steps = [(n, text) for n in routes["route"] for text in hyperpath.steps(n)["instruction"]]
    said = zip(*(column(answer["steps"], name) for name in ("route", "instruction")), strict=True)
    assert list(said) == steps


def test_changes_belong_to_their_request(block, block_router):
    links = block_router.network.links
    toll_road = links["link_id"][(links["from_node"] == "a") & (links["to_node"] == "b")].tolist()

    def fastest_s(**changes):
        return block.ask("/api/v1/route", ACROSS | changes)["summary"]["fastest_s"]

    later = {"start": "2026-03-10T09:00", "end": "10:00"}
    assert fastest_s(closures=[{"links": toll_road}]) == pytest.approx(240)
    assert fastest_s(closures=[{"links": toll_road, **later}]) == pytest.approx(200)
    assert fastest_s(slowdowns=[{"links": toll_road, "speed_factor": 0.8}]) == pytest.approx(225)
    assert fastest_s(avoid=["tolls"]) == pytest.approx(240)
    assert fastest_s() == pytest.approx(200)


def test_a_warning_goes_to_the_client(block, caplog):
    answer = block.ask("/api/v1/route", ACROSS | {"avoid": ["ferries"]})
    assert "no ferries to avoid" in answer["notices"][0]
    assert caplog.records == []


def test_names_stay_text(block):
    reply = block.send("POST", "/api/v1/route", json=ACROSS)
    assert column(reply.json()["links"], "name")[0] == "</script>{{ 7*7 }}"
    assert reply.headers["Content-Type"] == "application/json"
    assert reply.headers["X-Content-Type-Options"] == "nosniff"


def test_an_empty_trip_has_empty_tables(block):
    trip = ACROSS | {"destination": ACROSS["origin"], "include": TABLES}
    answer = block.ask("/api/v1/route", trip)
    assert answer["summary"]["typical_s"] == 0
    assert [answer[table]["features"] for table in TABLES] == [[]] * len(TABLES)


def test_no_route_has_its_own_code(block):
    trip = ACROSS | {"destination": point(at(5500, 0))}
    assert block.ask("/api/v1/route", trip, 400)["code"] == "NoRoute"


def test_a_matrix_is_grids_with_nulls_and_reasons(block):
    places = [point(at(*metres)) for metres in [(1000, 1000), (5500, 0), (-1000, 0)]]
    question = {"origins": [point(at(0, 0))], "destinations": places, "percentiles": [90]}
    answer = block.ask("/api/v1/matrix", question)
    answers.MatrixAnswer.model_validate(answer)
    assert answer["typical_s"] == answer["p90_s"] == [pytest.approx([200, None, 100])]
    assert answer["length_m"] == [pytest.approx([2000, None, 1000])]
    assert answer["reason"] == [[None, "no route", None]]
    near = block.ask("/api/v1/matrix", question | {"max_minutes": 2})
    assert near["fastest_s"] == [pytest.approx([None, None, 100])]


def test_batches_do_not_change_a_matrix(city_router, monkeypatch):
    monkeypatch.setattr(service, "_MOST_IN_BATCH", 2)
    places = [PORT, CENTRE, (0, 0), (1, 1), BEACH]  # the second batch is wholly off the network
    with serving(city_router) as client:
        answer = client.ask("/api/v1/matrix", {"origins": [*map(point, places)], "depart": DEPART})
    expected = city_router.matrix(places, depart=DEPART)
    for name in ("pessimistic_s", "fastest_s", "typical_s", "length_m"):
        np.testing.assert_array_equal(np.array(answer[name], float).ravel(), expected[name])
    assert answer["reason"][2][0] == "origin is off the network"


@pytest.mark.parametrize("when", ["depart", "arrive_by"])
def test_isochrones_are_the_librarys(city, city_router, when):
    options = {when: DEPART, "minutes": [2, 4]}
    answer = city.ask("/api/v1/isochrones", {"place": point(CENTRE)} | options)
    answers.IsochronesAnswer.model_validate(answer)
    expected = city_router.isochrones(CENTRE, **options)
    assert column(answer, "area_km2") == expected["area_km2"].tolist()
    widest = shape(answer["features"][0]["geometry"])
    assert widest.hausdorff_distance(expected.geometry[0]) < 1e-7
    assert all(part.exterior.is_ccw for part in shapely.get_parts(widest))


def test_isochrones_of_streets(block):
    question = {"place": point(at(0, 0)), "minutes": [1], "shape": "streets", "reach": ["typical"]}
    # Three roads meet there, and a minute covers 600 m of each.
    assert column(block.ask("/api/v1/isochrones", question), "street_km") == [pytest.approx(1.8)]


def test_find(block):
    (found,) = block.ask("/api/v1/find?q=mill+lane&limit=1")["features"]
    assert found["properties"]["name"] == "Mill Lane"
    assert found["geometry"]["coordinates"][0] == pytest.approx(0)
    assert block.ask("/api/v1/find?q=qqqqqq")["features"] == []


def test_the_map_is_described(block):
    about = answers.MapAnswer.model_validate(block.ask("/api/v1/map"))
    assert (about.links, about.timezone, about.vehicle) == (12, "UTC", "car")
    assert about.bbox == pytest.approx([*at(-1000, 0)[::-1], *at(6000, 1000)[::-1]])


def test_the_description_is_whole_and_no_page_needs_the_internet(block):
    description = block.ask("/api/v1/openapi.json")
    assert set(description["paths"]) == {
        *(f"/api/v1/{name}" for name in ("route", "matrix", "isochrones", "find", "map")),
        *(f"/{name}/v1/{{profile}}/{{coordinates}}" for name in ("route", "table")),
    }
    named = set(re.findall(r"#/components/schemas/(\w+)", str(description)))
    assert named == set(description["components"]["schemas"])
    assert [block.send("GET", path).status_code for path in ("/", "/docs", "/redoc")] == [
        200,
        404,
        404,
    ]
