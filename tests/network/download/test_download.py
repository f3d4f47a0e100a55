"""The real OSMnx against a server on 127.0.0.1."""

import json
import socket
import threading
import time
import types
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import osmium
import osmnx as ox
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.network.download import servers
from tests.network.names import island
from tests.network.small_maps import may_drive, place
from tests.programs import run_cli

BOX = (-8.62, 41.14, -8.60, 41.16)
ROADS = [
    *({"type": "node", "id": n, "lat": place(n)[0], "lon": place(n)[1]} for n in (10, 11, 12, 21)),
    *(
        {"type": "way", "id": n, "nodes": [11, n], "tags": {"highway": "primary"}}
        for n in (10, 12, 21)
    ),
]
NO_RIGHT_TURN = {
    "type": "relation",
    "id": 1,
    "tags": {"type": "restriction", "restriction": "no_right_turn"},
    "members": [
        {"type": "way", "ref": 10, "role": "from"},
        {"type": "node", "ref": 11, "role": "via"},
        {"type": "way", "ref": 21, "role": "to"},
    ],
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(self.path, self.server.places)

    def do_POST(self):
        query = self.rfile.read(int(self.headers["Content-Length"])).decode()
        elements = self.server.relations if "relation" in query else self.server.roads
        self.answer(query, {"elements": elements})

    def answer(self, request, reply):
        self.server.asked.append(
            (unquote_plus(request), self.headers["User-Agent"], time.monotonic())
        )
        status, body = (self.server.faults or [(200, json.dumps(reply))]).pop(0)
        if status is None:
            self.server.released.wait(5)
            return
        self.send_response(status)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        """Keep quiet."""


@pytest.fixture
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.roads, server.relations, server.places = ROADS, [NO_RIGHT_TURN], []
        server.asked, server.faults, server.released = [], [], threading.Event()
        server.retry_after = "0"
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("GEO_HYPERSTAR_OVERPASS_URL", server.url)
        monkeypatch.setenv("GEO_HYPERSTAR_NOMINATIM_URL", server.url)
        monkeypatch.setenv("GEO_HYPERSTAR_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def cebu(server, real_data):
    replies = real_data / "osmnx"
    server.roads = json.loads((replies / "cebu_overpass.json").read_bytes())["elements"]
    server.places = json.loads((replies / "cebu_nominatim_city.json").read_bytes())
    server.relations = []
    return server


def test_a_box_comes_with_its_restrictions_and_is_asked_for_once(server, tmp_path):
    network = gh.Network.from_bbox(BOX)
    assert may_drive(network, [10, 11, 12])
    assert not may_drive(network, [10, 11, 21])
    assert may_drive(gh.Network.from_bbox(BOX, turn_restrictions=False), [10, 11, 21])
    assert gh.Network.from_polygon(shapely.box(*BOX)).links.equals(network.links)
    assert len(server.asked) == 2
    for entry in (tmp_path / "cache").glob("*/*"):
        entry.write_text("{")
    assert gh.Network.from_bbox(BOX).links.equals(network.links)


def test_a_download_has_the_names_and_shores_of_a_file(server, tmp_path):
    everything = island.elements()
    server.roads = [one for one in everything if one["type"] == "node" or "highway" in one["tags"]]
    server.relations, box = everything, (14.2, 35.8, 14.5, 36.0)
    ours = gh.Network.from_bbox(box)._roads
    theirs = gh.Network.from_file(island.write(tmp_path / "island.osm"), bbox=box)._roads
    assert (ours.fingerprint, ours.named_places) == (theirs.fingerprint, theirs.named_places)
    assert len(ours.shores()) == 3
    for tag in ('["place"="town"]', '["aeroway"="aerodrome"]', '["natural"="coastline"]'):
        assert tag in server.asked[1][0]


def test_a_saved_reply_is_a_map_too(server, tmp_path):
    file, reply = tmp_path / "export.json", {"elements": [*ROADS, NO_RIGHT_TURN]}
    file.write_text(json.dumps(reply))
    assert (
        gh.Network.from_file(file)._roads.fingerprint
        == gh.Network.from_bbox(BOX)._roads.fingerprint
    )
    for text, cause in (
        (json.dumps(reply)[:-9], "cut off"),
        (json.dumps(reply | {"remark": "out of memory"}), "only part"),
        (json.dumps({"elements": [1]}), "not OSM's nodes"),
    ):
        file.write_text(text)
        with pytest.raises(gh.GeoHyperstarError, match=cause):
            gh.Network.from_file(file)


def test_the_requests_cover_a_large_area(server):
    area = shapely.Point(-8.6, 41.15).buffer(0.3)
    assert gh.Network.from_polygon(area).report["restrictions_applied"] == 1
    outlines = [query.split('poly:"')[1].split('"')[0].split() for query, _, _ in server.asked]
    parts = [shapely.Polygon(zip(one[1::2], one[::2], strict=True)) for one in outlines]
    assert len(parts) == 8
    assert shapely.union_all(parts).contains(area)


def test_the_process_is_left_as_it_was(server):
    before = dict(vars(ox.settings)), socket.getaddrinfo
    server.faults = [(400, "")]
    with pytest.raises(gh.GeoHyperstarError):
        gh.Network.from_bbox(BOX)
    gh.Network.from_bbox(BOX)
    assert (dict(vars(ox.settings)), socket.getaddrinfo) == before


def test_a_busy_server_is_asked_again(server, caplog):
    caplog.set_level("INFO", "geo_hyperstar")
    server.faults = [(429, ""), (504, "")]
    assert gh.Network.from_bbox(BOX).report["links"] == 6
    assert "HTTP 429" in caplog.text
    assert "Downloading part 2 of 2" in caplog.text


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ([(429, "")] * 4, "busy after 4 tries .HTTP 429"),
        ([(504, "<html>")] * 4, "busy after 4 tries .HTTP 504"),
        ([(403, "")], "refused the request .HTTP 403"),
        (
            [(200, json.dumps({"elements": ROADS, "remark": "Query timed out"}))],
            "only part.*timed out",
        ),
        ([(200, json.dumps({"elements": ROADS})[:-40])], "cut off"),
        ([(200, "<html>Sign in</html>")], "not the JSON expected"),
        ([(200, "{}")], "not the JSON expected"),
        ([(200, "[1]")], "not the JSON expected"),
        ([(None, "")], "did not answer in time"),
    ],
)
def test_a_bad_reply_is_an_error_and_is_not_cached(server, tmp_path, monkeypatch, faults, cause):
    if faults[0][0] is None:
        monkeypatch.setattr(servers, "READ_TIMEOUT_S", 0.2)
    server.faults = list(faults)
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        gh.Network.from_bbox(BOX)
    assert len(server.asked) == len(faults)
    assert not (tmp_path / "cache").exists()


