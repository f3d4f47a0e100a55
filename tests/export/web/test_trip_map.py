import html

import folium
import numpy as np
import pytest
from folium.plugins import Fullscreen

import geo_hyperstar as gh
from benchmarks.trips import street_nodes
from tests.browser import NARROW, WIDE, chromium, open_page, pixel_of, tooltip_at
from tests.export.small_town import DEPART, ODD_NAMES, place, town
from tests.export.two_bypasses import two_bypasses
from tests.toy_roads import at, toy_router

NORTH, SOUTH = place(1.5, 0.5), place(1.5, -0.5)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def show(result, size=WIDE, **options):
        result.save(tmp_path / "map.html")
        return open_page(browser, tmp_path / "map.html", size, **options)

    return show


@pytest.fixture(scope="module")
def trip():
    return town().route(0, 5, depart=DEPART)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def test_a_trip_with_a_deadline_leads_with_when_to_leave(show):
    # It takes 345 s pessimistically, so the last departure is at 08:54:15.
    router, lead = town(), "08:54 to arrive by 09:00"
    for result in (
        router.route(0, 5, arrive_by="2026-03-10T09:00"),
        router.itinerary([0, 1, 5], arrive_by="2026-03-10T09:00"),
    ):
        assert str(result).splitlines()[0] == f"Leave by     {lead}"
        assert result.plot().texts[1].get_text().startswith(f"Leave by {lead}\nDeparting")
        with show(result) as page:
            assert texts(page, ".gh-subtitle > b") == [f"Leave by {lead}"]
    night = router.route(0, 5, arrive_by="2026-03-10T00:02", percentile=90)
    assert "Mon 23:56 to arrive by Tue 00:02, on 90 trips in 100" in str(night)
    assert "Leave by" not in str(router.route(0, 5, depart=DEPART))


def test_the_map_shows_the_figures_worked_out_by_hand(show, trip):
    with show(trip) as page:
        assert page.title() == "First Street to Last Street"
        # 300 s undelayed, and 1 / (1/60 + 1/180) = 45 s of delay.
        assert texts(page, ".gh-fact b")[::2] == ["5.0 min", "5.8 min"]
        assert texts(page, ".gh-fact b")[1] == f"{trip.typical_s / 60:.1f} min"
        assert texts(page, ".gh-route b") == ["75%", "25%"]
        assert texts(page, ".gh-route em") == ["fastest"]
        assert texts(page, ".gh-split") == ["75%", "25%"]
        assert texts(page, ".gh-end") == ["A", "B"]
        widths = page.eval_on_selector_all(
            ".gh-road", "roads => roads.map(road => +road.getAttribute('stroke-width'))"
        )
        assert widths[0] < widths[1] < widths[2] == widths[3]
        assert tooltip_at(page, *SOUTH).splitlines() == [
            "South Road",
            "Probability 25%",
            "1.0 km in 1.7 min, plus up to 3.0 min of delay",
        ]
        fork = tooltip_at(page, *place(1, 0))
        assert "Fork 1 on First Street" in fork
        assert fork.index("75%") < fork.index("North Road") < fork.index("25%")
        assert "Origin" in tooltip_at(page, *place(0, 0))
        assert page.is_visible(".leaflet-control-scale")
        assert "generic" not in page.inner_text(".gh-panel")


BRIDGE = "If High Bridge is blocked at km 2.0: 14 min more, via Ford Road."
LANE = "If Mill Lane is blocked at km 1.0: 2 min more, via North Loop."


@pytest.fixture(scope="module")
def bypassed():
    return two_bypasses().route("a", "e", depart=DEPART)


def way_round(page):
    """Return whether the way round that is shown runs north or south of the road, or None."""
    if not page.locator(".gh-way-round").count():
        return None
    box = page.locator(".gh-way-round").bounding_box()
    return "north" if box["y"] + box["height"] / 2 < pixel_of(page, 0, 0)[1] else "south"


def test_the_route_is_coloured_by_cost_as_the_legend_says(show, bypassed):
    with show(bypassed) as page:
        assert texts(page, ".gh-blockage") == [BRIDGE, LANE]
        assert texts(page, ".gh-cost") == ["+14 min if blocked"]
        legend = page.eval_on_selector_all(
            ".gh-key",
            """keys => Object.fromEntries(keys.map(key =>
                [key.querySelector('i').style.getPropertyValue('--colour').trim(), key.textContent]
            ))""",
        )
        stretches = page.eval_on_selector_all(
            ".gh-fastest", "all => all.map(each => [each.getBBox().x, each.getAttribute('stroke')])"
        )
    assert [legend[colour] for _, colour in sorted(stretches)] == [
        "no way round within 30 min",
        "1 to 3 min more",
        "10 to 30 min more",
        "no way round within 30 min",
    ]


