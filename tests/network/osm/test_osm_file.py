import bz2
import gzip
import os

import osmium
import pytest

import geo_hyperstar as gh
from geo_hyperstar.network import limits
from geo_hyperstar.network.roads import LinkFlag
from tests.network.small_maps import has_flag, link, osm_network, osm_text, pairs, place

NORTH_M = 111.195
TEE = {1: [10, 11, 12, 13, 14], 2: ([12, 22, 23], {"oneway": "yes"})}


def test_links_run_between_junctions_and_keep_their_shape(tmp_path):
    network = osm_network(tmp_path, TEE | {3: ([11, 21], {"highway": "footway"})})
    assert pairs(network) == [(10, 12), (12, 10), (12, 14), (12, 23), (14, 12)]
    row = network.links.iloc[link(network, 14, 12)]
    assert (row.osm_way_id, row.road_class) == (1, "residential")
    assert row.length_m == pytest.approx(2 * NORTH_M, abs=0.01)
    assert list(row.geometry.coords) == [place(node)[::-1] for node in (14, 13, 12)]
    assert sorted(network.nodes.node_id) == [10, 12, 14, 23]
    assert network.links.crs == network.nodes.crs == "EPSG:4326"
    assert network.report["ways_not_for_cars"] == 1
    assert network.timezone == "Europe/Lisbon"
    assert "OpenStreetMap" in network.credit


def test_every_format_gives_the_same_network(tmp_path):
    text = osm_text(TEE).encode()
    files = {"a.osm": text, "a.osm.gz": gzip.compress(text), "a.osm.bz2": bz2.compress(text)}
    files |= {"map": text, "A.OSM": text + b"\n", "bom.osm": b"\xef\xbb\xbf" + text}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        osmium.apply(tmp_path / "a.osm", writer)
    networks = [gh.Network.from_file(tmp_path / name) for name in [*files, "a.osm.pbf"]]
    assert len({network._roads.fingerprint for network in networks}) == 1


def test_parallel_ways_stay_apart(tmp_path):
    network = osm_network(tmp_path, {1: [10, 12], 2: [10, 21, 12], 3: [10, 1, 12]})
    assert pairs(network) == [(10, 12)] * 3 + [(12, 10)] * 3
    assert len(set(network._roads.street)) == 3


def test_a_change_of_way_is_no_junction(tmp_path):
    network = osm_network(tmp_path, {1: [10, 11], 2: ([11, 12, 13], {"name": "B"}), 3: [12, 22]})
    assert not has_flag(network, 10, 11, LinkFlag.ENDS_AT_JUNCTION)
    assert not has_flag(network, 12, 11, LinkFlag.ENDS_AT_JUNCTION)
    assert has_flag(network, 11, 12, LinkFlag.ENDS_AT_JUNCTION)


def test_a_way_is_cut_at_absent_nodes(tmp_path):
    network = osm_network(tmp_path, {1: [10, 11, 12, 13, 14, 15, 16]}, absent=[12, 15])
    assert pairs(network) == [(10, 11), (11, 10), (13, 14), (14, 13)]
    assert network.report["ways_cut_at_absent_nodes"] == 1


def test_odd_ways(tmp_path):
    ring = ([30, 31, 41, 30], {"junction": "roundabout"})
    network = osm_network(tmp_path, {1: [10, 10, 11, 11], 2: [20], 3: ring, 4: []})
    assert pairs(network) == [(10, 11), (11, 10), (30, 30)]


def test_roads_drawn_in_an_editor_and_ways_before_nodes(tmp_path):
    lines = osm_text({1: [10, 11], -1: [11, -12, -13]}).splitlines()
    file = tmp_path / "edited.osm"
    file.write_text("\n".join([*lines[:2], *reversed(lines[2:-1]), lines[-1]]))
    assert pairs(gh.Network.from_file(file)) == [(-13, 11), (10, 11), (11, -13), (11, 10)]


@pytest.mark.parametrize("name", ["Rua 1º, a=b %20% @ <&>", "明治通り 🚗", "two\nlines", "n1xy"])
def test_names_are_kept_as_typed(tmp_path, name):
    network = osm_network(tmp_path, {1: ([10, 11], {"name": name, "ref": "N 12"})})
    assert list(network.links.name) == [name, name]
    assert list(network.links.ref) == ["N 12", "N 12"]


def test_speed_limits_by_direction(tmp_path):
    tags = {"maxspeed": "50", "maxspeed:backward": "30", "oneway": "no"}
    network = osm_network(tmp_path, {1: ([10, 11], tags), 2: ([11, 12], {"maxspeed": "signals"})})
    speeds = network.links.speed_kph
    assert (speeds[link(network, 10, 11)], speeds[link(network, 11, 10)]) == (50, 30)
    assert speeds.isna().sum() == network.report["links_without_speed"] == 2
    assert network.report["speed_limits_unreadable"] == 1


