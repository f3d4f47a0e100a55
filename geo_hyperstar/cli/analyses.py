"""The commands for many trips: `matrix`, `loads`, `vulnerability`, `isochrones` and `trips`."""

import sys
from typing import Annotated, Any

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option
from geo_hyperstar.cli.maps import Bbox, CacheDir, MapFile, Place, Timezone, VehicleText, open_map
from geo_hyperstar.cli.options import (
    Avoid,
    Close,
    During,
    MaxSnap,
    ProfileFile,
    Slow,
    open_router,
    with_changes,
)
from geo_hyperstar.cli.runs import (
    PLACES,
    DateOrder,
    Depart,
    Departs,
    Destinations,
    IdColumn,
    Origins,
    Outputs,
    Parts,
    Percentiles,
    ScenarioProfile,
    Scheduler,
    Threads,
    Zones,
    finish,
    listed_numbers,
    listed_percentiles,
    scenario_of,
    start_run,
)
from geo_hyperstar.cli.trips import Alternatives, Basemap, Geocode, Resolution, typed_place
from geo_hyperstar.defaults import (
    ALTERNATIVES,
    BUFFER_M,
    MATRIX_SUFFIXES,
    MAX_SNAP_M,
    MINUTES,
    REACH,
)
from geo_hyperstar.errors import GeoHyperstarError, harmless