def test_pointing_at_a_stretch_shows_its_way_round_and_a_click_keeps_it(show, bypassed):
    with show(bypassed) as page:
        assert way_round(page) is None
        tip = tooltip_at(page, *at(1600, 0)).splitlines()
        assert (tip[0], tip[-1], way_round(page)) == ("Mill Lane", LANE, "north")
        assert tip[1].startswith("Probability")
        assert "no way round within 30 min" in tooltip_at(page, *at(3500, 0))
        assert way_round(page) is None
        page.mouse.click(*pixel_of(page, *at(2500, 0)))
        page.mouse.move(0, 0)
        assert way_round(page) == "south"
        assert page.get_attribute(".gh-lead", "aria-pressed") == "true"
        page.mouse.click(*pixel_of(page, *at(500, 400)))
        assert way_round(page) is None


def test_the_legend_gives_way_to_a_tooltip(show, bypassed):
    with show(bypassed) as page:
        legend, (x, y) = page.locator(".gh-legend").bounding_box(), pixel_of(page, *at(2500, 0))
        just_above = [x - legend["x"] - 100, y - legend["y"] + 12]
        page.evaluate("step => void map.panBy(step, {animate: false})", just_above)
        assert BRIDGE in tooltip_at(page, *at(2500, 0))
        page.wait_for_selector(".gh-legend.gh-faded", timeout=5000)
        page.mouse.move(0, 0)
        page.wait_for_selector(".gh-legend:not(.gh-faded)", timeout=5000)


def test_the_keyboard_reaches_the_costliest_stretches(show, bypassed):
    with show(bypassed) as page:
        page.keyboard.press("Tab")
        assert way_round(page) == "south"
        page.get_by_role("button", name=LANE).focus()
        assert way_round(page) == "north"
        page.keyboard.press("Enter")
        page.get_by_label("Streets").focus()
        assert way_round(page) == "north"


def test_arrows_point_the_way_of_travel(show, trip):
    with show(trip) as page:
        turns = page.eval_on_selector_all(
            ".gh-arrow", "all => all.map(each => +each.style.transform.match(/rotate.(.*)deg/)[1])"
        )
    assert {round(angle / 45) for angle in turns} == {-1, 0, 1}  # east, and either diagonal


def test_each_switch_hides_and_restores_its_layer(show, trip):
    parts = {
        "Fastest route": ".gh-fastest",
        "Hyperpath": ".gh-road",
        "Direction": ".gh-arrow",
        "Forks": ".gh-fork, .gh-split",
        "Streets": ".gh-street-name",
    }
    with show(trip) as page:
        for name, selector in parts.items():
            before = page.locator(selector).count()
            page.get_by_label(name, exact=True).uncheck()
            assert before > page.locator(selector).count() == 0, name
            page.get_by_label(name, exact=True).check()
            assert page.locator(selector).count() == before, name


def test_picking_a_route_highlights_it_and_lists_its_steps(show, trip):
    with show(trip) as page:
        page.click(".gh-route >> nth=1")
        steps = texts(page, ".gh-step:visible span")
        assert steps[0] == "Head east on First Street"
        assert "South Road" in steps[1]
        line, start = (
            page.locator(each).first.bounding_box() for each in (".gh-picked", ".gh-end")
        )
        assert line["y"] == pytest.approx(start["y"], abs=25)  # it lies south of the origin
        assert line["height"] > 100
        page.click(".gh-route >> nth=1")
        assert page.locator(".gh-picked, .gh-step:visible").count() == 0
        page.click(".gh-forks summary")
        page.click(".gh-fork-row")
        page.wait_for_function("map.getZoom() === 17")
        assert page.evaluate("at => map.getCenter().distanceTo(at)", list(place(1, 0))) < 5


