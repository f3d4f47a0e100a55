import numpy as np
import pandas as pd
import pytest

import geo_hyperstar as gh
from benchmarks import aarhus
from tests.profiles.streets import SATURDAY, TUESDAY, network_of, readings

# From 0 to the fork at 1, then to 4 by 2 (200 s), by 3 (220 s) or by 5 (800 s, never attractive).
SECONDS = {
    (0, 1): 100,
    (1, 2): 100,
    (2, 4): 100,
    (1, 3): 120,
    (3, 4): 100,
    (1, 5): 400,
    (5, 4): 400,
}
PROFILE = gh.Profile({"default": {"delay_share": 0.5}})
TRIP = pd.DataFrame({"from_node": [0], "to_node": [4]})
TIMES = ["usual_s", "likeliest_s", "adaptive_s", "hindsight_s"]


@pytest.fixture(scope="module")
def router():
    # The smaller delay on 3-4 makes the slower route the more probable one.
    own = {(3, 4): {"max_delay_s": 20}}
    edges = [(*ends, {"length": 10 * s, **own.get(ends, {})}) for ends, s in SECONDS.items()]
    return gh.Router(network_of([*edges, (4, 0, {})]), PROFILE)


def hour(changes=None, day=TUESDAY):
    """Return a reading a minute from 08:00; a list gives a link's first minutes, the last held."""
    rows = []
    for ends, seconds in (SECONDS | (changes or {})).items():
        seconds = np.atleast_1d(seconds)
        seconds = np.pad(seconds, (0, 60 - len(seconds)), mode="edge")
        rows.append(readings(*ends, seconds, f"{day} 08:00", "1min"))
    return pd.concat(rows, ignore_index=True)


def replay(router, rows, **options):
    options = {"trips": TRIP, "departures": "08:00", "resolution": "junction"} | options
    return gh.backtest(router, rows, **options)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [300, 320, 300, 300]),
        # The jam starts after the departure, but before the car is at the fork.
        ({(2, 4): [100, 500]}, [700, 320, 320, 320]),
        # It starts after the fork, at 08:03, so only hindsight avoids it.
        ({(2, 4): [100, 100, 100, 500]}, [700, 320, 700, 320]),
        # It starts at 08:04, with 60% of the link still to drive.
        ({(2, 4): [100] * 4 + [500]}, [540, 320, 540, 320]),
        # The way round lies outside the hyperpath.
        ({(2, 4): 900, (3, 4): 800}, [1100, 1020, 1020, 900]),
    ],
)
def test_each_driver_takes_the_time_worked_out_by_hand(router, changes, expected):
    trip = replay(router, hour(changes)).trips.iloc[0]
    assert trip[TIMES].tolist() == pytest.approx(expected)
    # Undelayed arrivals of 400 and 430 s, with delays of 50 and 20 s, merge by the paper's formula.
    assert trip.pessimistic_s == pytest.approx((1 + 400 / 50 + 430 / 20) / (1 / 50 + 1 / 20))
    assert (trip.observed_share, trip.period) == (1, "peak")


def test_no_driver_takes_a_banned_turn(tmp_path):
    places = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (2, 0.5)}
    text = "".join(
        f'<node id="{n}" lat="{52.5 + y / 100}" lon="{13.4 + x / 100}"/>'
        for n, (y, x) in places.items()
    )
    for way in (12, 23, 24, 43, 31):
        text += f'<way id="{way}"><nd ref="{way // 10}"/><nd ref="{way % 10}"/>'
        text += '<tag k="highway" v="primary"/><tag k="oneway" v="yes"/></way>'
    text += (
        '<relation id="1"><member type="way" ref="12" role="from"/><member type="node" ref="2" '
        'role="via"/><member type="way" ref="23" role="to"/><tag k="type" v="restriction"/>'
        '<tag k="restriction" v="no_right_turn"/></relation>'
    )
    (tmp_path / "ban.osm").write_text(f'<osm version="0.6">{text}</osm>')
    rows = [readings(*ends, [100] * 9, every="1min") for ends in ((1, 2), (2, 3), (2, 4), (4, 3))]
    for restricted, seconds in ((True, 300), (False, 200)):
        network = gh.Network.from_file(tmp_path / "ban.osm", turn_restrictions=restricted)
        result = replay(
            gh.Router(network), rows, trips=pd.DataFrame({"from_node": [1], "to_node": 3})
        )
        assert result.trips.loc[0, TIMES].tolist() == pytest.approx([seconds] * 4)


def test_a_missing_reading_is_the_last_for_15_minutes_and_then_the_median(router):
    rows = hour({(0, 1): [200, 140]})
    rows = rows.drop(rows.index[1:30])
    trips = replay(router, rows, departures=["08:05", "08:20"]).trips
    assert trips.usual_s.tolist() == pytest.approx([400, 340])
    assert trips.observed_share.tolist() == pytest.approx([1, 200 / 340])
    strict = replay(router, rows, departures=["08:05", "08:20"], min_observed_share=0.9)
    assert strict.skipped == {"no_route": 0, "too_few_readings": 1}


