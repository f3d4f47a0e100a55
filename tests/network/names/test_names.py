"""Places and roads by name."""

import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.cli.options import with_changes
from geo_hyperstar.network.names.folding import folded
from tests.network.names import island
from tests.network.small_maps import osm_network
from tests.toy_roads import DEPART


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return island.write(tmp_path_factory.mktemp("island") / "island.osm")


@pytest.fixture(scope="module")
def network(file):
    return gh.Network.from_file(file)


@pytest.fixture(scope="module")
def router(network):
    return gh.Router(network)


def anchor(router, place):
    engine = router._engine
    return engine.anchor(place, "origin", engine.calendar.timeline(1.77e9))


def rows(found):
    return list(zip(found["name"], found["kind"], strict=True))


def closed_ways(router):
    return set(router.network.links.osm_way_id[router._engine.changes[-1].links])


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Mellieħa", "MELLIEHA"),
        ("Tromsø", "tromso"),
        ("Hauptstraße", "hauptstrasse"),
        ("Łódź", "lodz"),
        ("İzmir", "izmir"),
        ("Đà Nẵng", "da nang"),
        ("Αθήνα", "ΑΘΗΝΑ"),
        ("Saint Julian\N{RIGHT SINGLE QUOTATION MARK}s", "st. julians"),
        ("A 4", "a4"),
    ],
)
def test_case_accents_and_punctuation_do_not_matter(name, typed):
    assert folded(name) == folded(typed) != ""


def test_marks_that_spell_a_word_are_kept():
    assert folded("काम") != folded("कम")


@pytest.mark.parametrize(
    ("typed", "best"),
    [
        ("mellieha", [("Il-Mellieħa", "town"), ("Triq il-Mellieħa", "street")]),
        ("valletta", [("Valletta", "city"), ("Valletta", "station"), ("Valletta", "street")]),
        ("Valletta City", [("Valletta", "city")]),
        ("mla", [("Ajruport ta' Malta", "airport")]),
        ("airport", [("Ajruport ta' Malta", "airport")]),
        ("st lukes", [("St Luke's Hospital", "hospital")]),
        ("aldo mo", [("Triq Aldo Moro", "street")]),
        ("Aldo Morro", [("Triq Aldo Moro", "street")]),
        ("Melieha", [("Il-Mellieħa", "town"), ("Triq il-Mellieħa", "street")]),
        ("wied", [("Pont tal-Wied", "bridge")]),
        ("a1", [("A 1", "road")]),
        ("bench", []),
        ("?", []),
    ],
)
def test_find(network, typed, best):
    found = network.find(typed)
    assert rows(found) == best
    assert (list(found.columns), found.crs.to_epsg()) == (["name", "kind", "geometry"], 4326)


@pytest.mark.parametrize("name", ["", " ", None, 7])
def test_find_needs_text(network, name):
    with pytest.raises(gh.GeoHyperstarError, match="Give a name"):
        network.find(name)


def test_an_outline_gives_its_middle_and_an_airport_its_terminal(network):
    for name, spot in (("St Luke's", (70, 2)), ("MLA", (62, -9.75))):
        point = network.find(name).geometry[0]
        assert (point.y, point.x) == pytest.approx(island.at(*spot), abs=1e-6)


def test_shores_have_the_water_on_their_right(network):
    roads = network._roads
    rings = [shapely.LinearRing(line) for line in roads.shores()]
    found = [(round(shapely.Polygon(ring).area / island.STEP**2), ring.is_ccw) for ring in rings]
    assert found == [(110 * 70, True), (10 * 6, False), (2 * 2, True)]  # coast, lake, its islet
    assert len(rings[0].coords) == 5
    assert roads.shore_has_side.all()


@pytest.mark.parametrize("name", ["island.json", "island.osm.pbf", "island.ghnet"])
def test_every_kind_of_file_keeps_the_same_names_and_shores(network, tmp_path, name):
    (network.save if name.endswith("ghnet") else island.write)(tmp_path / name)
    ours, theirs = network._roads, gh.Network.from_file(tmp_path / name)._roads
    assert (theirs.named_places, theirs.aliases) == (ours.named_places, ours.aliases)
    assert np.array_equal(theirs.shore_lon, ours.shore_lon)
    assert np.array_equal(theirs.alias_link, ours.alias_link)


def test_the_shapes_that_out_geom_puts_inside_a_relation_are_read(network, tmp_path):
    by_kind = {(one["type"], one["id"]): one for one in island.elements()}
    for one in list(by_kind.values()):
        for member in one.get("members", ()):
            nodes = by_kind.pop(("way", member["ref"]))["nodes"]
            member["geometry"] = [by_kind["node", node] for node in nodes]
    (tmp_path / "map.json").write_text(json.dumps({"elements": list(by_kind.values())}))
    found = gh.Network.from_file(tmp_path / "map.json")._roads.named_places
    assert found == network._roads.named_places


def test_names_and_shores_leave_the_fingerprint_alone(network, tmp_path):
    bare = [one for one in island.elements() if one["type"] == "node" or "highway" in one["tags"]]
    bare = [one | {"tags": {}} if one["type"] == "node" else one for one in bare]
    (tmp_path / "bare.json").write_text(json.dumps({"elements": bare}))
    roads = gh.Network.from_file(tmp_path / "bare.json")._roads
    assert (roads.fingerprint, roads.named_places) == (network._roads.fingerprint, ())


