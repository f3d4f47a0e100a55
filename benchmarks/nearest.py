"""The nearest of 100 facilities for 10,000 places, in each direction.

Each direction is one run of the public call, with its snapping, in a process of its own. The memory
is that process's peak, with the network, as sampled from outside.

python -m benchmarks.nearest DATA_FOLDER
"""

import sys
import time
from pathlib import Path

from benchmarks.matrix import random_points, with_peak_mb
from benchmarks.trips import CITY, DEPART, city_router

PLACES, FACILITIES = 10_000, 100


def _cpu_s(data: Path, direction: str) -> float:
    router = city_router(data, CITY)
    places, sites = random_points(router, PLACES, 1)[1], random_points(router, FACILITIES, 2)[1]
    options = {"direction": direction, "depart": DEPART, "threads": 2, "progress": False}
    router.nearest(places[:2], sites[:2], **options)
    start = time.process_time()
    router.nearest(places, sites, **options)
    return time.process_time() - start


def measure(data: Path) -> list[str]:
    """Return Markdown rows: what, ours, and no peer or ratio."""
    rows = []
    for direction in ("to", "from"):
        cpu_s, peak_mb = with_peak_mb(_cpu_s, data, direction)
        rows.append(
            f"| {PLACES:,} places, driving {direction} the nearest of {FACILITIES} facilities "
            f"| {cpu_s:.1f} CPU s, {peak_mb:,.0f} MB | | |"
        )
    return rows


if __name__ == "__main__":
    print(*measure(Path(sys.argv[1])), sep="\n")