def test_signals_count_once_and_face_one_way(tmp_path):
    signal = {"highway": "traffic_signals"}
    facing = signal | {"traffic_signals:direction": "backward"}
    network = osm_network(tmp_path, TEE, node_tags={12: signal, 13: facing})
    ends = [(10, 12), (12, 10), (12, 14), (14, 12)]
    assert [network.links.signals[link(network, *pair)] for pair in ends] == [1, 0, 0, 2]


def test_a_ferry_is_timed_by_its_whole_duration(tmp_path):
    ferry = {"highway": "", "route": "ferry", "duration": "00:10"}
    box = (-8.62, 41.14, -8.60, 41.1505)
    for options in ({}, {"bbox": box}):
        links = osm_network(tmp_path, {1: ([10, 11, 19], ferry)}, **options).links
        assert list(links.road_class) == ["ferry", "ferry"]
        assert links.speed_kph[0] == pytest.approx(9 * NORTH_M / 600 * 3.6, rel=1e-5)


def test_a_box_keeps_the_segments_that_reach_into_it(tmp_path):
    ways = {1: [10, 11, 12, 13, 14, 15], 2: [50, 51]}
    network = osm_network(tmp_path, ways, bbox=(-8.6095, 41.1515, -8.6085, 41.1525))
    assert pairs(network) == [(11, 13), (13, 11)]
    assert network.report["ways_clipped"] == 1


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        ((41.1, -8.7, 41.2, -8.5), "no roads.*longitude first"),
        ((-8.5, 41.1, -8.7, 41.2), "west below east"),
        ((1, 2, 3), "four numbers"),
        ((1, 2, 3, float("nan")), "in degrees"),
    ],
)
def test_bad_boxes(tmp_path, box, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        osm_network(tmp_path, TEE, bbox=box)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.osm", None, "does not exist"),
        ("a.osm", b"", "is empty"),
        ("a.osm", osm_text(TEE).encode()[:-30], "cut off"),
        ("a.osm.gz", gzip.compress(osm_text(TEE).encode())[:-30], "cut off"),
        ("a.osm.bz2", bz2.compress(osm_text(TEE).encode())[:-30], "cut off"),
        ("a.osm.pbf", b"<html>Not found</html>", "another kind"),
        ("a.osm", osm_text(TEE).replace("41.15", "north").encode(), "damaged"),
        ("a.osm", osm_text({1: ([10, 11], {"highway": "path"})}).encode(), "no roads"),
        ("a.osm", b'<osm version="0.6"/>', "no roads"),
        ("a.graphml", b"<graphml", "cut off"),
        ("a.gpkg", b"not a database", "line layer"),
        ("a.parquet", b"PAR1", "line layer"),
        ("a.docx", b"words", "not a kind of map"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        gh.Network.from_file(tmp_path / name, cache_dir=tmp_path / "cache")
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("share", [0.3, 0.999])
def test_a_cut_off_pbf(tmp_path, real_data, share):
    content = (real_data / "osm" / "london.osm.pbf").read_bytes()
    (tmp_path / "a.osm.pbf").write_bytes(content[: int(len(content) * share)])
    with pytest.raises(gh.GeoHyperstarError, match="cut off"):
        gh.Network.from_file(tmp_path / "a.osm.pbf")


def test_too_large_a_map_is_refused(tmp_path, monkeypatch):
    file = tmp_path / "country.osm.pbf"
    file.touch()
    os.truncate(file, 501_000_000)
    with pytest.raises(gh.GeoHyperstarError, match=r"501 MB.*limit is 500 MB.*--bbox"):
        gh.Network.from_file(file)
    monkeypatch.setattr(limits, "MAX_POINTS", 4)
    with pytest.raises(gh.GeoHyperstarError, match="over 4 points"):
        osm_network(tmp_path, TEE, cache_dir=tmp_path)


def test_a_large_file_indexes_its_nodes_on_disk(tmp_path, monkeypatch):
    expected = pairs(osm_network(tmp_path, TEE))
    monkeypatch.setattr("geo_hyperstar.network.osm.osm_file._INDEX_ON_DISK_BYTES", 0)
    assert pairs(osm_network(tmp_path, TEE, cache_dir=tmp_path)) == expected


def test_the_time_zone_can_be_named(tmp_path):
    assert osm_network(tmp_path, TEE, timezone="Asia/Tokyo").timezone == "Asia/Tokyo"
    assert osm_network(tmp_path, TEE).timezone == "Europe/Lisbon"
    for typed, cure in (("Europe/Lisboa", "mean 'Europe/Lisbon'"), ("../+1", "IANA"), ("", "IANA")):
        with pytest.raises(gh.GeoHyperstarError, match=cure):
            osm_network(tmp_path, TEE, timezone=typed)
