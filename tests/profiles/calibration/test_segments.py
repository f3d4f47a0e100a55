"""Vendors' segments, matched to our links."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import geo_hyperstar as gh
from benchmarks.segments import recovered
from geo_hyperstar.cli.profiles import app
from geo_hyperstar.export.text.fits import fit_text
from tests.profiles.streets import TUESDAY, times_of
from tests.toy_roads import METRES_PER_DEGREE, NEUTRAL, at, both_ways, toy_network

# A dual road of 1 km, eastbound from a to c and westbound 20 m north of it, with a side street
# from b to g. From c a two-way road bends round by h to i. Each 100 m takes 10 s.
PLACES = {"a": (0, 0), "b": (500, 0), "c": (1000, 0), "d": (1000, 20), "e": (0, 20)}
PLACES |= {"g": (500, -300), "h": (1300, -400), "i": (1000, -800)}
ONE_WAY = [("a", "b", 50), ("b", "c", 50), ("c", "d", 2), ("d", "e", 100), ("e", "a", 2)]
TWO_WAY = both_ways([("b", "g", 30), ("c", "h", 50), ("h", "i", 50)])
NETWORK = toy_network([(*edge, None) for edge in ONE_WAY + TWO_WAY], PLACES)
ENDS = ["start_latitude", "start_longitude", "end_latitude", "end_longitude"]


def by_ends(**segments):
    rows = [(name, *at(*a), *at(*b), metres) for name, (a, b, metres) in segments.items()]
    return pd.DataFrame(rows, columns=["tmc", *ENDS, "length_m"])


def line(*points):
    return shapely.LineString(np.array(points) / METRES_PER_DEGREE)


def readings(**seconds):
    times = pd.date_range(f"{TUESDAY} 08:00", periods=5, freq="5min")
    rows = [(name, time, value) for name, value in seconds.items() for time in times]
    return pd.DataFrame(rows, columns=["tmc_code", "measurement_tstamp", "travel_time_seconds"])


def fit(observations, network=NETWORK, **options):
    return gh.Profile.from_observations(network, observations, base=NEUTRAL, **options)


def snapshot(segments):
    """Return the fit of 18 km/h, half the roads' speed, on each segment."""
    return fit(segments[["tmc"]].assign(speed_kph=18), segments=segments)


def seconds(profile, *trips):
    return pytest.approx([times_of(NETWORK, profile, *trip)[0] for trip in trips], abs=0.1)


# Each lies nearer to the other's carriageway.
DUAL = by_ends(east=((6, 13), (992, 12), 1000), west=((1004, 7), (-3, 6), 1000))
LINES = gpd.GeoDataFrame(
    {"tmc": ["east", "west"]},
    geometry=[line((6, 13), (400, 15), (992, 12)), line((1004, 7), (-3, 6))],
    crs=4326,
)


@pytest.mark.parametrize(
    "segments",
    [
        DUAL,
        DUAL.drop(columns="length_m"),
        LINES,
        LINES.to_crs(3857).rename_geometry("shape"),
        pd.DataFrame({"Road_ID": LINES.tmc, "WKT": LINES.geometry.to_wkt()}),
    ],
)
def test_each_direction_finds_its_own_carriageway(segments):
    profile = fit(readings(east=200, west=400), segments=segments)
    assert seconds(profile, "ab", "bc", "de") == [100, 100, 400]
    assert (profile.report["segments_matched"], profile.report["links_measured"]) == (2, 3)


def test_segments_may_be_listed_with_the_readings_or_lie_in_their_rows(tmp_path):
    rows = readings(east=200, west=400)
    LINES.to_crs(3857).to_file(tmp_path / "segments.gpkg")
    joined = LINES.merge(rows, left_on="tmc", right_on="tmc_code").drop(columns="tmc")
    joined.to_file(tmp_path / "readings.gpkg")
    for observations in (
        [DUAL, rows[:5], rows[5:]],
        [rows, tmp_path / "segments.gpkg"],
        DUAL.merge(rows, left_on="tmc", right_on="tmc_code").drop(columns=["tmc", "tmc_code"]),
        joined,
        tmp_path / "readings.gpkg",
    ):
        assert seconds(fit(observations), "ac", "de") == [200, 400]