def test_no_connection(server):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{not_listening.getsockname()[1]}"
        with pytest.raises(
            gh.GeoHyperstarError, match=r"no connection to the Overpass server at 127"
        ):
            gh.Network.from_bbox(BOX, overpass_url=url)
        gh.Network.from_bbox(BOX)
        assert gh.Network.from_bbox(BOX, overpass_url=url).report["links"] == 6


def test_osmnxs_own_address_is_the_default(server, monkeypatch):
    monkeypatch.setattr(ox.settings, "overpass_url", server.url)
    monkeypatch.delenv("GEO_HYPERSTAR_OVERPASS_URL")
    assert gh.Network.from_bbox(BOX).report["links"] == 6


def test_bad_areas_are_refused_before_any_request(server):
    for call, cause in (
        (lambda: gh.Network.from_bbox((-9, 37, -6, 42)), "too large"),
        (lambda: gh.Network.from_polygon(shapely.Point(0, 0)), "Polygon"),
        (lambda: gh.Network.from_polygon(shapely.box(5e5, 4e6, 6e5, 5e6)), "in degrees"),
        (lambda: gh.Network.from_place(" "), "not a place"),
        (lambda: gh.Network.from_bbox(BOX, overpass_url="127.0.0.1"), "not a URL"),
    ):
        with pytest.raises(gh.GeoHyperstarError, match=cause):
            call()
    assert not server.asked


def test_an_unknown_place(server):
    with pytest.raises(gh.GeoHyperstarError, match="No place called 'Atlantis & Mu'"):
        gh.Network.from_place("Atlantis & Mu")
    assert server.asked[0][0].endswith("q=Atlantis & Mu")


