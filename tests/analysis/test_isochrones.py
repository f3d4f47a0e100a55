import math

import networkx as nx
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.earth import METRES_PER_DEGREE
from tests.analysis.towns import AT_SEA, DEPART, diamond, link_id, sample_router, scattered, spot
from tests.toy_roads import at, both_ways, toy_router

CENTRE = (-29.93, -71.26)
UTM = 32719


def band(bands, minutes, reach):
    return bands.set_index(["minutes", "reach"]).loc[minutes, reach]


def test_streets_are_cut_where_time_runs_out():
    bands = diamond().isochrones(1, minutes=[1, 2.5], depart=DEPART, shape="streets")
    assert bands.minutes.tolist() == [2.5, 2.5, 1, 1]
    assert bands.reach.tolist() == ["fastest", "pessimistic"] * 2
    # Node 2 is 100 s away, or 120 s with the delay. Two links go on from it at 10 m/s.
    assert bands.street_km.tolist() == pytest.approx([2.0, 1.6, 0.6, 0.5], abs=1e-5)
    first = band(bands, 1, "pessimistic").geometry
    assert first.bounds == pytest.approx((0, 0, spot(500)[1], 0), abs=1e-8)


def test_the_speed_changes_under_the_car():
    halved = gh.Profile({"default": {"speed_factor": {"00:00": 1, "08:01": 0.5}}})
    bands = diamond(profile=halved).isochrones(1, minutes=2, depart=DEPART, shape="streets")
    assert band(bands, 2, "fastest").street_km == pytest.approx(0.9)


def test_a_two_way_street_counts_once():
    graph = nx.MultiDiGraph()
    for node in (0, 1):
        graph.add_node(node, x=spot(1000 * node)[1], y=0)
        graph.add_edge(node, 1 - node, length=1000, speed_kph=36)
    router = gh.Router(gh.Network.from_graph(graph), gh.Profile({}))
    bands = router.isochrones(spot(200), minutes=[0.5, 60], depart=DEPART, shape="streets")
    assert bands.street_km.tolist() == pytest.approx([1, 1, 0.5, 0.5], abs=1e-5)
    lengths = [line.length * METRES_PER_DEGREE for line in bands.geometry]
    assert lengths == pytest.approx([1000, 1000, 500, 500], abs=0.01)


def test_the_area_of_one_straight_street():
    bands = diamond().isochrones(1, minutes=1, depart=DEPART, buffer_m=50)
    expected = [(length * 100 + math.pi * 50**2) / 1e6 for length in (600, 500)]
    assert bands.area_km2.tolist() == pytest.approx(expected, rel=0.01)


def test_areas_agree_with_the_matrix_and_with_a_true_buffer():
    router = sample_router()
    areas, streets = (
        router.isochrones(CENTRE, minutes=[5, 8], depart=DEPART, shape=shape).to_crs(UTM)
        for shape in ("area", "streets")
    )
    nodes = router.network.nodes.cx[-71.29:-71.23, -29.96:-29.9].to_crs(UTM)
    matrix = router.matrix(CENTRE, nodes.node_id.tolist(), depart=DEPART)
    assert areas.is_valid.all()
    for area, lines in zip(areas.itertuples(), streets.geometry, strict=True):
        slack_s = 60 * area.minutes - matrix[f"{area.reach}_s"].to_numpy()
        away_m = nodes.distance(lines).to_numpy()
        assert (slack_s > 0).sum() > 30
        # The roads into a junction merge to an earlier time than any one has, by up to a turn's.
        assert (away_m[slack_s > 15] < 0.01).all()
        assert (away_m[slack_s < -1] > 0.01).all()
        assert nodes[slack_s > 0].within(area.geometry).all()
        buffered = shapely.union_all(shapely.buffer(shapely.get_parts(lines), 100))
        assert buffered.difference(area.geometry).area < 0.02 * buffered.area
        assert area.geometry.difference(buffered).area < 0.05 * buffered.area
        assert area.area_km2 == pytest.approx(area.geometry.area / 1e6, rel=0.01)


def test_bands_nest():
    router = sample_router()
    for _, bands in router.isochrones(scattered(router, 4), depart=DEPART).groupby("from_id"):
        nested = [((m, "pessimistic"), (m, "fastest")) for m in (5, 10, 15)]
        nested += [((5, "pessimistic"), (10, "pessimistic")), ((10, "fastest"), (15, "fastest"))]
        for inner, outer in nested:
            inside, around = band(bands, *inner).geometry, band(bands, *outer).geometry
            assert inside.difference(around).area < 1e-9 * inside.area


def test_origins_that_go_nowhere_get_a_reason():
    router = diamond()
    closed = router.with_closure(links=link_id(router, 1, 2))
    bands = closed.isochrones({"shut": 1, "sea": AT_SEA, "open": 2}, minutes=1, depart=DEPART)
    assert bands.reason[:4].tolist() == ["no route"] * 2 + ["origin is off the network"] * 2
    assert bands.geometry.isna().tolist() == [True] * 4 + [False] * 2


@pytest.mark.parametrize(
    ("origin", "options", "message"),
    [
        (1, {"minutes": []}, "minutes is empty"),
        (1, {"minutes": [5, -1]}, "minutes must be"),
        (1, {"minutes": "5"}, "minutes must be"),
        (1, {"shape": "street"}, "Did you mean 'streets'"),
        (1, {"buffer_m": 0}, "buffer_m must be"),
        (AT_SEA, {}, "no usable road"),
    ],
)
def test_bad_options(origin, options, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        diamond().isochrones(origin, depart=DEPART, **options)


@pytest.mark.parametrize("reach", ["fastest", "typical", "pessimistic"])
def test_no_trip_drives_past_the_place_to_turn_in_a_dead_end(reach):
    # At 10 m/s and with no delay, 2 minutes cover the 500 m to the dead end and 1,200 m beyond.
    router = toy_router(both_ways([(0, 1, 300, 0)]), {0: (0, 0), 1: (3000, 0)})
    band = router.isochrones(
        [at(500, 0)], minutes=2, arrive_by="2026-03-10T08:00", reach=reach, shape="streets"
    )
    assert band.street_km[0] == pytest.approx(1.7, abs=0.01)
