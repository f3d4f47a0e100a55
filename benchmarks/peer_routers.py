"""Valhalla and OSRM on one map: a program that reads a request as JSON and prints their routes.

It runs in a Python of its own, with `pyvalhalla`, `osrm-bindings` and `osmium`, and imports
nothing of ours. `peers.py` calls it.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import osmium
import osrm
import valhalla

Ask = Callable[[list[list[float]], int], Any]
AskMatrix = Callable[[list[list[float]], list[list[float]]], Any]
_FIRST_FREE_ID = 10**12


def sorted_copy(source: str, target: Path) -> None:
    """Write the map in order, inside a country: without one, Valhalla drives on the left."""
    reader = osmium.MergeInputReader()
    reader.add_file(source)
    ordered = target.with_name("ordered.osm.pbf")
    with osmium.SimpleWriter(ordered, overwrite=True) as writer:
        reader.apply(writer)
    nodes = osmium.FileProcessor(ordered, osmium.osm.NODE)
    lon, lat = next((node.lon, node.lat) for node in nodes)
    corners = [(lon + x, lat + y) for x, y in ((-3, -3), (3, -3), (3, 3), (-3, 3))]
    ids = [_FIRST_FREE_ID + number for number in range(4)]
    country = {"type": "boundary", "boundary": "administrative", "admin_level": "2", "name": "Box"}
    made = osmium.osm.mutable
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        for kind, extra in (
            (
                osmium.osm.NODE,
                [made.Node(id=n, location=c) for n, c in zip(ids, corners, strict=True)],
            ),
            (
                osmium.osm.WAY,
                [made.Way(id=ids[0], nodes=[*ids, ids[0]], tags={"boundary": "administrative"})],
            ),
            (
                osmium.osm.RELATION,
                [made.Relation(id=ids[0], members=[("w", ids[0], "outer")], tags=country)],
            ),
        ):
            for item in osmium.FileProcessor(ordered, kind):
                if item.id > 0:  # Valhalla refuses what was drawn in an editor
                    writer.add(item)
            for item in extra:
                writer.add(item)


def run(*command: object) -> None:
    """Run a build program quietly."""
    subprocess.run([str(word) for word in command], check=True, capture_output=True)


def open_valhalla(file: Path) -> tuple[Ask, AskMatrix]:
    """Build Valhalla's tiles beside the map, once. Return ways to ask for routes and a matrix."""
    tiles, settings = file.with_name("tiles"), file.with_name("valhalla.json")
    if not settings.with_suffix(".done").exists():
        tiles.mkdir(exist_ok=True)
        config = valhalla.get_config(tile_extract="", tile_dir=tiles)
        config["mjolnir"] |= {"admin": str(file.with_name("admins.sqlite")), "concurrency": 1}
        config["service_limits"]["max_alternates"] = 8
        settings.write_text(json.dumps(config))
        for program in ("valhalla_build_admins", "valhalla_build_tiles"):
            run(Path(valhalla.__file__).with_name("bin") / program, "-c", settings, file)
        settings.with_suffix(".done").touch()
    config = json.loads(settings.read_text())
    config["service_limits"]["auto"]["max_matrix_location_pairs"] = 10**6
    actor = valhalla.Actor(config)

    def ask(ends: list[list[float]], alternates: int) -> Any:
        places = [{"lat": lat, "lon": lon} for lat, lon in ends]
        request = {"locations": places, "costing": "auto", "alternates": alternates}
        return actor.route(json.dumps(request))

    def ask_matrix(*ends: list[list[float]]) -> Any:
        sources, targets = ([{"lat": lat, "lon": lon} for lat, lon in each] for each in ends)
        request = {"sources": sources, "targets": targets, "costing": "auto", "verbose": False}
        return actor.matrix(json.dumps(request))

    return ask, ask_matrix