def test_the_users_names_serve_both_tables():
    names = dict(zip(["tmc", *ENDS], ["Code", "y1", "x1", "y2", "x2"], strict=True))
    roles = ["segment_id", "from_lat", "from_lon", "to_lat", "to_lon"]
    profile = fit(
        pd.DataFrame({"Code": ["east"], "h08": 18, "h09": 9}),
        segments=DUAL.rename(columns=names),
        columns=dict(zip(roles, names.values(), strict=True)),
    )
    assert seconds(profile, "ac", "de") == [200, 100]


def test_a_segment_may_bend_or_cover_part_of_a_link_in_one_direction():
    segments = by_ends(bend=((1000, -800), (1000, 0), 1000), part=((500, -100), (500, -200), 100))
    assert seconds(snapshot(segments), "ic", "ci", "bg", "gb") == [200, 100, 40, 30]


def test_the_unmatched_are_named_with_their_reasons(caplog):
    segments = by_ends(
        good=((0, 0), (500, 0), 500),
        far=((0, 500), (500, 500), 500),
        long=((500, 0), (1000, 0), 800),
        blank=((np.nan,) * 2, (np.nan,) * 2, 500),
    )
    profile = fit(readings(good=90, far=90, long=90, blank=90, stray=90), segments=segments)
    assert profile.report["segments_unmatched"] == {
        "far": "off_the_network",
        "long": "wrong_length",
        "blank": "no_place",
        "stray": "not_listed",
    }
    assert profile.report["rows_dropped"]["unknown_link"] == 20
    for text in (caplog.text, fit_text(profile.report)):
        assert "not of the stated length: 'long'" in text
    with pytest.raises(gh.GeoHyperstarError, match=r"None of the 5 .* from any road: 'far'"):
        fit(readings(far=90), segments=segments)


def test_a_path_obeys_one_way_streets_and_banned_turns(tmp_path):
    """Way 1 runs one way, north to node 2. Turning right there into way 2 is banned."""
    places = {1: (0, 0), 2: (0, 300), 3: (300, 300), 4: (-300, 300)}
    text = "".join(
        '<node id="{}" lat="{:.7f}" lon="{:.7f}"/>'.format(n, *at(*xy)) for n, xy in places.items()
    )
    for way, (a, b, oneway) in enumerate([(1, 2, "yes"), (2, 3, "no"), (2, 4, "no")], 1):
        text += f'<way id="{way}"><nd ref="{a}"/><nd ref="{b}"/><tag k="highway" v="primary"/>'
        text += f'<tag k="oneway" v="{oneway}"/></way>'
    text += '<relation id="1"><member type="way" ref="1" role="from"/>'
    text += '<member type="node" ref="2" role="via"/><member type="way" ref="2" role="to"/>'
    text += '<tag k="type" v="restriction"/><tag k="restriction" v="no_right_turn"/></relation>'
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{text}</osm>')
    segments = by_ends(
        left=(places[1], places[4], 600),
        right=(places[1], places[3], 600),
        south=(places[2], places[1], 300),
    )
    town = gh.Network.from_file(tmp_path / "town.osm")
    report = fit(readings(left=90, right=90, south=90), town, segments=segments).report
    assert report["segments_unmatched"] == {"right": "no_path", "south": "no_path"}


def test_a_line_keeps_to_its_own_way_round():
    places = {"a": (0, 0), "b": (300, 400), "c": (600, 0)}
    edges = both_ways([("a", "b", 50, None), ("b", "c", 50, None), ("a", "c", 60, None)])
    network = toy_network(edges, places)
    rows = pd.DataFrame({"wkt": [line(*places.values()).wkt], "speed_kph": 18})
    profile = fit(rows, network)
    assert [times_of(network, profile, *ends)[0] for ends in ("ab", "ac")] == pytest.approx(
        [100, 60]
    )


