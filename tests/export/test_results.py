"""Results as files and as maps."""

import csv
import json
from functools import cache

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.export.text.results import result_text
from tests.analysis.towns import AT_SEA, DEPART, diamond, link_id, spot
from tests.browser import NARROW, WIDE, chromium, open_page, tooltip_at
from tests.export.pages import drawn_colours, legend_colours

ODD = "=1+{{ 7*7 }}</script><b>${x}\u2028é"
PLACES = {ODD: 1, "work": 6, "sea": AT_SEA}
DEMAND = pd.DataFrame({"from_id": [ODD, "sea"], "to_id": "work", "demand": [90, 1]})
# For each result: a place on its map, and what the tooltip says there.
TOOLTIPS = {
    "matrix": (spot(0), "Fastest 6.7 min\nRatio 1.14"),
    "zones": (spot(100, 100), "Fastest 6.7 min"),
    "matrix change": (spot(0), "Pessimistic +13 s"),
    "loads": (spot(1300, -400), "60 trips this way\n0 with no alternative"),
    "load change": (spot(1300, -400), "+30 trips this way\nFrom 60 to 90"),
    "areas": (spot(700), "2.5 min, pessimistically"),
    "streets": (spot(700), "1.6 km of street"),
    "towards": (spot(2700), "2.5 min, typically\nTo "),
    "access": (spot(0), "8 min: 45 pessimistically, 45 typically"),
    "access change": (spot(0), "7.7 min: -40 pessimistically"),
    "nearest": (spot(0), "inn: 5.8 min pessimistically"),
    "catchments": (spot(3200), "mill: 5.6 min pessimistically"),
    "trip links": (spot(1300, -400), "67%"),
    "trip routes": (spot(1300, -400), "Fastest 6.7 min, pessimistic 7.6 min"),
}


@cache
def results():
    router = diamond(name=ODD)
    closed = router.with_closure(links=link_id(router, 3, 5))
    matrices = [each.matrix(PLACES, depart=DEPART) for each in (router, closed)]
    loads = [each.loads(DEMAND, PLACES, depart=DEPART) for each in (router, closed)]
    squares = [shapely.Point(spot(x)[::-1]).buffer(0.003).envelope for x in (0, 3200)]
    reach = {"origins": {ODD: 1, "sea": AT_SEA}, "minutes": [1, 2.5], "depart": DEPART}
    trips = {"trips": DEMAND, "zones": PLACES, "depart": DEPART, "resolution": "junction"}
    jobs = pd.DataFrame({"id": [ODD, "work"], "node_id": [1, 6], "jobs": [5, 40]})
    access = [
        each.accessibility(PLACES, jobs, opportunities="jobs", minutes=[7.7, 8], depart=DEPART)
        for each in (router, closed)
    ]
    homes = {ODD: 6, "inn": 5, "farm": 1, "sea": AT_SEA}
    return {
        "towards": router.isochrones({ODD: 6}, minutes=2.5, arrive_by=DEPART, reach="typical"),
        "access": access[0],
        "access change": gh.compare(*access),
        "nearest": router.nearest(PLACES, {"inn": 5, "port": 7}, k=2, minutes=5, depart=DEPART),
        "catchments": router.nearest(
            homes, {"mill": 2, "yard": spot(500)}, direction="from", depart=DEPART
        ),
        "matrix": matrices[0],
        "zones": router.matrix(gpd.GeoSeries(squares, crs=4326), depart=DEPART),
        "matrix change": gh.compare(*matrices),
        "loads": loads[0],
        "load change": gh.compare(*loads),
        "areas": router.isochrones(**reach),
        "streets": router.isochrones(**reach, shape="streets"),
        "trip links": router.trips(**trips),
        "trip routes": router.trips(**trips, shape="route"),
    }


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize("name", TOOLTIPS)
def test_every_format_holds_the_rows(tmp_path, name):
    result = results()[name]
    numbers = result.select_dtypes("number").astype(float)
    readers = {"csv": pd.read_csv, "parquet": pd.read_parquet, "gpkg": gpd.read_file}
    for suffix, read in (readers | {"geojson": gpd.read_file}).items():
        gh.save(result, tmp_path / f"result.{suffix}")
        found = read(tmp_path / f"result.{suffix}")
        assert set(found) | {"geometry"} == set(result) | {"geometry"}
        pd.testing.assert_frame_equal(found[list(numbers)].astype(float), numbers)
    assert pd.read_parquet(tmp_path / "result.parquet").attrs == result.attrs
    about = pyogrio.read_info(tmp_path / "result.gpkg")["layer_metadata"]
    assert (about["resolution"], about["profile"]) == ("junction", "plain")