def test_odd_names_are_shown_as_typed(show):
    first, north, south, last, side = ODD_NAMES
    with show(town(ODD_NAMES, profile_name=north).route(0, 5, depart=DEPART)) as page:
        assert page.title() == page.inner_text("h1") == f"{first} to {last}"
        assert tooltip_at(page, *NORTH).splitlines()[0] == north
        assert tooltip_at(page, *SOUTH).splitlines()[0] == south
        assert first in tooltip_at(page, *place(1, 0))
        assert side in texts(page, ".gh-street-name")
        assert south in texts(page, ".gh-route")[1]
        assert page.text_content(".gh-lead").startswith(f"If {north} is blocked")
        assert f"Profile: {north}." in page.inner_text(".gh-panel")


@pytest.mark.parametrize("size", [WIDE, NARROW, (700, 400)])
def test_the_whole_trip_is_in_view_and_nothing_is_covered(show, size):
    router = gh.Router(gh.sample_network())
    with show(router.route((-29.957, -71.338), (-29.902, -71.248), depart=DEPART), size) as page:
        assert "not local traffic" in page.inner_text(".gh-warning")
        assert "OpenStreetMap" in page.inner_text(".leaflet-control-attribution")
        assert page.evaluate("document.documentElement.scrollWidth") == size[0]
        for selector in (".gh-end", ".leaflet-control-scale-line", ".gh-legend summary"):
            for each in page.locator(selector).all():
                box = each.bounding_box()
                middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
                on_top = "(node, at) => node.contains(document.elementFromPoint(...at))"
                assert each.evaluate(on_top, middle), selector


def test_an_empty_trip_has_a_map(show):
    with show(town().route(1, 1, depart=DEPART)) as page:
        assert texts(page, ".gh-fact b") == ["0 s", "0 s", "0 s"]
        assert page.locator(".gh-road, .gh-route").count() == 0
        assert page.locator(".gh-end").count() == 2


def test_a_trip_over_the_date_line_stays_in_one_piece(show):
    with show(town(lon=179.98).route(0, 5, depart=DEPART)) as page:
        assert page.evaluate("map.getBounds().getEast() - map.getBounds().getWest()") < 0.1
        assert texts(page, ".gh-split") == ["75%", "25%"]


def test_the_slider_moves_through_the_departures(show):
    router = town()
    links = router.network.links
    north, first = (links.link_id[links.name == name] for name in ("North Road", "First Street"))
    router = router.with_closure(links=north, start="2026-03-10T08:50", end="2026-03-10T10:30")
    router = router.with_closure(links=first, start="2026-03-10T09:50", end="2026-03-10T10:30")
    sweep = router.sweep(0, 5, start=DEPART, end="2026-03-10T11:00", step_minutes=60)
    with show(sweep) as page:
        assert texts(page, ".gh-route b") == ["75%", "25%"]
        page.get_by_label("Departure time").press("ArrowRight")
        assert page.inner_text(".gh-subtitle").endswith("09:00")
        assert texts(page, ".gh-fact b")[::2] == ["5.0 min", "8.0 min"]  # south: 180 s of delay
        assert "no way round" in page.inner_text(".gh-lead")
        assert "Probability 100%" in tooltip_at(page, *SOUTH)
        page.get_by_label("Departure time").press("ArrowRight")
        assert texts(page, ".gh-fact b") == ["No route"]
        assert page.locator(".gh-road, .gh-arrow").count() == 0
        page.click(".gh-play")
        page.wait_for_selector(".gh-subtitle:has-text('11:00')")


def test_a_long_sweep_is_thinned_and_says_so(show):
    sweep = town().sweep(0, 5, start=DEPART, end="2026-03-10T11:00", step_minutes=1)
    with show(sweep) as page:
        assert "holds 91 of the 181 departures" in page.inner_text(".gh-panel")


def test_users_can_add_their_own_layers_offline(show, trip):
    result = trip.explore()
    assert isinstance(result, folium.Map)
    folium.Marker(place(2, 0), popup="Our depot").add_to(result)
    trip.routes().set_geometry(trip.routes().translate(0, 0.002)).pipe(folium.GeoJson).add_to(
        result
    )
    folium.LayerControl(collapsed=False).add_to(result)
    with show(result) as page:
        assert page.eval_on_selector("img.leaflet-marker-icon", "icon => icon.naturalWidth") > 0
        page.click("img.leaflet-marker-icon")
        assert "Our depot" in page.inner_text(".leaflet-popup")
        assert page.locator(".leaflet-overlay-pane path").count() == 2
        page.locator(".leaflet-control-layers").get_by_label("Hyperpath").uncheck()
        assert not page.locator(".gh-panel").get_by_label("Hyperpath").is_checked()


