"""The public interface and the output fields of the installed code, as plain data."""

import csv
import inspect
import json
import subprocess
import sys
from collections.abc import Mapping
from numbers import Real

import pandas as pd
import pyogrio
import typer

import geo_hyperstar as gh
from geo_hyperstar.cli import app
from tests.released.usage import PEAK, TRIPS, ZONES, demand, observations, stored_router

REQUIRED = "required"
_CONSTRUCTED = ("Profile", "Router")


def python_interface():
    """Return each public name's parameters, or None for one that is not called."""
    found = {}
    for name in gh.__all__:
        value = getattr(gh, name)
        is_class = inspect.isclass(value)
        found[name] = _parameters(value) if not is_class or name in _CONSTRUCTED else None
        if is_class and not issubclass(value, Exception):
            for member in dir(value):
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = _parameters(getattr(value, member))
    return found


def _parameters(value):
    if not callable(value):
        return None
    found = {}
    parameters = [p for p in inspect.signature(value).parameters.values() if p.name != "self"]
    for position, each in enumerate(parameters):
        is_positional = each.kind is each.POSITIONAL_OR_KEYWORD
        found[each.name] = {
            "given": f"position {position}" if is_positional else each.kind.description,
            "default": REQUIRED if each.default is each.empty else repr(each.default),
        }
    return found


def command_line(command=None, name="geo-hyperstar"):
    """Return each command's flags and arguments, in the form of `python_interface`."""
    command = command or typer.main.get_command(app)
    found, position = {name: {}}, 0
    for each in command.params:
        default = REQUIRED if each.required else repr(each.default)
        if each.param_type_name == "argument":
            given = "one value" if each.nargs == 1 else "many values"
            found[name][f"argument {position}"] = {"given": given, "default": default}
            position += 1
            continue
        given = "alone" if each.is_flag else "repeatedly" if each.multiple else "one value"
        for flag in each.opts + each.secondary_opts:
            found[name][flag] = {"given": given, "default": default}
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= command_line(subcommand, f"{name} {word}")
    return found


