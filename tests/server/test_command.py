import json
import re
import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from unittest.mock import Mock

import pytest
from typer.testing import CliRunner

import geo_hyperstar as gh
from geo_hyperstar.cli import app, serve
from geo_hyperstar.server import running
from geo_hyperstar.server.guard import Guard
from geo_hyperstar.server.service import Service
from geo_hyperstar.server.warm_up import warm_up
from tests.serving import JSON, Client, point
from tests.toy_roads import toy_router

PORT, CENTRE = point((-29.957, -71.338)), point((-29.902, -71.248))
# The command, with a line for each function that Numba compiles or loads after it is ready.
WATCHED = """
import sys
from numba.core import event
from geo_hyperstar.cli import main, serve

class Report(event.Listener):
    def on_start(self, _):
        print("Compiled late", file=sys.stderr)
    def on_end(self, _):
        pass

settle_in = serve._settle_in
serve._settle_in = lambda: (settle_in(), event.register("numba:compiler_lock", Report()))
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_it_is_ready_when_it_says_so_and_stops_during_a_matrix():
    with subprocess.Popen(
        [sys.executable, "-c", WATCHED, "serve", "--port", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            ready = re.fullmatch(r"Ready at (http://127.0.0.1:\d+)\n", process.stdout.readline())
            client = Client(ready[1])
            trip = {"origin": PORT, "destination": CENTRE, "include": ["fallbacks", "steps"]}
            client.ask("/api/v1/route", trip | {"arrive_by": "09:00", "closures": [{"links": [0]}]})
            client.ask("/api/v1/isochrones", {"place": PORT, "minutes": [2], "shape": "streets"})
            client.ask("/api/v1/isochrones", {"place": PORT, "arrive_by": "09:00"})
            client.ask("/table/v1/driving/-71.338,-29.957;-71.248,-29.902")
            with closing(HTTPConnection("127.0.0.1", client.port, timeout=60)) as connection:
                long = {"origins": [PORT] * 1000, "destinations": [CENTRE]}
                connection.request("POST", "/api/v1/matrix", json.dumps(long), JSON)
                client.ask("/api/v1/route", trip)
                process.send_signal(signal.SIGINT)
                assert json.load(connection.getresponse())["code"] == "Stopping"
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert said.endswith("Press Ctrl-C to stop.\nStopped.\n")
    assert "Warning" not in said


def test_a_port_in_use_is_named_before_the_map_is_read(block):
    result = CliRunner().invoke(app, ["serve", "absent.osm.pbf", "--port", str(block.port)])
    assert isinstance(result.exception, gh.GeoHyperstarError)
    assert str(result.exception).startswith(f"Port {block.port} is in use.")


@pytest.mark.parametrize(
    ("on_terminal", "no_browser", "opens"), [(True, False, 1), (True, True, 0), (False, False, 0)]
)
def test_the_browser_opens_only_on_a_terminal(
    block_router, monkeypatch, on_terminal, no_browser, opens
):
    threads = Mock()
    monkeypatch.setattr(serve, "threading", threads)
    monkeypatch.setattr(serve.MapOptions, "network", lambda *_: block_router.network)
    monkeypatch.setattr(serve, "_settle_in", Mock())
    monkeypatch.setattr(running.HttpServer, "run", lambda self, _: self._on_ready(self.url))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: on_terminal)
    serve.serve(
        port=0, no_browser=no_browser, roads=serve.RouterOptions(), source=serve.MapOptions()
    )
    assert threads.Thread.call_count == opens


@pytest.mark.parametrize(
    ("bound", "url", "warns"),
    [
        ("127.0.0.1", "http://127.0.0.1:80", False),
        ("::1", "http://[::1]:80", False),
        ("0.0.0.0", "http://127.0.0.1:80", True),
        ("192.0.2.1", "http://192.0.2.1:80", True),
    ],
)
def test_it_warns_beyond_loopback(block_router, caplog, bound, url, warns):
    listener = Mock(getsockname=lambda: (bound, 80))
    assert running.HttpServer(Service(block_router), listener, bound, print).url == url
    assert ("no login" in caplog.text) == warns


def test_a_public_server_answers_to_addresses_and_its_own_name():
    guard = Guard(None, "maps.example", is_public=True)
    hosts = ["192.0.2.1:8000", "maps.example", "other.example", ""]
    assert [guard._is_ours(host) for host in hosts] == [True, True, False, False]


def test_a_map_of_one_one_way_road_warms_up():
    router = toy_router([("a", "b", 100, 10)])
    warm_up(Service(router))
    assert len(router._engine.costed.potentials._hierarchies) == 2