def valhalla_routes(reply: str) -> list[dict[str, Any]]:
    """Return the routes of a reply, the best first."""
    found = json.loads(reply)
    return [
        {
            "time_s": leg["summary"]["time"],
            "length_m": leg["summary"]["length"] * 1000,
            "points": decoded(leg["shape"], 1e6),
            "steps": [step["instruction"] for step in leg["maneuvers"]],
        }
        for leg in (each["trip"]["legs"][0] for each in (found, *found.get("alternates", ())))
    ]


def open_osrm(file: Path) -> tuple[Ask, AskMatrix]:
    """Build OSRM's MLD files beside the map, once. Return ways to ask for routes and a matrix."""
    home, base = Path(osrm.__file__).parent, file.with_name("map.osrm")
    if not base.with_suffix(".osrm.mldgr").exists():
        run(home / "bin/osrm-extract", "-t1", "-p", home / "share/profiles/car.lua", file)
        for program in ("osrm-partition", "osrm-customize"):
            run(home / "bin" / program, "-t1", base)
    engine = osrm.OSRM(
        storage_config=str(base), algorithm="MLD", use_shared_memory=False, max_alternatives=8
    )

    def ask(ends: list[list[float]], alternates: int) -> Any:
        places = [(lon, lat) for lat, lon in ends]
        options = {
            "overview": "full",
            "geometries": "polyline6",
            "number_of_alternatives": alternates,
        }
        return engine.Route(osrm.RouteParameters(coordinates=places, **options))

    def ask_matrix(origins: list[list[float]], destinations: list[list[float]]) -> Any:
        places = [(lon, lat) for lat, lon in origins + destinations]
        first, rest = range(len(origins)), range(len(origins), len(places))
        return engine.Table(
            osrm.TableParameters(coordinates=places, sources=list(first), destinations=list(rest))
        )

    return ask, ask_matrix


def osrm_routes(reply: Any) -> list[dict[str, Any]]:
    """Return the routes of a reply, the best first."""
    return [
        {
            "time_s": route["duration"],
            "length_m": route["distance"],
            "points": decoded(route["geometry"], 1e6),
        }
        for route in reply["routes"]
    ]


def decoded(polyline: str, scale: float) -> list[tuple[float, float]]:
    """Return the (lon, lat) points of an encoded polyline."""
    totals, value, shift = [0, 0], 0, 0
    for code in polyline.encode():
        value, shift = value | (code - 63 & 31) << shift, shift + 5
        if code - 63 < 32:
            totals.append(totals[-2] + (~(value >> 1) if value & 1 else value >> 1))
            value = shift = 0
    return [(x / scale, y / scale) for y, x in zip(totals[2::2], totals[3::2], strict=True)]


def answer_trips(ask: Ask, routes: Callable[[Any], Any], request: dict[str, Any]) -> list[Any]:
    """Return one peer's routes and CPU time for each trip."""
    answers = []
    for ends in request["trips"]:
        started = time.process_time()
        try:
            reply = ask(ends, request["alternates"])
        except RuntimeError:
            answers.append({"routes": [], "cpu_s": None})
        else:
            cpu_s = time.process_time() - started
            answers.append({"routes": routes(reply), "cpu_s": cpu_s})
    return answers


def main() -> None:
    """Write each peer's answers, or the CPU time of its matrix, to the file that is named."""
    request = json.load(sys.stdin)
    file = Path(request["folder"], "map.osm.pbf")
    if not file.exists():
        sorted_copy(request["map"], file)
    answers: dict[str, Any] = {}
    for name, (ask, ask_matrix), routes in (
        ("Valhalla", open_valhalla(file), valhalla_routes),
        ("OSRM", open_osrm(file), osrm_routes),
    ):
        if "matrix" in request:
            started = time.process_time()
            ask_matrix(*request["matrix"])
            answers[name] = time.process_time() - started
        else:
            answers[name] = answer_trips(ask, routes, request)
    Path(request["answer"]).write_text(json.dumps(answers))


if __name__ == "__main__":
    main()
