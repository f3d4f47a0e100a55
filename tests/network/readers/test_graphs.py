import math

import networkx as nx
import numpy as np
import osmnx as ox
import pytest
from shapely import LineString

import geo_hyperstar as gh
from geo_hyperstar.network.roads import LinkFlag
from tests.network.small_maps import has_flag, link, may_drive, osm_text, pairs

TOWN = {
    1: ([10, 11, 12, 13, 14], {"name": "High Street", "maxspeed": "50"}),
    2: ([14, 15, 25], {"maxspeed": "30", "highway": "tertiary"}),
    3: ([25, 23, 22, 12], {"oneway": "-1"}),
    4: ([10, 20, 21], {"access": "no"}),
    5: ([13, 3], {"highway": "footway"}),
    6: ([25, 35, 36, 26, 25], {"junction": "roundabout"}),
}


@pytest.fixture
def town(tmp_path):
    file = tmp_path / "town.osm"
    file.write_text(osm_text(TOWN, node_tags={11: {"highway": "traffic_signals"}}))
    return file


def table(network):
    links = network.links.drop(columns=["link_id", "geometry"]).round(3).astype(str)
    shapes = network.links.geometry.map(lambda line: str(np.round(line.coords, 6)))
    return sorted(map(str, links.assign(shape=shapes).to_numpy().tolist()))


def plain_graph(kind=nx.MultiDiGraph, names=(1, 2, 3), **values):
    graph = kind()
    graph.add_nodes_from((name, {"x": 0.01 * at, "y": 50}) for at, name in enumerate(names))
    nx.add_path(graph, names, **{"length": 1000.0} | values)
    return graph


@pytest.mark.parametrize("form", ["raw", "projected", "graphml", "all_oneway", "with shapes"])
def test_an_unsimplified_graph_gives_the_files_network(town, form, monkeypatch):
    monkeypatch.setattr(ox.settings, "all_oneway", form == "all_oneway")
    graph = ox.graph_from_xml(town, simplify=False, retain_all=True)
    if form == "projected":
        graph = ox.project_graph(graph)
    if form == "with shapes":
        graph = ox.graph_from_gdfs(*ox.graph_to_gdfs(graph))
    if form == "graphml":
        ox.save_graphml(graph, town.with_suffix(".graphml"))
        network = gh.Network.from_file(town.with_suffix(".graphml"))
    else:
        network = gh.Network.from_graph(graph)
    assert table(network) == table(gh.Network.from_file(town))
    assert 11 in network._roads.point_node_id
    assert not has_flag(network, 12, 14, LinkFlag.ENDS_AT_JUNCTION)


def test_a_graph_made_undirected_keeps_its_one_way_streets(town):
    graph = ox.graph_from_xml(town, retain_all=True)
    undirected = ox.convert.to_undirected(graph)
    ox.save_graphml(undirected, town.with_suffix(".graphml"))
    expected = pairs(gh.Network.from_graph(graph))
    assert pairs(gh.Network.from_graph(undirected)) == expected
    assert pairs(gh.Network.from_file(town.with_suffix(".graphml"))) == expected


def test_merged_tags_give_one_answer_in_any_order():
    merged = {
        "osmid": [7, 5],
        "highway": ["tertiary", "primary"],
        "maxspeed": ["50", "30 mph"],
        "name": ["B", "A"],
        "access": ["yes", "destination"],
    }
    forms = [
        merged,
        {k: v[::-1] for k, v in merged.items()},
        {k: str(v) for k, v in merged.items()},
    ]
    networks = [gh.Network.from_graph(plain_graph(names=(1, 2), **form)) for form in forms]
    assert len({network._roads.fingerprint for network in networks}) == 1
    row = networks[0].links.iloc[0]
    assert (row.osm_way_id, row.road_class, row["name"]) == (5, "tertiary", "A; B")
    assert row.speed_kph == pytest.approx(48.28, abs=0.01)
    assert networks[0].report["links_destination_only"] == 1


