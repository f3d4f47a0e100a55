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


def open_valhalla(file: Path) -> Ask:
    """Build Valhalla's tiles beside the map, once, and return a way to ask for routes."""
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
    actor = valhalla.Actor(str(settings))

    def ask(ends: list[list[float]], alternates: int) -> Any:
        places = [{"lat": lat, "lon": lon} for lat, lon in ends]
        request = {"locations": places, "costing": "auto", "alternates": alternates}
        return actor.route(json.dumps(request))

    return ask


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


def open_osrm(file: Path) -> Ask:
    """Build OSRM's MLD files beside the map, once, and return a way to ask for routes."""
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

    return ask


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


def main() -> None:
    """Write each peer's routes and CPU time for each trip to the file that the request names."""
    request = json.load(sys.stdin)
    file = Path(request["folder"], "map.osm.pbf")
    if not file.exists():
        sorted_copy(request["map"], file)
    answers: dict[str, list[Any]] = {"Valhalla": [], "OSRM": []}
    for name, ask, routes in (
        ("Valhalla", open_valhalla(file), valhalla_routes),
        ("OSRM", open_osrm(file), osrm_routes),
    ):
        for ends in request["trips"]:
            started = time.process_time()
            try:
                reply = ask(ends, request["alternates"])
            except RuntimeError:
                answers[name].append({"routes": [], "cpu_s": None})
            else:
                cpu_s = time.process_time() - started
                answers[name].append({"routes": routes(reply), "cpu_s": cpu_s})
    Path(request["answer"]).write_text(json.dumps(answers))


if __name__ == "__main__":
    main()
