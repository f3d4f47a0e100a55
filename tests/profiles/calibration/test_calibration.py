import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from geo_hyperstar.profiles.calibration.fitting import percentiles
from tests.profiles.streets import SATURDAY, TUESDAY, network_of, readings, times_of

BASE = gh.Profile({"default": {"speed_factor": 0.8, "delay_share": 0.2, "delay_fixed_s": 5}})
EDGES = [(0, 1, {}), (1, 2, {"length": 500}), (2, 3, {"highway": "residential"}), (3, 0, {})]
SPREAD = np.arange(100, 201)  # the 15th percentile is 115, and the 95th is 195


@pytest.fixture(scope="module")
def network():
    return network_of(EDGES)


@pytest.fixture(scope="module")
def fitted(network):
    rows = pd.concat([readings(0, 1, SPREAD), readings(3, 0, [900], f"{TUESDAY} 12:00")])
    return gh.Profile.from_observations(network, rows, base=BASE, name="March")


def test_known_speeds_and_delays_are_recovered(network):
    random = np.random.default_rng(5)
    times = pd.date_range("2026-03-02", "2026-04-13", freq="10s", tz="Europe/Berlin")
    rush = (times.hour == 8) & (times.day_of_week < 5)
    truth = {(0, 1): (90, 30), (2, 3): (150, 20)}
    rows = [
        pd.DataFrame({"u": tail, "v": head, "timestamp": times.tz_convert("UTC")}).assign(
            speed_mph=1000
            / (c * (1 + rush) + d * (1 + 2 * rush) * random.random(len(times)))
            / 0.44704
        )
        for (tail, head), (c, d) in truth.items()
    ]
    whole = gh.Profile.from_observations(
        network, rows, undelayed_percentile=0, delayed_percentile=100
    )
    usual = gh.Profile.from_observations(network, rows)
    for (tail, head), (c, d) in truth.items():
        for depart, (undelayed_s, delay_s) in {
            f"{TUESDAY}T08:10": (2 * c, 3 * d),
            "2026-04-07T08:10": (2 * c, 3 * d),  # the same local hour in summer time
            f"{TUESDAY}T09:10": (c, d),
            f"{SATURDAY}T08:10": (c, d),
        }.items():
            found = times_of(network, whole, tail, head, depart)
            assert found == pytest.approx((undelayed_s, delay_s), rel=0.01)
            found = times_of(network, usual, tail, head, depart)
            assert found == pytest.approx((undelayed_s + 0.15 * delay_s, 0.8 * delay_s), rel=0.04)


def test_hourly_readings_fill_the_whole_hour(network):
    rows = readings(0, 1, [150] * 24 * 7, every="1h")
    profile = gh.Profile.from_observations(network, rows)
    assert times_of(network, profile, 0, 1, f"{TUESDAY}T08:40") == pytest.approx((150, 0), abs=1e-3)


def test_percentiles_equal_those_of_pandas():
    random = np.random.default_rng(1)
    row, column, values = (
        random.integers(3, size=400),
        random.integers(20, size=400),
        random.random(400),
    )
    groups = pd.Series(values).groupby([row, column])
    for level, table in zip(
        (0, 15, 100), percentiles(values, row, column, (3, 20), (0, 15, 100), 5), strict=True
    ):
        expected = groups.quantile(level / 100).where(groups.size() >= 5).unstack()
        np.testing.assert_allclose(table, expected, rtol=1e-6)


def test_thin_data_falls_back_to_the_class_and_then_the_base(network, fitted):
    assert times_of(network, fitted, 0, 1) == pytest.approx((115, 80))
    assert times_of(network, fitted, 1, 2) == pytest.approx((57.5, 40))
    assert times_of(network, fitted, 2, 3) == pytest.approx((125, 30))
    for tail, head, depart in ((0, 1, f"{SATURDAY}T08:10"), (3, 0, f"{TUESDAY}T12:10")):
        assert times_of(network, fitted, tail, head, depart) == pytest.approx((125, 30))
    assert not fitted.is_generic


def test_measurements_replace_an_edges_own_delay_only_where_they_exist():
    network = network_of([(0, 1, {"max_delay_s": 9}), (1, 0, {"max_delay_s": 4})])
    profile = gh.Profile.from_observations(network, readings(0, 1, SPREAD), base=BASE)
    assert times_of(network, profile, 0, 1) == pytest.approx((115, 80))
    assert times_of(network, profile, 0, 1, f"{TUESDAY}T12:00") == pytest.approx((125, 9))
    assert times_of(network, profile, 1, 0) == pytest.approx((115, 4))


def test_the_report_accounts_for_every_row(network):
    good = readings(0, 1, SPREAD).assign(vehicle_count=3)
    bad = [
        good[:2],
        readings(1, 0, [100] * 3),
        readings(0, 1, [0, -1, 0, 0]),
        readings(0, 1, [np.nan] * 5),
        readings(0, 1, [1] * 6),
        readings(0, 1, [500] * 7).assign(vehicle_count=0),
    ]
    report = gh.Profile.from_observations(network, pd.concat([good, *bad])).report
    assert (report["rows"], report["rows_matched"], report["last_day"]) == (128, 101, TUESDAY)
    assert report["rows_dropped"] == {
        "duplicate": 2,
        "unknown_link": 3,
        "not_positive": 4,
        "blank": 5,
        "implausible": 6,
        "no_vehicles": 7,
        "ambiguous_link": 0,
    }
    assert (report["links_measured"], report["links"]) == (1, 4)
    shares = [report[f"{name}_share"] for name in ("length", "own", "class")]
    assert shares == pytest.approx([1 / 3.5, 1 / 3.5 * 2.5 / 168, 1.5 / 3.5 * 2.5 / 168])


