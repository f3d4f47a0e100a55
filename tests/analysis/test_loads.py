from collections import Counter

import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.analysis.towns import (
    AT_SEA,
    DEPART,
    all_pairs,
    diamond,
    link_id,
    real_router,
    route_or_none,
    sample_router,
    scattered,
)
from tests.network.small_maps import osm_network, restriction

DEMAND = pd.DataFrame({"from_node": [1, 1, 3], "to_node": [6, 3, 5], "demand": [90, 10, 4]})


def by_ends(loads, column):
    return loads.set_index(["from_node", "to_node"])[column].dropna().to_dict()


def gain(table, column):
    """Return what leaves each node, less what enters it."""
    leaving, entering = (table.groupby(end)[column].sum() for end in ("from_node", "to_node"))
    return leaving.sub(entering, fill_value=0)


def assert_loads_equal_routes(router, places, resolution):
    demand = all_pairs(places)
    loads = router.loads(demand, places, depart=DEPART, resolution=resolution)
    load, captive, lost, hours = Counter(), Counter(), 0, 0
    for row in demand.itertuples():
        trip = route_or_none(router, places, row, depart=DEPART, resolution=resolution)
        if trip is None:
            lost += row.demand
            continue
        hours += row.demand * trip.pessimistic_s / 3600
        for link, probability in zip(trip.links.link_id, trip.links.probability, strict=True):
            load[link] += row.demand * probability
            captive[link] += row.demand * (probability > 1 - 1e-9)
    found = loads.set_index("link_id")
    assert found.load.to_dict() == pytest.approx(load, rel=1e-9)
    assert found.no_alternative_load.to_dict() == pytest.approx(captive, rel=1e-9)
    assert sum(loads.attrs["unloaded"].values()) == pytest.approx(lost)
    assert loads.attrs["pessimistic_vehicle_h"] == pytest.approx(hours)
    assert loads.attrs["resolution"] == resolution


def test_loads_worked_by_hand():
    loads = diamond().loads(DEMAND, depart=DEPART)
    assert by_ends(loads, "load") == pytest.approx(
        {(1, 2): 100, (2, 3): 40, (2, 4): 60, (3, 5): 34, (4, 5): 60, (5, 6): 90}
    )
    assert by_ends(loads, "no_alternative_load") == pytest.approx(
        {(1, 2): 100, (2, 3): 10, (2, 4): 0, (3, 5): 4, (4, 5): 0, (5, 6): 90}
    )
    assert by_ends(loads, "no_alternative_share")[2, 3] == pytest.approx(0.25)
    assert by_ends(loads, "critical_rank") == {(1, 2): 1, (5, 6): 2, (2, 3): 3, (3, 5): 4}
    assert loads.crs == "EPSG:4326"


@pytest.mark.parametrize("resolution", ["junction", "corridor"])
def test_loads_are_demand_times_probability(resolution):
    router = sample_router()
    assert_loads_equal_routes(router, scattered(router, 9), resolution)


@pytest.mark.parametrize("city", ["milan", "london", "portland", "singapore_bayfront"])
def test_loads_are_demand_times_probability_with_turn_restrictions(real_data, city):
    router = real_router(real_data, city)
    assert_loads_equal_routes(router, scattered(router, 11), "junction")


@pytest.mark.parametrize(("resolution", "count"), [("junction", 40), ("corridor", 10)])
def test_loads_are_conserved_at_every_node(resolution, count):
    router = sample_router()
    links = router.network.links.query("road_class == 'secondary' and connected")
    zones = pd.DataFrame({"id": links.from_node.drop_duplicates().sample(count, random_state=2)})
    demand = all_pairs(zones).rename(columns={"from_id": "from_node", "to_id": "to_node"})
    loads = router.loads(demand, depart=DEPART, resolution=resolution)
    assert loads.attrs["unloaded"] == {}
    assert gain(demand, "demand").abs().max() > 1
    assert gain(loads, "load").sub(gain(demand, "demand"), fill_value=0).abs().max() < 1e-8


