"""How well isochrones towards a place agree with `route`.

From points where a band's streets are cut, `route` leaves at the band's `depart`, at junction
resolution. The error is its time against the band's limit.

python -m benchmarks.towards DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import geo_hyperstar as gh
from benchmarks.trips import city_router, random_places

CITY = "porto_metro"
DEADLINES = ("2026-03-10T08:30", "2026-03-10T07:05")  # in the peak, and across its start
_POINTS = 25  # of each band


def edge_errors(router: gh.Router, place: object, bands: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return the `reach` and the relative `error` of some cut ends of each band of streets."""
    nodes = router.network.nodes
    at_nodes = shapely.STRtree(nodes.geometry.to_numpy())
    random, rows = np.random.default_rng(1), []
    for band in bands.itertuples():
        lines = shapely.get_parts(band.geometry)
        ends = np.append(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
        ends = np.delete(ends, at_nodes.query(ends, "dwithin", 2e-5)[0])
        for point in random.permutation(ends)[:count]:
            trip = router.route(point, place, depart=band.depart, resolution="junction")
            if trip.summary["origin"]["moved_m"]:  # from a tunnel or a private road to another
                continue
            time_s = trip.summary[f"{band.reach}_s"]
            rows.append((band.reach, time_s / (60 * band.minutes) - 1))
    return pd.DataFrame(rows, columns=["reach", "error"])


def measure(data: Path) -> list[str]:
    """Return Markdown rows: what, ours, and no peer or ratio."""
    router, errors = city_router(data, CITY), []
    asked = {
        "minutes": [5, 15],
        "reach": ["fastest", "typical", "pessimistic"],
        "percentiles": [95],
    }
    for place in next(random_places(router)):
        bands = router.isochrones(place, arrive_by=DEADLINES, shape="streets", **asked)
        errors.append(edge_errors(router, place, bands, _POINTS))
    return [
        f"| Isochrones towards a place, {reach}, against route "
        f"| {(off <= 0.02).mean():.1%} of {len(off)} edge points within 2%; "
        f"median {off.median():.2%}, worst {off.max():.1%} | | |"
        for reach, rows in pd.concat(errors).groupby("reach", sort=False)
        if len(off := rows["error"].abs())
    ]


if __name__ == "__main__":
    print(*measure(Path(sys.argv[1])), sep="\n")
