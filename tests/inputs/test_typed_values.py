"""Times, coordinates and units mean the same whether they are typed or in a table."""

import subprocess
import sys
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from geo_hyperstar import GeoHyperstarError
from geo_hyperstar.inputs.coordinates import LONGITUDE, read_point
from geo_hyperstar.inputs.tables.sources import read_table
from geo_hyperstar.inputs.times import zone_in_name
from geo_hyperstar.inputs.units import units_in_name
from geo_hyperstar.routing.clock import bare_clock, end_time, local_time

BERLIN = ZoneInfo("Europe/Berlin")


def cell(value):
    return read_table(pd.DataFrame({"x": [value]}), "test", ["x"])


READERS = [
    lambda text: local_time(text, BERLIN, "The departure"),
    lambda text: cell(text).times("x", "Europe/Berlin")[0],
]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("text", "hour", "minute"),
    [
        ("2026-03-14 08.30", 7, 30),
        ("2026-03-14T08.30", 7, 30),
        ("2026-03-14T8:30", 7, 30),
        ("2026-03-14 8h30", 7, 30),
        ("2026-03-14 0830", 7, 30),
        ("2026-03-14T08", 7, 0),
        ("2026-03-14_08:30", 7, 30),
        ("2026-W11-6T08:30", 7, 30),
        ("20260314T083000Z", 8, 30),
        ("2026-03-14T08:30\N{MINUS SIGN}03:00", 11, 30),
        ("14/03/2026 8:30\N{NARROW NO-BREAK SPACE}pm", 19, 30),
        ("Sat 14 March 2026 at 8am", 7, 0),
    ],
)
def test_a_time(read, text, hour, minute):
    assert read(text) == datetime(2026, 3, 14, hour, minute, tzinfo=UTC)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2026-03-14", "no time of day"),
        ("14.03.26", "no time of day|not a"),
        ("2026-03-14+01:00", "not a"),
        ("2026-03-14 08.5", "not a"),
        ("2026-03-14 08,30", "not a"),
        ("2026-03-14 08:00 CET", "not a"),
        ("2026-03-14 08:00-08:15", "span"),
        ("03/04/2026 08:00", "day/month or month/day"),
        ("9999-12-31T23:59", "between the years"),
        (datetime(9999, 12, 31, 23, 59), "between the years"),
    ],
)
def test_a_doubtful_time(read, text, cause):
    with pytest.raises(GeoHyperstarError, match=cause):
        read(text)


def test_a_span_may_end_on_a_date_alone(caplog):
    start = datetime(2026, 3, 10, tzinfo=BERLIN)
    assert end_time("2026-03-12", start, BERLIN, "The end") == start.replace(day=12)
    assert "read as 00:00" in caplog.text


def test_a_clock_time_alone():
    assert {bare_clock(text) for text in ("20:30", "20.30", "8:30 PM", " 20h30")} == {time(20, 30)}
    assert {bare_clock(text) for text in ("10.03.26", "24:00", "8", "08:00Z", "8:61")} == {None}


@pytest.mark.parametrize(
    "text",
    [
        "41.15,-8.61",
        "(41.15, -8.61)",
        "41.15°, -8.61°",
        "41.15º \N{MINUS SIGN}8.61º",
        "41,15; -8,61",
        "41,15 -8,61",
        "41.15n 8.61w",
        "41.15N8.61W",
        "N 41.15, W 8.61",
        "8.61°W 41.15°N",
        "41°09′00″N 8°36′36″W",
        "41°9', -8°36.6'",
        "41 09 00 N 8 36 36 W",
        "POINT (-8.61 41.15)",
        "geo:41.15,-8.61",
    ],
)
def test_a_point(text):
    assert read_point(text) == pytest.approx((41.15, -8.61))


@pytest.mark.parametrize(
    "text", ["41,15,8", "41.15,8,100", "41 9 8", "41N 8S", "41N 8", "41°75'N 8°W", "1234", "depot"]
)
def test_no_point(text):
    assert read_point(text) is None


def test_a_longitude_in_a_cell():
    for text in ("-8.61", "-8,610", "-8.61°", "8.61 W", "W8°36.6'", "8°36'36\"W"):
        assert cell(text).degrees("x", LONGITUDE) == pytest.approx([-8.61])
    with pytest.raises(GeoHyperstarError, match="not a longitude"):
        cell("41.15 N").degrees("x", LONGITUDE)


@pytest.mark.parametrize(
    ("quantity", "units", "headers"),
    [
        ("speed", ["kph"], ["speed_kmph", "SPEEDKMH", "Speed (km/h)", "speedKph", "km_per_hour"]),
        ("speed", ["mph"], ["speed_mph_mean", "AvgMPH", "speedmph", "Speed [miles/hr]"]),
        ("speed", ["mps"], ["Speed (m/s)", "speed_ms", "speed_mps", "metres per second"]),
        ("speed", [], ["speed", "speeds", "triumph", "speed_timestamps", "speed_min"]),
        ("travel_time", ["min"], ["travel_time_minutes", "TravelTimeMin", "traveltimemins"]),
        ("travel_time", ["s"], ["min_travel_time_s", "Duration (sec)", "seconds_15_min"]),
        ("travel_time", ["h"], ["travel_time_hours", "time (h)"]),
        ("travel_time", ["ms"], ["duration_ms"]),
        ("travel_time", [], ["travel_times", "min_travel_time", "admin_time", "time_15min"]),
    ],
)
def test_units_are_whole_words(quantity, units, headers):
    assert [units_in_name(header, quantity) for header in headers] == [units] * len(headers)


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("utc_timestamp", 0),
        ("TimeUTC", 0),
        ("UTCTime", 0),
        ("Time (UTC+1)", 1),
        ("time GMT -05:30", -5.5),
        ("Time (Asia/Tokyo)", 9),
        ("Dutch time", None),
        ("Date/Time", None),
        ("outcome_time", None),
    ],
)
def test_the_zone_in_a_name(header, hours):
    zone = zone_in_name(header)
    assert (zone and zone.utcoffset(datetime(2026, 1, 1)).total_seconds() / 3600) == hours


def test_typed_values_need_no_pandas():
    code = (
        "import sys, zoneinfo; from geo_hyperstar.cli.options import typed_place;"
        "from geo_hyperstar.routing.clock import local_time; typed_place('41°, 8°', False, None);"
        "local_time('14 Mar 2026 08.30', zoneinfo.ZoneInfo('UTC'), '');"
        "print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
