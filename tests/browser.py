"""Opening maps in headless Chromium, with every outside request blocked."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.programs import require_program

WIDE, NARROW = (1280, 800), (390, 780)


@contextmanager
def chromium():
    """Yield a browser. Only one can be open at a time, so keep it in a module-scoped fixture."""
    program = require_program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        no_names = "--host-resolver-rules=MAP * ~NOTFOUND"
        browser = playwright.chromium.launch(executable_path=program, args=[no_names])
        yield browser
        browser.close()


@contextmanager
def open_page(browser, path, size=WIDE, *, requests=None, scale=1):
    """Yield the Playwright page of a saved map, in which `map` is the Leaflet map.

    A script error or a dialog fails the test. So does a request, unless `requests` is a list to
    note it in. It is blocked either way.
    """
    address, problems = path.resolve().as_uri(), []
    asked = problems if requests is None else requests

    def block(route):
        if route.request.url == address:
            route.continue_()
        else:
            asked.append(route.request.url)
            route.abort()

    viewport = {"width": size[0], "height": size[1]}
    with browser.new_context(viewport=viewport, device_scale_factor=scale) as context:
        page = context.new_page()
        page.route("**/*", block)
        page.on("pageerror", lambda error: problems.append(error.stack or str(error)))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        assert not problems, problems
        page.evaluate("() => { window.map = window[document.querySelector('.folium-map').id]; }")
        yield page
    assert not problems, problems


def tooltip_at(page, lat, lon):
    """Point at a place on the map, and return the text of the tooltip that opens."""
    x, y = page.evaluate(
        """(place) => {
            const box = map.getContainer().getBoundingClientRect();
            const point = map.latLngToContainerPoint(place);
            return [box.left + point.x, box.top + point.y];
        }""",
        [lat, lon],
    )
    page.mouse.move(0, 0)
    page.wait_for_selector(".leaflet-tooltip", state="detached")
    page.mouse.move(x, y)
    return page.inner_text(".leaflet-tooltip", timeout=5000)
