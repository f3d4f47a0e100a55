"""Whatever is sent, the server stays up, answers only its own, and says what is wrong."""

import copy
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from threading import Event, Semaphore

import pytest

import geo_hyperstar as gh
from geo_hyperstar.server import lanes, limits, service
from geo_hyperstar.server.osrm_query import ROUTE_OPTIONS, TABLE_OPTIONS
from tests.serving import JSON, point, serving, strict_json
from tests.toy_roads import DEPART, at

A, C = point(at(0, 0)), point(at(1000, 1000))
TRIP = {"origin": A, "destination": C}
WINDOW = {"start": "2026-03-10T09:00", "end": "10:00"}
QUESTIONS = [
    (
        "route",
        {
            **TRIP,
            "depart": DEPART,
            "heading": 90,
            "alternatives": 2,
            "include": ["steps"],
            "closures": [{"links": [0], **WINDOW}],
            "slowdowns": [{"links": [1], "speed_factor": 0.5}],
        },
    ),
    ("route", {**TRIP, "arrive_by": DEPART, "percentile": 90, "avoid": ["tolls"]}),
    ("matrix", {"origins": [A], "depart": DEPART, "percentiles": [90], "max_minutes": 5}),
    ("isochrones", {"place": A, "arrive_by": DEPART, "minutes": [1], "buffer_m": 50}),
]
ODD_TIMES = ["0001-01-01T00:00", "9999-12-31T23:59", "1900-01-01T00:00+14:00", "2199-12-31T24:00"]
ODD_VALUES = [
    *(float("nan"), float("inf"), -1, 0, 5e-324, 1e308, 2**63, 10**400),
    *(None, True, [], {}, [[]], "", "\x00", "\ud800", "9" * 150),
    *ODD_TIMES,
]
ODD_TEXTS = [
    "",
    "nan",
    "-1",
    "1e99;1e99",
    "9" * 5000,
    "%",
    "%zz",
    "%ff%00",
    "%ed%a0%80",
    ";",
    "%C2%B2",
]


def raw_get(client, target, headers=None):
    """Send a URL as it is, where a kinder client would mend it."""
    with closing(HTTPConnection("127.0.0.1", client.port, timeout=300)) as connection:
        connection.request("GET", target, headers=headers or {})
        reply = connection.getresponse()
        return reply.status, strict_json(reply.read())


def spots(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from spots(value[key], (*path, key))


def replaced(value, path, odd):
    if not path:
        return odd
    value = copy.copy(value)
    value[path[0]] = replaced(value[path[0]], path[1:], odd)
    return value


@pytest.mark.parametrize(("name", "question"), QUESTIONS)
def test_no_value_in_any_field_is_a_server_error(block, name, question):
    block.ask(f"/api/v1/{name}", question)
    for path in spots(question):
        for odd in ODD_VALUES:
            body = json.dumps(replaced(question, path, odd))
            reply = block.send("POST", f"/api/v1/{name}", data=body, headers=JSON)
            assert reply.status_code in (200, 400), body
            assert reply.ok or set(strict_json(reply.content)) == {"code", "message"}
            assert not (reply.ok and odd != odd), body


def test_no_text_in_any_url_is_a_server_error(block):
    starts = [
        *(f"/route/v1/driving/0,0;0.005,0?{name}=" for name in ROUTE_OPTIONS),
        *(f"/table/v1/driving/0,0;0.005,0?{name}=" for name in TABLE_OPTIONS),
        *("/route/v1/driving/0,0;0,", "/route/v1/", "/route/v", "/x", "/api/v1/find?q="),
        *("/api/v1/find?q=a&limit=", "/api/v1/find?q=a&", "/route/v1/driving/0,0;0,0?"),
    ]
    for start in starts:
        for text in ODD_TEXTS + ODD_TIMES:
            assert raw_get(block, start + text)[0] in (200, 400, 404), start + text


@pytest.mark.parametrize("body", [b"{", b"\xff\xfe\xfd", b"[" * 100_000, b"9" * 10_000], ids=len)
def test_a_body_that_is_not_json(block, body):
    assert block.ask("/api/v1/route", status=400, data=body, headers=JSON)["code"] == "InvalidQuery"


def test_refusals_name_the_cause(block):
    def message(question):
        return block.ask("/api/v1/route", TRIP | question, 400)["message"]

    assert message({"origin": {"lat": 91, "lon": 0}}).startswith("origin.lat: ")
    assert message({"closure": []}).startswith("closure: ")
    assert message({"closures": [{}]}) == "closures.0: Name the roads: give links or ways."
    assert "no link 99" in message({"closures": [{"links": [99]}]})
    assert "not both" in message({"depart": DEPART, "arrive_by": DEPART})
    assert (
        "Content-Type" in block.ask("/api/v1/route", status=415, data=json.dumps(TRIP))["message"]
    )
    assert block.ask("/api/v1/route", status=405)["code"] == "MethodNotAllowed"


def test_no_file_that_a_request_names_is_opened(block, tmp_path):
    file, opened = tmp_path / "places.csv", []
    file.write_text("lat,lon\n0,0\n")
    name = file.name
    sys.addaudithook(
        lambda event, args: event == "open" and name in str(args[0]) and opened.append(1)
    )
    for field in ("origin", "depart", "profile", "basemap"):
        block.ask("/api/v1/route", TRIP | {field: str(file)}, 400)
    block.ask("/api/v1/route", TRIP | {"closures": [{"area": str(file)}]}, 400)
    block.ask("/api/v1/matrix", {"origins": str(file)}, 400)
    block.ask("/api/v1/matrix", {"origins": [A], "parts": str(file)}, 400)
    block.ask("/api/v1/isochrones", {"place": str(file)}, 400)
    block.ask("/api/v1/find", params={"q": str(file)})
    assert raw_get(block, f"/../..{file.as_posix()}")[0] == 404
    assert opened == []
    file.read_text()
    assert opened == [1]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "LOCALHOST", "Origin": "http://localhost"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "other.example"}, 400),
        ({"Host": "localhost.other.example"}, 400),
        ({"Host": "127.0.0.1.other.example"}, 400),
        ({"Host": "192.0.2.1"}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
    ],
)
def test_only_its_own_names_and_pages_are_answered(block, headers, status):
    assert raw_get(block, "/api/v1/map", headers)[0] == status


