"""The commands for one trip: `demo`, `route` and `sweep`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option, report_written
from geo_hyperstar.cli.map_options import CacheDir, MapOptions
from geo_hyperstar.cli.options import (
    Alternatives,
    Basemap,
    Geocode,
    Resolution,
    RoadOptions,
    typed_place,
)
from geo_hyperstar.defaults import ALTERNATIVES, SWEEP_SUFFIXES, TRIP_SUFFIXES
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import output_suffix

_PLACE_HELP = "A name, LAT,LON or a node id; with --geocode, an address."
Origin = Annotated[str, typer.Option("--from", metavar="PLACE", help=_PLACE_HELP)]
Destination = Annotated[str, typer.Option("--to", metavar="PLACE", help=_PLACE_HELP)]


def _outputs(kinds: str) -> Any:
    return typer.Option("--output", "-o", metavar="FILE", help=f"Write {kinds}. Repeatable.")


def demo(cache_dir: CacheDir = None) -> None:
    """Route across the bundled city, and write demo.geojson and demo.html here."""
    route(
        origin="-29.9570,-71.3380",
        destination="-29.9020,-71.2480",
        depart="2026-03-10T08:00",
        output=[Path("demo.geojson"), Path("demo.html")],
        roads=RoadOptions(),
        source=MapOptions(Path("sample"), cache_dir=cache_dir),
    )


def route(
    *,
    origin: Origin,
    destination: Destination,
    via: Annotated[list[str] | None, option("PLACE", "Stop here on the way. Repeatable.")] = None,
    stay: Annotated[
        list[float] | None, option("MINUTES", "The time at every --via, or repeat it for each.")
    ] = None,
    depart: Annotated[
        str | None, option("TIME", "As in 2026-03-10T08:00, local [default: now].")
    ] = None,
    arrive_by: Annotated[
        str | None, option("TIME", "Find the latest departure for this arrival.")
    ] = None,
    percentile: Annotated[
        float | None,
        option("P", "Give this percentile too; with --arrive-by, be in time so often."),
    ] = None,
    output: Annotated[
        list[Path] | None, _outputs(".geojson, .gpkg, .html, .png, .svg or .pdf")
    ] = None,
    decisions: Annotated[bool, typer.Option("--decisions", help="List the forks.")] = False,
    steps: Annotated[
        int | None, typer.Option(metavar="ROUTE", help="List the steps of a numbered route.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    heading: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="Re-plan for a car driving this way.")
    ] = None,
    resolution: Resolution = "corridor",
    alternatives: Alternatives = ALTERNATIVES,
    potential: Annotated[
        str | None,
        typer.Option(
            metavar="great-circle|hierarchy|landmarks|none", help="Changes only the speed."
        ),
    ] = None,
    geocode: Geocode = False,
    basemap: Basemap = None,
    roads: RoadOptions,
    source: MapOptions,
) -> None:
    """Find the hyperpath of one trip, or of each stage of a trip through stops."""
    for path in output or ():
        output_suffix(path, TRIP_SUFFIXES)
    if as_json and (decisions or steps is not None):
        raise GeoHyperstarError("--json prints the summary only. A .gpkg holds forks and steps.")
    if stay and not via:
        raise GeoHyperstarError("--stay needs a --via to stay at.")
    single: dict[str, Any] = {"heading": heading, "percentile": percentile, "potential": potential}
    for name, value in single.items():
        if via and value is not None:
            raise GeoHyperstarError(f"--{name} is for a trip with no --via. Leave one of them out.")
    places = [
        typed_place(text, geocode, source.cache_dir) for text in (origin, *(via or ()), destination)
    ]
    router = roads.changed_router(source.network())
    shared: dict[str, Any] = {"depart": depart, "arrive_by": arrive_by}
    shared |= {"resolution": resolution, "alternatives": alternatives}
    result: gh.Hyperpath | gh.Itinerary
    if via:
        stays = stay if stay and len(stay) > 1 else (stay or [0])[0]
        result = router.itinerary(places, stay_minutes=stays, **shared)
        details = [
            f"From stop {number} to stop {number + 1}\n{text}"
            for number, hyperpath in enumerate(result.hyperpaths, 1)
            for text in _details(hyperpath, decisions, steps)
        ]
    else:
        result = router.route(places[0], places[1], **shared, **single)
        details = list(_details(result, decisions, steps))
    summary = json.dumps(result.summary, indent=2) if as_json else str(result)
    _finish(result, "\n\n".join([summary, *details]), output, basemap)


def _details(hyperpath: "gh.Hyperpath", decisions: bool, steps: int | None) -> Iterator[str]:
    from geo_hyperstar.export.text.trips import decisions_text, steps_text

    if decisions:
        yield decisions_text(hyperpath.decisions)
    if steps is not None:
        yield steps_text(hyperpath.steps(steps))


def sweep(
    *,
    origin: Origin,
    destination: Destination,
    start: Annotated[str, option("TIME", "The first departure, as in 2026-03-10T06:00.")],
    end: Annotated[str, option("TIME", "The last departure.")],
    step_minutes: Annotated[float, typer.Option(metavar="MINUTES", help="The time between.")] = 30,
    percentile: Annotated[
        list[float] | None, option("P", "Add this percentile. Repeatable.")
    ] = None,
    output: Annotated[list[Path] | None, _outputs(".csv, .html, .png, .svg or .pdf")] = None,
    resolution: Resolution = "corridor",
    alternatives: Alternatives = ALTERNATIVES,
    geocode: Geocode = False,
    basemap: Basemap = None,
    roads: RoadOptions,
    source: MapOptions,
) -> None:
    """Route one trip at many departure times."""
    for path in output or ():
        output_suffix(path, SWEEP_SUFFIXES)
    ends = [typed_place(text, geocode, source.cache_dir) for text in (origin, destination)]
    router = roads.changed_router(source.network())
    result = router.sweep(
        *ends,
        start=start,
        end=end,
        step_minutes=step_minutes,
        percentiles=percentile or (),
        resolution=cast("Any", resolution),
        alternatives=alternatives,
    )
    _finish(result, str(result), output, basemap)


def _finish(
    result: "gh.Hyperpath | gh.Itinerary | gh.Sweep",
    text: str,
    paths: list[Path] | None,
    basemap: str | None,
) -> None:
    # Pages go first: only they can still be refused, for their basemap.
    for path in sorted(paths or (), key=lambda path: path.suffix.lower() != ".html"):
        result.save(path, basemap=basemap)
    print(text)
    report_written(*paths or ())