def test_barriers_and_sided_limits_are_read_if_the_graph_has_them():
    graph = plain_graph(osmid=1, reversed=False, **{"maxspeed:forward": "70", "maxspeed": "40"})
    graph.add_edge(2, 1, **graph.edges[1, 2, 0] | {"reversed": "True"})
    graph.nodes[2]["barrier"] = "bollard"
    network = gh.Network.from_graph(graph)
    assert not may_drive(network, [1, 2, 3])
    assert [network.links.speed_kph[link(network, *ends)] for ends in ((1, 2), (2, 1))] == [70, 40]


def test_a_ferrys_duration_is_of_its_whole_way():
    network = gh.Network.from_graph(plain_graph(osmid=1, route="ferry", duration="00:10"))
    assert network.links[["length_m", "speed_kph"]].to_numpy().tolist() == [[2000, 12]]


def test_a_plain_graph_keeps_everything_exactly():
    graph = plain_graph(speed_kph="36.5", max_delay_s=0.1, length=0.1 + 0.2, highway="lane")
    graph.add_edge(1, 2, length=0)
    graph.add_edge(3, 3, length=5)
    network = gh.Network.from_graph(graph)
    assert pairs(network) == [(1, 2), (1, 2), (2, 3), (3, 3)]
    assert sorted(network.links.length_m) == [0, 0.1 + 0.2, 0.1 + 0.2, 5]
    row = network.links.iloc[link(network, 2, 3)]
    assert (row.speed_kph, row.max_delay_s, row.road_class) == (36.5, 0.1, "lane")
    wanted = LinkFlag.ENDS_AT_JUNCTION | LinkFlag.CAN_LEAVE | LinkFlag.CAN_ARRIVE
    assert (network._roads.flags & wanted == wanted).all()
    assert network.links.osm_way_id.isna().all()
    assert network.credit == ""


def test_undirected_graphs_and_any_node_ids():
    network = gh.Network.from_graph(plain_graph(nx.Graph, ["a", (0, 1), 3]))
    assert pairs(network) == [("(0, 1)", "3"), ("(0, 1)", "a"), ("3", "(0, 1)"), ("a", "(0, 1)")]


def test_a_shape_drawn_backwards_is_turned_and_measured():
    line = LineString([(0.01, 50), (0.01, 50.01), (0, 50.01), (0, 50)])
    network = gh.Network.from_graph(plain_graph(names=(1, 2), geometry=line, length=None))
    assert network.links.geometry[0] == line.reverse()
    by_hand = 1111.95 * (2 + math.cos(math.radians(50.01)))
    assert network.links.length_m[0] == pytest.approx(by_hand, abs=0.01)
    assert network.report["lengths_measured"] == 1


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(
            ("speed_kph", value)
            for value in (0, -5, math.nan, math.inf, 1e-306, 1e300, "fast", [30, 50])
        ),
        *(("length", value) for value in (-1, math.nan, 1e300)),
        *(("max_delay_s", value) for value in (-1, math.inf, 1.7e308)),
    ],
)
def test_bad_numbers_name_their_edge(key, value):
    with pytest.raises(gh.GeoHyperstarError, match=f"Edge 1 -> 2 of the graph has {key}="):
        gh.Network.from_graph(plain_graph(**{key: value}))


def test_bad_graphs():
    no_place, in_metres, odd_crs = plain_graph(), plain_graph(), plain_graph()
    del no_place.nodes[2]["x"]
    in_metres.nodes[2]["x"] = 530_000
    odd_crs.graph["crs"] = "local grid"
    for graph, cause in (
        (no_place, "Node 2 .* x=None"),
        (in_metres, "CRS is missing"),
        (odd_crs, "cannot be converted"),
        (plain_graph(geometry="POINT (0 0)"), "not a LineString"),
        (plain_graph(names=(1, "1")), "both written 1"),
        (nx.DiGraph(), "no roads"),
        ("town.graphml", "Use from_file"),
    ):
        with pytest.raises(gh.GeoHyperstarError, match=cause):
            gh.Network.from_graph(graph)


