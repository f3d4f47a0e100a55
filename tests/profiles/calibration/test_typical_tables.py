"""Tables with clock times and no dates, and readings that last."""

from datetime import time

import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from geo_hyperstar.export.figures.profile_chart import day_curves
from geo_hyperstar.export.text.fits import fit_text
from geo_hyperstar.profiles.calibration.slots import Slot, read_slot
from tests.profiles.streets import SATURDAY, TUESDAY, network_of, osm_town, times_of

NETWORK = network_of([(1, 2, {}), (2, 3, {}), (3, 1, {})])  # 1 km and 100 s each
BASE = gh.Profile({"default": {"delay_share": 0.5, "typical_share": 0.5}})  # typically 125 s


@pytest.fixture
def fit(tmp_path):
    def fit(header, *rows, base=BASE, **options):
        file = tmp_path / "speeds.csv"
        file.write_text("\n".join([f"u,v,{header}", *(f"1,2,{row}" for row in rows)]), "utf-8")
        return gh.Profile.from_observations(NETWORK, file, base=base, **options)

    return fit


def typical(profile, *clocks, day=TUESDAY):
    router = gh.Router(NETWORK, profile)
    found = [router.route(1, 2, depart=f"{day}T{clock}").typical_s for clock in clocks]
    return pytest.approx(found, abs=0.01)


@pytest.mark.parametrize(
    "table",
    [
        ("time,speed_kph", "07:00,18", "08:00,12"),
        ("hour,speed_kph", "7,18", "8.0,12"),
        ("Time of day,travel_time_s", "7 am,200", "8:00 AM,300"),
        ("time,speed_kph", "700,18", "800,12"),
        ("period,speed_kph", "07:00-08:00,18", "AM peak (08:00\N{EN DASH}08:59),12"),
        ("start_time,end_time,speed_kph", "07:00,08:00,18", "08:00,09:00,12"),
        ("start,end,speed_kph", "07:00:00,07:59:59,18", "08:00:00,08:59:59,12"),
        ("hour_from,hour_to,speed_kph", "7,8,18", "8,9,12"),
        ("time,duration_min,speed_kph", "07:00,60,18", "08:00,60,12"),
        ("07:00,08:00", "18,12"),
        ("name,h07,h08", "High Street,18,12"),
        ("7,8", "18,12"),
        ("speed_07,speed_08,volume_07,volume_08,speed_limit", "18,12,900,950,50"),
        ("spd0700,spd0800", "18,12"),
        ("speed_07_00,speed_08_00", "18,12"),
        ("speed_07_08,speed_08_09", "18,12"),
        ("mph_7am,mph_8am", "11.18468,7.456454"),
        ("travel_time_min_h07,travel_time_min_h08", "3.333333,5"),
        ("07:00,08:00,unit", "5,3.333333,m/s"),
    ],
)
def test_every_shape_of_table_gives_its_typical_times(fit, table):
    assert typical(fit(*table), "06:30", "07:45", "08:45", "09:10") == [125, 200, 300, 125]


def test_the_base_keeps_its_delays_and_the_other_roads(fit, tmp_path, caplog):
    fit("time,speed_kph", "08:00,18").save(tmp_path / "typical.ghprofile")
    profile = gh.Profile.from_file(tmp_path / "typical.ghprofile")
    assert times_of(NETWORK, profile, 1, 2) == pytest.approx((160, 80))  # 160 + 80 / 2 = 200
    assert times_of(NETWORK, profile, 2, 3) == pytest.approx((100, 50))
    assert typical(profile, "08:10", day=SATURDAY) == [200]
    assert "start of 60 minutes" in caplog.text
    assert "hold at weekends too" in caplog.text
    assert "they set the typical time" in fit_text(profile.report)
    curves = day_curves(BASE._model.rules, profile._model.calibrations, "primary")
    assert curves[:, 0, 8 * 60] == pytest.approx([3600 / 160, 0.5])


def test_a_trip_takes_the_tables_time_under_the_built_in_profile(tmp_path):
    """With its waits at junctions, its turns and its delay in setting off."""
    town = osm_town(tmp_path)
    rows = town.links[["link_id"]].assign(h08=90, h09=9)
    router = gh.Router(town, gh.Profile.from_observations(town, rows))
    for clock, metres_a_second in (("08:10", 25), ("09:10", 2.5)):
        trip = router.route(1, 7, depart=f"{TUESDAY}T{clock}")
        length_m = trip.summary["fastest_length_m"]
        assert trip.typical_s == pytest.approx(length_m / metres_a_second, abs=0.01)
        assert trip.fastest_s < trip.typical_s < trip.percentile_s(80) < trip.pessimistic_s


