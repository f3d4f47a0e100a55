"""A town small enough to work out by hand.

From node 0 a road runs to the fork at node 1. Two ways of 100 s lead on to node 4, with maximum
delays of 60 s (north, by node 2) and 180 s (south, by node 3), so the splits are 75% and 25%.
"""

import networkx as nx

import geo_hyperstar as gh

DEPART = "2026-03-10T08:00"
NAMES = ("First Street", "North Road", "South Road", "Last Street", "Side Lane")
ODD_NAMES = (
    "{{ 7*7 }} ${x} `a` {{",
    "</script><b>N</b> <!-- &amp;",
    "{% if %} $\\frac$ \"q\" 'r' \\",
    "渋谷 $x^2$ Ñuñoa",
    "<i>lane</i> {#",
)
NODES = {0: (0, 0), 1: (1, 0), 2: (2, 1), 3: (2, -1), 4: (3, 0), 5: (4, 0), 6: (0, 1), 7: (4, 1.6)}


def place(east, north, lon=10.0):
    """Return (lat, lon) from a position in hundredths of a degree."""
    return 0.01 * north, (lon + 0.01 * east + 180) % 360 - 180


def town(names=NAMES, *, lon=10.0, profile_name="Still"):
    """Return a router on the town. The southern way is a metre longer."""
    graph = nx.MultiDiGraph()
    for node, position in NODES.items():
        y, x = place(*position, lon)
        graph.add_node(node, x=x, y=y)
    first, north, south, last, side = names
    for tail, head, name, length, delay in [
        (0, 1, first, 1000, 0),
        (1, 2, north, 500, 60),
        (2, 4, north, 500, 0),
        (1, 3, south, 500, 180),
        (3, 4, south, 501, 0),
        (4, 5, last, 1000, 0),
        (5, 7, side, 9000, 0),
        (7, 6, side, 9000, 0),
        (6, 0, side, 9000, 0),
    ]:
        graph.add_edge(tail, head, name=name, length=length, speed_kph=36, max_delay_s=delay)
    network = gh.Network.from_graph(graph, timezone="UTC")
    return gh.Router(network, gh.Profile({"default": {"speed_factor": 1}}, name=profile_name))
