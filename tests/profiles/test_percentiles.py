"""A route's percentiles, and what a result says of its profile."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from geo_hyperstar.profiles.percentiles import HOURS, LEVELS, Percentiles
from tests.profiles.streets import TUESDAY, network_of, readings

NETWORK = network_of([(1, 2, {}), (2, 3, {}), (3, 1, {})])  # 100 s each
# As 1.0.0 wrote it. From 1 to 3 that is 200 s, and 100 s of delay, of which 30 s are typical.
ROUTER = gh.Router(NETWORK, gh.Profile({"default": {"delay_share": 0.5}}))


def test_a_profile_with_no_median_typically_loses_three_tenths_of_its_delay():
    trip = ROUTER.route(1, 3, depart=f"{TUESDAY}T08:00")
    assert trip.typical_s == pytest.approx(230)
    found = [trip.percentile_s(level) for level in (1, 10, 50, 80, 95, 99)]
    assert found == pytest.approx([200, 200, 230, 230 + 0.43 * 70, 300, 230 + 1.65 * 70])


def test_fitted_weights_hold_by_the_hour_and_between_levels_by_normal_scores():
    weights = np.zeros((2, len(LEVELS), 2))
    weights[0, 3:] = (0.2, 1), (0.4, 2), (0.5, 3), (1, 5)
    weights[1] = 2 * weights[0]
    table = Percentiles(weights, np.arange(HOURS) == 8)
    assert table.time_s(95, 12, 500, 600, 100) == pytest.approx(600 + 50 + 30)
    assert table.time_s(95, 8, 500, 600, 100) == pytest.approx(600 + 100 + 60)
    normal = NormalDist()
    half_way = 100 * normal.cdf((normal.inv_cdf(0.8) + normal.inv_cdf(0.9)) / 2)
    assert table.time_s(half_way, 12, 500, 600, 100) == pytest.approx((630 + 660) / 2)


def test_percentiles_rise_even_where_their_weights_cross():
    table = Percentiles(np.random.default_rng(0).normal(size=(2, len(LEVELS), 2)))
    spreads = np.array([0, 1, 50, 5000])
    times = np.array([table.time_s(level, 0, 90, 100, spreads) for level in range(1, 100)])
    assert (np.diff(times, axis=0) >= -1e-9).all()
    assert times.min() == 90


@pytest.mark.parametrize(("percentile", "clock"), [(None, "08:55:00"), (80, "08:55:39")])
def test_arriving_by_a_percentile(percentile, clock):
    """The pessimistic time is 300 s, and the 80th percentile 260.1 s."""
    trip = ROUTER.route(1, 3, arrive_by=f"{TUESDAY}T09:00", percentile=percentile)
    assert trip.summary["depart"] == f"{TUESDAY}T{clock}+01:00"


@pytest.mark.parametrize("percentile", [0.9, 100, "90", True])
def test_what_is_no_percentile(percentile):
    with pytest.raises(gh.GeoHyperstarError, match="from 1 to 99"):
        ROUTER.route(1, 3, arrive_by=f"{TUESDAY}T09:00", percentile=percentile)


def test_the_note_gives_the_fits_score_and_what_was_measured_at_this_hour(tmp_path):
    """The first link always takes 150 s in the morning, so the pessimistic time always holds."""
    days = pd.bdate_range("2026-03-02", periods=8)
    rows = pd.concat([readings(1, 2, [150] * 24, f"{day:%F} 07:00", "5min") for day in days])
    network = network_of([(1, 2, {}), (2, 3, {"highway": "secondary"}), (3, 1, {})])
    gh.Profile.from_observations(network, rows, base=gh.Profile({})).save(tmp_path / "p.ghprofile")
    router = gh.Router(network, gh.Profile.from_file(tmp_path / "p.ghprofile"))
    check = router.profile.report["check"]
    assert (check["held"], check["days"]) == (1, 3)  # the 4th and 8th days, and the last two
    assert (check["margin"], check["typical_error"]) == pytest.approx((0, 0), abs=1e-4)
    score = f"The pessimistic time held on 100% of {check['trips']} test trips"
    for end, clock, share, rest in (
        (2, "08:00", 1, "."),
        (3, "08:00", 0.6, ", and the rest on the base profile."),
        (3, "23:00", 0, ", and the rest on the base profile."),
    ):
        summary = router.route(1, end, depart=f"{TUESDAY}T{clock}").summary
        assert summary["measured_share"] == pytest.approx(share)
        assert summary["profile_note"] == (
            f"{score}; {share:.0%} of this trip rests on values measured at this hour{rest}"
        )


def test_at_an_unmeasured_hour_the_note_warns_of_the_generic_profile():
    profile = gh.Profile.from_observations(NETWORK, readings(1, 2, range(150, 160)))
    summary = gh.Router(NETWORK, profile).route(1, 2, depart=f"{TUESDAY}T02:00").summary
    assert summary["profile_note"].startswith("It has not been checked on other days; 0% of")
    assert summary["profile_note"].endswith("the rest on the generic profile.")
