"""OSM files as editors, Overpass and other tools save them."""

import bz2
import gzip
import json
import lzma
import subprocess
import sys
import tempfile
import zipfile

import osmium
import pytest

import geo_hyperstar as gh
from geo_hyperstar.inputs import scratch
from geo_hyperstar.network.osm import osm_file, osm_xml
from geo_hyperstar.network.ways import Controls
from tests.network.small_maps import may_drive, osm_text, pairs, place, restriction

TEE = osm_text({1: [10, 11], 2: [11, 12], 3: [11, 21]}, [restriction("no_right_turn", 1, 11, 3)])


def read(folder, content, name="map.osm", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return gh.Network.from_file(folder / name, cache_dir=folder / "cache", **options)


def ways_of(network):
    return sorted(set(network.links.osm_way_id))


def node(node_id, at=None, **more):
    lat, lon = place(at or node_id)
    return {"type": "node", "id": node_id, "lat": lat, "lon": lon, "version": 1, **more}


def way(way_id, nodes, highway="primary", **more):
    tags = {"highway": highway} if highway else {}
    return {"type": "way", "id": way_id, "nodes": nodes, "tags": tags, "version": 1, **more}


def save(elements, file):
    if file.suffix == ".json":
        file.write_text(json.dumps({"elements": elements}))
        return file
    with osmium.SimpleWriter(file) as writer:
        for each in elements:
            shared = {key: each[key] for key in ("id", "version", "tags", "visible") if key in each}
            shared.setdefault("visible", True)
            if each["type"] == "node":
                location = each["lon"], each["lat"]
                writer.add_node(osmium.osm.mutable.Node(location=location, **shared))
            else:
                writer.add_way(osmium.osm.mutable.Way(nodes=each["nodes"], **shared))
    return file


@pytest.mark.parametrize("mark", ["action='delete'", 'visible="false"', 'action = "delete"'])
def test_what_an_editor_deleted_is_gone(tmp_path, mark):
    assert not may_drive(read(tmp_path, TEE), [10, 11, 21])
    network = read(tmp_path, TEE.replace('<way id="2"', f'<way {mark} id="2"'))
    assert (ways_of(network), network.report["objects_deleted"]) == ([1, 3], 1)
    assert may_drive(read(tmp_path, TEE.replace("<relation", f"<relation {mark}")), [10, 11, 21])
    assert ways_of(read(tmp_path, TEE.replace('<node id="12"', f'<node id="12" {mark}'))) == [1, 3]


@pytest.mark.parametrize(
    "name", ["a.osh", "a.osh.pbf", "a.osh.gz", "unmarked.osm", "unmarked.pbf", "a.json"]
)
def test_a_history_gives_the_map_as_it_now_stands(tmp_path, name):
    elements = [
        *(node(10), node(11, tags={"barrier": "bollard"}), node(11, version=2)),
        *(node(12), node(12, at=13, version=2), node(21)),
        *(way(1, [10, 11]), way(1, [10, 11, 12], "tertiary", version=2)),
        *(way(2, [11, 21]), way(2, [], None, version=2, visible=False)),
        *(way(3, [10, 21]), way(3, [10, 21], None, version=2)),
    ]
    network = gh.Network.from_file(save(elements, tmp_path / name))
    assert pairs(network) == [(10, 12), (12, 10)]
    assert list(network.links.road_class) == ["tertiary"] * 2
    assert network.links.length_m[0] == pytest.approx(3 * 111.195, abs=0.01)
    assert network.report["objects_outdated"] == 5
    assert network.report["objects_deleted"] == name.startswith("a.")  # only these can say so


@pytest.mark.parametrize("name", ["a.osm", "a.osm.pbf", "a.json"])
@pytest.mark.parametrize("order", [1, -1])
def test_of_two_merged_extracts_the_newer_counts(tmp_path, monkeypatch, name, order):
    monkeypatch.setattr(osm_file, "_SMALL_BYTES", 0)
    extracts = [
        [node(10), node(11), way(1, [10, 11])],
        [node(10), node(11, at=12, version=2), way(1, [10, 11], "tertiary", version=2)],
    ]
    elements = [each for extract in extracts[::order] for each in extract]
    links = gh.Network.from_file(save(elements, tmp_path / name)).links
    assert list(links.road_class) == ["tertiary"] * 2
    assert links.length_m[0] == pytest.approx(2 * 111.195, abs=0.01)


def test_a_skeleton_does_not_undo_the_tags(tmp_path):
    bollard = node(11, tags={"barrier": "bollard"}, version=None)
    elements = [bollard, way(1, [10, 11, 12]), way(1, [10, 11, 12], None, version=None)]
    elements += [node(each, version=None) for each in (10, 11, 12)]
    network = gh.Network.from_file(save(elements, tmp_path / "a.json"))
    assert (network.report["barriers"], network.report["objects_outdated"]) == (1, 0)


@pytest.mark.parametrize("with_ids", [True, False])
def test_overpass_out_geom(tmp_path, with_ids):
    elements, xml = [], '<osm version="0.6" generator="Overpass API"><note>ODbL</note>'
    for way_id, nodes in {1: [10, 11, 12], 2: [11, 21]}.items():
        shape = [dict(zip(("lat", "lon"), place(each), strict=True)) for each in nodes]
        elements.append(way(way_id, nodes * with_ids, geometry=shape))
        xml += f'<way id="{way_id}"><center lat="1" lon="1"/><tag k="highway" v="primary"/>'
        for each in nodes:
            xml += "<nd {} lat='{}' lon='{}'/>".format(f'ref="{each}"' * with_ids, *place(each))
        xml += "</way>"
    from_json = gh.Network.from_file(save(elements, tmp_path / "export.json"))
    for network in (from_json, read(tmp_path, f"{xml}</osm>")):
        assert (len(network.links), len(network.nodes)) == (6, 4)
        assert network.report["ways_joined_by_position"] == (0 if with_ids else 2)


def test_a_pbf_with_its_coordinates_on_the_ways(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_file, "_SMALL_BYTES", 0)
    (tmp_path / "a.opl").write_text("w1 Thighway=primary Nn1x9y50,n2x9y50.001\n")
    target = osmium.io.File(str(tmp_path / "a.pbf"), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        osmium.apply(tmp_path / "a.opl", writer)
    assert pairs(gh.Network.from_file(tmp_path / "a.pbf")) == [(1, 2), (2, 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEE.replace("</osm>", "<remark> Query timed out </remark></osm>"), "only part.*timed out"),
        (f"<osmChange version='0.6'><modify>{TEE.splitlines()[2]}</modify></osmChange>", "changes"),
        (osm_text({1: [10, 11]}, absent=[10, 11]), "without their nodes.*out geom"),
        (json.dumps({"elements": [way(1, [10, 11])]}), "without their nodes"),
        (json.dumps({"elements": [node(10) | {"type": "Node"}]}), "type 'Node'"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "entities"),
    ],
    ids=range(6),
)
def test_files_that_are_no_whole_map(tmp_path, content, cause):
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        read(tmp_path, content)


def test_marks_are_found_wherever_a_chunk_ends(tmp_path, monkeypatch):
    (tmp_path / "a.osm").write_text(TEE)
    (tmp_path / "b.osm").write_text(TEE.replace('<way id="2"', '<way id="2" action="delete"'))
    (tmp_path / "c.osm").write_text(TEE.replace('<way id="2"', '<way uid="7" id="1"'))
    for size in range(50, 90):
        monkeypatch.setattr(osm_xml, "_CHUNK", size)
        assert osm_xml.survey(tmp_path / "a.osm") == (True, True)
        assert not osm_xml.survey(tmp_path / "b.osm").is_ordinary
        assert not osm_xml.survey(tmp_path / "c.osm").is_ordinary


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-16", "UTF-8"), ("cp1252", "windows-1252"), ("utf-8", "UTF-8")]
)
def test_encodings(tmp_path, encoding, declared):
    text = "\n" + osm_text({1: ([10, 11], {"name": "Œuvre São"})}).replace("UTF-8", declared)
    assert read(tmp_path, text.encode(encoding)).links.name[0] == "Œuvre São"


