"""How large a map may be. The figures are stated in docs/maps.md."""

from pathlib import Path

from geo_hyperstar.errors import GeoHyperstarError

MAX_POINTS = 40_000_000
MAX_DOWNLOAD_KM2 = 25_000
MAX_FILE_MB = {".pbf": 500, ".bz2": 800, ".gz": 1_000, ".osm": 8_000, ".xml": 8_000}
MAX_OTHER_FILE_MB = 2_000
CLIPPED_FILE_FACTOR = 10
# Far beyond any road, yet small enough that no sum of times can overflow.
EDGE_RANGES = {"length": (0, 1e8), "speed_kph": (1e-3, 1e5), "max_delay_s": (0, 1e9)}
LAYER_SPEEDS_KPH = (0.01, 500)  # tighter, since layers write 999 for an unknown speed


def check_file_size(file: Path, *, clipped: bool, size: int | None = None) -> None:
    """Refuse a file that is too large, before any of it is read. A zipped one needs its `size`."""
    limit_mb = MAX_FILE_MB.get(file.suffix.lower(), MAX_OTHER_FILE_MB)
    limit_mb *= CLIPPED_FILE_FACTOR if clipped else 1
    if size is None:
        size = sum(part.stat().st_size for part in (file.iterdir() if file.is_dir() else [file]))
    size_mb = size / 1e6
    if size_mb > limit_mb:
        cure = "Use" if clipped else "Clip it with a box (bbox= or --bbox), or use"
        raise GeoHyperstarError(
            f"The map {file} is too large: {size_mb:,.0f} MB, and the limit is {limit_mb:,} MB. "
            f"{cure} an extract of a smaller area."
        )


def check_point_count(count: int) -> None:
    """Refuse roads that would not fit in an ordinary computer's memory."""
    if count > MAX_POINTS:
        raise GeoHyperstarError(
            f"The map is too large: its roads have over {MAX_POINTS:,} points, which is the "
            "limit. Clip it with a smaller box (bbox= or --bbox)."
        )