def test_a_link_that_a_restriction_makes_a_trip_drive_twice_counts_twice(tmp_path):
    # Straight on from way 1 over way 2 is banned, so the car goes round the block and over again.
    lines = {1: [10, 11], 2: [11, 12], 3: [12, 13], 4: [12, 22, 21, 11]}
    ways = {way: (nodes, {"oneway": "yes"}) for way, nodes in lines.items()}
    network = osm_network(tmp_path, ways, [restriction("no_straight_on", 1, [2], 3)])
    demand = pd.DataFrame({"from_node": [10], "to_node": [13], "demand": [1]})
    loads = gh.Router(network).loads(demand, depart=DEPART)
    assert loads.set_index("osm_way_id").load.to_dict() == {1: 1, 2: 2, 3: 1, 4: 1}


def test_each_row_may_have_its_own_departure():
    router = diamond()
    router = router.with_closure(links=link_id(router, 3, 5), start="2026-03-10T12:00")
    times = ["", "2026-03-10 13:00"]
    demand = pd.DataFrame({"from_node": 1, "to_node": 6, "demand": [90, 7], "depart": times})
    assert by_ends(router.loads(demand, depart=DEPART), "load")[4, 5] == pytest.approx(67)
    with pytest.raises(gh.GeoHyperstarError, match=r"row 0, column 'depart'.*no value"):
        router.loads(demand)


@pytest.mark.parametrize("resolution", ["junction", "corridor"])
def test_demand_that_cannot_be_loaded_is_counted(caplog, resolution):
    rows = [("a", "b", 5), ("a", "b", 1), ("b", "a", 3), ("sea", "a", 2), ("a", "sea", 4)]
    demand = pd.DataFrame([*rows, ("a", "a", 9)], columns=["Origin", "Destination", "Trips"])
    zones = {"a": 1, "b": 2, "sea": AT_SEA}
    loads = diamond().loads(demand, zones, depart=DEPART, resolution=resolution)
    assert by_ends(loads, "load") == {(1, 2): 6}
    assert loads.attrs["demand"] == 24
    assert loads.attrs["unloaded"] == {
        "no route": 3,
        "origin is off the network": 2,
        "destination is off the network": 4,
    }
    assert "3 of 24 trips are not loaded: no route" in caplog.text


def test_no_demand_gives_no_links():
    loads = diamond().loads(DEMAND.assign(demand=0), depart=DEPART)
    assert loads.empty
    assert "critical_rank" in loads


def test_comparison_covers_the_links_of_both():
    router = diamond()
    demand = DEMAND[:1]
    north, south = (router.with_closure(links=link_id(router, 2, via)) for via in (4, 3))
    compared = gh.compare(*(each.loads(demand, depart=DEPART) for each in (north, south)))
    assert by_ends(compared, "change_load") == pytest.approx(
        {(1, 2): 0, (2, 3): -90, (3, 5): -90, (2, 4): 90, (4, 5): 90, (5, 6): 0}
    )
    assert compared.geometry.notna().all()
    with pytest.raises(gh.GeoHyperstarError, match="different networks"):
        gh.compare(north.loads(demand), sample_router().loads(demand))


@pytest.mark.parametrize(
    ("demand", "zones", "message"),
    [
        (DEMAND.assign(demand=[1, -2, 3]), None, "row 1, column 'demand': '-2' is below 0"),
        (DEMAND.assign(demand=[1, None, 3]), None, "row 1, column 'demand'.*no value"),
        (DEMAND.drop(columns="demand"), None, "no column 'demand'"),
        (pd.DataFrame({"from_id": [0], "to_id": [1], "demand": [1]}), None, "--zones"),
        (pd.DataFrame({"from_id": [0], "to_id": [7], "demand": [1]}), [1, 2], "'7' is not among"),
    ],
)
def test_bad_demand(demand, zones, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        diamond().loads(demand, zones, depart=DEPART)
