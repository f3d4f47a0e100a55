"""Known speeds and turn times, recovered from made-up trips on Portland.

python -m benchmarks.synthetic_trips DATA_FOLDER [--million]

With --million, it measures instead the memory that a million rows take, on Linux.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

import geo_hyperstar as gh
from geo_hyperstar.analysis.fitting import from_trips

SECONDS = {"signal_s": 12.0, "turn_s": 6.0, "cross_turn_s": 14.0, "start_s": 45.0}
PEAK_FACTOR, SIDE_STREET_FACTOR = 0.7, 0.75  # of the speed: 07:00 to 10:00 on weekdays; always
NOISE = 0.15  # the standard deviation of the log of a trip's time
BASE = gh.Profile(
    {"default": {"signal_s": 5, "turn_s": 4, "cross_turn_s": 8, "typical_share": 0}}, name="base"
)


def _speeds(factor: float) -> dict:
    by_hour = {"00:00": factor, "07:00": factor * PEAK_FACTOR, "10:00": factor}
    return {"speed_factor": by_hour, "weekend": {"speed_factor": factor}}


TRUTH = gh.Profile({"default": SECONDS | _speeds(1.0), "residential": _speeds(SIDE_STREET_FACTOR)})


def made_up_trips(network: gh.Network, count: int, start: str, seed: int) -> pd.DataFrame:
    """Return trips between random junctions over four weeks, with their `true_s` before noise."""
    random, roads, router = np.random.default_rng(seed), network._roads, gh.Router(network, TRUTH)
    days, seconds = random.integers(28, size=count), random.integers(5 * 3600, 14 * 3600, count)
    rows = []
    for depart in pd.Timestamp(start) + pd.to_timedelta(86_400 * days + seconds, unit="s"):
        nodes = random.choice(len(roads.node_lat), 2, replace=False)
        ends = [(roads.node_lat[node], roads.node_lon[node]) for node in nodes]
        try:
            trip = router.route(*ends, depart=depart, resolution="junction")
        except gh.GeoHyperstarError:
            continue
        rows.append((depart, *ends[0], *ends[1], trip.fastest_s))
    names = ["depart", "from_lat", "from_lon", "to_lat", "to_lon", "true_s"]
    trips = pd.DataFrame(rows, columns=names)
    return trips.assign(duration_s=trips.true_s * random.lognormal(0, NOISE, len(trips)))


def recovered(profile: gh.Profile, network: gh.Network, later: pd.DataFrame) -> dict[str, float]:
    """Return what a fit found, and how it does on trips that it has not seen."""
    scored = gh.backtest(gh.Router(network, profile), later, progress=False).trips
    true_s, fit = later.true_s[scored.trip_id].to_numpy(), profile._model.calibrations[-1]
    by_class = dict(zip(fit.road_classes, fit.class_factor, strict=True))
    main = np.mean([by_class[name] for name in ("primary", "secondary", "tertiary")])
    return {name: profile.report["seconds"][name] for name in SECONDS} | {
        "peak_factor": fit.hour_factor[11:14].mean() / fit.hour_factor[8],
        "side_street_factor": main / by_class["residential"],
        "typical_error": np.median(np.abs(scored.typical_s / true_s - 1)),
        "held": (scored.recorded_s <= scored.pessimistic_s).mean(),
        "p80_held": (scored.recorded_s <= scored.p80_s).mean(),
    }


def million_rows_gb(network: gh.Network) -> float:
    """Return the peak memory of a process that fits a CSV file of a million trips.

    Only the sample is routed, so its size is cut to 500 trips, which saves time and little else.
    """
    trips = made_up_trips(network, 500, "2026-04-06", 0).drop(columns="true_s")
    random = np.random.default_rng(0)
    with TemporaryDirectory() as scratch, patch.object(from_trips, "MOST_TRIPS", 500):
        file = Path(scratch, "trips.csv")
        for part in range(20):
            rows = trips.sample(50_000, replace=True, random_state=part)
            rows["depart"] += pd.to_timedelta(random.integers(3600, size=len(rows)), unit="s")
            rows.iloc[:, 1:] += random.normal(0, 1e-4, (len(rows), 5))
            rows.round(dict.fromkeys(rows.columns[1:], 6)).to_csv(
                file, mode="a", header=not part, index=False
            )
        print(gh.Profile.from_trips(network, file, progress=False).report["rows"], "rows")
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


if __name__ == "__main__":
    city = gh.Network.from_file(Path(sys.argv[1], "osm/portland.osm.pbf"))
    if "--million" in sys.argv:
        print(f"Peak memory: {million_rows_gb(city):.2f} GB")
    else:
        april, may = (
            made_up_trips(city, 2000, "2026-04-06", 0),
            made_up_trips(city, 1000, "2026-05-04", 1),
        )
        known = {"peak_factor": PEAK_FACTOR, "side_street_factor": SIDE_STREET_FACTOR}
        columns = {"Truth": SECONDS | known | {"typical_error": 0, "held": 0.95, "p80_held": 0.8}}
        for some in (april, april[:300]):
            fitted = gh.Profile.from_trips(city, some, base=BASE, progress=False)
            columns[f"{len(some):,} trips"] = recovered(fitted, city, may)
        print(pd.DataFrame(columns).round(3).to_string())
