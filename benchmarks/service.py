"""Load a server of our own on loopback, and check each of its answers against the library.

python -m benchmarks.service [MAP] [--seconds 60] [--clients 16]
"""

import argparse
import json
import random
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import psutil

import geo_hyperstar as gh
from benchmarks.trips import DEPART, random_places

TRIPS = 40
MOST_GROWTH = 0.05  # of the server's memory, from the second quarter of the run to the last


class Case(NamedTuple):
    """A request, and the part of its reply that is known beforehand."""

    kind: str
    path: str
    body: Any
    read: Callable[[Any], Any]
    expected: Any
    status: int = 200


def column(collection: Any, name: str) -> list[Any]:
    """Return one property of every feature."""
    return [feature["properties"][name] for feature in collection["features"]]


def points(places: list[tuple[float, float]]) -> list[dict[str, float]]:
    """Return places as the JSON interface takes them."""
    return [{"lat": lat, "lon": lon} for lat, lon in places]


def osrm_path(service: str, places: list[tuple[float, float]]) -> str:
    """Return a request to one of OSRM's services."""
    coordinates = ";".join(f"{lon},{lat}" for lat, lon in places)
    return f"/{service}/v1/driving/{coordinates}?depart={DEPART}"


def trip_cases(router: gh.Router, ends: list[tuple[float, float]]) -> Iterator[Case]:
    """Yield one trip as it is, in OSRM's form, and with the middle of its route closed."""

    def read(reply: Any) -> Any:
        return reply["summary"], column(reply["links"], "probability")

    def expected(hyperpath: gh.Hyperpath) -> Any:
        return hyperpath.summary, hyperpath.links["probability"].tolist()

    body = dict(zip(("origin", "destination"), points(ends), strict=True), depart=DEPART)
    hyperpath = router.route(*ends, depart=DEPART)
    yield Case("route", "/api/v1/route", body, read, expected(hyperpath))
    yield Case(
        "OSRM route",
        osrm_path("route", ends) + "&steps=true",
        None,
        lambda reply: [reply["routes"][0][key] for key in ("duration", "pessimistic_duration")],
        [round(hyperpath.typical_s, 1), round(hyperpath.pessimistic_s, 1)],
    )
    links = hyperpath.fastest_links["link_id"].tolist()
    closure = {"links": [links[len(links) // 2]]}
    request = "route with a closure", "/api/v1/route", body | {"closures": [closure]}
    try:
        detour = router.with_closure(**closure).route(*ends, depart=DEPART)
    except gh.NoRouteError:
        yield Case(*request, lambda reply: reply["code"], "NoRoute", 400)
    else:
        yield Case(*request, read, expected(detour))


def analysis_cases(router: gh.Router, places: list[tuple[float, float]]) -> Iterator[Case]:
    """Yield a small matrix in both forms, isochrones, and a search for a name."""
    typical_s = router.matrix(places, depart=DEPART, progress=False)["typical_s"]
    for kind, path, body, field, times in [
        (
            "matrix",
            "/api/v1/matrix",
            {"origins": points(places), "depart": DEPART},
            "typical_s",
            typical_s,
        ),
        ("OSRM table", osrm_path("table", places), None, "durations", typical_s.round(1)),
    ]:
        grid = times.astype(object).where(times.notna(), None).to_numpy().reshape(len(places), -1)
        yield Case(kind, path, body, lambda reply, field=field: reply[field], grid.tolist())
    bands = router.isochrones(places[0], minutes=[5], depart=DEPART, progress=False)
    yield Case(
        "isochrones",
        "/api/v1/isochrones",
        {"place": points(places)[0], "minutes": [5], "depart": DEPART},
        lambda reply: column(reply, "area_km2"),
        bands["area_km2"].tolist(),
    )
    for name in router.route(*places[:2], depart=DEPART).links["name"].dropna()[:1]:
        matches = router.network.find(name)["name"].head(10).tolist()
        path = f"/api/v1/find?q={quote(name)}"
        yield Case("find", path, None, lambda reply: column(reply, "name"), matches)


def bad_cases(ends: list[tuple[float, float]]) -> Iterator[Case]:
    """Yield requests that must be refused."""
    trip = dict(zip(("origin", "destination"), points(ends), strict=True))
    antipode = (-ends[0][0], ends[0][1] % 360 - 180)
    for path, body, code in [
        ("/api/v1/route", trip | {"heading": float("nan")}, "InvalidValue"),
        ("/api/v1/route", trip | {"depart": "9999-12-31T23:59"}, "InvalidValue"),
        ("/api/v1/route", trip | {"origin": "places.csv"}, "InvalidValue"),
        ("/api/v1/route", trip | {"closures": [{"links": [10**12]}]}, "InvalidValue"),
        ("/api/v1/matrix", {"origins": []}, "InvalidValue"),
        ("/api/v1/matrix", {"origins": points(ends) * 400}, "TooBig"),
        ("/route/v1/driving/%ff%zz", None, "InvalidQuery"),
        (osrm_path("route", [ends[0], antipode]), None, "NoSegment"),
        (osrm_path("route", ends) + "&approaches=curb;curb", None, "NotImplemented"),
    ]:
        yield Case("bad request", path, body, lambda reply: reply["code"], code, 400)


def all_cases(router: gh.Router) -> list[Case]:
    """Return a mix that is mostly trips, as a server's work is."""
    trips = list(islice(random_places(router), TRIPS))
    cases = [case for ends in trips for case in trip_cases(router, ends)]
    for first in (0, 2, 4):
        cases += analysis_cases(router, trips[first] + trips[first + 1])
        cases += bad_cases(trips[first])
    return cases


@contextmanager
def own_server(map_name: str) -> Iterator[tuple[psutil.Process, int]]:
    """Start a server on a free port, and yield its process and that port."""
    command = [sys.executable, "-m", "geo_hyperstar", "serve", map_name, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            if not (ready := process.stdout.readline()):
                sys.exit("The server did not start.")
            yield psutil.Process(process.pid), int(ready.rpartition(":")[2])
        finally:
            process.terminate()


def run_client(port: int, cases: list[Case], seed: int, until: float) -> list[tuple[Any, ...]]:
    """Ask one question after another. Return each one's kind, seconds, status and rightness."""
    draw, done = random.Random(seed), []
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        while (started := time.perf_counter()) < until:
            case = draw.choice(cases)
            method, body = ("POST", json.dumps(case.body)) if case.body else ("GET", None)
            connection.request(method, case.path, body, {"Content-Type": "application/json"})
            reply = connection.getresponse()
            content, seconds = reply.read(), time.perf_counter() - started
            is_right = (
                reply.status == case.status and case.read(json.loads(content)) == case.expected
            )
            done.append((case.kind, seconds, reply.status, is_right))
    return done


def measure(map_name: str, seconds: float, clients: int) -> bool:
    """Print the figures, and return whether every answer was right and the memory flat."""
    network = gh.sample_network() if map_name == "sample" else gh.Network.from_file(map_name)
    cases = all_cases(gh.Router(network))
    with own_server(map_name) as (server, port), ThreadPoolExecutor(clients) as pool:
        started, memory_mb = time.perf_counter(), []
        runs = [pool.submit(run_client, port, cases, n, started + seconds) for n in range(clients)]
        while time.perf_counter() < started + seconds:
            memory_mb.append(server.memory_info().rss / 1e6)
            time.sleep(seconds / 100)
        done = [each for run in runs for each in run.result()]
        elapsed_s = time.perf_counter() - started

    times_ms = defaultdict(list)
    for kind, taken_s, _, _ in sorted(done):
        times_ms[kind].append(1000 * taken_s)
    times_ms["all"] = [1000 * taken_s for _, taken_s, _, _ in done]
    print("| Request | Count | Median (ms) | 95th percentile (ms) |\n|---|---|---|---|")
    for kind, some in times_ms.items():
        print(f"| {kind} | {len(some):,} | {np.median(some):.0f} | {np.percentile(some, 95):.0f} |")
    wrong = sum(not is_right for *_, is_right in done)
    failed = sum(status >= 500 for _, _, status, _ in done)
    quarters = [float(np.median(part)) for part in np.array_split(memory_mb, 4)]
    print(f"\n{len(done) / elapsed_s:.0f} requests a second, from {clients} clients.")
    print(f"{wrong} answers differ from the library's, and {failed} are a 5xx.")
    print(f"Memory by quarter of the run: {', '.join(f'{mb:.0f}' for mb in quarters)} MB.")
    return not wrong and quarters[3] <= quarters[1] * (1 + MOST_GROWTH)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", default="sample")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--clients", type=int, default=16)
    arguments = parser.parse_args()
    sys.exit(not measure(arguments.map, arguments.seconds, arguments.clients))