def test_only_a_map_that_needs_them_gets_foliums_links(trip):
    decorated = trip.explore()
    Fullscreen().add_to(decorated)
    assert "jquery" in decorated.get_root().render()
    assert "<script src" not in trip.explore().get_root().render()
    assert "leaflet.js" in folium.Map().get_root().render()


def test_a_hyperpath_shows_itself_in_a_hidden_notebook_cell(browser, trip, tmp_path):
    (path := tmp_path / "cell.html").write_text(
        f'<meta charset="utf-8"><p class="folium-map"><main hidden>{trip._repr_html_()}</main>',
        encoding="utf-8",
    )
    with open_page(browser, path) as page:
        page.evaluate("document.querySelector('main').hidden = false")
        page.frame_locator("iframe").locator(".gh-split").first.wait_for(timeout=5000)


def test_a_basemap_is_the_only_thing_asked_for(show, trip):
    requests = []
    with show(
        trip.explore(basemap="http://127.0.0.1:9/{z}/{x}/{y}.png"), requests=requests
    ) as page:
        assert "Tiles: 127.0.0.1:9" in page.inner_text(".leaflet-control-attribution")
        assert page.locator(".gh-street-name").count() > 0  # the tiles failed
    assert requests
    assert all(url.startswith("http://127.0.0.1:9/1") for url in requests)


def test_a_named_basemap_brings_its_credit(trip):
    page = html.unescape(trip.explore(basemap="OpenStreetMap").get_root().render())
    assert "tile.openstreetmap.org/{z}/{x}/{y}.png" in page
    assert "openstreetmap.org/copyright" in page


@pytest.mark.parametrize(
    ("basemap", "message"),
    [
        ("OpenTopoMpa", "Did you mean 'OpenTopoMap'"),
        ("", "Give a provider's name"),
        ("Thunderforest.Transport", "needs a key"),
        ("http://127.0.0.1/tiles.png", "must hold"),
        ("http://127.0.0.1/{z}/{x}/{y}.png?key={{ key }}", "no other braces"),
        (True, "must be text"),
    ],
)
def test_a_bad_basemap_is_refused_and_leaves_no_file(trip, tmp_path, basemap, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        trip.save(tmp_path / "map.html", basemap=basemap)
    assert not list(tmp_path.iterdir())


def test_the_longest_trips_in_porto_stay_under_2_mb(show, real_data, tmp_path):
    network = gh.Network.from_file(real_data / "osm" / "porto_metro.osm.pbf")
    router = gh.Router(network, max_snap_m=20_000)
    # The extract's edge cuts some roads off from the rest, and they have no route.
    lon, lat = network.nodes.get_coordinates().to_numpy()[street_nodes(router)].T
    for slope in (1, -1):
        corners = np.argsort(lat + slope * lon)[[0, -1]]
        trip = router.route(*zip(lat[corners], lon[corners], strict=True), depart=DEPART)
        assert trip.summary["fastest_length_m"] > 40_000
        with show(trip) as page:
            assert page.locator(".gh-road").count() > 0
        assert (tmp_path / "map.html").stat().st_size < 2_000_000


def test_a_closure_is_drawn_and_named(show):
    router = town()
    north = router.network.links.query("name == 'North Road'").link_id
    with show(router.with_closure(links=north).route(0, 5, depart=DEPART)) as page:
        assert "2 links are closed." in page.inner_text(".gh-warning")
        assert "Closed roads" in page.inner_text(".gh-legend")
        assert tooltip_at(page, *place(1.5, 0.5)) == "Closed"


@pytest.mark.parametrize("south_m", [1000, 1060, 1120])  # the zoom goes in steps
def test_the_folded_legend_leaves_a_corner_destination_clear(show, south_m):
    router = toy_router([(0, 1, 100, 0)], {0: (0, 0), 1: (0.7 * south_m, -south_m)})
    with show(router.route(0, 1, depart=DEPART), NARROW) as page:
        legend = page.locator(".gh-legend").bounding_box()
        for end in page.locator(".gh-end").all():
            box = end.bounding_box()
            assert box["y"] + box["height"] < legend["y"] or box["x"] + box["width"] < legend["x"]
