"""A delay of years must not pass for a gap in the map."""

import pytest

import geo_hyperstar as gh
from geo_hyperstar.profiles import long_times
from geo_hyperstar.solver import link_times
from tests.toy_roads import DEPART, toy_router


def test_a_profile_cannot_hold_such_a_delay():
    with pytest.raises(gh.GeoHyperstarError, match=r"delay_fixed_s is .* from 0 to 86400"):
        gh.Profile({"default": {"delay_fixed_s": 1e9}})


@pytest.mark.parametrize("resolution", ["corridor", "junction"])
def test_a_maps_own_delay_is_capped_with_a_notice(resolution, caplog):
    router = toy_router([(1, 2, 100, 1e9), (2, 3, 100, 50)])
    assert "max_delay_s is over 10,000,000 s on 1 of the links" in caplog.text
    trip = router.route(1, 3, depart=DEPART, resolution=resolution)
    assert (trip.fastest_s, trip.pessimistic_s) == pytest.approx((200, 1e7 + 250), abs=0.01)


def test_a_profile_whose_values_multiply_to_years_says_so(caplog):
    toy_router([(1, 2, 1000, None)])
    assert "may take" not in caplog.text
    crawl = gh.Profile({"default": {"speed_factor": 0.001, "delay_share": 999}})
    toy_router([(1, 2, 1000, None)], profile=crawl)
    assert "link 0 may take 1,000,000,000 s" in caplog.text


def test_the_horizon_is_the_solvers():
    assert long_times.HORIZON_S == link_times.HORIZON_S
