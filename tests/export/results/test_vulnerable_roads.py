"""The ranking and the page of a vulnerability run."""

import pytest

import geo_hyperstar as gh
from geo_hyperstar.export.results.kinds import summed_up
from geo_hyperstar.export.text.results import result_text
from tests.browser import NARROW, WIDE, chromium, open_page
from tests.toy_roads import DEPART, both_ways, toy_router

# The road from a to d has no name. It runs east, though its longest link runs north.
PLACES = {"west": (0, 0), "a": (4000, 0), "b": (5000, 0), "c": (5000, 1500), "d": (6000, 1500)}
PLACES |= {"east": (12000, 1500)}
EDGES = [("west", "a", 400), ("a", "b", 100), ("b", "c", 150), ("c", "d", 100), ("d", "east", 600)]


@pytest.fixture(scope="module")
def roads():
    router = toy_router(both_ways([(*edge, 0) for edge in EDGES]), PLACES)
    links = router.vulnerability(zones={"west": "west", "east": "east"}, depart=DEPART)
    chosen = links["from_node"].isin(["a", "b", "c"]) & links["to_node"].isin(["b", "c", "d"])
    return links[chosen & (links["from_node"] < links["to_node"])].assign(doorstep=False)


def test_an_unnamed_stretch_says_which_way_it_runs_as_a_whole(roads):
    assert [row.name for row in summed_up(roads)[1][0].rows] == ["Unnamed road, eastbound"]


def test_with_no_town_a_stretch_is_placed_by_another_street():
    edges = [("a", "b", 10, 0, {"name": "High Street"}), ("b", "c", 10, 0, {"name": "Mill Lane"})]
    router = toy_router(both_ways(edges), {"a": (0, 0), "b": (100, 0), "c": (100, 100)})
    links = router.vulnerability(zones={"a": "a", "c": "c"}, depart=DEPART)
    rows = summed_up(links.assign(doorstep=False))[1][0].rows
    assert ("High Street, eastbound", "near Mill Lane") in [(x.name, x.whereabouts) for x in rows]


def test_the_summary_says_how_trips_that_are_cut_off_rank(roads):
    assert "a trip cut off ranks as 1 h" in result_text(roads)
    assert "cut off" not in result_text(roads.assign(cut_off_trips=0.0))


def test_a_click_on_a_row_goes_to_its_road(roads, tmp_path):
    gh.save(roads, tmp_path / "roads.html")
    with chromium() as browser:
        for size in (WIDE, NARROW):
            with open_page(browser, tmp_path / "roads.html", size) as page:
                page.evaluate("() => { map.setView([1, 1], map.getZoom(), {animate: false}); }")
                page.locator("button.gh-row", has_text="eastbound").click()
                lon, lat = roads.geometry.iloc[0].coords[0]
                assert page.evaluate("at => map.getBounds().contains(at)", [lat, lon])
