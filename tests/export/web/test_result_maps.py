"""Clicks on the page of a matrix. The times are those of `diamond`."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.export import palette
from geo_hyperstar.export.web import pair_data
from tests.analysis.towns import DEPART, diamond, link_id, spot
from tests.browser import NARROW, WIDE, chromium, open_page, tooltip_at
from tests.export import small_town
from tests.export.pages import click_at, drawn_colours, legend_colours, ranked

EAST_M = {"farm": 0, "mill": 1000, "inn": 2200, "port": 3200}
POINTS = {name: spot(east_m) for name, east_m in EAST_M.items()}
ZONES = gpd.GeoSeries(
    {name: shapely.Point(at[::-1]).buffer(0.004).envelope for name, at in POINTS.items()}, crs=4326
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def opened(result, size=WIDE):
        save = gh.Sweep.save if isinstance(result, gh.Sweep) else gh.save
        save(result, tmp_path / "map.html")
        return open_page(browser, tmp_path / "map.html", size)

    return opened


def firsts(page):
    return [row[:2] for row in ranked(page)]


@pytest.mark.parametrize("size", [WIDE, NARROW])
def test_a_click_on_a_zone_shows_the_times_from_it(show, size):
    with show(diamond().matrix(ZONES, depart=DEPART), size) as page:
        overview = ranked(page)
        assert page.locator(".gh-key").first.is_visible()
        click_at(page, *spot(1000, 300))
        assert firsts(page) == [["port", "5.6 min"], ["inn", "3.8 min"]]
        assert "from mill" in page.inner_text(".gh-legend")
        assert "From mill\nPessimistic 5.6 min" in tooltip_at(page, *spot(3200, 300))
        assert "No answer" in tooltip_at(page, *spot(0, 300))  # the roads are one-way
        assert legend_colours(page) == drawn_colours(page)
        page.get_by_text("Show all").click()
        assert ranked(page) == overview
        assert "From mill" not in tooltip_at(page, *spot(3200, 300))


def test_a_click_on_a_row_goes_to_its_place(show):
    with show(diamond().matrix(ZONES, depart=DEPART)) as page:
        page.evaluate("() => { map.setView([1, 1], map.getZoom(), {animate: false}); }")
        page.locator("button.gh-row", has_text="farm").click()
        assert page.evaluate("at => map.getBounds().contains(at)", POINTS["farm"])
        assert not page.evaluate("at => map.getBounds().contains(at)", POINTS["port"])


def test_two_sets_of_places_can_be_clicked_from_either_end(show):
    matrix = diamond().matrix(
        {"farm": 1, "mill": 2, "ford": 4}, {"inn": 5, "port": 6}, depart=DEPART
    )
    with show(matrix) as page:
        click_at(page, *POINTS["port"])
        assert firsts(page) == [["farm", "7.6 min"], ["mill", "5.6 min"], ["ford", "4.0 min"]]
        click_at(page, *POINTS["farm"])
        assert firsts(page) == [["port", "7.6 min"], ["inn", "5.8 min"]]
        assert "from farm" in page.inner_text(".gh-legend")


def test_a_click_on_a_comparison_shows_changes_and_who_is_cut_off(show):
    router = diamond()
    shut = router.with_closure(links=[link_id(router, 3, 5), link_id(router, 5, 6)])
    with show(router.matrix(ZONES, depart=DEPART, scenario=shut)) as page:
        assert palette.CLOSED in legend_colours(page)
        click_at(page, *spot(0, 300))
        assert ranked(page) == [["port", "cut off"], ["inn", "+0.2 min"]]
        assert legend_colours(page) == drawn_colours(page)


def test_a_page_says_which_times_it_left_out(show, monkeypatch):
    monkeypatch.setattr(pair_data, "MOST_BYTES", 8)  # one row of four times
    with show(diamond().matrix(ZONES, depart=DEPART)) as page:
        assert "times of 1 of the 4 origins" in page.inner_text(".gh-panel")
        click_at(page, *spot(1000, 300))
        assert "The times of mill were left out" in page.inner_text(".gh-status")
        click_at(page, *spot(0, 300))
        assert firsts(page)[0] == ["port", "7.6 min"]


def test_the_page_of_a_million_pairs_is_small():
    places = {f"p{number}": spot(3 * number) for number in range(1000)}
    column = diamond().matrix(places, {"p0": 6}, depart=DEPART)
    matrix = pd.concat([column.assign(to_id=name) for name in places], ignore_index=True)
    matrix["pessimistic_s"] += np.random.default_rng(0).uniform(0, 3000, len(matrix))
    matrix.attrs = column.attrs
    origins = matrix.attrs["places"].partition('"origins":')[2].partition(',"destinations"')[0]
    matrix.attrs["places"] = f'{{"origins":{origins},"destinations":{origins}}}'
    page = gh.explore(matrix, network=diamond().network).get_root().render()
    assert "of the 1,000 origins" in page
    assert len(page) < 1_300_000


def test_the_chart_of_the_slider_has_a_scale(show):
    sweep = small_town.town().sweep(0, 5, start=DEPART, end="09:00")  # 5.75 min at most
    with show(sweep) as page:
        ticks = page.locator(".gh-tick")
        assert ticks.all_inner_texts() == ["0 min", "2 min", "4 min", "6 min"]
        boxes = [
            each.bounding_box()
            for each in (ticks.first, ticks.last, page.locator(".gh-fastest-time"))
        ]
        zero, six, fastest = (box["y"] + box["height"] / 2 for box in boxes)
        assert (zero - fastest) / (zero - six) == pytest.approx(5 / 6, abs=0.02)
