"""Planned times beside real taxi trips, in weeks that nothing was tuned or fitted on.

python -m benchmarks.real_trips DATA_FOLDER [--tuning]

With --tuning, only the built-in profile is scored, and on the weeks that it was tuned on.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import geo_hyperstar as gh
from benchmarks.peers import ask_peers
from benchmarks.taxi_trips import CITIES, COLUMNS, planned, taxi_trips

_FEW_TRIPS = 300


def scores(router: gh.Router, trips: pd.DataFrame) -> dict[str, Any]:
    """Return a profile's figures, in percent."""
    found = planned(router, trips)
    real = trips.loc[list(found)]
    times = [[each.pessimistic_s, *map(each.percentile_s, (50, 80, 95))] for each in found.values()]
    pessimistic_s, typical_s, p80_s, p95_s = np.transpose(times)
    held = real.duration_s <= pessimistic_s
    shares = {
        "Typical error": np.median(np.abs(typical_s / real.duration_s - 1)),
        "Held": held.mean(),
        "At the peak": held[real.is_peak].mean(),
        "Margin": pessimistic_s.sum() / real.duration_s.sum() - 1,
        **{
            name: (real.duration_s <= time_s).mean()
            for name, time_s in (("p50", typical_s), ("p80", p80_s), ("p95", p95_s))
        },
    }
    return {"Trips": len(real)} | {name: 100 * share for name, share in shares.items()}


def peer_scores(file: Path, trips: pd.DataFrame) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the error of each peer's one time."""
    ends = trips[["from_lat", "from_lon", "to_lat", "to_lon"]].to_numpy().reshape(-1, 2, 2).tolist()
    for peer, answers in ask_peers(file, ends).items():
        errors = [
            abs(answer["routes"][0]["time_s"] / real_s - 1)
            for answer, real_s in zip(answers, trips.duration_s, strict=True)
            if answer["routes"]
        ]
        yield peer, {"Trips": len(errors), "Typical error": 100 * np.median(errors)}


def city_rows(data: Path, city: str, *, tuning: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield a row for each profile and peer."""
    file = data / CITIES[city][0]
    network = gh.Network.from_file(file)
    trips = taxi_trips(data, city, network)
    fitted_on, scored_on = trips[~trips.is_test], trips[trips.is_test]
    if tuning:
        yield "Built-in", scores(gh.Router(network), fitted_on.iloc[::2])
        return
    yield "Built-in", scores(gh.Router(network), scored_on)
    for some in (fitted_on, fitted_on.sample(_FEW_TRIPS, random_state=0)):
        profile = gh.Profile.from_trips(network, some[COLUMNS], progress=False)
        print(f"  {city}, its own check: {profile.report['check']}")
        yield f"Fitted on {len(some):,}", scores(gh.Router(network, profile), scored_on)
    if file.suffix == ".pbf":  # the peers read no GraphML
        yield from peer_scores(file, scored_on.iloc[::2])


if __name__ == "__main__":
    folder, is_tuning = Path(sys.argv[1]), "--tuning" in sys.argv
    rows = {
        (city, name): row
        for city in CITIES
        for name, row in city_rows(folder, city, tuning=is_tuning)
    }
    print(pd.DataFrame(rows).T.round(1).to_string(na_rep=""))
