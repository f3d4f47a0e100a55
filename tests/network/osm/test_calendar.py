"""Conditions that depend on the date. 10 March 2026 is a Tuesday."""

from datetime import datetime

import pytest

import geo_hyperstar as gh
from geo_hyperstar.network.osm.tags import way_rule
from geo_hyperstar.network.schedules import from_json, to_json, week_on
from tests.network.small_maps import osm_network
from tests.toy_roads import NEUTRAL


def is_closed(tags, time, *, is_south=False):
    closed = way_rule({"highway": "primary"} | tags).forward.closed
    assert from_json(to_json(closed)) == closed
    at = datetime.fromisoformat(time)
    minute = (at.weekday() * 24 + at.hour) * 60 + at.minute
    return bool(week_on(closed, at.date(), is_south=is_south) >> minute & 1)


@pytest.mark.parametrize(
    ("condition", "closed", "opened"),
    [
        ("Nov-Apr", ["2026-11-01", "2026-04-30T23:59"], ["2026-05-01", "2026-10-31T23:59"]),
        ("Dec 20-Jan 06", ["2026-01-06T12:00", "2026-12-20"], ["2026-01-07", "2026-12-19"]),
        ("15 Oct - 15 May", ["2026-10-15", "2026-05-15"], ["2026-05-16"]),
        ("Mar 10-12", ["2026-03-12"], ["2026-03-13", "2026-04-11"]),
        ("Jan,Jul", ["2026-07-01", "2026-01-31"], ["2026-03-10"]),
        (
            "2016 Apr 25 - 2016 Sep 26",
            ["2016-04-25", "2016-09-26T20:00"],
            ["2026-06-01", "2016-09-27"],
        ),
        ("2025 Nov 3-Feb 2", ["2026-02-02"], ["2025-02-01", "2026-11-04"]),
        ("2026-03-01 - 2026-03-10", ["2026-03-10"], ["2026-03-11"]),
        ("2026 Mar 10+", ["2031-01-01"], ["2026-03-09"]),
        ("2026", ["2026-12-31"], ["2027-01-01"]),
        (
            "Sep-Jun Mo-Fr 08:00-09:00",
            ["2026-03-10T08:30"],
            ["2026-07-14T08:30", "2026-03-14T08:30", "2026-03-10T09:00"],
        ),
        ("Mo-Fr 08:00-09:00 AND Sep-Jun", ["2026-03-10T08:30"], ["2026-07-14T08:30"]),
        ("Su[1] 09:00-14:00", ["2026-03-01T10:00"], ["2026-03-08T10:00", "2026-03-02T10:00"]),
        ("Sa[-1]", ["2026-03-28", "2026-02-28"], ["2026-03-21"]),
        ("Su[2,4]", ["2026-03-08", "2026-03-22"], ["2026-03-15"]),
        ("week 11-12", ["2026-03-09", "2026-03-22"], ["2026-03-08", "2026-03-23"]),
        ("Mo-Fr 07:00-09:00; Aug off", ["2026-07-31T08:00"], ["2026-08-03T08:00"]),
        (
            "Mar 10 22:00-06:00",
            ["2026-03-10T23:00", "2026-03-11T05:00"],
            ["2026-03-10T05:00", "2026-03-11T23:00"],
        ),
        ("Jun-Aug Sa,Su; Dec 24", ["2026-06-06", "2026-12-24"], ["2026-06-08", "2026-12-26"]),
        ("winter", ["2026-01-14"], ["2026-07-14"]),
        ("sunset-sunrise", ["2026-03-10T01:00"], ["2026-03-10T12:00"]),
    ],
)
def test_a_ban_holds_on_its_dates_alone(condition, closed, opened):
    tags = {"motor_vehicle:conditional": f"no @ ({condition})"}
    assert [is_closed(tags, time) for time in closed + opened] == [True] * len(closed) + [
        False
    ] * len(opened)


@pytest.mark.parametrize(
    ("tags", "in_january", "in_july"),
    [
        ({"winter_road": "yes"}, False, True),
        ({"ice_road": "yes"}, False, True),
        ({"seasonal": "summer"}, True, False),
        ({"seasonal": "spring;summer;fall"}, True, False),
        ({"seasonal": "yes"}, False, False),
        ({"access": "no", "access:conditional": "yes @ (May-Sep)"}, True, False),
    ],
)
def test_a_road_of_one_season(tags, in_january, in_july):
    assert (is_closed(tags, "2026-01-14"), is_closed(tags, "2026-07-14")) == (in_january, in_july)


def test_the_south_has_its_winter_in_july():
    assert not is_closed({"winter_road": "yes"}, "2026-07-14", is_south=True)
    assert is_closed({"winter_road": "yes"}, "2026-01-14", is_south=True)


def test_a_saved_network_opens_a_pass_at_the_local_midnight(tmp_path):
    shortcut = [10, 15], {"motor_vehicle:conditional": "no @ (Nov-Apr)"}
    osm_network(tmp_path, {1: shortcut, 2: [10, 30, 35, 15]}).save(tmp_path / "pass.ghnet")
    router = gh.Router(gh.Network.from_file(tmp_path / "pass.ghnet"), NEUTRAL)
    ways = [
        router.route(10, 15, depart=time).fastest_links.osm_way_id[0]
        for time in ("2026-04-30T23:50", "2026-05-01T00:00")
    ]
    assert ways == [2, 1]
