import json
import pickle
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest
from shapely import LineString

import geo_hyperstar as gh
from tests.network.small_maps import osm_network
from tests.profiles.streets import SATURDAY, TUESDAY, network_of, times_of
from tests.toy_roads import toy_network, toy_router

TOML = """\
# Café town
format = 1

[roads.default]
speed_factor = { "00:00" = 1.0, "07:00" = 0.5, "09:31" = 0.8 }
delay_share = 0.6
delay_fixed_s = 3

[roads.motorway]
speed_kph = 120
delay_share = { "07:00" = 0.1, "20:00" = 0.2 }

[roads.motorway.weekend]
speed_factor = 1.0
"""
CLASSES = ["primary", "motorway", "motorway_link", "Arterial"]


@pytest.fixture(scope="module")
def network():
    edges = [(n, n + 1, {"highway": name}) for n, name in enumerate(CLASSES)]
    edges[1][2]["speed_kph"] = edges[2][2]["speed_kph"] = None
    return network_of([*edges, (4, 0, {"highway": "residential", "max_delay_s": 7})])


@pytest.fixture
def load(tmp_path):
    def load(content):
        file = tmp_path / "city.toml"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return gh.Profile.from_file(file)

    return load


@pytest.mark.parametrize(
    ("link", "depart", "undelayed_s", "delay_s"),
    [
        (0, f"{TUESDAY}T03:00", 100, 63),
        (0, f"{TUESDAY}T08:00", 200, 123),
        (0, f"{TUESDAY}T09:31", 125, 78),
        (0, f"{TUESDAY}T06:59", 60 + 80, 87),  # the speed halves under the car
        (0, f"{SATURDAY}T08:00", 200, 123),
        (1, f"{TUESDAY}T08:00", 60, 9),
        (1, f"{TUESDAY}T03:00", 30, 9),  # the value of 20:00 runs on past midnight
        (1, f"{SATURDAY}T08:00", 30, 6),
        (2, f"{SATURDAY}T08:00", 30, 6),  # a slip road follows its parent
        (3, f"{TUESDAY}T03:00", 100, 63),
        (4, f"{TUESDAY}T08:00", 200, 7),
    ],
)
def test_times_follow_the_file(network, load, link, depart, undelayed_s, delay_s):
    found = times_of(network, load(TOML), link, (link + 1) % 5, depart)
    assert found == pytest.approx((undelayed_s, delay_s))


def test_what_a_profile_leaves_out_is_neutral(network):
    assert times_of(network, gh.Profile({}), 1, 2) == pytest.approx((3600 / 95, 0), abs=1e-4)


def test_the_weekend_can_move(network):
    profile = gh.Profile({"default": {"weekend": {"speed_factor": 2}}}, weekend_days=["Fri", "sat"])
    days = [times_of(network, profile, 0, 1, f"2026-03-{day}T08:00")[0] for day in (12, 13, 14, 15)]
    assert days == pytest.approx([100, 50, 50, 100])


def test_traffic_does_not_slow_a_ferry(tmp_path):
    (tmp_path / "ferry.osm").write_text(
        '<osm version="0.6"><node id="1" lat="52.5" lon="13.4"/><node id="2" lat="52.52" '
        'lon="13.4"/><way id="1"><nd ref="1"/><nd ref="2"/><tag k="route" v="ferry"/>'
        '<tag k="motorcar" v="yes"/><tag k="duration" v="00:10"/></way></osm>'
    )
    network = gh.Network.from_file(tmp_path / "ferry.osm")
    # Half of the usual 30 minutes between sailings is the wait, and the other half the delay.
    assert times_of(network, gh.Profile.builtin(), 1, 2) == pytest.approx((1500, 900), abs=1e-3)
    late = gh.Profile({"ferry": {"delay_share": 0.5}})
    assert times_of(network, late, 1, 2) == pytest.approx((600, 300))


def test_a_layers_own_class_is_usable_and_a_misspelt_one_is_not(network):
    own = gh.Profile({"arterial": {"speed_factor": 0.25}, "trunk": {"speed_kph": 80}})
    assert times_of(network, own, 3, 4)[0] == pytest.approx(400)
    with pytest.raises(gh.GeoHyperstarError, match=r"roads.motorwy.*Did you mean 'motorway'"):
        gh.Router(network, gh.Profile({"motorwy": {"speed_kph": 80}}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_from_windows_editors_load(load, encoding):
    windows = TOML.replace("\n", "\r\n").encode(encoding)
    assert load(windows)._model.fingerprint == load(TOML)._model.fingerprint


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delay_share = 0.6", "delay_shar = 0.6", "'delay_shar'. Did you mean 'delay_share'"),
        ("[roads.motorway]", "[road.motorway]", "'road'. Did you mean 'roads'"),
        ("motorway.weekend", "motorway.weekends", "Did you mean 'weekend'"),
        ("motorway.weekend", "weekend", "needs a road class"),
        ("speed_factor = 1.0", "speed_kph = 50", "weekend has an unknown key"),
        *[
            ("= 120", f"= {bad}", "motorway.speed_kph is")
            for bad in ("0", "-5", "nan", "inf", "true")
        ],
        ("= 0.5", "= 0", "speed_factor at 07:00 is 0"),
        ("= 0.5", "= 50", "speed_factor at 07:00 is 50"),
        ("= 0.6", "= -0.1", "delay_share is -0.1"),
        ("= 0.6", "= {}", "is empty"),
        ("= 0.6", "= 0,6", "not valid TOML.*line 6"),
        ("09:31", "24:00", "the time '24:00'"),
        ("09:31", "7:00", "07:00 twice"),
        ("format = 1", "format = 3", "upgrade"),
        ("format = 1", "weekend_days = ['sundy']", "Did you mean 'sunday'"),
        (TOML, "format = 1", "no .roads.default."),
    ],
)
def test_a_bad_file_names_its_fault(load, old, new, message):
    with pytest.raises(gh.GeoHyperstarError, match=f"city.toml.*{message}"):
        load(TOML.replace(old, new))


