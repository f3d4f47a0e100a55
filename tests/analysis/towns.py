"""Small networks and seeded places for the tests of analyses."""

from functools import cache

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from geo_hyperstar.earth import METRES_PER_DEGREE

DEPART = "2026-03-10T08:00"
AT_SEA = (-40.0, -100.0)


def spot(east_m, north_m=0):
    """Return (lat, lon) of a point near 0, 0."""
    return north_m / METRES_PER_DEGREE, east_m / METRES_PER_DEGREE


def diamond(name="High Street", profile=None):
    """Return a router on one-way links at 10 m/s, each with (undelayed, maximum delay):

    1 -(100, 20)-> 2 -(100, 0)-> 3 -(100, 60)-> 5 -(100, 10)-> 6 -(100, 0)-> 7
                   2 -(110, 0)-> 4 -(100, 30)-> 5

    Node 5 is entered at 320 s by 3 and at 330 s by 4, so its label is
    (1 + 320/60 + 330/30) / (1/60 + 1/30) = 346.67 s, and the shares are 1/3 and 2/3.
    """
    graph = nx.MultiDiGraph(crs="epsg:4326")
    where = {1: (0, 0), 2: (1000, 0), 3: (1600, 800), 4: (1600, -800), 5: (2200, 0)}
    for node, metres in (where | {6: (3200, 0), 7: (4200, 0)}).items():
        graph.add_node(node, y=spot(*metres)[0], x=spot(*metres)[1])
    links = [(1, 2, 20), (2, 3, 0), (2, 4, 0), (3, 5, 60), (4, 5, 30), (5, 6, 10), (6, 7, 0)]
    for tail, head, delay_s in links:
        length = 1100 if head == 4 else 1000
        graph.add_edge(tail, head, length=length, speed_kph=36, max_delay_s=delay_s, name=name)
    return gh.Router(gh.Network.from_graph(graph), profile or gh.Profile({}, name="plain"))


def link_id(router, tail, head):
    links = router.network.links
    return int(links.link_id[(links.from_node == tail) & (links.to_node == head)].item())


@cache
def sample_router():
    return gh.Router(gh.sample_network())


@cache
def real_router(folder, city):
    return gh.Router(gh.Network.from_file(folder / "osm" / f"{city}.osm.pbf"))


def scattered(router, count, seed=1):
    """Return points on nodes, beside streets, twice on one street, and twice at one spot."""
    links = router.network.links.sample(count, random_state=seed, replace=True)
    lines = links.geometry.to_list()
    along = np.random.default_rng(seed).uniform(0.05, 0.95, count)
    along[::3] = 0
    lines[2] = lines[1]
    points = [line.interpolate(at, normalized=True) for line, at in zip(lines, along, strict=True)]
    points[-1] = points[-2]
    return gpd.GeoDataFrame({"id": 100 + np.arange(count)}, geometry=points, crs=4326)


def all_pairs(places, seed=1):
    """Return a demand table for every pair of places."""
    pairs = pd.MultiIndex.from_product([places.id] * 2, names=["from_id", "to_id"])
    demand = np.random.default_rng(seed).uniform(0.5, 30, len(pairs))
    return pairs.to_frame(index=False).assign(demand=demand)


def route_or_none(router, places, row, **options):
    """Route one row of a table with from_id and to_id by itself."""
    points = places.set_index("id").geometry
    try:
        return router.route(points[row.from_id], points[row.to_id], **options)
    except gh.NoRouteError:
        return None


def assert_cells_equal_routes(router, places, depart):
    matrix = router.matrix(places, depart=depart)
    assert matrix.pessimistic_s.notna().mean() > 0.3
    for row in matrix.itertuples():
        trip = route_or_none(router, places, row, depart=row.depart, resolution="junction")
        if trip is None:
            assert row.reason == "no route"
            assert np.isnan([row.pessimistic_s, row.fastest_s, row.ratio]).all()
        else:
            expected = pytest.approx([trip.pessimistic_s, trip.fastest_s], abs=1e-7)
            assert [row.pessimistic_s, row.fastest_s] == expected
            assert pd.isna(row.reason)