def test_geocoding_keeps_to_the_usage_policy(server, real_data):
    server.places = json.loads((real_data / "osmnx" / "cebu_nominatim_point.json").read_bytes())
    assert gh.geocode("Tisa") == gh.geocode("Tisa") == (10.3020584, 123.8689577)
    with pytest.raises(gh.GeoHyperstarError, match="no boundary"):
        gh.Network.from_place("Tisa")
    (_, agent, first), (_, _, second) = server.asked
    assert agent.startswith("geo-hyperstar/")
    assert second - first >= 1


def test_a_download_and_a_file_give_the_same_trip(cebu, tmp_path):
    with osmium.SimpleWriter(tmp_path / "cebu.osm.pbf") as writer:
        for one in cebu.roads:
            shared = {"id": one["id"], "tags": one.get("tags", {})}
            if one["type"] == "node":
                writer.add_node(
                    osmium.osm.mutable.Node(location=(one["lon"], one["lat"]), **shared)
                )
            else:
                writer.add_way(osmium.osm.mutable.Way(nodes=one["nodes"], **shared))
    box = (123.875, 10.295, 123.905, 10.32)
    networks = gh.Network.from_bbox(box), gh.Network.from_file(tmp_path / "cebu.osm.pbf", bbox=box)
    assert networks[0]._roads.fingerprint == networks[1]._roads.fingerprint
    one, other = (
        gh.Router(network).route((10.302, 123.882), (10.316, 123.897), depart="2026-03-10T08:00")
        for network in networks
    )
    assert one.pessimistic_s == other.pessimistic_s > 0
    assert one.links.equals(other.links)


def test_a_place_on_the_command_line_needs_no_second_request(cebu):
    first = run_cli("build", "--place", "Cebu City", "--overpass-url", cebu.url)
    assert "Asia/Manila" in first.stdout
    assert "Found Cebu City, Central Visayas" in first.stderr
    assert run_cli("info", "--place", "Cebu City").stdout == first.stdout
    assert len(cebu.asked) == 3


def test_too_many_requests_mean_a_minutes_wait(server, monkeypatch):
    waits, server.retry_after = [], None
    monkeypatch.setattr(servers, "time", types.SimpleNamespace(sleep=waits.append))
    page = "<html><p>Error: Dispatcher_Client::request_read_and_idx::duplicate_query</p></html>"
    server.faults = [(429, ""), (504, ""), (200, page)]
    assert gh.Network.from_bbox(BOX).report["links"] == 6
    assert waits == [60, 15, 60]


def test_an_empty_reply_is_not_kept(server):
    server.roads, server.relations = [], []
    with pytest.raises(gh.GeoHyperstarError, match=r"no roads.*regional server"):
        gh.Network.from_bbox(BOX)
    server.roads, server.relations = ROADS, [NO_RIGHT_TURN]
    assert gh.Network.from_bbox(BOX).report["restrictions_applied"] == 1


def test_another_server_is_asked_for_the_parts_that_one_lacked(server):
    wide = (-8.9, 41.14, -8.4, 41.16)
    server.faults = [(200, '{"elements": []}')]
    with pytest.warns(UserWarning, match="no roads in 1 of the area's 2 parts"):
        gh.Network.from_bbox(wide)
    assert gh.Network.from_bbox(wide).report["download_parts_empty"] == 1
    assert len(server.asked) == 4
    other = gh.Network.from_bbox(wide, overpass_url=f"{server.url}/world")
    assert (other.report["download_parts_empty"], len(server.asked)) == (0, 5)


def test_a_boundary_comes_before_a_building(server, caplog):
    def match(category, name, box):
        outline = shapely.geometry.mapping(shapely.box(*box))
        return {"lat": 0, "lon": 0, "class": category, "display_name": name, "geojson": outline}

    caplog.set_level("INFO", "geo_hyperstar")
    hotel = match("building", "Hotel Porto", (-8.6091, 41.1499, -8.6089, 41.1501))
    server.places = [hotel, match("boundary", "Porto, Portugal", BOX)]
    assert gh.Network.from_place("Porto").report["links"] == 6
    assert "Found Porto, Portugal (boundary" in caplog.text
    server.places = [hotel]
    with pytest.warns(UserWarning, match=r"outline of Hotel Porto \(building"):
        assert gh.Network.from_place("Hotel Porto").report["links"] == 2
