"""The unit and the clock of observations."""

import io

import pandas as pd
import pytest

import geo_hyperstar as gh
from geo_hyperstar.export.text.fits import fit_text
from tests.profiles.streets import TUESDAY, network_of, readings, times_of

NETWORK = network_of([(1, 2, {}), (2, 1, {})])  # 1 km each, on Berlin's clock
AT_EIGHT = f"{TUESDAY} 08:00"


def fit(columns, *rows, **options):
    text = "\n".join([f"u,v,{columns}", *(f"1,2,{row}" for row in rows)])
    table, mapped = pd.read_csv(io.StringIO(text)), options.pop("mapped", None)
    return gh.Profile.from_observations(
        NETWORK, table, base=gh.Profile({}), min_observations=1, columns=mapped, **options
    )


def seconds(profile):
    return pytest.approx(times_of(NETWORK, profile, 1, 2)[0], abs=0.01)


@pytest.mark.parametrize("is_mapped", [True, False])
@pytest.mark.parametrize(
    ("role", "column", "value", "unit"),
    [
        ("speed", "speed_kmph", 18, "km/h"),
        ("speed", "Speed (m/s)", 5, "m/s"),
        ("speed", "AvgSpeedMPH", 11.18468, "mph"),
        ("speed", "speed", 18, "km/h"),
        ("travel_time", "travel_time_minutes", 200 / 60, "minutes"),
        ("travel_time", "duration_ms", 200_000, "milliseconds"),
    ],
)
def test_the_unit_in_a_name_is_taken_and_stated(role, column, value, unit, is_mapped):
    profile = fit(
        f"time,{column}", f"{AT_EIGHT},{value}", mapped={role: column} if is_mapped else {}
    )
    assert seconds(profile) == 200
    assert f" in {unit}, and times with no offset in Europe/Berlin" in fit_text(profile.report)


def test_a_column_of_units_holds_row_by_row_unless_a_unit_is_given(caplog):
    profile = fit("time,speed,Units", f"{AT_EIGHT},11.18468,MPH", f"{AT_EIGHT}:01,18,km/h")
    assert times_of(NETWORK, profile, 1, 2) == pytest.approx((200, 0), abs=0.01)
    assert profile.report["unit"] == "km/h and mph"
    assert seconds(fit("time,speed,unit", f"{AT_EIGHT},5,mph", unit="mps")) == 200
    assert "the column 'unit' is not used" in caplog.text


def test_a_unit_may_be_a_vehicle(caplog):
    assert seconds(fit("time,speed,unit", f"{AT_EIGHT},18,bus 12")) == 200
    assert "names no unit, and was read in km/h" in caplog.text


def test_a_given_unit_beats_a_word_that_may_mean_minimum():
    assert seconds(fit("time,travel_time_min", f"{AT_EIGHT},200", unit="s")) == 200


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("speed,unit", ["9,mph", "9,furlongs"], "'furlongs' is not a unit"),
        ("speed,unit", ["9,mph", "9,"], "the cell is not a unit"),
        ("speed_kph,unit", ["9,mph"], "not the unit in the name"),
        ("travel_time_s_min", ["9"], "could be in s or min"),
        ("speed_limit", ["50"], "holds what was measured"),
    ],
)
def test_a_doubtful_unit(columns, cells, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        fit(f"time,{columns}", *(f"{AT_EIGHT},{each}" for each in cells))


@pytest.mark.parametrize(
    ("column", "clock", "options"),
    [
        ("Time (UTC+2)", "09:00", {}),
        ("timestamp_utc", "07:00", {}),
        ("Dutch time", "08:00", {"mapped": {"time": "Dutch time"}}),
        ("Time (UTC+1)", "16:00", {"timezone": "Asia/Tokyo"}),
        ("utc_timestamp", "04:00", {"timezone": "UTC-3"}),
    ],
)
def test_a_given_zone_beats_the_one_in_a_name(column, clock, options):
    assert seconds(fit(f"{column},travel_time_s", f"{TUESDAY} {clock},200", **options)) == 200


def test_node_ids_of_19_digits():
    first = 2**63 - 2
    network = network_of([(first, first + 1, {}), (first + 1, first, {})])
    rows = pd.concat([readings(str(first), str(first + end), [70] * 5) for end in (1, 2)])
    report = gh.Profile.from_observations(network, rows).report
    assert (report["rows_matched"], report["rows_dropped"]["unknown_link"]) == (5, 5)
