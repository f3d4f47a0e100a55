"""The commands for access to jobs and services: `accessibility` and `nearest`."""

import sys
from typing import Annotated

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option
from geo_hyperstar.cli.map_options import MapOptions
from geo_hyperstar.cli.options import RoadOptions, ScenarioOptions
from geo_hyperstar.cli.runs import (
    Departs,
    Destinations,
    IdColumn,
    Origins,
    Percentiles,
    RunOptions,
    listed_numbers,
    listed_percentiles,
)
from geo_hyperstar.defaults import ACCESS_MINUTES

Population = Annotated[
    str | None, option("NAME", "The origins' column of people [default: population, if any].")
]


def accessibility(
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
    id_column: IdColumn = None,
    run: RunOptions,
    roads: ScenarioOptions,
    source: MapOptions,
) -> None:
    """Count the jobs or services that each place reaches, typically and pessimistically.

    With --close, --slow or --scenario-profile, compare that scenario with the base.
    """
    limits = listed_numbers(minutes, "--minutes", "15,30")
    with run.started() as asked:
        base, scenario = roads.base_and_scenario(source.network())
        asked |= {"opportunities": opportunities, "minutes": limits, "decay": decay}
        asked |= {"population": population, "depart": depart, "id_column": id_column}
        result = base.accessibility(origins, destinations, **asked)
        if scenario is not None:
            print("The base case is done. Running the scenario.", file=sys.stderr)
            asked["depart"] = depart or result["depart"].iloc[0]  # "now" has moved on since
            asked["parts"] = run.parts and run.parts / "_scenario"
            result = gh.compare(result, scenario.accessibility(origins, destinations, **asked))
    run.finish(result)


def nearest(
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
    id_column: IdColumn = None,
    run: RunOptions,
    roads: RoadOptions,
    source: MapOptions,
) -> None:
    """Find the best facilities for each place, their catchments, and who is covered."""
    levels = listed_percentiles(percentile)
    with run.started() as asked:
        router = roads.changed_router(source.network())
        asked |= {"k": k, "direction": direction, "minutes": minutes, "population": population}
        asked |= {"percentiles": levels, "depart": depart, "id_column": id_column}
        result = router.nearest(origins, facilities, **asked)
    run.finish(result)
