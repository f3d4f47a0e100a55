"""Towns and shores, from an OSM file of one road beside a coast and a lake."""

import numpy as np
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.export.figures.result_figure import result_figure
from geo_hyperstar.export.results.kinds import summed_up
from geo_hyperstar.export.water import water_near
from tests.browser import chromium, open_page
from tests.export.figures.test_figures import words

DEPART = "2026-03-10T08:00"
NODES = {
    1: (0, 0), 2: (0.02, 0), 3: (0.04, 0),  # the road
    4: (-0.01, -0.004), 5: (0.02, -0.005), 6: (0.05, -0.004),  # the coast: the sea is south
    7: (0.01, 0.004), 8: (0.03, 0.004), 9: (0.03, 0.012), 10: (0.01, 0.012),  # the lake
}  # fmt: skip
WAYS = {
    (1, 2, 3): {"highway": "primary", "maxspeed": "36", "name": "Shore Road"},
    (4, 5, 6): {"natural": "coastline"},
    (7, 8, 9, 10, 7): {"natural": "water"},
}
TOWNS = {"Westport": (0.005, 0.0005), "East &lt;b&gt;ham": (0.035, 0.0005)}


@pytest.fixture(scope="module")
def router(tmp_path_factory):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    lines = [f'<node id="{n}" lon="{lon}" lat="{lat}"/>' for n, (lon, lat) in NODES.items()]
    for n, (name, (lon, lat)) in enumerate(TOWNS.items(), 20):
        about = tags({"place": "town", "name": name})
        lines.append(f'<node id="{n}" lon="{lon}" lat="{lat}">{about}</node>')
    for n, (nodes, pairs) in enumerate(WAYS.items(), 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{n}">{refs}{tags(pairs)}</way>')
    path = tmp_path_factory.mktemp("coast") / "coast.osm"
    path.write_text(f'<osm version="0.6">{"".join(lines)}</osm>', encoding="utf-8")
    profile = gh.Profile({"default": {"delay_share": 1}})
    return gh.Router(gh.Network.from_file(path, cache_dir=path.parent), profile)


def test_the_water_is_on_the_right_side_of_each_shore(router):
    water = water_near(router.network._roads, np.array([NODES[1], NODES[3]]), 1000)
    assert len(water.shores) == 2
    places = {
        "sea": (0.02, -0.008),
        "beach": (0.02, -0.003),
        "lake": (0.02, 0.008),
        "hill": (0.02, 0.014),
    }
    assert [name for name, at in places.items() if shapely.contains_xy(water.area, *at)] == [
        "sea",
        "lake",
    ]


def test_towns_are_named_on_pages_and_pictures(router, tmp_path):
    matrix = router.matrix([1, 3], depart=DEPART)
    assert {row.whereabouts for row in summed_up(matrix)[1][0].rows} == {
        "near Westport",
        "near East <b>ham",
    }
    assert {"Westport", "East <b>ham"} <= set(words(result_figure(matrix)))
    gh.save(matrix, tmp_path / "matrix.html")
    router.route(1, 3, depart=DEPART).save(tmp_path / "trip.html")
    with chromium() as browser:
        for name in ("matrix.html", "trip.html"):
            with open_page(browser, tmp_path / name) as page:
                assert set(page.locator(".gh-town").all_inner_texts()) == {
                    "Westport",
                    "East <b>ham",
                }


def test_a_towns_name_stands_clear_of_its_own_dot(router, tmp_path):
    matrix = router.matrix("all towns", depart=DEPART)
    axes = result_figure(matrix).axes[0]
    dots = axes.transData.transform(axes.collections[-1].get_offsets())
    names = [text for text in axes.texts if text.get_text() in set(matrix["from_id"])]
    assert (len(dots), len(names)) == (2, 2)
    for name in names:
        assert not name.get_window_extent().padded(5).count_contains(dots)
    gh.save(matrix, tmp_path / "matrix.html")
    with chromium() as browser, open_page(browser, tmp_path / "matrix.html") as page:
        names, dots = (
            [shapely.box(x, y, x + width, y + height) for x, y, width, height in boxes]
            for selector in (".gh-town", "path.leaflet-interactive")
            for boxes in [[each.bounding_box().values() for each in page.locator(selector).all()]]
        )
    assert (len(dots), len(names)) == (2, 2)
    assert not shapely.union_all(names).intersects(shapely.union_all(dots))


def test_a_town_that_is_a_stop_is_named_once(router, tmp_path):
    day = router.itinerary(["Westport", 2, 3], depart=DEPART)
    assert [text.get_text() for text in day.plot().axes[1].texts].count("Westport") == 1
    day.save(tmp_path / "day.html")
    with chromium() as browser, open_page(browser, tmp_path / "day.html") as page:
        assert page.locator(".gh-label > *").all_text_contents().count("Westport") == 1


def test_an_isochrone_lists_the_towns_that_it_reaches(router):
    # At 10 m/s, the towns are 0.9 and 6.5 minutes away, and twice that pessimistically.
    bands = router.isochrones([1], minutes=[3, 8], depart=DEPART)
    assert [(row.name, *row.cells) for row in summed_up(bands)[1][0].rows] == [
        ("Westport", "3 min", "3 min"),
        ("East <b>ham", "over 8 min", "8 min"),
    ]
