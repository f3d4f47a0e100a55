"""Redraw docs/images/application.png. Run `python -m scripts.application_picture`."""

from io import BytesIO

from PIL import Image

import geo_hyperstar as gh
from scripts.readme_picture import PICTURE
from tests.browser import chromium, open_application
from tests.serving import serving

TRIP = "from=-29.957,-71.338&to=-29.902,-71.248&depart=2026-03-10T08:00"


def main() -> None:
    """Serve the bundled city, and photograph a trip with its worst stretch's way round."""
    with (
        serving(gh.Router(gh.sample_network())) as server,
        chromium() as browser,
        open_application(
            browser, f"{server.url}/#{TRIP}", (1280, 780), device_scale_factor=1.25
        ) as page,
    ):
        page.hover(".gh-lead")
        page.wait_for_load_state("networkidle")
        screenshot = Image.open(BytesIO(page.screenshot())).convert("RGB")
    small = screenshot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(PICTURE.with_name("application.png"), optimize=True)


if __name__ == "__main__":
    main()