@pytest.mark.parametrize(("delay_s", "undelayed_s"), [(100, 170), (1000, 100)])
def test_a_links_own_delay_stays_even_if_it_dwarfs_the_time(delay_s, undelayed_s):
    network = network_of([(1, 2, {"max_delay_s": delay_s}), (2, 1, {})])
    rows = pd.DataFrame({"u": [1], "v": 2, "time": time(8), "travel_time_s": 200})
    profile = gh.Profile.from_observations(network, rows, base=gh.Profile({}))
    assert times_of(network, profile, 1, 2) == pytest.approx((undelayed_s, delay_s))
    trip = gh.Router(network, profile).route(1, 2, depart=f"{TUESDAY}T08:10")
    assert trip.typical_s == pytest.approx(200)


@pytest.mark.parametrize(
    "table",
    [
        ("day_type,hour,travel_time_s", "Weekday,8,200", "weekend,8,150"),
        ("day,hour,travel_time_s", "Mon-Fri,8,200", "Sat,8,100", "Sunday,8,200"),
        ("dow,hour,travel_time_s", "Tue,8,100", "Thurs,8,300", "Sat/Sun,8,150"),
        ("is_weekend,hour,travel_time_s", "False,8,200", "True,8,150"),
        ("time,travel_time_s", "weekday 08:00,200", "Sat 08:00,150"),
        ("day_type,travel_time_s", "weekday,200", "weekend,150"),
        ("day_type,08:00,09:00", "weekday,18,9", "weekend,24,9"),
        ("speed_weekday_h08,speed_weekend_h08", "18,24"),
    ],
)
def test_days(fit, table):
    assert typical(fit(*table), "08:10") == [200]
    assert typical(fit(*table), "08:10", day=SATURDAY) == [150]


def test_the_weekend_is_the_profiles(fit, caplog):
    base = gh.Profile({}, weekend_days=["friday", "saturday"])
    profile = fit("day,hour,travel_time_s", "Sun,8,200", "Fri,8,150", base=base)
    assert typical(profile, "08:10") == [200]
    assert typical(profile, "08:10", day=SATURDAY) == [150]
    assert "one weekday and one weekend day" in caplog.text


def test_a_shorter_span_beats_a_longer_and_a_span_may_pass_midnight(fit):
    table = "time,travel_time_s", "07:30-09:00,300", "00:00-24:00,200", "22:00-06:00,150"
    clocks = "05:00", "07:10", "07:40", "09:10", "23:00"
    assert typical(fit(*table), *clocks) == [150, 200, 300, 200, 150]
    assert typical(fit(*table, step_minutes=60), "07:10") == [250]


def test_starts_last_until_the_next_only_if_they_are_close_or_fill_the_day(fit):
    assert typical(fit("08:00,17:00", "18,12"), "08:50", "09:10") == [200, 125]
    assert typical(fit("08:00,08:15", "18,12"), "08:20", "08:40") == [300, 125]
    assert typical(fit("h00,h06,h12,h18", "36,18,12,24"), "11:00", "23:00") == [200, 150]


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (("speed_am_peak,speed_off_peak", "12,18"), ("speed_am_peak", "speed_off_peak")),
        (("period,speed_kph", "AM,12", "OP,18"), ("AM", "OP")),
        (("period,speed_kph", "1,12", "2,18"), ("1", "2")),
    ],
)
def test_named_periods_need_their_hours(fit, table, names):
    with pytest.raises(gh.GeoHyperstarError, match=f"--column 07:00-09:00={names[0]}"):
        fit(*table)
    hours = "weekday 07:00-09:30", "05:00-07:00,09:30-16:00"
    profile = fit(*table, columns=dict(zip(hours, names, strict=True)))
    assert typical(profile, "06:00", "09:10", "09:40", "17:00") == [200, 300, 200, 125]


