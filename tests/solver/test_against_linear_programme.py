"""An outside check: with constant costs, a hyperpath solves Spiess and Florian's linear programme.

Theirs runs on the reversed graph, with frequency 1/d. In our direction it sends one unit from the
origin to the destination, and minimises sum(c_a p_a) + sum(w_j), where d_a p_a <= w_j for each link
a into node j. Costs are continuous and random, since a tie would leave p open.
"""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import geo_hyperstar as gh

NEUTRAL = gh.Profile({"default": {}})
CITY_NODES = 1000


def solve_linear_programme(graph, origin, destination):
    """Return the pessimistic time, and each edge's probability by its name."""
    index = {node: number for number, node in enumerate(graph)}
    tails, heads, edges = zip(*graph.edges(data=True), strict=True)
    nodes = sparse.eye_array(len(index), format="csr")
    leaves, enters = (nodes[[index[node] for node in ends]] for ends in (tails, heads))
    undelayed_s = [3.6 * edge["length"] / edge["speed_kph"] for edge in edges]
    delay_s = sparse.diags_array([edge["max_delay_s"] for edge in edges])
    supply = np.zeros(len(index))
    supply[[index[origin], index[destination]]] = 1, -1
    best = linprog(
        np.concatenate([undelayed_s, np.ones(len(index))]),
        A_ub=sparse.hstack([delay_s, -enters]),
        b_ub=np.zeros(len(edges)),
        A_eq=sparse.hstack([(leaves - enters).T, sparse.csr_array(nodes.shape)]),
        b_eq=supply,
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert best.success, best.message
    return best.fun, {edge["name"]: share for edge, share in zip(edges, best.x, strict=False)}


def with_random_costs(places, links, random):
    """Return a graph of (lon, lat) by node and of links (tail, head, length)."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in places.items())
    for number, (tail, head, length) in enumerate(links):
        costs = {"speed_kph": random.uniform(20, 70), "max_delay_s": random.uniform(1, 40)}
        graph.add_edge(tail, head, name=f"edge {number}", length=length, **costs)
    return graph


def assert_solves_the_programme(graph, trips):
    router = gh.Router(gh.Network.from_graph(graph), NEUTRAL)
    trips_with_a_choice = 0
    for origin, destination in trips:
        time_s, probability = solve_linear_programme(graph, origin, destination)
        trips_with_a_choice += any(0.01 < share < 0.99 for share in probability.values())
        for potential in ("none", "great-circle", "hierarchy", "landmarks"):
            trip = router.route(origin, destination, resolution="junction", potential=potential)
            found = trip.links.groupby("name")["probability"].sum()
            found = found.reindex(list(probability), fill_value=0)
            assert trip.pessimistic_s == pytest.approx(time_s, abs=1e-6)
            np.testing.assert_allclose(found, list(probability.values()), rtol=0, atol=1e-8)
    assert trips_with_a_choice > 0


def random_trips(graph, count, random):
    connected = sorted(max(nx.strongly_connected_components(graph), key=len))
    return [random.choice(connected, 2, replace=False).tolist() for _ in range(count)]


@pytest.mark.parametrize("seed", range(8))
def test_small_graphs_with_parallel_and_one_way_links(seed):
    random, count = np.random.default_rng(seed), 20
    places = dict(enumerate(random.uniform(0, 0.001, (count, 2)).tolist()))
    ends = [random.choice(count, 2, replace=False).tolist() for _ in range(4 * count)]
    links = [(tail, head, random.uniform(20, 200)) for tail, head in ends + ends[:10]]
    graph = with_random_costs(places, links, random)
    assert_solves_the_programme(graph, random_trips(graph, 5, random))


@pytest.mark.parametrize("city", ["bundled", "rhein_neckar"])
def test_the_middle_of_a_real_city(city, request):
    if city == "bundled":
        network = gh.sample_network()
    else:
        file = request.getfixturevalue("real_data") / "osm" / f"{city}.osm.pbf"
        network = gh.Network.from_file(file)
    streets, random = network.to_graph(), np.random.default_rng(5)
    middle = np.median([(node["x"], node["y"]) for node in streets.nodes.values()], axis=0)
    places = {node: (at["x"], at["y"]) for node, at in streets.nodes.items()}
    kept = sorted(places, key=lambda node: np.hypot(*(places[node] - middle)))[:CITY_NODES]
    links = [
        (tail, head, length + 1)
        for tail, head, length in streets.edges(kept, data="length")
        if head in kept
    ]
    graph = with_random_costs({node: places[node] for node in kept}, links, random)
    assert_solves_the_programme(graph, random_trips(graph, 8, random))
