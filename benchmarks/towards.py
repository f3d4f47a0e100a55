"""How well isochrones towards a place agree with `route`.

From points where a band's streets are cut, `route` leaves at the band's `depart`, at junction
resolution. The error is its time against the band's limit.

Where the fastest route changes along a street, its percentiles jump, and no point may take just the
limit. So a point that is out is also tried a metre to each side, along its street.

python -m benchmarks.towards DATA_FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import geo_hyperstar as gh
from benchmarks.trips import CITY, city_router, random_places

DEADLINES = ("2026-03-10T08:30", "2026-03-10T07:05")  # in the peak, and across its start
_POINTS = 25  # of each band
_CLOSE = 0.02
_METRE = 9e-6  # in degrees


def edge_errors(router: gh.Router, place: object, bands: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return the `reach` and the relative `error` of some cut ends of each band of streets.

    `at_jump` marks those that are out, but in time just inside the band and late just outside it.
    """
    nodes = router.network.nodes
    at_nodes = shapely.STRtree(nodes.geometry.to_numpy())
    random, rows = np.random.default_rng(1), []

    def error(band: Any, point: np.ndarray) -> float:
        trip = router.route(shapely.Point(point), place, depart=band.depart, resolution="junction")
        if trip.summary["origin"]["moved_m"]:  # from a tunnel or a private road to another
            return np.nan
        return trip.summary[f"{band.reach}_s"] / (60 * band.minutes) - 1

    for band in bands.itertuples():
        lines = shapely.get_parts(band.geometry)
        ends, inner = (
            np.append(shapely.get_point(lines, first), shapely.get_point(lines, last))
            for first, last in ((0, -1), (1, -2))
        )
        cut = np.delete(np.arange(len(ends)), at_nodes.query(ends, "dwithin", 2e-5)[0])
        for row in random.permutation(cut)[:count]:
            point, before = shapely.get_coordinates([ends[row], inner[row]])
            step = (point - before) * _METRE / np.hypot(*(point - before))
            if not np.isnan(off := error(band, point)):
                is_out = abs(off) > _CLOSE
                at_jump = is_out and error(band, point - step) <= 0 < error(band, point + step)
                rows.append((band.reach, off, at_jump))
    return pd.DataFrame(rows, columns=["reach", "error", "at_jump"])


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
        f"| {(off <= _CLOSE).mean():.1%} of {len(off)} edge points within 2%; "
        f"median {off.median():.2%}, worst {off.max():.1%}; "
        f"{rows['at_jump'].sum()} of the {(off > _CLOSE).sum()} others at a jump | | |"
        for reach, rows in pd.concat(errors).groupby("reach", sort=False)
        if len(off := rows["error"].abs())
    ]


if __name__ == "__main__":
    print(*measure(Path(sys.argv[1])), sep="\n")