def test_limits(block, block_router, monkeypatch):
    def code(name, question):
        return block.ask(f"/api/v1/{name}", question, 400)["code"]

    assert code("matrix", {"origins": [A] * 1001, "destinations": [A]}) == "TooBig"
    assert code("matrix", {"origins": [A] * 101, "destinations": [A] * 1000}) == "TooBig"
    assert code("route", TRIP | {"closures": [{"links": [0]}] * 26}) == "TooBig"
    assert code("isochrones", {"place": A, "minutes": [121]}) == "InvalidValue"
    assert raw_get(block, "/?" + "x" * limits.URL_BYTES)[0] == 414
    monkeypatch.setattr(limits, "BODY_BYTES", 10)
    block.ask("/api/v1/route", TRIP, 413)
    block.ask("/api/v1/route", status=413, data=iter([b" " * 11]), headers=JSON)
    monkeypatch.setattr(limits, "UPLOAD_S", 0.01)
    assert raw_get(block, "/api/v1/map", {"Content-Length": "5"})[0] == 408
    monkeypatch.undo()
    monkeypatch.setattr(limits, "ORIGINS_TIMES_LINKS", 24)  # the map has 12 links
    with serving(block_router) as client:
        client.ask("/api/v1/matrix", {"origins": [A] * 2})
        assert "2 origins" in client.ask("/api/v1/matrix", {"origins": [A] * 3}, 400)["message"]


@pytest.fixture
def held_matrix(monkeypatch):
    """Each batch is one origin, and one to three destinations waits until it is let go."""
    begun, let_go, batches, matrix = Semaphore(0), Event(), [], gh.Router.matrix

    def held(router, origins, destinations, **options):
        if len(destinations) == 3:
            batches.append(origins)
            begun.release()
            let_go.wait(60)
        return matrix(router, origins, destinations, **options)

    monkeypatch.setattr(gh.Router, "matrix", held)
    monkeypatch.setattr(service, "_MOST_IN_BATCH", 1)
    yield begun, let_go, batches
    let_go.set()


def test_a_long_matrix_holds_up_only_other_long_ones(block_router, held_matrix, monkeypatch):
    monkeypatch.setitem(lanes._SIZES, "long", (1, 1))
    begun, let_go, _ = held_matrix
    long = {"origins": [A, C, A]}
    with serving(block_router) as client, ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.ask, "/api/v1/matrix", long)
        assert begun.acquire(timeout=60)
        client.ask("/api/v1/route", TRIP)
        client.ask("/api/v1/matrix", {"origins": [A]})
        client.ask("/api/v1/isochrones", {"place": A})
        assert client.ask("/api/v1/matrix", long, 429)["code"] == "Busy"
        assert not waiting.done()
        let_go.set()
        assert waiting.result()["fastest_s"][0] == pytest.approx([0, 200, 0])


def test_a_matrix_stops_when_its_client_goes(block_router, held_matrix):
    begun, let_go, batches = held_matrix
    with serving(block_router) as client:
        with closing(HTTPConnection("127.0.0.1", client.port)) as connection:
            connection.request("POST", "/api/v1/matrix", json.dumps({"origins": [A] * 3}), JSON)
            assert begun.acquire(timeout=60)
        client.ask("/api/v1/route", TRIP)  # by now the server has seen it go
        let_go.set()
        client.ask("/api/v1/matrix", {"origins": [A, C]})  # this waits its turn behind it
    assert len(batches) == 1
