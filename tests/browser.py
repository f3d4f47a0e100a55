"""Opening maps in headless Chromium, with every outside request blocked."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.programs import require_program

WIDE, NARROW = (1280, 800), (390, 780)


@contextmanager
def chromium():
    """Yield a browser that can reach only 127.0.0.1.

    Only one can be open at a time, so keep it in a module-scoped fixture.
    """
    program = require_program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=program, args=offline)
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


@contextmanager
def open_application(browser, url, size=WIDE, **options):
    """Yield the page of a server on 127.0.0.1, once it has answered.

    A script error, a dialog or a request to anywhere else fails the test.
    """
    home, problems = "/".join(url.split("/")[:3]).partition("#")[0] + "/", []

    def note(request):
        if not request.url.removeprefix("blob:").startswith(home):
            problems.append(request.url)

    with browser.new_context(viewport={"width": size[0], "height": size[1]}, **options) as context:
        page = context.new_page()
        page.on("request", note)
        page.on("pageerror", lambda error: problems.append(error.stack or str(error)))
        page.on("console", lambda line: "Security Policy" in line.text and problems.append(line))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        assert not problems, problems
        settle(page)
        yield page
    assert not problems, problems


def settle(page):
    """Wait until the application shows the whole answer to its present state."""
    page.wait_for_selector(".gh-app[aria-busy=false]", timeout=300_000)  # it may have to compile


def pixel_of(page, lat, lon):
    """Return where a place is in the window."""
    return page.evaluate(
        """(place) => {
            const box = map.getContainer().getBoundingClientRect();
            const point = map.latLngToContainerPoint(place);
            return [box.left + point.x, box.top + point.y];
        }""",
        [lat, lon],
    )


def tooltip_at(page, lat, lon):
    """Point at a place on the map, and return the text of the tooltip that opens."""
    x, y = pixel_of(page, lat, lon)
    page.mouse.move(0, 0)
    page.wait_for_selector(".leaflet-tooltip", state="detached")
    page.mouse.move(x, y)
    return page.inner_text(".leaflet-tooltip", timeout=5000)
