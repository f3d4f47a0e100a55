import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import geo_hyperstar as gh
from geo_hyperstar.analysis.searching import Searcher
from geo_hyperstar.solver.workspace import SELECTED_COUNT
from tests.analysis.towns import (
    DEPART,
    all_pairs,
    diamond,
    link_id,
    real_router,
    route_or_none,
    sample_router,
    scattered,
)
from tests.released.usage import RELEASES, ZONES, minutes_from_peak, stored_router

ADDED = ["typical_s", "length_m", "p80_s", "p95_s", "planning_time_index", "buffer_index"]
TIMES = ["pessimistic_s", "fastest_s", "ratio", *ADDED]


def assert_typical_times_equal_routes(router, places, depart):
    matrix = router.matrix(places, depart=depart, percentiles=[95, 80])
    assert list(matrix.columns[7:]) == ADDED
    assert matrix.typical_s.notna().mean() > 0.5
    for row in matrix.itertuples():
        resolution = ("junction", "corridor")[row.Index % 2]
        trip = route_or_none(router, places, row, depart=row.depart, resolution=resolution)
        if trip is None:
            assert np.isnan([getattr(row, name) for name in ADDED]).all()
            continue
        summary = dict(trip.summary) | {"length_m": trip.summary["fastest_length_m"]}
        expected = pytest.approx([summary[name] for name in ADDED], rel=1e-9, abs=1e-9)
        assert [getattr(row, name) for name in ADDED] == expected


def test_typical_times_equal_routes_across_a_change_of_period():
    router = sample_router()
    assert_typical_times_equal_routes(router, scattered(router, 8), [DEPART, "2026-03-10T06:55"])


def test_typical_times_equal_routes_in_a_real_city(real_data):
    router = real_router(real_data, "portland")
    assert_typical_times_equal_routes(router, scattered(router, 10), DEPART)


def test_the_95th_percentile_of_a_plain_profile_has_every_delay_of_the_fastest_route():
    row = diamond().matrix([1], [6], depart=DEPART, percentiles=[95]).iloc[0]
    assert [row.length_m, row.p95_s, row.planning_time_index] == pytest.approx([4000, 490, 1.225])


@pytest.mark.parametrize("minutes", [0.5, 4, 12])
def test_a_limit_keeps_exactly_the_pairs_whose_fastest_time_is_within_it(minutes):
    router = sample_router()
    asked = {"origins": scattered(router, 30), "depart": DEPART, "percentiles": [80, 95]}
    full, limited = router.matrix(**asked), router.matrix(**asked, max_minutes=minutes)
    within = full.fastest_s <= 60 * minutes
    assert 0 < within.mean() < 1
    assert_frame_equal(limited[TIMES], full[TIMES].where(within))
    assert (limited.reason[~within] == "beyond max_minutes").all()
    assert limited.reason[within].isna().all()


def test_a_pair_at_the_limit_is_kept_with_its_longer_pessimistic_time():
    matrix = diamond().matrix([1], [5, 6], depart=DEPART, max_minutes=5)
    assert matrix.pessimistic_s.tolist() == pytest.approx([1040 / 3, np.nan], nan_ok=True)


def test_small_questions_search_little(monkeypatch):
    router, selected, search = sample_router(), [], Searcher.search

    def counting(self, *arguments, **options):
        search(self, *arguments, **options)
        selected.append(self.work.counters[SELECTED_COUNT] / len(self.work.labels))

    monkeypatch.setattr(Searcher, "search", counting)
    places = scattered(router, 300)
    router.matrix(places[:5], places, depart=DEPART, max_minutes=2)
    router.isochrones(places[:5], minutes=2, depart=DEPART)
    router.accessibility(places[:5], places, minutes=2, depart=DEPART)
    router.nearest(places[:5], places, depart=DEPART)
    assert len(selected) >= 40
    assert np.mean(selected) < 0.05


def test_a_comparison_has_the_new_figures_after_the_released_ones():
    base = diamond()
    closed = base.with_closure(links=link_id(base, 3, 5))
    change = base.matrix([1], [6], depart=DEPART, percentiles=[95], scenario=closed)
    assert list(change.columns[13:15]) == ["scenario_reason", "base_typical_s"]
    assert change[["change_length_m", "change_p95_s"]].iloc[0].tolist() == pytest.approx([100, -20])


def test_trips_have_the_typical_time_and_percentiles_of_the_matrix():
    router = sample_router()
    places, asked = scattered(router, 4), {"depart": DEPART, "percentiles": [80, 95]}
    trips = router.trips(all_pairs(places), places, shape="route", **asked)
    names = [name for name in ADDED if name != "length_m"]
    assert list(trips.columns[-5:]) == names
    assert_frame_equal(pd.DataFrame(trips[names]), router.matrix(places, **asked)[names])


@pytest.mark.parametrize("asked", [{"percentiles": [80]}, {"max_minutes": 5}])
def test_a_run_does_not_resume_with_other_columns_or_another_limit(asked, tmp_path):
    router, run = diamond(), {"origins": [1, 6], "depart": DEPART}
    for folder, first, second in (("a", asked, {}), ("b", {}, asked)):
        router.matrix(**run, **first, parts=tmp_path / folder)
        with pytest.raises(gh.GeoHyperstarError, match="percentiles or max_minutes"):
            router.matrix(**run, **second, parts=tmp_path / folder)


def test_a_released_run_is_not_finished_with_other_bands(tmp_path):
    (tmp_path / "_run.json").write_bytes((RELEASES[0] / "isochrones_run/_run.json").read_bytes())
    router = stored_router(RELEASES[0]).with_slowdown(0.5, ways=[101])
    run = {"minutes": [1], "depart": minutes_from_peak(9), "parts": tmp_path}
    with pytest.raises(gh.GeoHyperstarError, match=r"\(reach or direction\)"):
        router.isochrones(ZONES, percentiles=[80], **run)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [({"percentiles": [0.9]}, "percentile"), ({"max_minutes": 0}, "max_minutes")],
)
def test_bad_options(asked, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        diamond().matrix([1, 6], **asked)
