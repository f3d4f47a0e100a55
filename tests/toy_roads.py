"""Small networks whose times can be worked out by hand."""

import networkx as nx

import geo_hyperstar as gh

DEPART = "2026-03-10T08:00"  # a Tuesday
NEUTRAL = gh.Profile({"default": {}})
METRES_PER_DEGREE = 111_195.08


def toy_network(edges, places=None, timezone="UTC"):
    """Edges are (tail, head, seconds at 36 km/h, maximum delay or None[, attributes]).

    Places are (east, north) in metres from 0, 0; others are spread along a wide parabola.
    """
    graph = nx.MultiDiGraph()
    for tail, head, seconds, delay, *more in edges:
        attributes = {"length": 10.0 * seconds, "speed_kph": 36.0, **(more[0] if more else {})}
        if delay is not None:
            attributes["max_delay_s"] = float(delay)
        graph.add_edge(tail, head, **attributes)
    for index, node in enumerate(graph):
        east, north = (places or {}).get(node, (500 * index, 400 * index**2))
        graph.add_node(node, x=east / METRES_PER_DEGREE, y=north / METRES_PER_DEGREE)
    return gh.Network.from_graph(graph, timezone=timezone)


def toy_router(edges, places=None, profile=NEUTRAL, timezone="UTC", **options):
    return gh.Router(toy_network(edges, places, timezone), profile, **options)


def both_ways(edges):
    return [*edges, *((head, tail, *rest) for tail, head, *rest in edges)]


def at(east, north):
    """Return the (lat, lon) of a place given in metres."""
    return north / METRES_PER_DEGREE, east / METRES_PER_DEGREE


def probabilities(hyperpath):
    links = hyperpath.links
    return dict(
        zip(zip(links.from_node, links.to_node, strict=True), links.probability, strict=True)
    )
