import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import geo_hyperstar as gh
from tests.analysis.towns import DEPART, assert_cells_equal_routes, scattered, spot


def grid(lengths_m, seed):
    """Return a router on 12 by 12 streets at 10 m/s, and their graph."""
    random, graph = np.random.default_rng(seed), nx.MultiDiGraph()
    streets = nx.grid_2d_graph(12, 12).to_directed()
    for x, y in streets:
        graph.add_node(12 * x + y, x=spot(100 * x)[1], y=spot(0, 100 * y)[0])
    for (x, y), (to_x, to_y) in streets.edges:
        length, delay_s = random.choice(lengths_m, 2).tolist()
        ends = 12 * x + y, 12 * to_x + to_y
        graph.add_edge(*ends, length=length, speed_kph=36, max_delay_s=delay_s / 20)
    return gh.Router(gh.Network.from_graph(graph), gh.Profile({})), graph


# Exact ties; links inside one bucket; links longer than the whole ring; and all of them together.
@pytest.mark.parametrize(
    "lengths_m",
    [[100], np.linspace(0.02, 0.6, 97), np.linspace(15e3, 60e3, 97), np.geomspace(0.05, 1e5, 97)],
)
def test_the_queue_keeps_its_order_at_any_scale(lengths_m):
    router, graph = grid(lengths_m, seed=3)
    nodes = router.network.nodes.node_id.sort_values().tolist()
    metres = dijkstra(nx.to_scipy_sparse_array(graph, sorted(graph), weight="length"))
    expected = metres[np.ix_(nodes, nodes)].ravel() / 10
    assert router.matrix(nodes, depart=DEPART).fastest_s.to_numpy() == pytest.approx(expected)
    assert_cells_equal_routes(router, scattered(router, 12), DEPART)
