"""The commands for access to jobs and services: `accessibility` and `nearest`."""

import sys
from typing import Annotated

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
    finish,
    listed_numbers,
    listed_percentiles,
    scenario_of,
    start_run,
)
from geo_hyperstar.cli.trips import Basemap
from geo_hyperstar.defaults import ACCESS_MINUTES, MAX_SNAP_M

Population = Annotated[
    str | None, option("NAME", "The origins' column of people [default: population, if any].")
]


def accessibility(
    file: MapFile = None,
    *,
    origins: Origins,
    destinations: Destinations = None,
    opportunities: Annotated[
        str | None, option("NAME", "The destinations' column to add up [default: count them].")
    ] = None,
    minutes: Annotated[str, option("N,N", "The time limits.")] = ",".join(map(str, ACCESS_MINUTES)),
    decay: Annotated[
        str | None, option("linear|exponential", "Fade to nothing at the limit, or to half.")
    ] = None,
    population: Population = None,
    depart: Departs = None,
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
    """Count the jobs or services that each place reaches, typically and pessimistically.

    With --close, --slow or --scenario-profile, compare that scenario with the base.
    """
    limits = listed_numbers(minutes, "--minutes", "15,30")
    with start_run(output, basemap, parts, threads, scheduler) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        base = open_router(network, profile, avoid, max_snap_m)
        scenario = scenario_of(base, scenario_profile, avoid, max_snap_m, close, slow, during)
        run |= {"opportunities": opportunities, "minutes": limits, "decay": decay}
        run |= {"population": population, "depart": depart, "id_column": id_column}
        result = base.accessibility(origins, destinations, **run)
        if scenario is not None:
            print("The base case is done. Running the scenario.", file=sys.stderr)
            run["depart"] = depart or result["depart"].iloc[0]  # "now" has moved on since
            run["parts"] = parts and parts / "_scenario"
            result = gh.compare(result, scenario.accessibility(origins, destinations, **run))
    finish(result, output, basemap)


def nearest(
    file: MapFile = None,
    *,
    origins: Origins,
    facilities: Annotated[str, option("PLACES", "Those that serve them, in the same forms.")],
    k: Annotated[int, option("N", "How many to list for each place.", "--k", "-k")] = 1,
    direction: Annotated[str, option("to|from", "Drive to the facilities, or from them.")] = "to",
    minutes: Annotated[
        float | None, option("N", "The pessimistic time within which a place is covered.")
    ] = None,
    population: Population = None,
    percentile: Percentiles = None,
    depart: Departs = None,
    output: Outputs = None,
    parts: Parts = None,
    id_column: IdColumn = None,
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
    """Find the best facilities for each place, their catchments, and who is covered."""
    levels = listed_percentiles(percentile)
    with start_run(output, basemap, parts, threads, scheduler) as run:
        network = open_map(file, place, bbox, cache_dir, timezone, vehicle)
        router = with_changes(open_router(network, profile, avoid, max_snap_m), close, slow, during)
        run |= {"k": k, "direction": direction, "minutes": minutes, "population": population}
        run |= {"percentiles": levels, "depart": depart, "id_column": id_column}
        result = router.nearest(origins, facilities, **run)
    finish(result, output, basemap)
