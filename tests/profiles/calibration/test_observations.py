import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import geo_hyperstar as gh
from tests.profiles.streets import TUESDAY, network_of, osm_town, readings, times_of

SEGMENT_M = 111.195
BASE = gh.Profile({"default": {"delay_share": 0.5}})


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return osm_town(tmp_path_factory.mktemp("town"))


@pytest.fixture
def fit(town, tmp_path):
    def fit(text, base=BASE, **options):
        (tmp_path / "rows.csv").write_text(text)
        return gh.Profile.from_observations(
            town, tmp_path / "rows.csv", base=base, min_observations=1, **options
        )

    return fit


def near(*seconds):
    return pytest.approx(seconds, abs=0.01)


def test_osrm_speeds_change_their_segment_alone(town, fit):
    profile = fit("1,2,72\n1,2,18,1.5,the later row wins\n3,4,,2.0\n1,99,50\n")
    slow_s = SEGMENT_M / 5 + SEGMENT_M / 10
    for depart in (f"{TUESDAY}T08:00", "2026-03-15T23:00"):
        assert times_of(town, profile, 1, 3, depart) == near(slow_s, slow_s / 2)
    for tail, head in ((3, 1), (3, 5)):
        assert times_of(town, profile, tail, head) == near(SEGMENT_M / 5, SEGMENT_M / 10)
    dropped = profile.report["rows_dropped"]
    assert (dropped["duplicate"], dropped["blank"], dropped["unknown_link"]) == (1, 1, 1)


def test_an_osrm_speed_of_0_closes_one_direction(town, fit, tmp_path):
    fit("4,5,0\n").save(tmp_path / "closed.ghprofile")
    profile = gh.Profile.from_file(tmp_path / "closed.ghprofile")
    assert profile.report["links_closed"] == 1
    assert times_of(town, profile, 6, 1)[0] == pytest.approx(SEGMENT_M / 2, abs=0.01)
    with pytest.raises(gh.NoRouteError):
        times_of(town, profile, 1, 6)


def test_a_snapshot_can_lie_over_a_fit(town, fit):
    fitted = fit(f"from_node,to_node,time,travel_time_s\n1,3,{TUESDAY} 08:00,100\n")
    assert times_of(town, fit("1,2,36\n", base=fitted), 1, 3) == near(SEGMENT_M / 10 + 50, 0)


@pytest.mark.parametrize(
    ("column", "speed"), [("speed_kph_mean", 18), ("speed_mph_mean", 11.18468)]
)
def test_uber_movement_rows_are_in_utc_and_may_span_junctions(town, fit, column, speed):
    profile = fit(
        "year,month,day,hour,utc_timestamp,segment_id,start_junction_id,end_junction_id,"
        f"osm_way_id,osm_start_node_id,osm_end_node_id,{column},speed_stddev\n"
        f"2026,3,10,8,{TUESDAY}T07:00:00.000Z,ab,cd,ef,10,2,5,{speed},3.1\n"
        f"2026,3,10,8,{TUESDAY}T07:00:00.000Z,ab,cd,ef,10,1,2,{speed * 2},3.1\n"
        f"2026,3,10,8,{TUESDAY}T07:00:00.000Z,ab,cd,ef,10,2,7,{speed},3.1\n"
    )
    assert times_of(town, profile, 1, 5) == near(SEGMENT_M / 10 + 3 * SEGMENT_M / 5, 0)
    assert (profile.report["links_measured"], profile.report["rows_matched"]) == (2, 2)


def test_two_nodes_may_span_a_change_of_way_but_not_a_junction(town, fit):
    profile = fit(f"u,v,time,travel_time\n3,6,{TUESDAY} 08:00,90\n1,5,{TUESDAY} 08:00,90\n")
    assert times_of(town, profile, 5, 6) == near(30, 0)
    assert profile.report["rows_dropped"]["unknown_link"] == 1


def test_a_way_stands_for_both_directions_with_the_users_names_and_units(town, fit):
    profile = fit(
        "Way;When;Minutes\n10;10.03.2026 07:00;1,5\n",
        columns={"osm_way_id": "way", "time": "When", "travel_time": "Minutes"},
        unit="min",
        timezone="UTC",
        date_order="dmy",
    )
    assert times_of(town, profile, 1, 5) == near(90, 0)
    assert times_of(town, profile, 3, 1) == near(45, 0)
    assert profile.report["links_measured"] == 4