@pytest.mark.parametrize(
    ("segments", "message"),
    [
        (None, "Give their table with --segments"),
        (DUAL[["tmc", "length_m"]], "say where the segments are"),
        (DUAL.drop(columns="tmc"), "which column .* names the segments"),
        (pd.DataFrame({"tmc": ["east"], "wkt": "POINT (0 0)"}), "is not a line"),
        (pd.DataFrame({"tmc": ["east"], "wkt": "LINESTRING (5e5 4e6, 6e5 4e6)"}), "its CRS"),
    ],
)
def test_bad_segments(segments, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        fit(readings(east=200), segments=segments)


def test_the_backtest_takes_segments_and_does_not_take_them_for_trips():
    rows, trips = readings(east=200), pd.DataFrame({"from_node": ["a"], "to_node": ["c"]})
    joined = DUAL.merge(rows, left_on="tmc", right_on="tmc_code").drop(columns="tmc")
    joined = joined.rename(columns={"measurement_tstamp": "start_time"})
    for observations, segments in ((rows, DUAL), ([DUAL, rows], None), (joined, None)):
        options = {"trips": trips, "departures": ["08:05"], "segments": segments}
        result = gh.backtest(gh.Router(NETWORK, NEUTRAL), observations, **options)
        assert result.trips.usual_s.tolist() == pytest.approx([200])


def test_the_command_takes_segments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NETWORK.save("town.ghnet")
    DUAL.to_csv("segments.csv", index=False)
    readings(east=200, lost=400).to_csv("readings.csv", index=False)
    command = "fit town.ghnet readings.csv --segments segments.csv -o p.ghprofile"
    assert "Matched 1 of 2 segments" in CliRunner().invoke(app, command).stdout
    assert seconds(gh.Profile.from_file("p.ghprofile"), "ab", "bc") == [100, 100]


def test_known_speeds_come_back_from_noisy_segments_of_portland(real_data):
    figures = recovered(real_data, 60)
    assert figures["Matched"].min() >= 90
    assert figures["Within 5%"].min() >= 90
    assert figures["On other roads"].max() <= 3


@pytest.mark.parametrize("direction", [{"direction_column": "oneway"}, {}])
def test_a_ritis_export_fits_a_network_of_its_own_segments(real_data, direction):
    files = [real_data / f"formats/ritis_tmc/TMC_{name}.csv" for name in ("Identification", "Data")]
    segments, rows = map(pd.read_csv, files)
    ends = segments[ENDS].to_numpy().reshape(-1, 2, 2)
    layer = gpd.GeoDataFrame({"oneway": ["yes"] * 24} if direction else {})
    layer = layer.set_geometry(shapely.linestrings(ends[..., ::-1]), crs=4326)
    network = gh.Network.from_lines(layer, **direction)
    profile = gh.Profile.from_observations(network, files)
    report = profile.report
    assert (report["segments_matched"], report["rows_matched"], report["unit"]) == (
        24,
        34_560,
        "mph",
    )
    # The export's own travel times, which the fit did not read.
    rows = rows[rows.measurement_tstamp.between("2025-02-28 17:00", "2025-02-28 17:29:59")]
    medians = rows.groupby("tmc_code").travel_time_seconds.median()
    for at_row in segments.index[segments.miles > 0.15]:
        trip = gh.Router(network, profile).route(
            *map(tuple, ends[at_row]), depart="2025-03-07T17:05"
        )
        assert trip.typical_s == pytest.approx(medians[segments.tmc[at_row]], rel=0.05)


def test_npmrds_readings_with_no_coordinates_join_a_layers_ids(real_data):
    files = [
        real_data / f"formats/npmrds/{name}.csv" for name in ("Readings", "TMC_Identification")
    ]
    rows, segments = map(pd.read_csv, files)
    marks = np.append(0, segments.miles.cumsum() * 1609.344)
    lines = [line((marks[n], 0), (marks[n + 1], 0)) for n in range(9)]
    layer = gpd.GeoDataFrame(segments[["tmc"]][:9], geometry=lines, crs=4326)
    network = gh.Network.from_lines(layer, id_column="tmc", timezone="UTC")
    times = pd.to_datetime(rows.measurement_tstamp)
    at_noon = rows[
        (rows.tmc_code == segments.tmc[7]) & (times.dt.hour == 12) & (times.dt.day_of_week < 5)
    ]
    for observations in (files[0], files):
        profile = gh.Profile.from_observations(network, observations, step_minutes=60)
        assert profile.report["segments_unmatched"] == {segments.tmc[9]: "no_place"}
        ends = at(marks[7], 0), at(marks[8], 0)
        trip = gh.Router(network, profile).route(*ends, depart=f"{TUESDAY}T12:05")
        assert trip.fastest_s == pytest.approx(at_noon.travel_time_seconds.quantile(0.15), rel=0.01)
