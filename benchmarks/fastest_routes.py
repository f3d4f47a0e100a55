"""Our fastest routes and their steps beside Valhalla's and OSRM's, and beside real drives.

python -m benchmarks.fastest_routes DATA_FOLDER
"""

import sys
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import geo_hyperstar as gh
from benchmarks.peers import PEERS, ask_peers
from benchmarks.shapes import flat, share_near, turn_count
from benchmarks.taxi_trips import planned, taxi_trips
from benchmarks.trips import city_router, random_places
from geo_hyperstar.arrays import Ids
from geo_hyperstar.network.roads import Roads

CITIES = ("milan", "porto_metro", "portland", "rhein_neckar")
NIGHT = "2026-03-10T03:00"
TRIPS = 150
_SAME_INTERCHANGE_M = 3000


def rejoins_motorway(roads: Roads, links: Ids) -> bool:
    """Tell whether a route leaves a motorway for a point that the motorway itself goes on to."""
    is_motorway = np.array(roads.road_classes)[roads.road_class] == "motorway"
    on = np.flatnonzero(is_motorway[links])
    for leaves, joins in pairwise(on.tolist()):
        off_m = roads.length_m[links[leaves + 1 : joins]].sum()
        ahead = [(roads.head[links[leaves]], 0.0)] if 0 < off_m < _SAME_INTERCHANGE_M else []
        while ahead:
            node, stayed_m = ahead.pop()
            if node == roads.tail[links[joins]]:
                return True
            exits = (
                np.flatnonzero(is_motorway & (roads.tail == node)) if stayed_m < 2 * off_m else ()
            )
            ahead += [(roads.head[link], stayed_m + roads.length_m[link]) for link in exits]
    return False


def reverses(roads: Roads, links: Ids) -> bool:
    """Tell whether a route drives into a street and back out of it."""
    return bool(((np.diff(roads.street[links]) == 0) & (np.diff(links) != 0)).any())


def trip_rows(data: Path, city: str) -> Iterator[dict[str, Any]]:
    """Yield the measures of each trip that both peers could route."""
    router = city_router(data, city)
    trips = list(islice(random_places(router, least_s=300, seed=14), TRIPS))
    answers = ask_peers(data / "osm" / f"{city}.osm.pbf", trips)
    for ends, *theirs in zip(trips, *(answers[peer] for peer in PEERS), strict=True):
        if not all(answer["routes"] for answer in theirs):
            continue
        hyperpath = router.route(*ends, depart=NIGHT, alternatives=0)
        steps = hyperpath.steps().instruction
        row = {"ends": ends, "time_s": hyperpath.fastest_s, "steps": len(steps)}
        row |= {"continues": steps.str.startswith("Continue").sum()}
        roads, links = router.network._roads, hyperpath._trip.fastest.legs["link"]
        row |= {"rejoins": rejoins_motorway(roads, links), "reverses": reverses(roads, links)}
        best = {peer: answer["routes"][0] for peer, answer in zip(PEERS, theirs, strict=True)}
        lines = {"ours": hyperpath.routes(1).geometry[0].coords}
        for name, points in (lines | {peer: best[peer]["points"] for peer in PEERS}).items():
            line = flat(points, ends[0][0])
            row |= {f"{name}_km": line.length / 1000, f"{name}_turns": turn_count(line)}
        yield row | {
            "OSRM_s": best["OSRM"]["time_s"],
            "Valhalla_steps": len(best["Valhalla"]["steps"]),
        }


def city_row(trips: pd.DataFrame) -> dict[str, Any]:
    """Return a city's figures, after printing the trips that need a reason."""
    is_long = trips.ours_km > 1.3 * trips[[f"{peer}_km" for peer in PEERS]].max(axis=1)
    for trip in trips[is_long | trips.rejoins].itertuples():
        fault = "rejoins" if trip.rejoins else "long"
        print(f"  {trip.ends}: {fault}, {trip.ours_km:.1f} km to OSRM's {trip.OSRM_km:.1f}")
    return {
        "Trips": len(trips),
        "Over 1.3 x both peers": is_long.sum(),
        "Rejoin a motorway": trips.rejoins.sum(),
        "Turn round in a street": trips.reverses.sum(),
        **{
            f"Turns per km, {name}": trips[f"{name}_turns"].sum() / trips[f"{name}_km"].sum()
            for name in ("ours", *PEERS)
        },
        "Time over OSRM's": (trips.time_s / trips.OSRM_s).median(),
        "Steps over Valhalla's": trips.steps.sum() / trips.Valhalla_steps.sum(),
        "Continue, %": 100 * trips.continues.sum() / trips.steps.sum(),
    }


def real_drives(data: Path, count: int = 600) -> tuple[float, float]:
    """Return the mean share of a Porto taxi's drive on our fastest route, and in the hyperpath."""
    router: gh.Router = city_router(data, "porto_metro")
    trips = taxi_trips(data, "Porto", router.network).query("is_test").sample(count, random_state=1)
    traces = pd.read_csv(data / "trips" / "porto_year_traces.csv.gz", index_col=0).iloc[:, 0]
    shares = []
    for row, hyperpath in planned(router, trips).items():
        trip, lat = hyperpath._trip, trips.from_lat[row]
        driven = flat(shapely.from_wkt(traces[trips.trip_id[row]]).coords, lat)
        roads = [
            [flat(trip.shape(*leg[:3]), lat) for leg in found.legs.tolist()]
            for found in (trip.fastest, trip.found)
        ]
        shares.append([share_near(driven, lines) for lines in roads])
    return tuple(np.mean(shares, axis=0))


def main(data: Path) -> None:
    """Print the table."""
    rows = {city: city_row(pd.DataFrame(trip_rows(data, city))) for city in CITIES}
    print(pd.DataFrame(rows).round(3).to_string())
    print(
        "Of real drives in Porto, {:.1%} is on the fastest route, {:.1%} in the hyperpath.".format(
            *real_drives(data)
        )
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
