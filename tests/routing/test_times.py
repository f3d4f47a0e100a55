from datetime import UTC, date, datetime

import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.network.small_maps import osm_network, restriction
from tests.toy_roads import DEPART, toy_router

HOUR_LONG = [(0, 1, 3600, None)]


def stepped(speeds, edges=HOUR_LONG, **more):
    profile = gh.Profile({"default": {"speed_factor": speeds, **more}})
    return toy_router(edges, profile=profile, timezone="Europe/Lisbon")


def test_speed_changes_while_the_car_is_on_the_link():
    trip = stepped({"00:00": 1.0, "08:15": 0.5}).route(0, 1, depart=DEPART)
    assert trip.fastest_s == pytest.approx(900 + 2 * 2700)


def test_a_trip_runs_over_midnight_into_the_weekend():
    router = stepped(1.0, weekend={"speed_factor": 2.0})
    assert router.route(0, 1, depart="2026-03-13T23:30").fastest_s == pytest.approx(1800 + 900)
    assert router.route(0, 1, depart="2026-03-15T23:45").fastest_s == pytest.approx(900 + 1800)


def test_clocks_going_forward_skip_an_hour_of_the_profile():
    trip = stepped({"00:00": 1.0, "01:00": 0.1, "02:00": 0.5}).route(
        0, 1, depart="2026-03-29T00:30"
    )
    assert trip.fastest_s == pytest.approx(1800 + 3600)
    assert trip.summary["pessimistic_arrival"] == "2026-03-29T03:00:00+01:00"


def test_clocks_going_back_repeat_an_hour_of_the_profile():
    router = stepped({"00:00": 1.0, "01:00": 0.25, "02:00": 1.0})
    trip = router.route(0, 1, depart="2026-10-25T01:00")
    assert trip.fastest_s == pytest.approx(7200 + 1800)


@pytest.mark.parametrize(
    "depart",
    [
        "2026-07-01T08:00",
        " 2026-07-01 08:00:00 ",
        "2026-07-01T07:00Z",
        "2026-07-01T16:00+09:00",
        datetime(2026, 7, 1, 8),
        datetime(2026, 7, 1, 7, tzinfo=UTC),
        pd.Timestamp("2026-07-01 08:00"),
    ],
)
def test_a_time_with_no_offset_is_on_the_networks_clock(depart):
    trip = stepped(1.0).route(0, 1, depart=depart)
    assert trip.depart.isoformat() == "2026-07-01T08:00:00+01:00"
    assert trip.links.enter_time[0].isoformat() == "2026-07-01T08:00:00+01:00"


def test_a_bare_clock_time_is_today():
    assert stepped(1.0).route(0, 1, depart="8:05").depart.strftime("%H:%M") == "08:05"


