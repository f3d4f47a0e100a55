"""How good are a hyperpath's alternatives? Prints the tables of docs/corridors.md.

python -m benchmarks.alternatives DATA_FOLDER
"""

import argparse
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import osmnx as ox
import pandas as pd
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from benchmarks.trips import (
    DEPART,
    city_router,
    random_trips,
    static_costs,
    static_graph,
    static_matrix,
)
from geo_hyperstar.arrays import Floats

CITIES = ("porto_metro", "milan", "rhein_neckar", "portland")
SEED = 2026  # the corridor limits were tuned on seed 1
BLOCKAGE_S = 600
BLOCKAGES_PER_TRIP = 5
K_SHORTEST = 9  # as many routes as the fastest one and eight detours


class Case(NamedTuple):
    """A trip, with blocked links and what the best route in the whole network saves for each."""

    ends: list[int]
    fastest: np.ndarray
    savings_s: list[tuple[int, float]]


class City:
    """A city's router and trips."""

    def __init__(self, data: Path, name: str, trips: int) -> None:
        self.router = city_router(data, name)
        self.roads = self.router.network._roads
        self.time_s, _ = static_costs(self.router)
        random = np.random.default_rng(2)
        ends = islice(random_trips(self.router, least_s=7 * 60, seed=SEED), trips)
        self.cases = [self._case(pair, random) for pair in ends]

    def _case(self, ends: list[int], random: np.random.Generator) -> Case:
        fastest = _fastest(self.router, ends)
        weights = self.time_s[fastest] / self.time_s[fastest].sum()
        savings_s = []
        for link in random.choice(fastest, BLOCKAGES_PER_TRIP, p=weights).tolist():
            try:
                detour_s = self.time_s[_fastest(self.router.with_closure(links=link), ends)].sum()
            except gh.NoRouteError:
                continue
            savings_s.append((link, self._saving_s(fastest, detour_s)))
        return Case(ends, fastest, savings_s)

    def _saving_s(self, fastest: np.ndarray, detour_s: float) -> float:
        return max(0.0, self.time_s[fastest].sum() + BLOCKAGE_S - detour_s)

    def score(self, case: Case, links: np.ndarray, probability: Floats) -> dict[str, float]:
        """Return the measures that any set of links has."""
        graph = static_graph(self.router, self.time_s, links)
        held_s = 0.0
        for link, best_s in case.savings_s:
            rest = nx.subgraph_view(graph, filter_edge=lambda _, __, key, link=link: key != link)
            if nx.has_path(rest, *case.ends):
                detour_s = nx.shortest_path_length(rest, *case.ends, weight="travel_time")
                held_s += min(best_s, self._saving_s(case.fastest, detour_s))
        length_m, driven_s = self.roads.length_m, self.time_s[links] * probability
        streets, on_fastest = self.roads.street[links], self.roads.street[case.fastest]
        fastest_graph = static_graph(self.router, self.time_s, case.fastest)
        return {
            "held_s": held_s,
            "possible_s": sum(saving_s for _, saving_s in case.savings_s),
            "length": length_m[links].sum() / length_m[case.fastest].sum(),
            "time": driven_s.sum() / self.time_s[case.fastest].sum(),
            "no_alternative": driven_s[probability > 1 - 1e-9].sum() / driven_s.sum(),
            # A banned turn can force the fastest route itself to turn round or circle a block.
            "spur": len(streets) - len(set(streets)) > len(on_fastest) - len(set(on_fastest)),
            "loop": _looping_nodes(graph) != _looping_nodes(fastest_graph) & set(graph),
            "forced_loop": bool(_looping_nodes(fastest_graph)),
            "missing": not set(case.fastest) <= set(links),
        }

    def hyperpaths(self, **options: object) -> pd.DataFrame:
        """Score our hyperpath for every trip."""
        rows = []
        for case in self.cases:
            hyperpath = self.router.route(*case.ends, depart=DEPART, **options)
            legs = hyperpath._trip.found.legs
            links, copy_of = np.unique(legs["link"], return_inverse=True)
            stretch = hyperpath.routes(10)["undelayed_s"] / hyperpath.fastest_s
            scores = self.score(case, links, np.bincount(copy_of, legs["probability"]))
            rows.append({**scores, "likeliest": stretch[0], "slowest": stretch.max()})
        return pd.DataFrame(rows)

    def k_shortest(self, trips: int) -> pd.DataFrame:
        """Score the union of OSMnx's k shortest paths, taken as equally probable."""
        rows = []
        for case in self.cases[:trips]:
            graph = static_graph(self.router, self.time_s, self._links_within_reach(case))
            paths = list(
                ox.routing.k_shortest_paths(graph, *case.ends, K_SHORTEST, weight="travel_time")
            )
            driven = [
                min(graph[tail][head], key=self.time_s.__getitem__)
                for path in paths
                for tail, head in pairwise(path)
            ]
            links, counts = np.unique(driven, return_counts=True)
            rows.append(self.score(case, links, counts / len(paths)))
        return pd.DataFrame(rows)

    def _links_within_reach(self, case: Case) -> np.ndarray:
        """Return the links of routes up to 20% slower. On the whole city Yen takes minutes."""
        roads, matrix = self.roads, static_matrix(self.router)
        before_s = dijkstra(matrix, indices=roads.tail[case.fastest[0]])
        after_s = dijkstra(matrix.T, indices=roads.head[case.fastest[-1]])
        through_s = before_s[roads.tail] + self.time_s + after_s[roads.head]
        return np.flatnonzero(through_s <= 1.2 * through_s.min())