def test_the_median_is_that_of_the_local_hour_on_every_day(router):
    # Berlin's clocks go forward on 29 March, and 08:50 is over 15 minutes after any reading.
    days = pd.bdate_range("2026-03-23", "2026-04-03").strftime("%Y-%m-%d")
    rows = pd.concat(
        readings(0, 1, [seconds] * 3, f"{day} {clock}", "1min")
        for day in days
        for clock, seconds in (("07:00", 110), ("08:00", 250), ("09:00", 130))
    )
    link = pd.DataFrame({"from_node": [0], "to_node": [1]})
    result = replay(router, rows, trips=link, departures="08:50", min_observed_share=0)
    assert result.trips.usual_s.tolist() == pytest.approx([250] * 10)


def test_a_road_that_was_never_observed_loses_half_its_delay(router):
    trip = replay(router, hour().query("from_node != 0")).trips.iloc[0]
    assert (trip.usual_s, trip.observed_share) == pytest.approx((325, 200 / 325))


def test_the_summary_counts_trips_and_resamples_days(router):
    days = [hour(), hour({(0, 1): 400}, "2026-03-11"), hour(day=SATURDAY)]
    result = replay(router, days, departures=["08:00", "08:10"])
    rows = result.summary.set_index(["period", "driver"])
    peak = rows.loc["peak", "likeliest"]
    assert (peak.trips, peak.days, peak.held, peak.held_low, peak.held_high) == (4, 2, 0.5, 0, 1)
    assert [peak.mean_s, peak.mean_s_low, peak.mean_s_high, peak.p95_s] == pytest.approx(
        [470, 320, 620, 620]
    )
    assert (peak.saving, peak.margin) == pytest.approx((1 - 470 / 450, 30.5 / 0.07 / 470 - 1))
    weekend = rows.loc["off-peak", "usual"]
    assert weekend.held == 1
    assert np.isnan(weekend.held_low)  # one day has no interval
    assert "50.0 (0.0, 100.0)" in str(result)
    assert "50.0 (0.0, 100.0)" in result._repr_html_()


def test_trips_may_have_points_and_departures_of_their_own(router):
    nodes = router.network.nodes.set_index("node_id")
    ends = {
        "from_lat": nodes.y[0],
        "from_lon": nodes.x[0],
        "to_lat": nodes.y[4],
        "to_lon": nodes.x[4],
    }
    trips = pd.DataFrame({"depart": [f"{TUESDAY} 08:00", f"{TUESDAY} 08:30"], **ends})
    result = replay(router, hour({(0, 1): [100] * 20 + [250]}), trips=trips)
    assert result.trips.usual_s.tolist() == pytest.approx([300, 450])


def test_random_trips_follow_the_seed(router):
    one, same, other = (replay(router, hour(), trips=9, seed=seed).trips for seed in (1, 1, 2))
    assert one.equals(same)
    assert not one.equals(other)


def test_scoring_on_fitted_days_warns(router):
    fitted = gh.Router(router.network, gh.Profile.from_observations(router.network, hour()))
    with pytest.warns(UserWarning, match="includes 1 of the replayed days"):
        replay(fitted, hour())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"departures": ["early"]}, "the time 'early'"),
        ({"departures": ["14:00"]}, "No trip could be scored"),
        ({"peaks": ["09:00-07:00"]}, "must end after"),
        ({"trips": 0}, "trips must be"),
        ({"trips": pd.DataFrame({"from_node": [0], "to_node": [99]})}, "not a node"),
        ({"min_observed_share": 50}, "0 to 1"),
        ({"resolution": "junctions"}, "Did you mean"),
    ],
)
def test_bad_options_name_their_fault(router, options, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        replay(router, hour(), **options)


def test_a_snapshot_cannot_be_replayed(router):
    with pytest.raises(gh.GeoHyperstarError, match="no times"):
        replay(router, hour().drop(columns="time"))


def test_the_promise_holds_in_aarhus(real_data):
    trips = aarhus.scored(real_data, aarhus.AUGUST, aarhus.SEPTEMBER, trips=3).trips
    assert len(trips) > 2000
    assert (trips.likeliest_s <= trips.pessimistic_s).mean() >= 0.95
    assert (trips.hindsight_s <= trips[TIMES].min(axis=1) + 1e-6).all()


def test_a_listed_trip_keeps_its_id_as_text(router, tmp_path):
    trips = pd.DataFrame({"trip_id": ["=school", "home"], "from_node": [0, 1], "to_node": [1, 1]})
    result = replay(router, hour(), trips=trips)
    assert result.trips.trip_id.tolist() == ["=school"]
    result.save(tmp_path / "trips.csv")
    assert pd.read_csv(tmp_path / "trips.csv").trip_id.tolist() == ["'=school"]


@pytest.mark.parametrize(
    ("lat", "message"), [(None, "Trip home has a blank end"), (40, "trip home. The origin 40")]
)
def test_a_trip_that_cannot_be_placed_is_named(router, lat, message):
    trips = pd.DataFrame({"trip_id": ["school", "home"], "from_lat": [52.5, lat]})
    with pytest.raises(gh.GeoHyperstarError, match=message):
        replay(router, hour(), trips=trips.assign(from_lon=13.4, to_node=1))