@pytest.mark.parametrize(
    ("depart", "message"),
    [
        ("10/03/2026 08:00", "year-month-day"),
        ("25:00", "not a time"),
        ("2026-03-29T01:30", "clocks go forward"),
        ("0001-01-01T00:00", "between the years"),
        (8, "must be a datetime"),
        (date(2026, 3, 10), "must be a datetime"),
        (pd.NaT, "must be a datetime"),
    ],
)
def test_a_bad_time_is_named(depart, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        stepped(1.0).route(0, 1, depart=depart)


def test_arrive_by_gives_the_latest_departure():
    # Half of the link is driven from 08:00 to 09:00, at half speed.
    trip = stepped({"00:00": 1.0, "08:00": 0.5}).route(0, 1, arrive_by="2026-03-10T09:00:00.5")
    assert trip.depart.strftime("%H:%M:%S") == "07:30:00"


def test_arrive_by_finds_the_departure_after_the_delays_drop():
    # Leaving from 07:00 to 08:59 is too late, though 09:00 is not.
    router = stepped(1.0, [(0, 1, 600, None)], delay_share={"00:00": 15.0, "09:00": 0.1})
    trip = router.route(0, 1, arrive_by="2026-03-10T09:15")
    assert trip.depart.strftime("%H:%M:%S") == "09:04:00"


def test_arrive_by_on_a_real_city_holds_to_the_second():
    router, ends = gh.Router(gh.sample_network()), ((-29.957, -71.338), (-29.902, -71.248))
    trip = router.route(*ends, arrive_by="2026-03-10T09:10")
    later = router.route(*ends, depart=trip.depart + pd.Timedelta(seconds=1))
    assert trip.pessimistic_arrival <= trip.depart.replace(hour=9, minute=10, second=0)
    assert later.pessimistic_arrival > trip.depart.replace(hour=9, minute=10, second=0)


def test_arrive_by_leaves_before_a_closure():
    router = stepped(1.0, [(0, 1, 600, 0.5)])
    closed = router.with_closure(links=0, start="2026-03-10T08:00", end="2026-03-10T10:00")
    assert closed.route(0, 1, arrive_by="2026-03-10T09:00").depart.strftime("%X") == "07:49:59"
    with pytest.raises(gh.NoRouteError):
        router.route(1, 0, arrive_by=DEPART)
    with pytest.raises(gh.GeoHyperstarError, match="not both"):
        router.route(0, 1, depart=DEPART, arrive_by=DEPART)


def test_a_sweep_has_a_row_for_each_departure(tmp_path):
    router = stepped({"00:00": 1.0, "08:00": 0.5}, [(0, 1, 600, None)], delay_share=0.5)
    router = router.with_closure(links=0, start="2026-03-10T09:00")
    sweep = router.sweep(0, 1, start="2026-03-10T07:00", end="2026-03-10T09:00", step_minutes=60)
    sweep.save(tmp_path / "sweep.csv")
    for table in (sweep.table, pd.read_csv(tmp_path / "sweep.csv")):
        assert table.fastest_s.fillna(0).tolist() == pytest.approx([600, 1200, 0])
        assert table.pessimistic_s.fillna(0).tolist() == pytest.approx([900, 1800, 0])
    assert sweep.hyperpaths[2] is None
    assert "no route" in str(sweep)
    with pytest.raises(gh.GeoHyperstarError, match="before it starts"):
        router.sweep(0, 1, start=DEPART, end="2026-03-10T07:00")


@pytest.mark.parametrize("resolution", ["corridor", "junction"])
@pytest.mark.parametrize(
    ("depart", "takes_the_turn"),
    [
        ("06:58:00", True),
        ("06:59:35", False),  # undelayed it is there in time, delayed it is not
        ("08:59:20", False),  # delayed the ban is over, undelayed it is not
        ("08:59:50", True),
    ],
)
def test_a_timed_ban_binds_if_the_car_may_be_there_then(
    tmp_path, resolution, depart, takes_the_turn
):
    # The junction is 20 s away, or 40 s with delay.
    ban = restriction("", 1, 12, 2, **{"restriction:conditional": "no_left_turn @ (07:00-09:00)"})
    ways = {1: [10, 12], 2: [12, 2], 3: [12, 13], 4: [13, 3, 2]}
    profile = gh.Profile({"default": {"delay_share": 1.0}, "residential": {"speed_kph": 40}})
    router = gh.Router(osm_network(tmp_path, ways, [ban]), profile)
    trip = router.route(10, 2, depart=f"2026-03-10T{depart}", resolution=resolution)
    assert trip.resolution == resolution
    assert (2 in set(trip.links.osm_way_id)) == takes_the_turn


def test_a_sweep_ends_at_the_next_such_clock_time_and_rounds_its_arrivals():
    router = toy_router([(0, 1, 110, 0)])
    sweep = router.sweep(0, 1, start="2026-03-10T23:00", end="1:00", step_minutes=60)
    assert sweep.table.depart.dt.strftime("%d %H").tolist() == ["10 23", "11 00", "11 01"]
    assert "23:02" in str(sweep)
