import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import geo_hyperstar as gh
from geo_hyperstar.network import layout, storage
from tests.network.small_maps import may_drive, minute, osm_text, restriction

WAYS = {1: ([10, 11], {"name": "Rua São João"}), 2: [11, 12], 3: [12, 13], 4: [12, 22], 5: [11, 1]}
TIMED = {"restriction:conditional": "no_right_turn @ (Mo-Fr 07:00-09:00)"}


@pytest.fixture
def source(tmp_path):
    file = tmp_path / "town.osm"
    file.write_text(osm_text(WAYS, [restriction("", 1, [2], 4, **TIMED)]), encoding="utf-8")
    return file


@pytest.fixture
def saved(source):
    gh.Network.from_file(source, timezone="Asia/Tokyo").save(source.with_suffix(".ghnet"))
    return source.with_suffix(".ghnet")


def check_town(network):
    assert network.timezone == "Asia/Tokyo"
    assert "Rua São João" in set(network.links.name)
    assert network.report["restrictions_timed"] == 1
    assert not may_drive(network, [10, 11, 12, 22], minute("Mo", "08:00"))
    assert may_drive(network, [10, 11, 12, 22], minute("Sa", "08:00"))
    assert not network._roads.tail.flags.writeable


def test_saving_and_pickling(source, saved):
    network = gh.Network.from_file(saved)
    check_town(network)
    check_town(pickle.loads(pickle.dumps(network, protocol=4)))
    assert network.links.equals(gh.Network.from_file(source).links)


def test_a_file_saved_in_format_1_still_opens():
    check_town(gh.Network.from_file(Path(__file__).with_name("format_1.ghnet")))


def test_a_network_cannot_be_changed(saved):
    network = gh.Network.from_file(saved)
    links = network.links
    links.loc[0, "length_m"] = -1
    network.report.clear()
    assert network.links.length_m.min() > 0
    assert network.report["links"] == 10
    with pytest.raises(AttributeError):
        network.timezone = "UTC"


def rewrite(file, name, change):
    with zipfile.ZipFile(file) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(file, "w") as archive:
        for member, content in (members | {name: change(members[name])}).items():
            archive.writestr(member, content)


def test_a_newer_format_asks_for_an_upgrade(saved):
    rewrite(saved, storage.HEADER, lambda text: json.dumps(json.loads(text) | {"format": 3}))
    with pytest.raises(gh.GeoHyperstarError, match=r"format 3.*Upgrade"):
        gh.Network.from_file(saved)


@pytest.mark.parametrize("name", ["turn_to", "head", "first_turn", "closed", "last_point"])
def test_indices_out_of_range_never_reach_the_solver(saved, name):
    rewrite(saved, name, lambda content: content[:-4] + (999).to_bytes(4, "little"))
    with pytest.raises(gh.GeoHyperstarError, match="damaged"):
        gh.Network.from_file(saved)


def test_damage_is_an_error_or_harmless(saved):
    content, expected = saved.read_bytes(), vars(gh.Network.from_file(saved)._roads)
    refused = 0
    for at in range(1, len(content), 37):
        for broken in (content[:at], content[:at] + bytes([content[at] ^ 255]) + content[at + 1 :]):
            saved.write_bytes(broken)
            try:
                roads = gh.Network.from_file(saved)._roads
            except gh.GeoHyperstarError:
                refused += 1
            else:
                assert layout.fingerprint(vars(roads)) == expected["fingerprint"]
    assert refused > len(content) / 37


def test_saving_never_overwrites_a_map(source):
    network = gh.Network.from_file(source)
    with pytest.raises(gh.GeoHyperstarError, match=r"\.ghnet"):
        network.save(source)
    with pytest.raises(gh.GeoHyperstarError, match="does not exist"):
        network.save(source.parent / "absent" / "town.ghnet")


def test_the_cache_goes_by_content_and_mends_itself(source, tmp_path, caplog):
    caplog.set_level("INFO", "geo_hyperstar")

    def builds(file, **options):
        caplog.clear()
        assert gh.Network.from_file(file, cache_dir=tmp_path / "cache", **options).report["links"]
        return "Building" in caplog.text

    assert builds(source)
    source = source.rename(tmp_path / "renamed.osm")
    assert not builds(source)
    (entry,) = (tmp_path / "cache" / "networks").iterdir()
    entry.write_bytes(entry.read_bytes()[:500])
    assert builds(source)
    rewrite(entry, storage.HEADER, lambda text: json.dumps(json.loads(text) | {"stamp": "0.9"}))
    assert builds(source)
    assert not builds(source)
    assert builds(source, turn_restrictions=False)
    source.write_text(osm_text({1: [10, 11]}))
    assert builds(source)


def test_an_unwritable_cache_is_a_warning(source):
    with pytest.warns(UserWarning, match="Cannot write to the cache"):
        assert gh.Network.from_file(source, cache_dir=source / "cache").report["links"] == 10


def test_a_warm_cache_needs_no_heavy_library(source):
    gh.Network.from_file(source), gh.sample_network()
    code = (
        f"import sys, geo_hyperstar as gh; gh.Network.from_file({str(source)!r}); "
        "gh.sample_network(); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numpy" in loaded
    assert not loaded & {
        "scipy",
        "pandas",
        "osmium",
        "shapely",
        "networkx",
        "numba",
        "tzfpy",
        "requests",
    }


def test_the_bundled_city():
    network = gh.sample_network()
    # AequilibraE's model has 14,426 two-way and 5,420 one-way roads.
    assert network.report["links"] == 2 * 14_426 + 5_420
    assert network.timezone == "America/Santiago"
    assert "OpenStreetMap" in network.credit
    assert "AequilibraE" in network.credit
    assert "Los Cóndores" in set(network.links.name)
