import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.analysis.towns import (
    AT_SEA,
    DEPART,
    assert_cells_equal_routes,
    diamond,
    link_id,
    real_router,
    sample_router,
    scattered,
    spot,
)


def test_times_worked_by_hand():
    matrix = diamond().matrix([1], {"merge": 5, "end": 6, "halfway": spot(2700)}, depart=DEPART)
    released = "from_id to_id depart pessimistic_s fastest_s ratio reason"
    assert " ".join(matrix) == f"{released} typical_s length_m"
    assert matrix.to_id.tolist() == ["merge", "end", "halfway"]
    pessimistic = 1040 / 3 + np.array([0, 110, 55])
    assert matrix.pessimistic_s.tolist() == pytest.approx(pessimistic, abs=1e-4)
    assert matrix.fastest_s.tolist() == pytest.approx([300, 400, 350], abs=1e-4)
    assert matrix.ratio.tolist() == pytest.approx(pessimistic / [300, 400, 350])


def test_cells_equal_single_routes_at_several_departures():
    router = sample_router()
    assert_cells_equal_routes(router, scattered(router, 12), ["2026-03-10T06:50", DEPART])


def test_cells_equal_single_routes_with_timed_closures():
    router = sample_router()
    links = router.network.links.query("road_class == 'secondary'").link_id[::5]
    closed = router.with_closure(links=links, start="2026-03-10T08:06", end="2026-03-10T08:20")
    assert_cells_equal_routes(closed, scattered(router, 10), DEPART)


@pytest.mark.parametrize("city", ["milan", "london", "vancouver", "singapore_bayfront"])
def test_cells_equal_single_routes_with_turn_restrictions(real_data, city):
    router = real_router(real_data, city)
    assert_cells_equal_routes(router, scattered(router, 14), [DEPART, "2026-03-10T14:55"])


def test_failures_get_a_reason_and_the_run_goes_on(caplog):
    places = {"a": 1, "b": 6, "sea": AT_SEA, "blank": None, "unknown": 99}
    matrix = diamond().matrix(places, depart=DEPART).set_index(["from_id", "to_id"])
    assert matrix.fastest_s.dropna().to_dict() == {("a", "a"): 0, ("a", "b"): 400, ("b", "b"): 0}
    assert matrix.ratio["a", "a"] == 1
    assert matrix.reason.isna().equals(matrix.pessimistic_s.notna())
    assert matrix.reason["b", "a"] == "no route"
    assert matrix.reason["sea", "a"] == matrix.reason["unknown", "blank"]
    assert matrix.reason["sea", "a"] == "origin is off the network"
    assert matrix.reason["a", "sea"] == "destination is off the network"
    assert matrix.reason["blank", "a"] == "origin has no location"
    assert matrix.reason["a", "blank"] == "destination has no location"
    assert "3 of 5 origins cannot be put on the network. The first is sea" in caplog.text


def test_swapped_coordinates_are_pointed_out(caplog):
    sample_router().matrix([(-71.26, -29.93)], [(-29.95, -71.33)], depart=DEPART)
    assert "look swapped" in caplog.text


def test_departures_are_on_the_networks_clock():
    times = pd.date_range("2026-03-10T11:00Z", periods=2, freq="30min")
    matrix = sample_router().matrix((-29.93, -71.26), depart=times)
    assert [time.isoformat() for time in matrix.depart] == [
        "2026-03-10T08:00:00-03:00",
        "2026-03-10T08:30:00-03:00",
    ]


def test_attrs_survive_everyday_pandas(tmp_path):
    router = sample_router()
    places = scattered(router, 5)
    peak, night = (router.matrix(places, depart=time) for time in (DEPART, "2026-03-10T03:00"))
    assert (peak.attrs["kind"], peak.attrs["resolution"]) == ("matrix", "junction")
    assert "generic" in peak.attrs["profile_note"]
    assert "OpenStreetMap" in peak.attrs["credit"]
    both = pd.concat([peak, night]).query("fastest_s > 0")
    both.to_parquet(tmp_path / "both.parquet")
    assert pd.read_parquet(tmp_path / "both.parquet").attrs == peak.attrs
    assert json.loads(json.dumps(peak.attrs)) == copy.deepcopy(both).attrs
    assert len(pickle.dumps(peak)) < 20_000  # without the network


def test_comparison_with_a_closure():
    router = diamond()
    closed = router.with_closure(links=[link_id(router, 3, 5), link_id(router, 6, 7)])
    ends = {"start": 1}, {"near": 2, "far": 6, "end": 7}
    base, scenario = (each.matrix(*ends, depart=DEPART) for each in (router, closed))
    compared = gh.compare(base, scenario[::-1]).set_index("to_id")
    assert compared.change_pessimistic_s["near"] == 0
    assert compared.scenario_pessimistic_s["far"] == pytest.approx(470)
    assert compared.change_pessimistic_s["far"] == pytest.approx(470 - 1370 / 3, abs=1e-4)
    assert compared.change_fastest_s["far"] == pytest.approx(10)
    assert np.isnan(compared.change_fastest_s["end"])
    assert compared.scenario_reason["end"] == "no route"
    assert compared.attrs["kind"] == "matrix comparison"


def test_comparison_of_two_times_of_day():
    rush = gh.Profile({"default": {"speed_factor": {"00:00": 1, "07:00": 0.5}}})
    router = diamond(profile=rush)
    night, peak = (router.matrix([1], [6], depart=time) for time in ("2026-03-10T03:00", DEPART))
    row = gh.compare(night, peak).iloc[0]
    assert row.change_fastest_s == pytest.approx(400)
    assert (row.base_depart.hour, row.scenario_depart.hour) == (3, 8)


def test_unlike_results_are_not_compared():
    router = diamond()
    matrix = router.matrix([1, 2], depart=DEPART)
    for other, message in [
        (router.matrix([1, 2, 3], depart=DEPART), "same pairs"),
        (router.matrix({5: 1, 6: 2}, depart=DEPART), "same pairs"),
        (router.isochrones(1, depart=DEPART), "matrix with isochrones"),
        (matrix.drop(columns="ratio"), "lost its column 'ratio'"),
        (pd.DataFrame(), "not a result"),
    ]:
        with pytest.raises(gh.GeoHyperstarError, match=message):
            gh.compare(matrix, other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depart": []}, "departures is empty"),
        ({"depart": "soon"}, "not a time"),
        ({"threads": 0}, "threads must be"),
        ({"threads": 2, "client": object()}, "not both"),
        ({"client": "tcp://127.0.0.1:1"}, "must be a dask.distributed.Client"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        diamond().matrix([1, 6], **options)


def test_a_place_that_is_off_the_network_at_both_ends_is_told_once(caplog):
    gh.Router(gh.sample_network()).matrix([(-29.957, -71.338), (0, 0)], depart="2026-03-10T08:00")
    assert caplog.text.count("cannot be put on the network") == 1
