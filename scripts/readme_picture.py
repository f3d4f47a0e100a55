"""Redraw docs/images/hyperpath.png from the demo. Run `python -m scripts.readme_picture`."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.browser import chromium, open_page
from tests.programs import run_cli

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "hyperpath.png"


def main() -> None:
    """Run the demo, and photograph its map."""
    with TemporaryDirectory() as folder, chromium() as browser:
        run_cli("demo", cwd=folder).check_returncode()
        with open_page(browser, Path(folder) / "demo.html", (1280, 780), scale=1.5) as page:
            screenshot = Image.open(BytesIO(page.screenshot())).convert("RGB")
    # A palette makes the file a third of the size. This method keeps the rare colours true.
    screenshot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
