"""The commands for many trips: `matrix`, `loads`, `vulnerability`, `isochrones` and `trips`."""

import sys
from typing import Annotated, Any

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option
from geo_hyperstar.cli.map_options import MapOptions
from geo_hyperstar.cli.options import (
    Alternatives,
    DateOrder,
    Geocode,
    Resolution,
    RoadOptions,
    ScenarioOptions,
    typed_place,
)
from geo_hyperstar.cli.runs import (
    PLACES,
    Depart,
    Departs,
    Destinations,
    IdColumn,
    Origins,
    Percentiles,
    RunOptions,
    Zones,
    listed_numbers,
    listed_percentiles,
)
from geo_hyperstar.defaults import (
    ALTERNATIVES,
    BUFFER_M,
    MATRIX_SUFFIXES,
    MINUTES,
    REACH,
)
from geo_hyperstar.errors import GeoHyperstarError, harmless


def matrix(
    *,
    origins: Origins,
    destinations: Destinations = None,
    depart: Departs = None,
    percentile: Percentiles = None,
    max_minutes: Annotated[
        float | None, option("N", "Leave out the pairs whose fastest time is longer.")
    ] = None,
    id_column: IdColumn = None,
    run: RunOptions,
    roads: ScenarioOptions,
    source: MapOptions,
) -> None:
    """Find the times between sets of places, at junction resolution.

    With --close, --slow or --scenario-profile, compare that scenario with the base. With --parts
    and no --output, stream the result to that folder. An --output may also be .omx.
    """
    levels = listed_percentiles(percentile)
    with run.started(MATRIX_SUFFIXES) as asked:
        base, scenario = roads.base_and_scenario(source.network())
        asked |= {"depart": depart, "scenario": scenario, "id_column": id_column}
        asked |= {"percentiles": levels, "max_minutes": max_minutes}
        if run.parts is None or run.output:
            run.finish(base.matrix(origins, destinations, **asked))
        else:
            folder = base.stream_matrix(origins, destinations, **asked)
            print(f"The matrix, at junction resolution, is in {harmless(folder)}")


def loads(
    *,
    demand: Annotated[
        str, option("FILE", "A table of from_id, to_id and demand, a matrix, or OMX.")
    ],
    zones: Zones = None,
    depart: Depart = None,
    resolution: Resolution = "junction",
    alternatives: Alternatives = ALTERNATIVES,
    id_column: IdColumn = None,
    date_order: DateOrder = None,
    run: RunOptions,
    roads: ScenarioOptions,
    source: MapOptions,
) -> None:
    """Spread demand over its hyperpaths, and find the critical links.

    Loads do not feed back into speeds. With --close, --slow or --scenario-profile, compare that
    scenario with the base.
    """
    with run.started() as asked:
        base, scenario = roads.base_and_scenario(source.network())
        asked |= {"depart": depart, "resolution": resolution, "alternatives": alternatives}
        asked |= {"id_column": id_column, "date_order": date_order}
        result = base.loads(demand, zones, **asked)
        if scenario is not None:
            print("The base case is done. Loading the scenario.", file=sys.stderr)
            if depart is None and result.attrs["first_depart"] == result.attrs["last_depart"]:
                asked["depart"] = result.attrs["first_depart"]  # "now" has moved on since
            asked["parts"] = run.parts and run.parts / "_scenario"
            result = gh.compare(result, scenario.loads(demand, zones, **asked))
    run.finish(result)


def vulnerability(
    *,
    demand: Annotated[
        str | None, option("FILE", "The trips, as for loads. Default: every pair of zones, once.")
    ] = None,
    zones: Zones = None,
    depart: Depart = None,
    id_column: IdColumn = None,
    date_order: DateOrder = None,
    run: RunOptions,
    roads: RoadOptions,
    source: MapOptions,
) -> None:
    """Rank the roads by the vehicle-hours lost and the trips cut off if each is blocked.

    Diverted traffic slows nobody. With --close or --slow, rank the roads that are then left.
    """
    with run.started() as asked:
        router = roads.changed_router(source.network())
        asked |= {"depart": depart, "id_column": id_column, "date_order": date_order}
        result = router.vulnerability(demand, zones, **asked)
    run.finish(result)


def isochrones(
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
    shape: Annotated[str, option("area|streets", "The land by the streets, or lines.")] = "area",
    buffer_m: Annotated[float, option("METRES", "How far from a street is in reach.")] = BUFFER_M,
    id_column: IdColumn = None,
    geocode: Geocode = False,
    run: RunOptions,
    roads: RoadOptions,
    source: MapOptions,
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
    places: Any = origins if one is None else {1: typed_place(one, geocode, source.cache_dir)}
    with run.started() as asked:
        router = roads.changed_router(source.network())
        asked |= {"minutes": limits, "shape": shape, "buffer_m": buffer_m, "id_column": id_column}
        asked |= {"reach": reach.replace(",", " ").split(), "percentiles": levels}
        result = router.isochrones(places, depart=depart, arrive_by=arrive_by or None, **asked)
    run.finish(result)


def trips(
    *,
    trips: Annotated[str, option("FILE", "A table with from_lat, from_lon, to_lat and to_lon.")],
    zones: Zones = None,
    depart: Depart = None,
    shape: Annotated[str, option("links|route", "Every link, or the likeliest route.")] = "links",
    resolution: Resolution = "corridor",
    alternatives: Alternatives = ALTERNATIVES,
    percentile: Percentiles = None,
    id_column: IdColumn = None,
    date_order: DateOrder = None,
    run: RunOptions,
    roads: RoadOptions,
    source: MapOptions,
) -> None:
    """Find the hyperpath of each row of a table."""
    levels = listed_percentiles(percentile)
    with run.started() as asked:
        router = roads.changed_router(source.network())
        asked |= {"shape": shape, "resolution": resolution, "alternatives": alternatives}
        asked |= {"id_column": id_column, "date_order": date_order}
        result = router.trips(trips, zones, depart=depart, percentiles=levels, **asked)
    run.finish(result)
