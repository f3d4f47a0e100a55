"""A run's parts are never mixed with those of a router that avoids other roads."""

import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.toy_roads import DEPART, toy_router

EDGES = [
    ("a", "b", 100, 10, {"highway": "motorway"}),
    ("a", "c", 150, 10, {"highway": "ferry"}),
    ("c", "b", 150, 10, {"highway": "primary"}),
    ("a", "b", 500, 10, {"highway": "primary"}),
    ("b", "a", 500, 10, {"highway": "primary"}),
]
PAIR = pd.DataFrame({"from_node": ["a"], "to_node": ["b"]})
INPUTS = {
    "matrix": ["a", "b"],
    "stream_matrix": ["a", "b"],
    "isochrones": ["a"],
    "loads": PAIR.assign(demand=5),
    "trips": PAIR,
}


def run(analysis, avoid, parts):
    router = toy_router(EDGES, avoid=avoid)
    return getattr(router, analysis)(INPUTS[analysis], depart=DEPART, parts=parts)


@pytest.mark.parametrize("analysis", INPUTS)
@pytest.mark.parametrize(("before", "after"), [([], ["motorways"]), (["motorways"], ["ferries"])])
def test_a_run_that_avoids_other_roads_is_refused(analysis, before, after, tmp_path):
    run(analysis, before, tmp_path)
    with pytest.raises(gh.GeoHyperstarError, match="avoided roads"):
        run(analysis, after, tmp_path)


def test_the_order_of_the_avoided_roads_does_not_matter(tmp_path):
    run("matrix", ["ferries", "motorways"], tmp_path)
    resumed = run("matrix", ["motorways", "ferries"], tmp_path)
    assert resumed.fastest_s.tolist() == pytest.approx([0, 500, 500, 0])