def run_command(*words):
    command = [sys.executable, "-m", "geo_hyperstar", *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def columns(table):
    """Return "name: kind" for each column. Kinds are coarse, as dtypes vary with pandas."""
    return [f"{name}: {_column_kind(dtype)}" for name, dtype in table.dtypes.items()]


def _column_kind(dtype):
    if dtype.name == "geometry":
        return "geometry"
    if dtype.kind == "M":
        return "zoned time" if getattr(dtype, "tz", None) else "time"
    return {"i": "integer", "u": "integer", "f": "float", "b": "boolean"}.get(dtype.kind, "text")


def keys(mapping):
    """Return the kind of each value, through nested mappings. A null has no kind."""
    return {str(key): _value_kind(value) for key, value in mapping.items()}


def _value_kind(value):
    if value is None:
        return None
    if isinstance(value, Mapping):
        return keys(value)
    return "number" if isinstance(value, Real) else "text" if isinstance(value, str) else "other"


def _file_fields(path):
    if path.suffix == ".csv":
        return next(csv.reader(path.read_text("utf-8-sig").splitlines()))
    if path.suffix == ".parquet":
        table = pd.read_parquet(path)
        return {"columns": columns(table), "attrs": keys(table.attrs)}
    if path.suffix == ".geojson":
        collection = json.loads(path.read_bytes())
        feature = collection["features"][0]
        return {
            "members": keys(collection),
            "properties": list(feature["properties"]),
            "feature": keys(feature),
        }
    layers = {name: pyogrio.read_info(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    return {
        name: {
            "geometry": info["geometry_type"],
            "crs": info["crs"],
            "metadata": keys(info["layer_metadata"] or {}),
            "fields": [
                f"{field}: {_column_kind(pd.api.types.pandas_dtype(dtype))}"
                for field, dtype in zip(info["fields"], info["dtypes"], strict=True)
            ],
        }
        for name, info in layers.items()
    }


def _graph_fields(graph):
    (_, node), (_, _, edge) = next(iter(graph.nodes(data=True))), next(iter(graph.edges(data=True)))
    return {"graph": keys(graph.graph), "node": keys(node), "edge": keys(edge)}


def output_fields(folder, scratch):
    """Return the fields of every output. Lists are in order, and mappings are not."""
    router = stored_router(folder)
    network, (origin, destination) = router.network, TRIPS["across town"]
    trip = router.route(origin, destination, depart=PEAK, resolution="junction")
    sweep = router.sweep(origin, destination, start=PEAK, end="2026-03-10T09:00")
    itinerary = router.itinerary([origin, destination, origin], depart=PEAK)
    fitted = gh.Profile.from_observations(network, observations("2026-03-02"), min_observations=2)
    backtest = gh.backtest(
        gh.Router(network, fitted), observations("2026-03-09"), trips=3, progress=False
    )
    printed = run_command(
        *("route", folder / "town.ghnet", "--profile", folder / "town.toml", "--json"),
        *("--from", origin, "--to", destination, "--depart", PEAK),
    )
    assert printed.returncode == 0, printed.stderr
    found = {
        "Network.links": columns(network.links),
        "Network.nodes": columns(network.nodes),
        "Network.report": keys(gh.Network.from_file(folder / "town.osm").report),
        "Network.to_graph": _graph_fields(network.to_graph()),
        "Profile.report": keys(fitted.report),
        "Hyperpath.summary": keys(trip.summary),
        "Hyperpath.links": columns(trip.links),
        "Hyperpath.fastest_links": columns(trip.fastest_links),
        "Hyperpath.decisions": columns(trip.decisions),
        "Hyperpath.routes": columns(trip.routes()),
        "Hyperpath.steps": columns(trip.steps()),
        "Hyperpath.to_graph": _graph_fields(trip.to_graph()),
        "Hyperpath.fallbacks": columns(trip.fallbacks),
        "Itinerary.stops": columns(itinerary.stops),
        "Itinerary.summary": keys(itinerary.summary),
        "Sweep.table": columns(sweep.table),
        "Backtest.trips": columns(backtest.trips),
        "Backtest.summary": columns(backtest.summary),
        "Backtest.skipped": keys(backtest.skipped),
        "route --json": keys(json.loads(printed.stdout)),
    }
    saved = {"trip.geojson": trip, "trip.gpkg": trip, "sweep.csv": sweep, "backtest.csv": backtest}
    for name, result in saved.items():
        result.save(scratch / name)
        found[name] = _file_fields(scratch / name)
    for name, result in _analyses(router).items():
        found[name] = {"columns": columns(result), "attrs": keys(result.attrs)}
        for suffix in (".csv", ".parquet", ".geojson", ".gpkg"):
            path = scratch / f"{name}{suffix}"
            gh.save(result, path)
            found[path.name] = _file_fields(path)
    return found


def _analyses(router):
    slowed, pairs = router.with_slowdown(0.2, ways=[101]), demand(4)
    matrices = [each.matrix(ZONES, depart=PEAK, progress=False) for each in (router, slowed)]
    loads = [each.loads(pairs, ZONES, progress=False) for each in (router, slowed)]
    return {
        "matrix": matrices[0],
        "loads": loads[0],
        "matrix_change": gh.compare(*matrices),
        "loads_change": gh.compare(*loads),
        "isochrone_areas": router.isochrones(ZONES, minutes=1, depart=PEAK, progress=False),
        "isochrone_streets": router.isochrones(
            ZONES, minutes=1, depart=PEAK, shape="streets", progress=False
        ),
        "vulnerability": router.vulnerability(pairs, ZONES, progress=False),
        "accessibility": router.accessibility(ZONES, depart=PEAK, progress=False),
        "nearest": router.nearest(ZONES, ZONES, k=2, depart=PEAK, progress=False),
        "trip_links": router.trips(pairs, ZONES, progress=False),
        "trip_routes": router.trips(pairs, ZONES, shape="route", progress=False),
    }