def matrix(
    file: MapFile = None,
    *,
    origins: Origins,
    destinations: Destinations = None,
    depart: Departs = None,
    percentile: Percentiles = None,
    max_minutes: Annotated[
        float | None, option("N", "Leave out the pairs whose fastest time is longer.")
    ] = None,
    output: Outputs = None,
    parts: Parts = None,
    id_column: IdColumn = None,
    profile: ProfileFile = None,
    close: Close = None,
    slow: Slow = None,
    during: During = None,
    scenario_profile: ScenarioProfile = None,
    avoid: Avoid = None,
    max_snap_m: MaxSnap = MAX_SNAP_M,
    threads: Threads = None,
    scheduler: Scheduler = None,
    basemap: Basemap = None,
    place: Place = None,
    bbox: Bbox = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Find the times between sets of places, at junction resolution.

    With --close, --slow or --scenario-profile, compare that scenario with the base. With --parts
    and no --output, stream the result to that folder. An --output may also be .omx.
    """
    levels = listed_percentiles(percentile)
    with start_run(output, basemap, parts, threads, scheduler, MATRIX_SUFFIXES) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        base = open_router(network, profile, avoid, max_snap_m)
        scenario = scenario_of(base, scenario_profile, avoid, max_snap_m, close, slow, during)
        run |= {"depart": depart, "scenario": scenario, "id_column": id_column}
        run |= {"percentiles": levels, "max_minutes": max_minutes}
        if parts is None or output:
            finish(base.matrix(origins, destinations, **run), output, basemap)
        else:
            folder = base.stream_matrix(origins, destinations, **run)
            print(f"The matrix, at junction resolution, is in {harmless(folder)}")


def loads(
    file: MapFile = None,
    *,
    demand: Annotated[
        str, option("FILE", "A table of from_id, to_id and demand, a matrix, or OMX.")
    ],
    zones: Zones = None,
    depart: Depart = None,
    output: Outputs = None,
    resolution: Resolution = "junction",
    alternatives: Alternatives = ALTERNATIVES,
    parts: Parts = None,
    id_column: IdColumn = None,
    date_order: DateOrder = None,
    profile: ProfileFile = None,
    close: Close = None,
    slow: Slow = None,
    during: During = None,
    scenario_profile: ScenarioProfile = None,
    avoid: Avoid = None,
    max_snap_m: MaxSnap = MAX_SNAP_M,
    threads: Threads = None,
    scheduler: Scheduler = None,
    basemap: Basemap = None,
    place: Place = None,
    bbox: Bbox = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Spread demand over its hyperpaths, and find the critical links.

    Loads do not feed back into speeds. With --close, --slow or --scenario-profile, compare that
    scenario with the base.
    """
    with start_run(output, basemap, parts, threads, scheduler) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        base = open_router(network, profile, avoid, max_snap_m)
        scenario = scenario_of(base, scenario_profile, avoid, max_snap_m, close, slow, during)
        run |= {"depart": depart, "resolution": resolution, "alternatives": alternatives}
        run |= {"id_column": id_column, "date_order": date_order}
        result = base.loads(demand, zones, **run)
        if scenario is not None:
            print("The base case is done. Loading the scenario.", file=sys.stderr)
            if depart is None and result.attrs["first_depart"] == result.attrs["last_depart"]:
                run["depart"] = result.attrs["first_depart"]  # "now" has moved on since
            run["parts"] = parts and parts / "_scenario"
            result = gh.compare(result, scenario.loads(demand, zones, **run))
    finish(result, output, basemap)


def vulnerability(
    file: MapFile = None,
    *,
    demand: Annotated[
        str | None, option("FILE", "The trips, as for loads. Default: every pair of zones, once.")
    ] = None,
    zones: Zones = None,
    depart: Depart = None,
    output: Outputs = None,
    parts: Parts = None,
    id_column: IdColumn = None,
    date_order: DateOrder = None,
    profile: ProfileFile = None,
    close: Close = None,
    slow: Slow = None,
    during: During = None,
    avoid: Avoid = None,
    max_snap_m: MaxSnap = MAX_SNAP_M,
    threads: Threads = None,
    scheduler: Scheduler = None,
    basemap: Basemap = None,
    place: Place = None,
    bbox: Bbox = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Rank the roads by the vehicle-hours lost and the trips cut off if each is blocked.

    Diverted traffic slows nobody. With --close or --slow, rank the roads that are then left.
    """
    with start_run(output, basemap, parts, threads, scheduler) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        router = with_changes(open_router(network, profile, avoid, max_snap_m), close, slow, during)
        run |= {"depart": depart, "id_column": id_column, "date_order": date_order}
        result = router.vulnerability(demand, zones, **run)
    finish(result, output, basemap)


def isochrones(
    file: MapFile = None,
    *,
    origin: Annotated[
        str | None, option("PLACE", "LAT,LON, a name or a node id.", "--from")
    ] = None,
    to: Annotated[str | None, option("PLACE", "Or a place to be at, with --arrive-by.")] = None,
    origins: Annotated[str | None, option("PLACES", f"Or many places. {PLACES}")] = None,
    minutes: Annotated[str, option("N,N", "The time limits.")] = ",".join(map(str, MINUTES)),
    depart: Departs = None,
    arrive_by: Annotated[
        list[str] | None,
        option("TIME", "Find where to start from, to be there by then. Repeatable."),
    ] = None,
    reach: Annotated[
        str, option("KIND,KIND", "Any of fastest, typical and pessimistic.")
    ] = ",".join(REACH),
    percentile: Percentiles = None,
    output: Outputs = None,
    shape: Annotated[str, option("area|streets", "The land by the streets, or lines.")] = "area",
    buffer_m: Annotated[float, option("METRES", "How far from a street is in reach.")] = BUFFER_M,
    parts: Parts = None,
    id_column: IdColumn = None,
    geocode: Geocode = False,
    profile: ProfileFile = None,
    close: Close = None,
    slow: Slow = None,
    during: During = None,
    avoid: Avoid = None,
    max_snap_m: MaxSnap = MAX_SNAP_M,
    threads: Threads = None,
    scheduler: Scheduler = None,
    basemap: Basemap = None,
    place: Place = None,
    bbox: Bbox = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Find the streets within reach of a place, or from which it is reached in time."""
    if [origin, to, origins].count(None) != 2:
        raise GeoHyperstarError(
            "Give either --from or --to, for one place, or --origins, for many."
        )
    if origins is None and (to is None) == bool(arrive_by):
        raise GeoHyperstarError("--to goes with --arrive-by, and --from with --depart.")
    one, levels = to if origin is None else origin, listed_percentiles(percentile)
    limits = listed_numbers(minutes, "--minutes", "5,10,15")
    places: Any = origins if one is None else {1: typed_place(one, geocode, cache_dir)}
    with start_run(output, basemap, parts, threads, scheduler) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        router = with_changes(open_router(network, profile, avoid, max_snap_m), close, slow, during)
        run |= {"minutes": limits, "shape": shape, "buffer_m": buffer_m, "id_column": id_column}
        run |= {"reach": reach.replace(",", " ").split(), "percentiles": levels}
        result = router.isochrones(places, depart=depart, arrive_by=arrive_by or None, **run)
    finish(result, output, basemap)


def trips(
    file: MapFile = None,
    *,
    trips: Annotated[str, option("FILE", "A table with from_lat, from_lon, to_lat and to_lon.")],
    zones: Zones = None,
    depart: Depart = None,
    output: Outputs = None,
    shape: Annotated[str, option("links|route", "Every link, or the likeliest route.")] = "links",
    resolution: Resolution = "corridor",
    alternatives: Alternatives = ALTERNATIVES,
    percentile: Percentiles = None,
    parts: Parts = None,
    id_column: IdColumn = None,
    date_order: DateOrder = None,
    profile: ProfileFile = None,
    close: Close = None,
    slow: Slow = None,
    during: During = None,
    avoid: Avoid = None,
    max_snap_m: MaxSnap = MAX_SNAP_M,
    threads: Threads = None,
    scheduler: Scheduler = None,
    basemap: Basemap = None,
    place: Place = None,
    bbox: Bbox = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Find the hyperpath of each row of a table."""
    levels = listed_percentiles(percentile)
    with start_run(output, basemap, parts, threads, scheduler) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        router = with_changes(open_router(network, profile, avoid, max_snap_m), close, slow, during)
        run |= {"shape": shape, "resolution": resolution, "alternatives": alternatives}
        run |= {"id_column": id_column, "date_order": date_order}
        result = router.trips(trips, zones, depart=depart, percentiles=levels, **run)
    finish(result, output, basemap)
