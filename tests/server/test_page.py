"""The application in Chromium, and the routes that its scripts use."""

import json
from urllib.parse import parse_qsl

import pytest
import shapely

from tests.browser import NARROW, chromium, open_application, open_page, pixel_of, settle
from tests.serving import point
from tests.toy_roads import DEPART, at

PORT, CENTRE, HOSPITAL = (-29.957, -71.338), (-29.902, -71.248), (-29.964, -71.335)
ODD_NAME = "</script>{{ 7*7 }}"


def text_of(place):
    return "{:.6f},{:.6f}".format(*place)


CITY_TRIP = f"from={text_of(PORT)}&to={text_of(CENTRE)}&depart={DEPART}"
BLOCK_TRIP = f"from={text_of(at(-1000, 0))}&to={text_of(at(1000, 1000))}&depart={DEPART}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    return lambda server, state, **options: open_application(
        browser, f"{server.url}/#{state}", **options
    )


def address(page):
    return dict(parse_qsl(page.evaluate("location.hash")[1:]))


def place_in_address(page, key):
    return tuple(map(float, address(page)[key].split(",")))


def times(page):
    settle(page)
    return page.locator(".gh-fact b").all_text_contents()


def minutes(hyperpath):
    times_s = hyperpath.fastest_s, hyperpath.typical_s, hyperpath.pessimistic_s
    return [f"{time_s / 60:.1f} min" for time_s in times_s]


def click(page, place):
    page.mouse.click(*pixel_of(page, *place))


def close_road(page, place):
    click(page, place)
    page.click(".gh-closing button")
    settle(page)


def downloaded(page, label, folder):
    with page.expect_download(timeout=120_000) as arriving:
        page.get_by_role("button", name=label).click()
    arriving.value.save_as(path := folder / arriving.value.suggested_filename)
    return path


def test_two_clicks_give_the_librarys_trip_and_a_drag_follows_the_pointer(visit, city, city_router):
    def expected():
        ends = (place_in_address(page, key) for key in ("from", "to"))
        return city_router.route(*ends, depart=DEPART)

    with visit(city, f"depart={DEPART}&view=-29.93,-71.29,13") as page:
        assert "Click the map" in page.inner_text(".gh-subtitle")
        click(page, PORT)
        click(page, CENTRE)
        before, trip = times(page), expected()
        assert place_in_address(page, "to") == pytest.approx(CENTRE, abs=3e-4)
        assert before == minutes(trip)
        assert page.inner_text(".gh-lead") == trip.summary["if_blocked"]
        page.click(".gh-route >> nth=0")
        steps = page.locator(".gh-step:visible span").all_text_contents()
        assert steps == trip.steps(1)["instruction"].tolist()

        asked = []
        page.on("request", lambda request: asked.append(request.url.rpartition("/")[2]))
        page.mouse.move(*pixel_of(page, *place_in_address(page, "to")))
        page.mouse.down()
        page.mouse.move(*pixel_of(page, -29.94, -71.27), steps=4)
        page.wait_for_function(
            "old => document.querySelector('.gh-fact b').textContent !== old", arg=before[0]
        )
        assert set(asked) == {"sketch"}
        assert page.locator(".gh-road").count() > 0
        page.mouse.up()
        assert place_in_address(page, "to") == pytest.approx((-29.94, -71.27), abs=3e-4)
        assert times(page) == minutes(expected()) != before