def _fastest(router: gh.Router, ends: list[int]) -> np.ndarray:
    return router.route(*ends, depart=DEPART, alternatives=0)._trip.fastest.legs["link"]


def _looping_nodes(graph: nx.MultiDiGraph) -> set[int]:
    return {
        node for part in nx.strongly_connected_components(graph) if len(part) > 1 for node in part
    }


def breadth_row(city: str, method: str, scores: pd.DataFrame) -> str:
    """Return the saving held, and the medians of the other measures."""
    middle = scores[["length", "time", "no_alternative"]].median()
    return (
        f"| {city} | {method} | {len(scores)} | {scores.held_s.sum() / scores.possible_s.sum():.0%}"
        f" | {middle.length:.2f} | {middle.time:.3f} | {middle.no_alternative:.0%} |"
    )


def faults_row(city: str, scores: pd.DataFrame) -> str:
    """Return how many trips have each fault, and how slow the listed routes are."""
    counts = [scores[fault].sum() for fault in ("spur", "loop", "forced_loop", "missing")]
    counts += [(scores.likeliest > 1 + 1e-6).sum(), (scores.likeliest > 1.1).sum()]
    stretches = f"{scores.likeliest.median():.3f} | {scores.slowest.max():.2f}"
    return f"| {city} | {' | '.join(map(str, counts))} | {stretches} |"


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trips", type=int, default=200)
    parser.add_argument("--peer-trips", type=int, default=10)
    arguments = parser.parse_args()
    print("| City | Method | Trips | Saving held | Road length | Mean time | No alternative |")
    print("|---|---|---|---|---|---|---|")
    faults = []
    for name in CITIES:
        city = City(arguments.data, name, arguments.trips)
        corridors = city.hyperpaths()
        faults.append(faults_row(name, corridors))
        print(breadth_row(name, "corridor", corridors))
        print(breadth_row(name, "junction", city.hyperpaths(resolution="junction")))
        if arguments.peer_trips:
            peer = city.k_shortest(arguments.peer_trips)
            print(breadth_row(name, f"OSMnx, {K_SHORTEST} shortest", peer), flush=True)
    print(
        "\n| City | Spur | Loop | Loop forced on the fastest route | Fastest missing"
        " | Fastest not first | First over 10% slower | First, median | Slowest listed |"
    )
    print("|---" * 9 + "|", *faults, sep="\n")


if __name__ == "__main__":
    main()
