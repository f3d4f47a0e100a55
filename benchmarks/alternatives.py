"""How good are a hyperpath's alternatives and fallbacks? Prints the table of docs/corridors.md.

python -m benchmarks.alternatives DATA_FOLDER
"""

import argparse
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import geo_hyperstar as gh
from benchmarks.fastest_routes import rejoins_motorway
from benchmarks.peers import PEERS, ask_peers
from benchmarks.shapes import flat, turn_count, turns_back
from benchmarks.trips import DEPART, city_router, random_places, static_costs
from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.guidance.routes import likeliest_routes
from geo_hyperstar.solver.graph import NONE, Legs

CITIES = ("porto_metro", "milan", "rhein_neckar", "portland")
SEED = 2026  # the limits were tuned on the first two cities, with seed 1
BLOCKAGE_S, BLOCKAGES_PER_TRIP = 600, 5
SIDE_STREETS = ("residential", "living_street", "service")


def least_time_s(found: Legs, link_s: Floats, blocked: int = NONE) -> float:
    """Return the least undelayed time through a hyperpath, without one link."""
    legs = found.legs
    leg_s = np.where(
        legs["link"] == blocked, np.inf, link_s[legs["link"]] * (legs["end"] - legs["start"])
    )
    done_s, least_s = np.append(np.full(len(legs), np.inf), 0.0), np.inf
    for before, after, _, turn_s in sorted(found.moves.tolist()):
        if after == NONE:
            least_s = min(least_s, done_s[before])
        else:
            done_s[after] = min(done_s[after], done_s[before] + turn_s + leg_s[after])
    return least_s


def blockage_rows(
    router: gh.Router, ends: Any, hyperpath: gh.Hyperpath, random: np.random.Generator
) -> list[dict[str, float]]:
    """Block links drawn by their time. Return what each loses: truly, and by our two answers."""
    trip, link_s, links = hyperpath._trip, static_costs(router)[0], hyperpath.fastest_links
    said_s = hyperpath.fallbacks.explode("link_ids").groupby("link_ids").extra_s.max()
    rows, weights = [], links.undelayed_s / links.undelayed_s.sum()
    for link in random.choice(links.link_id, BLOCKAGES_PER_TRIP, p=weights).tolist():
        try:
            again = router.with_closure(links=link).route(*ends, depart=DEPART, alternatives=0)
            true_s = again.fastest_s - hyperpath.fastest_s
        except gh.NoRouteError:
            true_s = np.inf
        within_s = least_time_s(trip.found, link_s, link) - least_time_s(trip.found, link_s)
        rows.append({"true_s": true_s, "said_s": said_s[link], "within_s": within_s})
    return rows


def shape_row(
    router: gh.Router, ends: Any, hyperpath: gh.Hyperpath, peers: dict[str, Any]
) -> dict[str, float]:
    """Return what a trip's alternatives are like to drive, beside the peers'."""
    trip, lat = hyperpath._trip, hyperpath._trip.origin.lat
    fastest = flat(trip.line(trip.fastest.legs), lat)
    routes = [trip.found.legs[legs] for _, legs in islice(likeliest_routes(trip), 50)]
    lines = [flat(trip.line(legs), lat) for legs in routes[:5]]
    ours = [line for line in lines if not line.equals_exact(fastest, 1)]
    theirs = [flat(route["points"], lat) for route in peers["Valhalla"]["routes"][1:]]
    forced = shapely.multipoints(turns_back(fastest))
    links = hyperpath.links
    shapes = np.array([flat(line.coords, lat) for line in links.geometry])
    from_ends_m = shapely.distance(shapely.centroid(shapes), fastest.boundary)
    is_added = ~links.link_id.isin(trip.fastest.legs["link"])
    ways_round = _ways_round(shapes[links.probability >= 0.9], fastest.length, peers, lat)
    return {
        "turns_back": any((~shapely.dwithin(turns_back(line), forced, 30)).any() for line in ours),
        "rat_run": links.length_m[
            is_added & links.road_class.isin(SIDE_STREETS) & (from_ends_m > 500)
        ].sum()
        > 200,
        "ramp": any(rejoins_motorway(trip.roads, legs["link"]) for legs in routes),
        "turns": sum(map(turn_count, ours)),
        "km": sum(line.length for line in ours) / 1000,
        "peer_turns": sum(map(turn_count, theirs)),
        "peer_km": sum(line.length for line in theirs) / 1000,
        "length": links.length_m.sum() / trip.lengths_m(trip.fastest.legs).sum(),
        "missed": any(stretch(router, ends, route) <= 1.3 for route in ways_round),
        "fastest_first": lines[0].equals_exact(fastest, 1),
    }


