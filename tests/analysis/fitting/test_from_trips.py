"""Profiles fitted to whole trips, which were made up with known speeds and turn times."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import geo_hyperstar as gh
from benchmarks import synthetic_trips as known
from geo_hyperstar.analysis.fitting import from_trips
from geo_hyperstar.cli.profiles import app
from geo_hyperstar.export.text.fits import fit_text

SIDE = 10


@pytest.fixture(scope="module")
def town_file(tmp_path_factory):
    """A grid of 220 m blocks. Every third street is a main road, and a third of nodes signals."""
    random, text = np.random.default_rng(0), ""
    grid = np.arange(SIDE**2).reshape(SIDE, SIDE) + 1
    for (row, column), node in np.ndenumerate(grid):
        tag = '<tag k="highway" v="traffic_signals"/>' * (random.random() < 1 / 3)
        text += f'<node id="{node}" lat="{52.5 + row / 500:.6f}" lon="{13.4 + column / 300:.6f}">'
        text += f"{tag}</node>"
    for way, nodes in enumerate([*grid, *grid.T]):
        kind = "residential" if way % 3 else ("primary", "secondary", "tertiary")[way // 3 % 3]
        text += f'<way id="{way + 1}">' + "".join(f'<nd ref="{node}"/>' for node in nodes)
        text += f'<tag k="highway" v="{kind}"/><tag k="maxspeed" v="40"/></way>'
    file = tmp_path_factory.mktemp("grid") / "grid.osm"
    file.write_text(f'<osm version="0.6">{text}</osm>')
    return file


@pytest.fixture(scope="module")
def town(town_file):
    return gh.Network.from_file(town_file)


@pytest.fixture(scope="module")
def april(town):
    return known.made_up_trips(town, 1500, "2026-04-06", 0)


@pytest.fixture(scope="module")
def may(town):
    return known.made_up_trips(town, 600, "2026-05-04", 1)


@pytest.fixture(scope="module")
def profile(town, april):
    return fit(town, april)


@pytest.fixture
def few_hyperpaths(monkeypatch):
    monkeypatch.setattr(from_trips, "_HYPERPATHS", 10)


def fit(town, trips, **options):
    return gh.Profile.from_trips(town, trips, base=known.BASE, progress=False, **options)


def times(town, profile):
    trip = gh.Router(town, profile).route(1, SIDE**2, depart="2026-06-02T08:00")
    return trip.fastest_s, trip.typical_s, trip.percentile_s(90), trip.pessimistic_s


def test_known_values_come_back(town, profile, may):
    found = known.recovered(profile, town, may)
    for name, slack_s in (("signal_s", 3), ("turn_s", 3), ("cross_turn_s", 4), ("start_s", 8)):
        assert found[name] == pytest.approx(known.SECONDS[name], abs=slack_s), name
    assert found["peak_factor"] == pytest.approx(known.PEAK_FACTOR, abs=0.04)
    assert found["side_street_factor"] == pytest.approx(known.SIDE_STREET_FACTOR, abs=0.08)
    assert found["typical_error"] < 0.04
    assert found["held"] == pytest.approx(0.95, abs=0.025)
    assert found["p80_held"] == pytest.approx(0.8, abs=0.05)


def test_a_fit_takes_no_more_seconds_from_a_class_than_it_has(town, april, few_hyperpaths):
    """Signals truly take 12 s. The base says 40 s, but 5 s on side streets, which can lose 5."""
    base = gh.Profile({"default": {"signal_s": 40}, "residential": {"signal_s": 5}})
    fitted = gh.Profile.from_trips(town, april[:300], base=base, progress=False)
    assert fitted.report["seconds"]["signal_s"] >= 35


def test_the_fit_scores_itself_on_days_left_out(profile):
    check = profile.report["check"]
    assert (check["days"], check["trips"]) == (28, profile.report["rows_matched"])
    assert check["held"] == pytest.approx(0.95, abs=0.01)
    # Half of a normal error lies within 0.6745 standard deviations.
    assert check["typical_error"] == pytest.approx(0.6745 * known.NOISE, abs=0.015)


def test_the_pessimistic_time_holds_as_often_as_was_asked(town, april, may, few_hyperpaths):
    profile = fit(town, april[:500], percentile=75)
    assert known.recovered(profile, town, may[:300])["held"] == pytest.approx(0.75, abs=0.07)


def test_a_saved_fit_gives_the_same_times(town, profile, tmp_path):
    profile.save(tmp_path / "trips.ghprofile")
    again = gh.Profile.from_file(tmp_path / "trips.ghprofile")
    assert (times(town, again), again.report) == (times(town, profile), profile.report)


def test_only_hours_with_trips_count_as_measured(town, profile):
    for clock, share in (("08:00", 1), ("22:00", 0)):
        trip = gh.Router(town, profile).route(12, 88, depart=f"2026-06-02T{clock}")
        assert trip.summary["measured_share"] == pytest.approx(share)


def test_bad_rows_are_dropped_and_counted(town, april, few_hyperpaths):
    good = april[:150]
    one = good.loc[[good.true_s.idxmax()]]
    bad = {
        "blank": [one.assign(duration_s="error"), one.assign(to_lat=np.nan)],
        "not_positive": [one.assign(duration_s=-5)],
        "too_short": [one.assign(to_lat=one.from_lat, to_lon=one.from_lon)],
        "implausible": [one.assign(duration_s=3), one.assign(from_lat=0, from_lon=0)],
        "duplicate": [one],
        "off_the_network": [one.assign(to_lat=52.53)],
        "outlier": [one.assign(duration_s=20_000)],
    }
    profile = fit(town, pd.concat([good, *(row for rows in bad.values() for row in rows)]))
    dropped = {name: count for name, count in profile.report["rows_dropped"].items() if count}
    assert dropped == {name: len(rows) for name, rows in bad.items()}
    assert "Dropped 1 with an end far from any road." in fit_text(profile.report)
    assert times(town, profile) == pytest.approx(times(town, fit(town, good)), rel=0.02)


def test_an_arrival_or_minutes_serve_as_the_duration(town, april, few_hyperpaths):
    trips = april[:60].assign(duration_s=april.duration_s.round())
    ends = trips.drop(columns="duration_s")
    expected = pytest.approx(times(town, fit(town, trips)), rel=1e-3)
    arrivals = ends.assign(arrive=trips.depart + pd.to_timedelta(trips.duration_s, unit="s"))
    assert times(town, fit(town, arrivals)) == expected
    minutes = ends.assign(Took=trips.duration_s / 60)
    assert times(town, fit(town, minutes, columns={"duration": "Took"}, unit="min")) == expected


def test_a_fit_needs_trips_in_the_right_unit(town, april):
    with pytest.raises(gh.GeoHyperstarError, match="Only 20 of 20 trips"):
        fit(town, april[:20])
    with pytest.raises(gh.GeoHyperstarError, match="None of the 50 trips"):
        fit(town, april[:50].assign(duration_s=0))
    with pytest.raises(gh.GeoHyperstarError, match="Give their unit"):
        fit(town, april[:50].assign(duration_s=april.duration_s * 60))


def test_only_a_sample_of_many_trips_is_routed(town, april, monkeypatch, few_hyperpaths):
    monkeypatch.setattr(from_trips, "MOST_TRIPS", 50)
    report = fit(town, april).report
    assert (report["rows_matched"], report["rows_dropped"]["not_sampled"]) == (50, len(april) - 50)


def test_the_command_fits_trips(town_file, april, tmp_path, few_hyperpaths):
    april[:60].to_csv(tmp_path / "trips.csv", index=False)
    output = tmp_path / "taxis.ghprofile"
    command = ["fit", town_file, "--trips", tmp_path / "trips.csv", "-o", output]
    printed = CliRunner().invoke(app, list(map(str, command))).stdout
    assert "Matched 60 of 60 rows" in printed
    assert "the pessimistic time held on" in printed
    assert repr(gh.Profile.from_file(output)) == "<Profile 'taxis', fitted to 60 trips>"


def test_the_backtest_scores_trips_against_their_own_times(town):
    """From node 1 to node 10 is one straight street of 2,031 m at 40 km/h: 182.8 s."""
    trips = pd.DataFrame({"trip_id": list("abcd"), "duration_s": [200, 270, 280, -1]})
    trips = trips.assign(depart="2026-06-02 08:00", from_lat=52.5, from_lon=13.4)
    trips = trips.assign(to_lat=52.5, to_lon=13.43)
    router = gh.Router(town, gh.Profile({"default": {"delay_share": 0.5}}))
    result = gh.backtest(router, trips)
    assert result.trips.trip_id.tolist() == ["a", "b", "c"]
    assert result.trips.typical_s.tolist() == pytest.approx([182.8 * 1.15] * 3, abs=0.2)
    row = result.summary.iloc[0]
    assert (row.held, row.margin) == pytest.approx((2 / 3, 3 * 274.2 / 750 - 1), abs=1e-3)
    assert result.skipped["not_positive"] == 1
    assert "Scored 3 recorded trips" in str(result)