@pytest.mark.parametrize("name", TOOLTIPS)
def test_a_result_with_no_rows_can_be_shown_and_saved(tmp_path, name):
    empty = results()[name][:0]
    for suffix in ("csv", "parquet", "geojson", "gpkg", "html"):
        gh.save(empty, tmp_path / f"empty.{suffix}")
    assert len(gpd.read_file(tmp_path / "empty.gpkg")) == 0
    assert json.loads((tmp_path / "empty.geojson").read_bytes())["features"] == []
    assert "junction" in result_text(empty)


def test_geojson_is_strict(tmp_path):
    gh.save(results()["matrix"], tmp_path / "matrix.geojson")
    document = json.loads((tmp_path / "matrix.geojson").read_bytes(), parse_constant=pytest.fail)
    assert document["summary"]["resolution"] == "junction"
    to_work, back = document["features"][1], document["features"][3]
    assert to_work["properties"]["from_id"] == ODD
    assert to_work["properties"]["depart"] == "2026-03-10T08:00:00+00:00"
    assert to_work["geometry"]["coordinates"] == [[0, 0], [round(spot(3200)[1], 7), 0]]
    assert (back["properties"]["ratio"], back["properties"]["reason"]) == (None, "no route")
    gh.save(results()["areas"].to_crs(3857), tmp_path / "areas.geojson")
    area = gpd.read_file(tmp_path / "areas.geojson").geometry[0].geoms[0]
    assert area.exterior.is_ccw
    assert area.contains(shapely.Point(spot(500)[::-1]))


def test_csv_text_is_never_a_formula(tmp_path):
    gh.save(results()["load change"], tmp_path / "change.csv")
    with (tmp_path / "change.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["name"] for row in rows} == {f"'{ODD}"}
    assert min(float(row["change_load"]) for row in rows) == pytest.approx(-30)


def test_a_table_that_has_lost_its_attrs_still_saves(tmp_path):
    joined = pd.concat([results()["matrix"], diamond().matrix({"a": 2}, depart=DEPART)])
    gh.save(joined, tmp_path / "joined.csv")
    assert len(pd.read_csv(tmp_path / "joined.csv")) == 10
    for bad, name, message in [
        (joined, "joined.html", "lost its attrs"),
        (results()["loads"].drop(columns="load"), "loads.html", "lost 'load'"),
        (results()["loads"].drop(columns="geometry"), "loads.gpkg", "lost its geometry"),
        (diamond(), "router.csv", "writes tables"),
    ]:
        with pytest.raises(gh.GeoHyperstarError, match=message):
            gh.save(bad, tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == ["joined.csv"]


def test_a_map_from_parquet_needs_its_network(tmp_path):
    gh.save(results()["matrix"], tmp_path / "matrix.parquet")
    read = pd.read_parquet(tmp_path / "matrix.parquet")
    with pytest.raises(gh.GeoHyperstarError, match="network=network"):
        gh.explore(read)
    assert "Ratio 1.14" in gh.explore(read, network=diamond().network).get_root().render()


@pytest.mark.parametrize("name", TOOLTIPS)
def test_maps_work_in_a_browser(browser, tmp_path, name):
    place, words = TOOLTIPS[name]
    gh.save(results()[name], tmp_path / "map.html")
    with open_page(browser, tmp_path / "map.html", WIDE) as page:
        tooltip = tooltip_at(page, *place)
        assert words in tooltip
        assert name == "zones" or "{{ 7*7 }}</script><b>" in tooltip
        for row in page.locator("button.gh-row:enabled").all()[:1]:
            row.click()
            assert page.locator(".gh-found").count() == 1
        for view in range(page.locator(".gh-views option").count()):
            page.select_option(".gh-views", index=view)
            assert legend_colours(page) == drawn_colours(page)
        assert "junction resolution" in page.inner_text(".gh-panel")
        for switch in page.locator(".gh-switches input").all():
            switch.uncheck()
        assert page.locator("path.leaflet-interactive").count() == 0
        page.set_viewport_size({"width": NARROW[0], "height": NARROW[1]})
        assert page.evaluate("document.documentElement.scrollWidth") <= NARROW[0]