def test_packed_maps(tmp_path):
    expected = read(tmp_path, TEE)._roads.fingerprint
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        osmium.apply(tmp_path / "map.osm", writer)
    xml, pbf = TEE.encode(), (tmp_path / "a.osm.pbf").read_bytes()
    files = {"a.osm.xz": lzma.compress(xml), "b.pbf.gz": gzip.compress(pbf), "c.osm.gz": xml}
    files |= {"d.osm": bz2.compress(xml)}
    for name, content in files.items():
        assert read(tmp_path, content, name)._roads.fingerprint == expected
    for name, content in (files | {"maps/A.OSM": xml, "../e.osm.pbf": pbf}).items():
        with zipfile.ZipFile(tmp_path / "map.osm.ZIP", "w") as archive:
            archive.writestr(name, content)
            archive.writestr("__MACOSX/._a.osm", "x")
            archive.writestr("metadata.xml", "<about/>")
        assert gh.Network.from_file(tmp_path / "map.osm.ZIP")._roads.fingerprint == expected
    with zipfile.ZipFile(tmp_path / "map.osm.ZIP", "a") as archive:
        archive.writestr("other.osm", xml)
    with pytest.raises(gh.GeoHyperstarError, match="several maps"):
        gh.Network.from_file(tmp_path / "map.osm.ZIP")


def test_on_windows_osmium_sees_only_ascii_paths(tmp_path, monkeypatch):
    seen, file_class, create_map = [], osmium.io.File, osmium.index.create_map
    for name in ("João", "public"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(scratch, "ON_WINDOWS", True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "João"))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "public"))
    monkeypatch.setattr(osm_file, "_INDEX_ON_DISK_BYTES", 0)
    monkeypatch.setattr(osmium.io, "File", lambda *args: seen.append(args[0]) or file_class(*args))
    monkeypatch.setattr(
        osmium.index, "create_map", lambda kind: seen.append(kind) or create_map(kind)
    )
    assert ways_of(read(tmp_path, TEE, "São Paulo.osm")) == [1, 2, 3]
    assert "".join(seen).isascii()
    assert "sparse_file_array" in seen  # with no file of ours, which could not be deleted
    assert not any((tmp_path / "public").iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_temporary_folder(tmp_path):
    (tmp_path / "a.osm").write_text(osm_text({n: [10, 11] for n in range(1, 3000)}))
    program = (
        "import resource, runpy, sys; sys.dont_write_bytecode = True;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (16_000, 16_000));"
        "runpy.run_module('geo_hyperstar', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, "info", tmp_path / "a.osm"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "Cannot write to the temporary folder" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("name", ["a.osm", "a.json"])
def test_the_nodes_that_bear_on_cars_are_collected(tmp_path, monkeypatch, name):
    seen = []
    monkeypatch.setattr(Controls, "add", lambda _, node_id, tags: seen.append(node_id))
    kinds = ["stop", "give_way", "motorway_junction", "mini_roundabout", "toll_gantry", "bus_stop"]
    nodes = [node(at, tags={"highway": kind}) for at, kind in enumerate(kinds, 10)]
    file = save([*nodes, way(1, [10, 15])], tmp_path / name)
    gh.Network.from_file(file, cache_dir=tmp_path)
    assert seen == [10, 11, 12, 13, 14]
