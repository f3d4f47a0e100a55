"""A fit to readings checks itself on days that it leaves out."""

import numpy as np
import pandas as pd

import geo_hyperstar as gh
from benchmarks import aarhus
from tests.profiles.streets import network_of, readings


def test_the_check_does_not_see_the_days_that_it_scores():
    """Each day is slower than all before it. Only a fit that knew the last day would hold on it."""
    days = enumerate(pd.bdate_range("2026-03-02", periods=4))
    rows = [readings(1, 2, [100 + 20 * n] * 24, f"{day:%F} 07:00", "5min") for n, day in days]
    network = network_of([(1, 2, {}), (2, 1, {})])
    check = gh.Profile.from_observations(network, pd.concat(rows)).report["check"]
    assert (check["held"], check["days"]) == (0, 1)
    assert round(check["margin"], 3) == 140 / 160 - 1
    assert round(check["typical_error"], 3) == 1 - 120 / 160


def test_saturday_is_no_check_of_a_fit_to_friday():
    days = [readings(1, 2, range(300, 321), f"2026-03-{day} 08:00", "1min") for day in (13, 14)]
    network = network_of([(1, 2, {}), (2, 1, {})])
    profile = gh.Profile.from_observations(network, pd.concat(days))
    assert profile.report["check"] is None
    trip = gh.Router(network, profile).route(1, 2, depart="2026-03-20T08:00")
    assert round(trip.typical_s) == 310


def test_the_peak_is_when_the_roads_are_slowest():
    times = pd.date_range("2026-03-02", "2026-03-22", freq="10min")
    is_slow = times.hour.isin([5, 6, 20, 21]) & (times.day_of_week < 5)
    seconds = 100 + 100 * is_slow + np.random.default_rng(0).exponential(10, len(times))
    rows = readings(1, 2, seconds, "2026-03-02", "10min")
    profile = gh.Profile.from_observations(network_of([(1, 2, {}), (2, 1, {})]), rows)
    assert np.flatnonzero(profile._model.percentiles.is_peak).tolist() == [5, 6, 20, 21]


def test_the_percentiles_hold_in_aarhus(real_data):
    held = aarhus.percentiles_held(real_data, aarhus.AUGUST, aarhus.SEPTEMBER, trips=5)
    assert abs(held["50th"]["All"] - 50) <= 5
    assert abs(held["80th"]["All"] - 80) <= 4
    miss = (held["95th"] - 95).abs()
    assert miss[["All", "9 links or more"]].max() <= 2
    assert miss[["At the peak", "1 to 3 links"]].max() <= 3