def test_a_trip_is_made_by_keyboard_alone(visit, city, city_router):
    best = city_router.network.find("avenida del mar").iloc[0]
    with visit(city, f"depart={DEPART}") as page:
        for key in ("Tab", "Tab", "Tab"):
            page.keyboard.press(key)
        page.keyboard.type("qqqqzz")
        assert "Nothing on this map is called" in page.inner_text(".gh-no-match")
        page.keyboard.press("Escape")
        page.keyboard.type("avenida del mar")
        page.get_by_role("option", name="Avenida del Mar").first.wait_for()
        for key in ("ArrowDown", "ArrowUp", "Enter", "Tab"):
            page.keyboard.press(key)
        page.keyboard.type("-29.957, -71.338\n")
        page.wait_for_selector(".gh-route")
        start = place_in_address(page, "from")
        assert start == pytest.approx((best.geometry.y, best.geometry.x), abs=1e-6)
        assert page.get_by_label("From", exact=True).input_value() == "Avenida del Mar"
        assert times(page) == minutes(city_router.route(start, PORT, depart=DEPART))
        page.locator(".gh-end", has_text="B").press("ArrowDown")
        lat, lon = place_in_address(page, "to")
        assert (lat < PORT[0], lon) == (True, pytest.approx(PORT[1]))
        page.locator("#map").press("Enter")
        page.keyboard.press("Enter")  # the menu's first item starts the trip there
        middle = page.evaluate("Object.values(map.getCenter())")
        assert place_in_address(page, "from") == pytest.approx(middle, abs=2e-3)


def test_the_slider_moves_the_departure_or_the_deadline(visit, city, city_router):
    with visit(city, CITY_TRIP) as page:
        peak = times(page)
        box = page.get_by_label("Time of day").bounding_box()
        page.mouse.move(box["x"] + box["width"] / 3, middle := box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] - 5, middle, steps=3)
        page.wait_for_selector(".gh-subtitle:has-text('at 00:00')")
        page.mouse.up()
        assert address(page)["depart"] == "2026-03-10T00:00"
        night = city_router.route(PORT, CENTRE, depart="2026-03-10T00:00")
        assert times(page) == minutes(night) != peak
        page.get_by_label("Time", exact=True).fill("09:00")
        page.get_by_label("Depart or arrive").select_option("Arrive by")
        in_time = city_router.route(PORT, CENTRE, arrive_by="2026-03-10T09:00")
        assert times(page) == minutes(in_time)
        assert f"at {in_time.depart:%H:%M}" in page.inner_text(".gh-subtitle")
        assert address(page)["arrive_by"] == "2026-03-10T09:00"


def test_closing_a_road_shows_its_cost_and_survives_a_reload(visit, block, tmp_path, browser):
    with visit(block, BLOCK_TRIP) as page:
        assert times(page)[0] == "5.0 min"
        close_road(page, at(500, 0))
        page.evaluate("map.setZoom(14, {animate: false})")
        for _ in range(2):
            assert times(page)[0] == "5.7 min"  # 240 s by the other two sides, not 200 s
            assert page.inner_text(".gh-closures span") == f"Closed: {ODD_NAME}"
            assert "fastest time is 40 s more" in page.inner_text(".gh-closure-cost")
            assert page.evaluate("map.getZoom()") == 14
            page.reload()
        settle(page)
        saved = json.loads(downloaded(page, "Download GeoJSON", tmp_path).read_text("utf-8"))
        assert saved["summary"]["fastest_s"] == pytest.approx(340, abs=0.1)
        stand_alone = downloaded(page, "Download map", tmp_path)

        close_road(page, at(0, 500))
        assert "no route" in page.inner_text(".gh-problem").lower()
        assert page.locator(".gh-road, .gh-fact, .gh-downloads:visible").count() == 0
        page.get_by_role("button", name=f"Reopen {ODD_NAME}").click()
        assert times(page)[0] == "5.0 min"
        assert "fastest time is the same" in page.inner_text(".gh-closure-cost")
    with open_page(browser, stand_alone) as page:
        assert page.inner_text(".gh-fact b >> nth=0") == "5.7 min"


def test_a_click_shows_the_reach(visit, city, city_router, tmp_path):
    with visit(city, f"depart={DEPART}&view=-29.95,-71.32,13") as page:
        page.get_by_role("button", name="Reach", exact=True).click()
        click(page, HOSPITAL)
        settle(page)
        assert "Within 10 min" in page.inner_text(".gh-legend")
        assert page.locator(".leaflet-layer5-pane path").count() == 4
        saved = json.loads(downloaded(page, "Download GeoJSON", tmp_path).read_text("utf-8"))
        place = place_in_address(page, "reach")
    bands = city_router.isochrones([place], minutes=[5, 10, 15], depart=DEPART, progress=False)
    lengths = [feature["properties"]["street_km"] for feature in saved["features"]]
    assert lengths == pytest.approx(bands["street_km"].tolist())


