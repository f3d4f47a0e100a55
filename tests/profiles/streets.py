"""Small networks and observations whose right answers can be worked out by hand."""

import networkx as nx
import numpy as np
import pandas as pd

import geo_hyperstar as gh

TUESDAY, SATURDAY = "2026-03-10", "2026-03-14"


def network_of(edges, timezone="Europe/Berlin"):
    """Return one-way links of 1 km at 36 km/h (100 s), unless an edge's values say otherwise."""
    graph = nx.MultiDiGraph()
    for tail, head, values in edges:
        usual = {"length": 1000, "speed_kph": 36, "highway": "primary"}
        graph.add_edge(tail, head, **(usual | values))
    for number, node in enumerate(sorted(graph)):
        graph.nodes[node].update(x=13.4 + number / 1000, y=52.5 + number % 2 / 1000)
    return gh.Network.from_graph(graph, timezone=timezone)


def times_of(network, profile, tail, head, depart=f"{TUESDAY}T08:10"):
    """Return a trip's undelayed time and its maximum delay."""
    trip = gh.Router(network, profile).route(tail, head, depart=depart, resolution="junction")
    return trip.fastest_s, trip.pessimistic_s - trip.fastest_s


def readings(tail, head, seconds, start=f"{TUESDAY} 08:00", every="1s"):
    """Return a row for each travel time."""
    times = pd.date_range(start, periods=len(seconds), freq=every)
    seconds = np.asarray(seconds, dtype=float)
    return pd.DataFrame(
        {"from_node": tail, "to_node": head, "time": times, "travel_time_s": seconds}
    )


def osm_town(folder):
    """Return a two-way street, way 10, through nodes 1 to 5, with a side street at node 3.

    Its four segments are 0.001 degrees of latitude (111.195 m) each, and it goes on to node 6 as
    way 11. Every limit is 36 km/h.
    """
    places = {n: (52.5 + n / 1000, 13.4) for n in range(1, 7)} | {7: (52.503, 13.402)}
    ways = {10: [1, 2, 3, 4, 5], 11: [5, 6], 12: [3, 7]}
    text = "".join(f'<node id="{n}" lat="{y:.7f}" lon="{x}"/>' for n, (y, x) in places.items())
    for way, nodes in ways.items():
        text += f'<way id="{way}">' + "".join(f'<nd ref="{node}"/>' for node in nodes)
        text += '<tag k="highway" v="primary"/><tag k="maxspeed" v="36"/></way>'
    file = folder / "town.osm"
    file.write_text(f'<osm version="0.6">{text}</osm>')
    return gh.Network.from_file(file)
