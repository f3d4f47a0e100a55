import json

import geopandas as gpd
import osmnx as ox
import pytest

import geo_hyperstar as gh
from geo_hyperstar.routing.trip import Trip
from tests.toy_roads import DEPART, toy_router

COLUMNS = [
    *("link_id", "from_node", "to_node", "osm_way_id", "name", "road_class", "length_m"),
    *("probability", "split", "enter_time", "undelayed_s", "max_delay_s"),
]
ODD_NAME = 'Rua "São" \\ 渋谷\x1b[31m'


@pytest.fixture(scope="module")
def trip():
    edges = [(0, 1, 100, 40, {"name": ODD_NAME}), (0, 1, 110, 60), (1, 2, 10, 0)]
    return toy_router(edges, timezone="Asia/Tokyo").route(0, 2, depart=DEPART)


def test_geojson_holds_lines_and_a_summary(trip, tmp_path):
    trip.to_geojson(tmp_path / "trip.json")
    text = (tmp_path / "trip.json").read_text("utf-8")
    document = json.loads(text, parse_constant=pytest.fail)
    assert {feature["geometry"]["type"] for feature in document["features"]} == {"LineString"}
    first, _, last = (feature["properties"] for feature in document["features"])
    assert list(first) == COLUMNS == list(trip.links.columns[:-1])
    assert (first["name"], first["osm_way_id"]) == (ODD_NAME, None)
    # u = (1 + 100/40 + 110/60) / (1/40 + 1/60) = 128 s
    assert last["enter_time"] == "2026-03-10T08:02:08.000+09:00"
    assert document["summary"]["pessimistic_s"] == pytest.approx(138)
    assert document["summary"]["profile_note"] is None
    assert trip.links.crs == 4326


@pytest.mark.filterwarnings("error")
def test_a_geopackage_holds_every_table(trip, tmp_path):
    file = tmp_path / "trip.gpkg"
    for _ in range(2):
        trip.save(file)
    rows = {name: len(gpd.read_file(file, layer=name)) for name in gpd.list_layers(file).name}
    assert rows.pop("steps") >= 4
    assert rows == {
        "links": 3,
        "fastest": 2,
        "routes": 2,
        "decisions": 2,
        "fallbacks": 2,
        "summary": 1,
    }
    assert gpd.read_file(file, layer="links").enter_time[0] == "2026-03-10T08:00:00.000+09:00"


def test_osmnx_can_use_the_graph(trip):
    edges = ox.graph_to_gdfs(trip.to_graph(), nodes=False)
    assert sorted(edges.probability) == pytest.approx([0.4, 0.6, 1])


def test_the_graph_has_three_figures_and_works_out_no_other(trip, monkeypatch):
    monkeypatch.setattr(Trip, "percentile_s", lambda *_: pytest.fail("a percentile is not needed"))
    figures = trip.to_graph().graph
    assert figures["depart"] == "2026-03-10T08:00:00+09:00"
    assert (figures["fastest_s"], figures["pessimistic_s"]) == pytest.approx((110, 138))


def test_a_street_name_cannot_command_the_terminal(trip):
    assert 'via Rua "São" \\ 渋谷 [31m' in str(trip)


def test_a_street_name_cannot_break_or_reverse_its_line():
    name = "Rua\nNova\N{RIGHT-TO-LEFT OVERRIDE}1"
    trip = toy_router([(0, 1, 100, 0, {"name": name})]).route(0, 1, depart=DEPART)
    assert "via Rua Nova 1" in str(trip)


def test_a_failed_write_keeps_the_old_file(trip, tmp_path, monkeypatch):
    def fill_the_disk(_, path):
        path.write_text("{")
        raise OSError(28, "No space left on device")

    file = tmp_path / "trip.geojson"
    file.write_text("old")
    monkeypatch.setattr("geo_hyperstar.api.hyperpath.write_trip_geojson", fill_the_disk)
    with pytest.raises(gh.GeoHyperstarError, match="No space left"):
        trip.save(file)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