def test_a_slow_reply_does_not_replace_a_newer_one(visit, block):
    with visit(block, BLOCK_TRIP) as page:
        # The first reply has arrived, so aborting cannot stop it, but it is held back.
        page.evaluate(
            """() => {
                const real = fetch;
                window.fetch = async (url, options) => {
                    window.fetch = real;
                    const answer = await (await real(url, { ...options, signal: null })).json();
                    await new Promise((resolve) => (window.release = resolve));
                    return { ok: true, json: () => answer };
                };
            }"""
        )
        page.get_by_label("Time", exact=True).fill("09:00")
        page.wait_for_function("Boolean(window.release)")
        page.get_by_label("Time", exact=True).fill("10:00")
        settle(page)
        page.evaluate("() => { release(); return new Promise((done) => setTimeout(done)); }")
        assert page.inner_text(".gh-subtitle").endswith("at 10:00")


def test_trouble_is_told_in_words(visit, block):
    with visit(block, "from=1,1&to=0,0&depart=2026-02-30T08:00&closed=<b>") as page:
        words = page.inner_text(".gh-problem")
        assert "cannot be read, and are left out: depart, closed" in words
        assert "The origin 1, 1 has no usable road" in words
        page.goto(f"{block.url}/#mode=reach&reach=1,1")
        page.wait_for_selector(".gh-problem:has-text('usable road'):not(:has-text('left out'))")
        page.goto(f"{block.url}/#{BLOCK_TRIP}&from_name=<img src=x onerror=alert(1)>")
        page.wait_for_selector(".gh-route")
        assert page.get_by_label("From", exact=True).input_value().startswith("<img")
        assert page.inner_text(".gh-problem") == ""
        assert ODD_NAME in page.inner_text(".gh-route")
        page.context.set_offline(True)
        page.get_by_label("Swap the ends").click()
        page.wait_for_selector(".gh-problem:has-text('The server does not answer')")


def test_side_streets_get_their_names_close_up(visit, city, city_router):
    with visit(city, "view=-29.9045,-71.2495,17.5") as page:
        page.wait_for_selector(".gh-street-name")
        names = set(page.locator(".gh-street-name").all_text_contents())
        box = shapely.box(*map(float, page.evaluate("map.getBounds().toBBoxString()").split(",")))
    links = city_router.network.links
    in_view = links[links.intersects(box)]
    assert len(names & set(in_view["name"])) >= 8
    assert names & set(in_view.query("road_class == 'residential'")["name"])


def test_a_phone_can_tap_out_a_trip_and_a_way_round(visit, block):
    with visit(block, "view=0.004,0,13.5", size=NARROW, has_touch=True, is_mobile=True) as page:
        for place in (at(-900, 0), at(1000, 900)):
            page.touchscreen.tap(*pixel_of(page, *place))
        page.wait_for_selector(".gh-route")
        page.touchscreen.tap(*pixel_of(page, *at(500, 0)))
        assert page.inner_text(".gh-menu p").startswith("If ")
        assert page.locator(".gh-way-round").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") == NARROW[0]
        assert page.eval_on_selector(".gh-panel", "node => node.scrollWidth === node.clientWidth")


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/page/streets?west=1&south=0&east=0&north=1", None, 400),
        ("/page/streets?west=nan&south=0&east=1&north=1", None, 400),
        ("/page/road?lat=0&lon=0&within_m=501", None, 400),
        ("/page/find?q=" + "a" * 201, None, 400),
        ("/page/find?q=%20", None, 400),
        ("/page/app.py", None, 400),
        ("/page/setup.py", None, 404),
        ("/page/reach", {"place": point(at(0, 0)), "minutes": [121]}, 400),
        ("/page/download/reach.gpkg", {"place": point(at(0, 0))}, 400),
    ],
)
def test_the_pages_routes_have_limits(block, path, body, status):
    assert block.ask(path, body, status)["message"]
