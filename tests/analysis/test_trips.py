import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.analysis.towns import (
    AT_SEA,
    DEPART,
    all_pairs,
    diamond,
    route_or_none,
    sample_router,
    scattered,
    spot,
)


def test_each_trip_is_its_single_route():
    router = sample_router()
    places = scattered(router, 5)
    table = all_pairs(places).query("from_id < to_id")[:-1]
    table["depart"] = pd.date_range("2026-03-10T05:00", periods=len(table), freq="47min")
    links, routes = (router.trips(table, places, shape=shape) for shape in ("links", "route"))
    assert routes.trip_id.tolist() == table.index.tolist()
    for row, route in zip(table.itertuples(), routes.itertuples(), strict=True):
        single = route_or_none(router, places, row, depart=row.depart)
        own = links[links.trip_id == row.Index].reset_index(drop=True)
        for column in single.links:
            assert own[column].dropna().tolist() == single.links[column].dropna().tolist()
        assert set(own.pessimistic_s) == {route.pessimistic_s} == {single.pessimistic_s}
        assert route.geometry == single.routes(1).geometry[0]
        assert route.depart == single.depart


def test_a_trip_with_no_answer_keeps_its_row(caplog):
    ends = {
        "good": (*spot(0), *spot(900)),
        "back": (*spot(900), *spot(100)),
        "sea": (*spot(0), *AT_SEA),
        "blank": (None, None, *spot(900)),
        "empty": (*spot(900), *spot(900)),
    }
    table = pd.DataFrame(ends.values(), columns=["from_lat", "from_lon", "to_lat", "to_lon"])
    trips = diamond().trips(table.assign(trip_id=list(ends)), depart=DEPART).set_index("trip_id")
    assert trips.fastest_s.dropna().to_dict() == pytest.approx({"good": 90, "empty": 0})
    assert trips.reason.dropna().to_dict() == {
        "back": "no route",
        "sea": "destination is off the network",
        "blank": "origin has no location",
    }
    assert trips.geometry.notna().tolist() == [True, False, False, False, False]
    assert "1 of 5 trips have no answer: no route" in caplog.text


def test_dates_that_read_two_ways_need_an_order(tmp_path):
    file = tmp_path / "trips.csv"
    file.write_text("From node;To node;Departure\n1;2;03/04/2026 08:00\n")
    with pytest.raises(gh.GeoHyperstarError, match="dmy"):
        diamond().trips(file)
    trip = diamond().trips(file, date_order="dmy").iloc[0]
    assert (trip.trip_id, trip.depart.month) == (1, 4)
