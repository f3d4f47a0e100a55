"""Time how soon the application redraws a trip whose end is dragged, in headless Chromium.

python -m benchmarks.application [MAP] [--trips 10]
"""

import argparse
import sys
from itertools import islice
from typing import Any

import numpy as np

import geo_hyperstar as gh
from benchmarks.service import own_server
from benchmarks.trips import DEPART, random_places
from tests.browser import chromium, open_application, pixel_of, settle

TARGET_MS = 100
MOVES = 10  # in each drag
STEP_PIXELS = 6

# From a mouse event until the frame that holds the new lines has been drawn.
_STOPWATCH = """() => {
    let started;
    for (const type of ["mousemove", "mouseup"]) {
        addEventListener(type, (event) => {
            started = event.timeStamp;
            window.taken = null;
        }, true);
    }
    new MutationObserver(() => requestAnimationFrame(() => setTimeout(() => {
        window.taken = [performance.now() - started, Boolean(document.querySelector(".gh-road"))];
    }))).observe(document.querySelector(".gh-facts"), { childList: true });
}"""


def drag_times_ms(page: Any, end: tuple[float, float]) -> tuple[list[float], list[float]]:
    """Drag an end towards the middle. Return the redraws, and the whole answer on letting go."""

    def taken_ms() -> list[float]:
        """Return the time, unless the pointer was off the roads, which is quicker to answer."""
        page.wait_for_function("window.taken !== null", polling=50)
        milliseconds, has_route = page.evaluate("window.taken")
        return [milliseconds] if has_route else []

    start = np.array(pixel_of(page, *end))
    way = pixel_of(page, *page.evaluate("Object.values(map.getCenter())")) - start
    page.mouse.move(*start)
    page.mouse.down()
    page.evaluate(_STOPWATCH)
    redraws = []
    for move in range(1, MOVES + 1):
        page.mouse.move(*(start + way / np.hypot(*way) * STEP_PIXELS * move))
        redraws += taken_ms()
    page.mouse.up()
    settle(page)
    return redraws, taken_ms()


def measure(map_name: str, trips: int) -> bool:
    """Print the figures, and return whether the median redraw meets the target."""
    network = gh.sample_network() if map_name == "sample" else gh.Network.from_file(map_name)
    places = list(islice(random_places(gh.Router(network), least_s=300), trips))
    redraws, releases = [], []
    with own_server(map_name) as (_, port), chromium() as browser:
        for origin, destination in places:
            state = "from={},{}&to={},{}".format(*origin, *destination)
            url = f"http://127.0.0.1:{port}/#{state}&depart={DEPART}"
            with open_application(browser, url) as page:
                page.wait_for_load_state("networkidle")
                during, after = drag_times_ms(page, destination)
            redraws += during
            releases += after
    print("| What | Count | Median (ms) | 95th percentile (ms) |\n|---|---|---|---|")
    for what, some in (("A redraw in a drag", redraws), ("The whole answer after it", releases)):
        print(f"| {what} | {len(some)} | {np.median(some):.0f} | {np.percentile(some, 95):.0f} |")
    return bool(np.median(redraws) <= TARGET_MS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", default="sample")
    parser.add_argument("--trips", type=int, default=10)
    arguments = parser.parse_args()
    sys.exit(not measure(arguments.map, arguments.trips))