def _ways_round(likely: Any, trip_m: float, peers: dict[str, Any], lat: float) -> list[Any]:
    """If over half of a trip is all but certain, return the peers' routes that avoid most of it."""
    metres = shapely.length(likely)
    if metres.sum() <= trip_m / 2:
        return []
    middles = shapely.line_interpolate_point(likely, 0.5, normalized=True)
    return [
        route | {"stretch": route["time_s"] / answer["routes"][0]["time_s"]}
        for answer in peers.values()
        for route in answer["routes"]
        if 2 * metres @ shapely.dwithin(middles, flat(route["points"], lat), 30) < metres.sum()
    ]


def stretch(router: gh.Router, ends: Any, route: dict[str, Any]) -> float:
    """Return a peer's route's time in our costs, over our fastest time.

    It is timed by closing every other road. If that leaves no route, the peer's own times serve.
    """
    roads, lat = router.network._roads, ends[0][0]
    nodes = shapely.get_coordinates(flat(np.column_stack([roads.node_lon, roads.node_lat]), lat))
    shapely.prepare(line := flat(route["points"], lat))
    is_on = shapely.dwithin(line, shapely.points(nodes), 5)
    others = np.flatnonzero(~(is_on[roads.tail] & is_on[roads.head]))
    fastest = router.route(*ends, depart=DEPART, alternatives=0)
    for anchor in (fastest._trip.origin, fastest._trip.destination):
        others = np.setdiff1d(others, anchor.ends["link"])
    try:
        along = router.with_closure(links=others).route(*ends, depart=DEPART, alternatives=0)
    except gh.NoRouteError:
        return route["stretch"]
    return along.fastest_s / fastest.fastest_s


def shape_figures(trips: pd.DataFrame) -> dict[str, float]:
    """Return a city's figures from its trips' `shape_row`."""
    total = trips.sum()
    return {
        "Add a turn back, %": 100 * trips.turns_back.mean(),
        "Add a rat-run, %": 100 * trips.rat_run.mean(),
        "Ramp and back, trips": total.ramp,
        "Turns per km over Valhalla's": total.turns / total.km / (total.peer_turns / total.peer_km),
        "Road length": trips.length.median(),
        "A peer goes round, %": 100 * trips.missed.mean(),
        "Fastest route first, %": 100 * trips.fastest_first.mean(),
    }


def blockage_figures(blocked: pd.DataFrame) -> dict[str, float]:
    """Return a city's figures from its trips' `blockage_rows`."""
    true_s, said_s = blocked.true_s, blocked.said_s.fillna(np.inf)
    best, within, said = (
        (BLOCKAGE_S - lost_s).clip(0, BLOCKAGE_S - true_s.clip(upper=BLOCKAGE_S))
        for lost_s in (true_s, blocked.within_s, said_s)
    )
    agrees = (said_s - true_s).abs() <= np.maximum(5, 0.02 * true_s.clip(upper=1800))
    return {
        "Saving held, %": 100 * within.sum() / best.sum(),
        "With fallbacks, %": 100 * np.maximum(within, said).sum() / best.sum(),
        "extra_s agrees, %": 100 * (agrees | (np.minimum(true_s, said_s) > 1800)).mean(),
    }


def city_trips(data: Path, city: str, count: int, seed: int) -> tuple[gh.Router, list[Any]]:
    """Return a city's router, and trips of over 7 minutes with the peers' answers."""
    router = city_router(data, city)
    trips = list(islice(random_places(router, least_s=7 * 60, seed=seed), count))
    answers = ask_peers(data / "osm" / f"{city}.osm.pbf", trips, 3)
    return router, [
        (ends, {peer: answers[peer][number] for peer in PEERS}) for number, ends in enumerate(trips)
    ]


def city_figures(data: Path, city: str, count: int) -> dict[str, float]:
    """Return one column of the table."""
    router, trips = city_trips(data, city, count, SEED)
    shapes, blocked, random = [], [], np.random.default_rng(2)
    for ends, peers in trips:
        hyperpath = router.route(*ends, depart=DEPART)
        shapes.append(shape_row(router, ends, hyperpath, peers))
        blocked += blockage_rows(router, ends, hyperpath, random)
    return shape_figures(pd.DataFrame(shapes)) | blockage_figures(pd.DataFrame(blocked))


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trips", type=int, default=200)
    arguments = parser.parse_args()
    table = {city: city_figures(arguments.data, city, arguments.trips) for city in CITIES}
    print(pd.DataFrame(table).round(2).to_string())


if __name__ == "__main__":
    main()
