"""What results print. The times are those of `diamond`."""

import pandas as pd
import pytest

import geo_hyperstar as gh
from geo_hyperstar.export.results.kinds import mapped, summed_up
from geo_hyperstar.export.text.results import result_text
from tests.analysis.towns import DEPART, diamond, link_id
from tests.toy_roads import both_ways, toy_router

PLACES = {"farm": 1, "mill": 2, "inn": 5}


def rows(result, which=0):
    return [(row.name, row.cells[0]) for row in summed_up(result)[1][which].rows]


def test_a_matrix_ranks_its_places_in_minutes():
    matrix = diamond().matrix(PLACES, {"port": 6}, depart=DEPART)
    # 456.67 s from node 1, 120 s less from node 2, and 110 s from node 5.
    assert rows(matrix) == [("farm", "7.6 min"), ("mill", "5.6 min"), ("inn", "1.8 min")]
    printed = result_text(matrix)
    assert "Longest times to port:" in printed
    assert "456" not in printed
    assert sum("min" in value for _, value in summed_up(matrix)[0]) <= 3


def test_a_numbered_place_says_where_it_is():
    (row,) = summed_up(diamond().matrix({17: 1}, [6], depart=DEPART))[1][0].rows
    assert (row.name, row.whereabouts) == ("Place 17", "near High Street")


def test_only_ten_are_ranked():
    matrix = diamond().matrix({f"p{n}": 1 + n % 2 for n in range(30)}, [6], depart=DEPART)
    assert rows(matrix) == [(f"p{n}", "7.6 min") for n in range(0, 20, 2)]


def test_those_cut_off_lose_most():
    router = diamond()
    shut = router.with_closure(links=[link_id(router, 1, 2), link_id(router, 3, 5)])
    change = router.matrix(PLACES, {"port": 6}, depart=DEPART, scenario=shut)
    # From node 2, 350 s by node 4 alone, against 336.67 s.
    assert rows(change) == [("farm", "cut off"), ("mill", "+0.22 min")]
    keys = [key.label for key in mapped(change).drawing.views[0].keys]
    assert keys == ["Cut off", "0.222 min slower", "No change"]


def test_loads_rank_each_road_once():
    demand = pd.DataFrame({"from_node": [1], "to_node": [6], "demand": [90]})
    assert rows(diamond().loads(demand, depart=DEPART)) == [("High Street", "90")]


def test_a_result_names_its_vehicle_unless_that_is_a_car():
    matrix = diamond().matrix(PLACES, depart=DEPART)
    assert "Vehicle" not in result_text(matrix) + mapped(matrix).subtitle
    matrix.attrs["vehicle"] = "truck of 40 t"
    assert "truck of 40 t" in result_text(matrix)
    assert "Vehicle: truck of 40 t" in mapped(matrix).subtitle


def test_drawing_isochrones_leaves_their_geometry_alone():
    bands = diamond().isochrones([1], minutes=[2, 6], depart=DEPART)
    before = bands.copy()
    marks = mapped(bands).drawing.views[0].marks
    pd.testing.assert_frame_equal(bands, before)
    outer, inner = (mark.geometry for mark in marks[-2:])
    assert outer.intersection(inner).area == pytest.approx(0, abs=1e-12)


def test_a_lost_column_is_named():
    matrix = diamond().matrix(PLACES, depart=DEPART)
    with pytest.raises(gh.GeoHyperstarError, match=r"lost .*ratio"):
        gh.explore(matrix.drop(columns="ratio"))


def test_a_place_goes_by_its_name_column():
    places = pd.DataFrame({"id": [7], "name": ["Old Farm"], "node_id": [1]})
    assert rows(diamond().matrix(places, [6], depart=DEPART)) == [("Old Farm", "7.6 min")]


def test_a_pair_beyond_the_limit_is_not_called_cut_off():
    router = diamond()
    slow = router.with_slowdown(0.5, links=link_id(router, 1, 2))
    change = router.matrix(PLACES, [6], depart=DEPART, max_minutes=7, scenario=slow)
    assert rows(change) == [("farm", "beyond 7 min")]


TOWNS = pd.DataFrame({"id": list(PLACES), "node_id": [1, 2, 5], "population": [100, 300, 600]})


def test_accessibility_is_weighted_by_people_and_ranks_who_reaches_least():
    jobs = pd.DataFrame({"node_id": [5, 6], "jobs": [10, 40]})
    # Pessimistically, the farm is 5.8 minutes from node 5, and the mill 5.6 from node 6.
    access = diamond().accessibility(TOWNS, jobs, opportunities="jobs", minutes=6, depart=DEPART)
    assert rows(access) == [("farm", "10"), ("mill", "50"), ("inn", "50")]
    assert ("Pessimistic in 6 min, average person", "46") in summed_up(access)[0]


def test_nearest_tells_who_is_not_covered():
    best = diamond().nearest(TOWNS, {"port": 6, "quay": 7}, k=2, minutes=6, depart=DEPART)
    assert [value for _, value in summed_up(best)[0][:3]] == ["90%", "100", "60%"]
    assert (rows(best), rows(best, 1)) == ([("farm", "7.6 min")], [("port", "1,000")])
    view = mapped(best).drawing.views[0]
    assert [key.label.endswith("not covered") for key in view.keys] == [True, False, False]
    assert [mark.colour == view.keys[0].colour for mark in view.marks] == [True, False, False]


def test_a_place_exactly_at_the_limit_is_covered():
    best = diamond().nearest({"inn": 5, "mill": 2}, [6], minutes=110 / 60, depart=DEPART)
    view = mapped(best).drawing.views[0]
    assert [mark.colour == view.keys[0].colour for mark in view.marks] == [False, True]


def test_a_place_with_no_facility_says_why():
    served = diamond().nearest({"farm": 1, "port": 6}, {"mill": 2}, minutes=15, depart=DEPART)
    facts, (furthest, _) = summed_up(served)
    assert [(row.name, row.whereabouts) for row in furthest.rows] == [("port", "no route")]
    assert not any("second" in label for label, _ in facts)  # there is only one


@pytest.mark.parametrize("direction", ["to", "from"])
def test_a_facility_that_is_left_out_is_named(direction, caplog):
    router, depots = toy_router(both_ways([(1, 2, 100, 0)])), {"Quay": 2, "Moon": (50.0, 50.0)}
    served = router.nearest([1], depots, direction=direction, depart=DEPART)
    assert "1 of 2 facilities cannot be put on the network" in caplog.text
    sentence = "Facilities left out, as not on the network: Moon."
    assert sentence in result_text(served)
    assert mapped(served).conditions == [sentence]


def test_changes_of_under_a_minute_can_be_told_apart():
    router = toy_router([(1, 4, 10, 0), (2, 4, 14, 0), (3, 4, 100, 0)])
    links = router.network.links.query("from_node != 3")["link_id"]
    slowed = router.with_slowdown(0.5, links=links)
    view = mapped(router.matrix([1, 2, 3], [4], depart=DEPART, scenario=slowed)).drawing.views[0]
    assert [row.cells[0] for row in view.ranking.rows] == ["+0.23 min", "+0.17 min"]