def test_fifo_holds_and_potentials_stay_feasible_with_wild_measurements():
    random = np.random.default_rng(3)
    pairs = [(a, b) for a in range(12) for b in range(12) if 0 < abs(a - b) < 4]
    network = network_of([(a, b, {"length": 250, "speed_kph": 10}) for a, b in pairs])
    rows = [readings(a, b, random.choice([4, 30, 400], 40), every="1min") for a, b in pairs]
    profile = gh.Profile.from_observations(network, rows, step_minutes=2, min_observations=1)
    router, arrivals = gh.Router(network, profile), []
    for second in range(0, 1800, 37):
        depart = pd.Timestamp(f"{TUESDAY} 08:00") + pd.Timedelta(seconds=second)
        plain, *guided = (
            router.route(0, 11, depart=depart, resolution="junction", potential=potential)
            for potential in ("none", "great-circle", "hierarchy", "landmarks")
        )
        for trip in guided:
            assert trip.pessimistic_s == pytest.approx(plain.pessimistic_s)
            assert trip.fastest_s == pytest.approx(plain.fastest_s)
        arrivals.append(second + plain.fastest_s)
    assert np.diff(arrivals).min() >= -1e-9


def test_a_saved_profile_gives_the_same_times(network, fitted, tmp_path):
    fitted.save(tmp_path / "march.ghprofile")
    loaded = gh.Profile.from_file(tmp_path / "march.ghprofile")
    for copy in (loaded, pickle.loads(pickle.dumps(fitted))):
        assert (copy.name, copy.report) == ("March", fitted.report)
        assert copy._model.fingerprint == fitted._model.fingerprint != BASE._model.fingerprint
        assert times_of(network_of(EDGES[::-1]), copy, 0, 1) == pytest.approx((115, 80))
    with pytest.raises(gh.GeoHyperstarError, match="ghprofile"):
        fitted.save(tmp_path / "march.toml")


def test_format_1_opens_for_ever(network):
    profile = gh.Profile.from_file(Path(__file__).with_name("format_1.ghprofile"))
    found = [time for link in range(3) for time in times_of(network, profile, link, link + 1)]
    assert found == pytest.approx([115, 80, 57.5, 40, 125, 30])


@pytest.mark.parametrize("edges", [[*EDGES, (0, 2, {})], [(0, 1, {"length": 999}), *EDGES[1:]]])
def test_another_network_is_refused(fitted, edges):
    with pytest.raises(gh.GeoHyperstarError, match="fitted to another network"):
        gh.Router(network_of(edges), fitted)


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        (
            "geo_hyperstar_profile.json",
            lambda b: b.replace(b'"format": 2', b'"format": 3'),
            "Upgrade",
        ),
        ("geo_hyperstar_profile.json", lambda _: b"[]", "damaged"),
        ("0/rank", lambda _: np.int32(4).tobytes(), "damaged"),
        ("0/undelayed_s", lambda b: bytes(len(b)), "damaged"),
        ("0/covered", lambda b: b[4:], "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(fitted, tmp_path, member, change, message):
    good, bad = tmp_path / "good.ghprofile", tmp_path / "bad.ghprofile"
    fitted.save(good)
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(bad, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, change(source.read(name)) if name == member else source.read(name)
            )
    with pytest.raises(gh.GeoHyperstarError, match=message):
        gh.Profile.from_file(bad)
    bad.write_bytes(good.read_bytes()[:-30])
    with pytest.raises(gh.GeoHyperstarError, match="cut off"):
        gh.Profile.from_file(bad)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"undelayed_percentile": 96}, "percentiles"),
        ({"undelayed_percentile": 0.15, "delayed_percentile": 0.95}, "such as 15 and 95"),
        ({"step_minutes": 7}, "divides a day"),
        ({"min_observations": 0}, "min_observations"),
        ({"min_observations": 200}, "No road has 200"),
        ({"unit": "mph"}, "cannot be in 'mph'"),
        ({"timezone": "Mars/Olympus"}, "time zone"),
        ({"columns": {"tim": "time"}}, "Did you mean 'time'"),
        ({"columns": {"time": "when"}}, "no column 'when'"),
        ({"columns": {"from_node": "to_node", "to_node": "from_node"}}, "101 on no road"),
        ({"base": "city.toml"}, "a Profile"),
    ],
)
def test_bad_options_name_their_fault(network, options, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        gh.Profile.from_observations(network, readings(0, 1, SPREAD), **options)


def test_the_plot_draws_what_was_measured(fitted):
    speed, _, delay, _ = (panel.lines[0].get_ydata() for panel in fitted.plot().axes)
    assert (speed[8 * 60], delay[8 * 60]) == pytest.approx((3600 / 115, 100 * 80 / 115))
    assert np.isnan(speed[3 * 60])


def test_the_plot_says_why_a_day_type_is_blank(fitted):
    notes = [[text.get_text() for text in panel.texts] for panel in fitted.plot().axes]
    assert notes == [[], ["Too few observations"]] * 2