def test_a_period_left_with_no_hours_is_named(fit, caplog):
    fit("speed_am,speed_pm", "12,18", columns={"07:00-09:00": "speed_am"})
    assert "no hours are known for 'speed_pm'" in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (("hour,speed_kph", "23,18", "24,18"), "'24' is not a time"),
        (("hour,speed_kph", "7.25,18"), "'7.25' is not a time"),
        (("day,hour,speed_kph", "1,8,18"), "number the days"),
        (("day,hour,speed_kph", "holiday,8,18"), "'holiday' is not weekday"),
        (("time_utc,speed_kph", "08:00,18"), "Give local times"),
        (("h07,h08", "0,"), "None of the 2 observations"),
        (("mph_h07,kph_h08", "10,20"), "Use one unit"),
        (("speed_am_peak", "10"), "no hours are known"),
        (("time,end_time,speed_kph", "08:00,soon,18"), "'soon' is not a time"),
        (("time,end_time,speed_kph", f"{TUESDAY} 08:00,{TUESDAY} 07:00,18"), "before the reading"),
    ],
)
def test_what_cannot_be_known_is_refused(fit, table, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        fit(*table)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [("4-6pm", 16, 18), ("PM 4-6", 16, 18), ("11-1 pm", 11, 13), ("7h30 to 9h", 7.5, 9)],
)
def test_spellings_of_a_span(text, start, end):
    assert read_slot(text)[0] == Slot((), ((60 * start, 60 * end),))


@pytest.mark.parametrize(
    "text", ["2026-03-10 08:00", "10.03.2026", "10/03/26", "1773129600", "10 Mar 08:00", "10-03-26"]
)
def test_a_date_is_no_slot(text):
    assert read_slot(text) is None


def test_clock_times_from_a_spreadsheet_and_from_pandas(tmp_path):
    wide = pd.DataFrame({"u": [1], "v": 2, time(7): 18, time(8): 12})
    wide.to_excel(tmp_path / "speeds.xlsx", index=False)
    hours = pd.to_timedelta([7, 8], unit="h")
    long = pd.DataFrame({"u": 1, "v": 2, "time": hours, "speed_kph": [18, 12]})
    for table in (wide, tmp_path / "speeds.xlsx", long):
        profile = gh.Profile.from_observations(NETWORK, table, base=BASE)
        assert typical(profile, "07:10", "08:10") == [200, 300]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,end_time,travel_time_s", "{0} 07:00,{0} 09:00,{1}"),
        ("time,duration_min,travel_time_s", "{0} 07:00,120,{1}"),
        ("time,duration,travel_time_s", "{0} 07:00,7200,{1}"),
        ("date,start_time,end_time,travel_time_s", "{0},07:00,09:00,{1}"),
        ("date,period,travel_time_s", "{0},07:00-09:00,{1}"),
        ("date,hour,travel_time_s", "{0},7,{1}\n1,2,{0},8,{1}"),
        ("date,tt_h07,tt_h08", "{0},{1},{1}"),
    ],
)
@pytest.mark.parametrize("step", [None, 15])
def test_a_dated_reading_counts_for_its_whole_span(fit, header, row, step):
    rows = [row.format(f"2026-03-0{day}", 100 * day) for day in range(2, 7)]
    profile = fit(header, *rows, step_minutes=step)
    # Of 200 to 600 s, the 15th percentile is 260, the median 400 and the 95th 580.
    for clock in ("07:00", "08:46"):
        assert times_of(NETWORK, profile, 1, 2, f"{TUESDAY}T{clock}") == pytest.approx((260, 320))
    assert typical(profile, "06:50", "08:10", "09:00") == [125, 400, 125]


def test_a_long_reading_counts_once_in_a_step(fit):
    with pytest.raises(gh.GeoHyperstarError, match="No road has 2 observations"):
        fit("time,duration_h,speed_kph", f"{TUESDAY} 07:00,3,18", min_observations=2)


def test_a_duration_that_is_a_travel_time_is_no_span(fit, caplog):
    profile = fit("time,duration,speed_kph", f"{TUESDAY} 07:00,203,18", min_observations=1)
    assert typical(profile, "07:10", "08:10") == [200, 125]
    assert "'duration' is not used" in caplog.text
    assert "the measured roads have no delay" in caplog.text


def test_the_backtest_replays_a_span_and_refuses_a_table_with_no_dates():
    router, trips = gh.Router(NETWORK, BASE), pd.DataFrame({"from_node": [1], "to_node": [2]})
    starts = pd.to_datetime([f"{TUESDAY} 06:00", f"{TUESDAY} 10:00"])
    rows = pd.DataFrame({"u": 1, "v": 2, "time": starts, "duration_h": 4, "speed_kph": [18, 12]})
    result = gh.backtest(router, rows, trips=trips, departures=["09:40", "13:30"]).trips
    np.testing.assert_allclose(result[["usual_s", "observed_share"]], [[200, 1], [300, 1]])
    with pytest.raises(gh.GeoHyperstarError, match="no times to replay"):
        gh.backtest(router, rows.assign(time=["06:00", "10:00"]))
