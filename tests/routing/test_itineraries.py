"""Trips through stops."""

import json

import geopandas as gpd
import networkx as nx
import pytest
from typer.testing import CliRunner

import geo_hyperstar as gh
from geo_hyperstar.cli import app
from tests.browser import NARROW, chromium, open_page
from tests.network.names import island

DAY = "2026-03-10T"


@pytest.fixture(scope="module")
def router():
    """Each road takes 10 minutes and may take 15. From 08:00 it takes twice that."""
    graph = nx.path_graph(["a", "b", "c"])
    for step, node in enumerate(graph):
        graph.add_node(node, x=-8.6 + step / 10, y=41.15)
    nx.set_edge_attributes(graph, 10_000, "length")
    nx.set_edge_attributes(graph, 60, "speed_kph")
    rules = {"delay_share": 0.5, "speed_factor": {"00:00": 1.0, "08:00": 0.5}}
    return gh.Router(gh.Network.from_graph(graph), gh.Profile({"default": rules}))


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return island.write(tmp_path_factory.mktemp("island") / "island.osm")


def test_stays_and_stages_add_up(router):
    stops = router.itinerary(list("abcb"), stay_minutes=[5, 20], depart=f"{DAY}06:00").stops
    assert list(stops["fastest_s"] / 60) == pytest.approx([0, 10, 25, 55])
    assert list(stops["pessimistic_s"] / 60) == pytest.approx([0, 15, 35, 70])
    assert list(stops["length_m"]) == pytest.approx([0, 10_000, 20_000, 30_000])
    assert list(stops["stay_s"]) == [0, 300, 1200, 0]
    assert stops["pessimistic_arrival"].iloc[-1].isoformat() == f"{DAY}07:10:00+00:00"


def test_each_clock_meets_the_traffic_of_its_own_time(router):
    # The fastest clock drives on from 07:50 to 08:00, and only the others run into the peak.
    itinerary = router.itinerary(list("abc"), stay_minutes=10, depart=f"{DAY}07:30")
    assert itinerary.summary["fastest_s"] == pytest.approx(30 * 60)
    late = router.route("b", "c", depart=f"{DAY}07:55").pessimistic_s
    assert late > 15 * 60
    assert itinerary.summary["pessimistic_s"] == pytest.approx(25 * 60 + late)
    first, second = itinerary.hyperpaths
    waited_s = (second.depart - first.depart).total_seconds()
    assert waited_s == pytest.approx(first.typical_s + 600)
    assert itinerary.summary["typical_s"] == pytest.approx(waited_s + second.typical_s)


def test_arriving_by_a_time(router):
    itinerary = router.itinerary(list("abc"), stay_minutes=10, arrive_by=f"{DAY}07:00:01")
    assert f"{itinerary.depart:%H:%M}" == "06:20"


def test_a_closure_names_the_stage_that_it_cuts(router):
    shut = router.with_closure(links=range(4), start=f"{DAY}06:30")
    assert shut.itinerary(list("abc"), depart=f"{DAY}05:00").summary["conditions"]
    with pytest.raises(gh.NoRouteError, match="From stop 2 to stop 3, leaving at 07:10"):
        shut.itinerary(list("abc"), stay_minutes=60, depart=f"{DAY}06:00")


def test_stops_may_be_a_layer_in_any_crs_and_may_repeat(router, tmp_path):
    points = router.network.nodes.sort_values("x").iloc[[0, 0, 2]].to_crs(3857)
    itinerary = router.itinerary(points, stay_minutes=1, depart=f"{DAY}06:00")
    assert list(itinerary.stops["fastest_s"]) == pytest.approx([0, 0, 1260], abs=0.1)
    nowhere = router.itinerary(list("aa"), depart=f"{DAY}06:00")
    for suffix in ("gpkg", "html", "svg"):
        nowhere.save(tmp_path / f"empty.{suffix}")
    assert len(gpd.read_file(tmp_path / "empty.gpkg", layer="stops")) == 2


@pytest.mark.parametrize(
    ("stops", "options", "message"),
    [
        (["a"], {}, "two stops"),
        ("abc", {}, "must be a list"),
        ({"a", "b"}, {}, "must be a list"),
        (list("abz"), {}, "stop 2 to stop 3.*'z' is not a node"),
        (list("abc"), {"stay_minutes": [1, 2]}, "one for each of the 1, not 2"),
        (list("abc"), {"stay_minutes": -1}, "A stay must be"),
        (list("abc"), {"stay_minutes": float("nan")}, "A stay must be"),
        (list("abc"), {"depart": "08:00", "arrive_by": "09:00"}, "not both"),
    ],
)
def test_bad_requests(router, stops, options, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        router.itinerary(stops, **options)


def run(file, *options):
    line = ["route", file, "--from", "mellieha", "--to", "Valletta", "--depart", f"{DAY}08:00"]
    return CliRunner().invoke(app, list(map(str, [*line, *options])), catch_exceptions=False)


def test_the_command_writes_every_kind_of_file(file, tmp_path):
    outputs = [tmp_path / f"day.{suffix}" for suffix in ("geojson", "gpkg", "html", "png")]
    via = ("--via", "tromso", "--via", "MLA", "--stay", 5, "--stay", 30, "--steps", 1)
    printed = run(file, *via, *(word for path in outputs for word in ("-o", path))).stdout
    names = ["Il-Mellieħa", "Tromsø <b>", "Ajruport ta' Malta", "Valletta"]
    assert all(text in printed for text in (*names, "30 min", "From stop 3 to stop 4"))
    document = json.loads(outputs[0].read_text(encoding="utf-8"))
    assert document["summary"]["stay_s"] == 35 * 60
    assert {each["properties"]["stage"] for each in document["features"]} == {1, 2, 3}
    stops = gpd.read_file(outputs[1], layer="stops")
    assert list(stops["name"]) == names
    assert stops["fastest_arrival"][0] == f"{DAY}08:00:00.000+01:00"
    assert outputs[3].read_bytes().startswith(b"\x89PNG")
    with chromium() as browser, open_page(browser, outputs[2], NARROW) as page:
        assert page.locator(".gh-stop").all_inner_texts() == ["1", "2", "3", "4"]
        assert "Tromsø <b>" in page.locator(".gh-call").nth(1).inner_text()
        zoom = page.evaluate("map.getZoom()")
        page.locator(".gh-stage").first.click()
        assert page.evaluate("map.getZoom()") > zoom


@pytest.mark.parametrize(
    ("options", "message"),
    [(("--stay", 5), "needs a --via"), (("--via", "MLA", "--heading", 0), "--heading is for")],
)
def test_options_that_do_not_go_together(file, options, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        run(file, *options)