def test_an_unknown_time_column_is_not_taken_for_a_snapshot(fit):
    with pytest.raises(gh.GeoHyperstarError, match=r"holds the time.*when"):
        fit(f"u,v,when,speed\n1,3,{TUESDAY} 08:00,30\n")


def test_a_header_of_unknown_names_is_not_taken_for_an_osrm_title(fit):
    with pytest.raises(gh.GeoHyperstarError, match=r"names the road.*start, end"):
        fit(f"start,end,speed,when\n1,3,30,{TUESDAY} 08:00\n")
    assert fit("Speeds on Monday\n# from, to, km/h\n1,2,30\n").report["rows_matched"] == 1


def test_date_and_time_may_stand_apart(town, fit):
    profile = fit(f"u,v,Date,Time,travel_time\n1,3,{TUESDAY},8:05 AM,70\n1,3,{TUESDAY},,9\n")
    assert times_of(town, profile, 1, 3) == near(70, 0)
    rows = readings(1, 3, [70]).assign(date=pd.Timestamp(TUESDAY), time="08:05")
    profile = gh.Profile.from_observations(town, rows, min_observations=1)
    assert times_of(town, profile, 1, 3) == near(70, 0)
    assert len(rows.columns) == 5


def test_node_ids_may_have_thousands_separators():
    network = network_of([(1234567, 7654321, {}), (7654321, 1234567, {})])
    profile = gh.Profile.from_observations(network, readings("1,234,567", "7.654.321", [70] * 5))
    assert times_of(network, profile, 1234567, 7654321) == near(70, 0)


def test_a_unit_that_contradicts_the_header_is_refused(fit):
    with pytest.raises(gh.GeoHyperstarError, match="says that it is in kph"):
        fit(f"u,v,time,speed_kph\n1,3,{TUESDAY} 08:00,30\n", unit="mph")


def test_parallel_links_need_a_link_id():
    network = network_of([("a", "b", {}), ("a", "b", {"length": 3000}), ("b", "a", {})])
    rows = pd.concat([readings("a", "b", [200] * 5), readings("b", "a", [120] * 5)])
    profile = gh.Profile.from_observations(network, rows)
    assert profile.report["rows_dropped"]["ambiguous_link"] == 5
    assert times_of(network, profile, "b", "a") == near(120, 0)
    long = network.links.query("length_m == 3000").link_id.item()
    rows = readings("a", "b", [60] * 5).assign(link_id=long)
    profile = gh.Profile.from_observations(network, rows, columns={"link_id": "link_id"})
    assert times_of(network, profile, "a", "b") == near(20, 0)  # the short one, by its class


def test_a_layers_own_ids_name_its_lines():
    lines = [LineString([(13.4, 52.5 + n / 1000), (13.4, 52.501 + n / 1000)]) for n in (0, 1)]
    layer = gpd.GeoDataFrame({"SEG": [7.0, 8.0]}, geometry=lines, crs=4326)
    network = gh.Network.from_lines(layer, id_column="SEG")
    rows = pd.concat([readings(7, 0, [40] * 5), readings(8, 0, [20] * 5)])
    profile = gh.Profile.from_observations(network, rows, columns={"feature_id": "from_node"})
    trip = gh.Router(network, profile).route(
        (52.5, 13.4), (52.502, 13.4), depart=f"{TUESDAY}T08:10"
    )
    assert trip.links.undelayed_s.tolist() == near(40, 20)


def test_osrm_speeds_for_every_segment_of_a_real_city(real_data):
    network = gh.Network.from_file(real_data / "osm" / "london.osm.pbf")
    roads = network._roads
    nodes = [roads.point_node_id[roads.points_of(link)] for link in range(len(roads.tail))]
    pairs = np.concatenate([np.column_stack([ids[:-1], ids[1:]]) for ids in nodes])
    rows = pd.DataFrame(pairs, columns=["from_osm_node", "to_osm_node"]).assign(speed_kmh=18)
    profile = gh.Profile.from_observations(network, rows)
    costs = profile._model.costs(roads)
    assert profile.report["length_share"] == pytest.approx(1)
    np.testing.assert_allclose(
        costs.base_s / costs.rates[0, costs.group, 0], roads.length_m / 5, rtol=1e-5
    )
