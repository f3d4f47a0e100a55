import networkx as nx
import numpy as np
import pytest

import geo_hyperstar as gh
from benchmarks.edsger_peer import Edsger
from tests.toy_roads import NEUTRAL


@pytest.fixture(scope="module", params=["bundled", "rhein_neckar"])
def city(request):
    """A real city's links, with no turn rules and with random constant costs."""
    if request.param == "bundled":
        roads = gh.sample_network()._roads
    else:
        file = request.getfixturevalue("real_data") / "osm" / "rhein_neckar.osm.pbf"
        roads = gh.Network.from_file(file)._roads
    random, graph = np.random.default_rng(5), nx.MultiDiGraph()
    for node, (x, y) in enumerate(zip(roads.node_lon, roads.node_lat, strict=True)):
        graph.add_node(node, x=x, y=y)
    for tail, head, length in zip(
        roads.tail.tolist(), roads.head.tolist(), roads.length_m, strict=True
    ):
        speed, delay = random.uniform(20, 70), random.uniform(1, 40)
        graph.add_edge(tail, head, length=length + 1, speed_kph=speed, max_delay_s=delay)
    connected = sorted(max(nx.strongly_connected_components(graph), key=len))
    return gh.Network.from_graph(graph), random.choice(connected, (12, 2)).tolist()


def test_equals_edsger_with_constant_costs(city):
    network, trips = city
    roads, router = network._roads, gh.Router(network, NEUTRAL)
    ends = roads.node_id[roads.tail], roads.node_id[roads.head]
    peer = Edsger(*ends, roads.length_m * 3.6 / roads.speed_kph, roads.max_delay_s)
    for origin, destination in trips:
        time_s, probability = peer.hyperpath(origin, destination)
        assert ((probability > 0) & (probability < 0.99)).any()
        for potential in ("none", "great-circle", "landmarks"):
            trip = router.route(origin, destination, resolution="junction", potential=potential)
            found = np.bincount(trip.links.link_id, trip.links.probability, len(probability))
            assert trip.pessimistic_s == pytest.approx(time_s, abs=1e-9)
            np.testing.assert_allclose(found, probability, rtol=0, atol=1e-12)
