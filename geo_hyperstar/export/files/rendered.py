"""Maps and figures, rendered in memory: after a failed write, their libraries leave a file open."""

from io import BytesIO
from pathlib import Path
from typing import Any


def write_page(page: Any, path: Path) -> None:
    """Write a Folium map."""
    path.write_bytes(page.get_root().render().encode())


def write_figure(figure: Any, path: Path) -> None:
    """Write a Matplotlib figure in the format that the suffix names."""
    figure.savefig(picture := BytesIO(), format=path.suffix.removeprefix("."))
    path.write_bytes(picture.getvalue())


def write_drawing(result: Any, path: Path, basemap: str | None) -> None:
    """Write a result's `explore()` or its `plot()`, whichever the suffix names."""
    if path.suffix.lower() == ".html":
        write_page(result.explore(basemap=basemap), path)
    else:
        write_figure(result.plot(), path)