def test_a_box_keeps_only_its_own_places(file):
    (south, west), (north, east) = island.at(-1, -1), island.at(15, 5)
    clipped = gh.Network.from_file(file, bbox=(west, south, east, north))
    assert [place.name for place in clipped._roads.named_places] == ["Il-Mellieħa"]


@pytest.mark.parametrize(
    ("typed", "name", "kind", "spot"),
    [
        ("Valletta", "Valletta", "city", (100, 1)),
        ("valletta station", "Valletta, station", "station", (50, 20)),
        ("Valletta, street", "Valletta, Il-Mellieħa", "street", (0, 5)),
        ("rua nova, mellieha", "Rua Nova, Il-Mellieħa", "street", (0, 2)),
        ("Rua Nova, Valletta", "Rua Nova, Valletta", "street", (100, 2)),
        ("MLA", "Ajruport ta' Malta", "airport", (60, -8)),  # not the nearer private road
    ],
)
def test_a_name_is_a_place(router, typed, name, kind, spot):
    found = anchor(router, typed)
    assert (found.name, found.kind) == (name, kind)
    assert (found.lat, found.lon) == pytest.approx(island.at(*spot), abs=1e-5)


def test_a_guess_is_announced(network, caplog):
    caplog.set_level("INFO", "geo_hyperstar")
    anchor(gh.Router(network), "mellieha")
    assert "'mellieha' is taken as Il-Mellieħa (town)." in caplog.text


def offered(call, name):
    with pytest.raises(gh.GeoHyperstarError, match="ambiguous") as refusal:
        call(name)
    return re.findall('"(.*?)"', str(refusal.value))


@pytest.mark.parametrize("name", ["Rua Nova", "Rabat", "Triq"])
def test_each_candidate_has_a_spelling_that_picks_it(router, name):
    spellings = offered(lambda text: anchor(router, text), name)
    found = [anchor(router, text) for text in spellings]
    assert [each.name for each in found] == spellings
    assert len({each.spot for each in found}) == 2


def test_with_no_towns_a_cross_street_or_a_number_tells_namesakes_apart(tmp_path):
    new = {"name": "Rua Nova"}
    ways = {1: ([10, 11], new), 2: ([90, 91], new), 3: ([190, 191], new), 4: [10, 90, 190]}
    router = gh.Router(osm_network(tmp_path, ways | {5: ([11, 12], {"name": "Rua Alta"})}))
    spellings = offered(lambda text: router.with_closure(roads=text), "rua nova")
    assert "Rua Nova, Rua Alta" in spellings
    closed = sorted(
        way for text in spellings for way in closed_ways(router.with_closure(roads=text))
    )
    assert closed == [1, 2, 3]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Valeta", 'Did you mean "Valletta"'),
        ("Rua Nova, Paris", 'Did you mean "Rua Nova, '),
        ("999999", "not a node"),
        ("", "not a node"),
        ("," * 5000, "not a node"),
    ],
)
def test_an_unknown_name_is_never_guessed(router, typed, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        anchor(router, typed)


def test_a_text_node_id_beats_a_street_of_that_name():
    graph = nx.Graph()
    graph.add_node("depot", x=-8.61, y=41.15)
    graph.add_node("port", x=-8.60, y=41.15)
    graph.add_edge("depot", "port", name="depot")
    router = gh.Router(gh.Network.from_graph(graph))
    assert (anchor(router, "depot").lon, anchor(router, "depot").name) == (-8.61, None)
    assert anchor(router, "DEPOT").lon == pytest.approx(-8.605)


def test_a_network_of_format_1_has_no_places():
    roads = gh.Network.from_file(Path(__file__).parents[1] / "format_1.ghnet")._roads
    assert (roads.named_places, roads.aliases, roads.shores()) == ((), (), [])


@pytest.mark.parametrize(
    ("roads", "ways"),
    [
        ("Aldo Moro", {1}),
        ("coast road", {1}),
        ("A1", {1, 2, 3}),
        ("Pont tal-Wied", {2}),  # and not the street under it
        ("Valletta", {7}),
        (["hauptstrasse", "Rua Nova, Valletta"], {3, 6}),
    ],
)
def test_a_name_is_a_road(router, roads, ways):
    assert closed_ways(router.with_closure(roads=roads)) == ways
    assert closed_ways(router.with_slowdown(0.5, roads=roads, ways=9)) == ways | {9}


def test_the_result_says_which_road_was_taken(router):
    changed = with_changes(router, ["wied"], ["Aldo Moro=0.5"], None)
    trip = changed.route("mellieha", "Valletta", depart=DEPART)
    assert trip.summary["conditions"] == (
        "2 links are closed, on Pont tal-Wied."
        " 4 links are at 0.5 times the speed, on Triq Aldo Moro."
    )
    assert 4 in set(trip.links.osm_way_id)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"roads": "Aldo Morro"}, 'names no roads.*Did you mean "Triq Aldo Moro"'),
        ({"roads": "Rabat"}, "names no roads"),
        ({"roads": 7}, "as text"),
        ({"ways": [1, 10**19 - 1]}, "no OSM way 9999999999999999999"),
    ],
)
def test_a_bad_road_is_refused(router, choice, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        router.with_closure(**choice)


def test_a_way_of_19_digits_can_be_closed(tmp_path):
    way = 2**63 - 9
    router = gh.Router(osm_network(tmp_path, {1: [10, 11], way: [11, 12]}))
    assert closed_ways(with_changes(router, [f"way:{way}"], None, None)) == {way}