def test_a_profile_is_immutable_and_survives_saving_and_pickling(tmp_path, network):
    roads = {"Arterial": {"speed_factor": {"7:05": 0.5, "10:00": 1}, "weekend": {"delay_share": 1}}}
    profile = gh.Profile(roads, name='São "x"', weekend_days=["friday"])
    roads["Arterial"]["speed_factor"]["7:05"] = 0.1
    profile.save(tmp_path / "saved.toml")
    for copy in (
        gh.Profile.from_file(tmp_path / "saved.toml"),
        pickle.loads(pickle.dumps(profile)),
    ):
        assert (copy.name, copy._model.fingerprint) == ('São "x"', profile._model.fingerprint)
        assert times_of(network, copy, 3, 4, "2026-03-13T08:00") == pytest.approx((200, 200))
    assert (
        profile._model.fingerprint != gh.Profile(roads, weekend_days=["friday"])._model.fingerprint
    )
    with pytest.raises(AttributeError):
        profile.name = "other"


def test_loading_needs_no_heavy_library():
    code = "import sys, geo_hyperstar as gh; gh.Profile.builtin(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "pyarrow", "matplotlib", "numba", "scipy"}.intersection(loaded)


def test_the_built_in_speeds_of_open_country_lie_between_observed_ones_and_the_limit(real_data):
    places = json.loads((real_data / "speeds" / "default_speeds.json").read_text())
    countries = [p["rural"]["way"] for p in places if "iso3166-1" in p and "iso3166-2" not in p]
    observed = np.nanmedian(np.array(countries, dtype=float), axis=0)
    for at, name, limit in ((0, "motorway", 120), (2, "primary", 80), (6, "residential", 50)):
        network = toy_network(
            [(1, 2, 500, None, {"highway": name, "speed_kph": limit})], {1: (0, 0), 2: (5000, 0)}
        )
        trip = gh.Router(network).route(1, 2, depart="2026-03-10T03:00")
        assert observed[at] < 5000 * 3.6 / trip.fastest_s < limit


def test_the_plot_draws_the_profiles_values(load):
    figure = load(TOML).plot(road_classes=["motorway"])
    at_eight = [panel.lines[0].get_ydata()[8 * 60] for panel in figure.axes]
    assert at_eight == pytest.approx([60, 120, 10, 10])
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(gh.GeoHyperstarError, match="Did you mean 'motorway'"):
        gh.Profile.builtin().plot(road_classes=["motorwy"])


def test_a_class_that_nothing_gives_a_speed_is_pointed_out(caplog):
    lines = gpd.GeoDataFrame(
        {"kind": ["Expressway", "primary", "Lane"], "limit": [None, None, 20]},
        geometry=[LineString([(900 * at, 0), (900 * at + 900, 0)]) for at in range(3)],
        crs=3857,
    )
    network = gh.Network.from_lines(lines, class_column="kind", speed_column="limit")
    gh.Router(network, gh.Profile({"expressway": {"speed_kph": 90}}))
    assert "has a speed for" not in caplog.text
    gh.Router(network)
    assert "has a speed for 'Expressway', so the default of 30 km/h" in caplog.text


def test_the_built_in_bounds_spare_speeds_that_the_user_states(tmp_path):
    steady = {"speed_factor": 1, "town_speed_factor": 1, "speed_kph": 90}
    profile = gh.Profile({"default": steady}, base=gh.Profile.builtin())
    lane = {"highway": "residential", "speed_kph": 72.0, "length": 1000.0}
    router = toy_router([(0, 1, 0, 0, lane)], profile=profile)
    assert router.route(0, 1, depart="2026-03-10T08:00").fastest_s == pytest.approx(50, abs=0.5)
    trip = gh.Router(osm_network(tmp_path, {1: [10, 19]}), profile).route(10, 19)
    assert trip.fastest_s == pytest.approx(9 * 111.195 / 25, abs=0.5)