def test_to_graph_works_in_osmnx_and_comes_back(town):
    network = gh.Network.from_file(town)
    graph = network.to_graph()
    assert ox.shortest_path(graph, 25, 10) == [25, 14, 12, 10]
    assert graph.edges[10, 12, 0]["name"] == "High Street"
    assert (graph.edges[10, 12, 0]["oneway"], graph.edges[12, 25, 0]["oneway"]) == (False, True)
    assert graph.nodes[12]["street_count"] == 3
    ox.save_graphml(graph, town.with_suffix(".graphml"))
    assert len(ox.project_graph(ox.load_graphml(town.with_suffix(".graphml"))).edges) == len(
        network.links
    )
    for again in (gh.Network.from_graph(graph), gh.Network.from_file(town.with_suffix(".graphml"))):
        assert again.links.drop(columns="signals").equals(network.links.drop(columns="signals"))


def test_a_users_graphml_agrees_with_osmnx(real_data):
    file = real_data / "osmnx" / "cebu.graphml"
    graph = ox.load_graphml(file)
    network = gh.Network.from_file(file)
    links = network.links
    assert sorted(
        zip(links.from_node, links.to_node, links.length_m, links.speed_kph, strict=True)
    ) == sorted((u, v, data["length"], data["speed_kph"]) for u, v, data in graph.edges(data=True))
    assert gh.Network.from_graph(graph)._roads.fingerprint == network._roads.fingerprint


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        ("{'init': 'epsg:4326'}", 3, 0),
        ({"init": "epsg:4326", "no_defs": True}, 3, 0),
        ("+init=epsg:4326", 3, 0),
        ("{'datum': 'WGS84', 'proj': 'utm', 'zone': 31, 'units': 'm'}", 500_000, 0),
    ],
)
def test_old_spellings_of_a_crs(crs, x, y):
    graph = nx.DiGraph([(1, 2)], crs=crs)
    nx.set_node_attributes(graph, {1: {"x": x, "y": y}, 2: {"x": x, "y": y + 1}})
    assert list(gh.Network.from_graph(graph).nodes.x) == pytest.approx([3, 3])


def test_a_graph_saved_in_2019(real_data):
    network = gh.Network.from_file(real_data / "trips" / "manhattan.graphml")
    assert network.timezone == "America/New_York"


def test_ids_of_19_digits_keep_every_digit(tmp_path):
    first = 2**63 - 3
    nx.write_graphml(plain_graph(names=(first, first + 1), osmid=first), tmp_path / "a.graphml")
    links = gh.Network.from_file(tmp_path / "a.graphml").links
    assert (links.from_node[0], links.to_node[0], links.osm_way_id[0]) == (first, first + 1, first)


@pytest.mark.parametrize("east", [-179.99, 180.01])
def test_a_graph_across_the_180th_meridian(east):
    graph = nx.DiGraph()
    graph.add_nodes_from([(1, {"x": 179.99, "y": 0}), (2, {"x": east, "y": 0})])
    graph.add_edge(1, 2, geometry=LineString([(180.01, 0), (180.005, 0), (179.99, 0)]))
    network = gh.Network.from_graph(graph)
    assert network.links.length_m[0] == pytest.approx(2223.9, abs=0.1)
    assert "179.99000,0.00000,-179.99000" in str(network)


def test_graphml_saved_as_utf_16(tmp_path):
    nx.write_graphml(plain_graph(name="São"), tmp_path / "a.graphml")
    text = (tmp_path / "a.graphml").read_text("utf-8")
    (tmp_path / "a.graphml").write_text(text.replace("utf-8", "utf-16"), "utf-16")
    assert gh.Network.from_file(tmp_path / "a.graphml").links["name"][0] == "São"
