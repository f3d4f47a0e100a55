"""The options, and the start and end, that the commands for many trips share."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option, report_written
from geo_hyperstar.cli.options import open_router, with_changes
from geo_hyperstar.defaults import RESULT_SUFFIXES
from geo_hyperstar.errors import GeoHyperstarError, missing_extra
from geo_hyperstar.files import expanded, output_suffix

if TYPE_CHECKING:
    import pandas as pd


_CONNECT_S = 10
_TIME = "As in 2026-03-10T08:00, local [default: now]."
Departs = Annotated[list[str] | None, option("TIME", f"{_TIME} Repeatable.")]
Depart = Annotated[str | None, option("TIME", f"For rows with no depart of their own. {_TIME}")]
PLACES = (
    'A GIS file of points or zones, a table with id, lat and lon, names as in "A; B", or the'
    ' map\'s own: "all districts", towns, hospitals, stations or airports.'
)
Origins = Annotated[str, option("PLACES", PLACES)]
Destinations = Annotated[str | None, option("PLACES", "The same [default: the origins].")]

Percentiles = Annotated[
    list[str] | None,
    option("P,P", "Add these percentiles. Repeatable.", "--percentile", "--percentiles"),
]
Zones = Annotated[
    str | None, option("PLACES", 'Those that from_id and to_id name: a file, or as in "all towns".')
]
IdColumn = Annotated[str | None, option("NAME", "The column of the places' ids [default: id].")]
DateOrder = Annotated[str | None, option("dmy|mdy", "How to read 03/04/2026 in the table.")]
Outputs = Annotated[
    list[Path] | None,
    option("FILE", "A table, GIS file, page or picture, by suffix. Repeatable.", "--output", "-o"),
]
Parts = Annotated[Path | None, option("FOLDER", "Keep Parquet parts here, and resume from them.")]
ScenarioProfile = Annotated[Path | None, option("FILE", "A profile to compare with --profile.")]
Threads = Annotated[int | None, option("N", "How many to use [default: one for each core].")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]


def listed_numbers(text: str, flag: str, example: str) -> list[float]:
    """Return the numbers of an option, between commas or spaces."""
    try:
        return [float(number) for number in text.replace(",", " ").split()]
    except ValueError:
        raise GeoHyperstarError(f"{flag} {text} must be numbers, as in {example}.") from None


def listed_percentiles(texts: list[str] | None) -> list[float]:
    """Return the numbers of every --percentile."""
    return listed_numbers(",".join(texts or ()), "--percentile", "80,95")


@contextmanager
def start_run(
    outputs: list[Path] | None,
    basemap: str | None,
    parts: Path | None,
    threads: int | None,
    scheduler: str | None,
    formats: Sequence[str] = RESULT_SUFFIXES,
) -> Iterator[dict[str, Any]]:
    """Check what could fail after a long run, and yield the options that say how to run."""
    suffixes = [output_suffix(path, formats) for path in outputs or ()]
    if ".omx" in suffixes:
        from geo_hyperstar.inputs.tables.omx import load_h5py

        load_h5py()
    if basemap is not None and ".html" in suffixes:
        from geo_hyperstar.export.web.leaflet import tile_layer

        tile_layer(basemap)
    for path in outputs or ():
        if parts is not None and expanded(path).resolve().parent == expanded(parts).resolve():
            raise GeoHyperstarError(f"{parts} is for the parts alone. Write {path.name} elsewhere.")
    with nullcontext() if scheduler is None else _connect(scheduler) as client:
        yield {"threads": threads, "client": client, "parts": parts}


def _connect(address: str) -> Any:
    """Return a client of the Dask scheduler at an address."""
    try:
        import distributed
    except ImportError as missing:
        raise missing_extra("A cluster", "Dask", "cluster") from missing
    # Dask logs a traceback for a failure that we report ourselves.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GeoHyperstarError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Start one with `dask"
            " scheduler`, and give the address that it prints."
        ) from error


def scenario_of(
    base: "gh.Router",
    profile: Path | None,
    avoid: list[str] | None,
    max_snap_m: float,
    close: list[str] | None,
    slow: list[str] | None,
    during: str | None,
) -> "gh.Router | None":
    """Return the router to compare with the base, or None if the options ask for none."""
    scenario = base if profile is None else open_router(base.network, profile, avoid, max_snap_m)
    scenario = with_changes(scenario, close, slow, during)
    return None if scenario is base else scenario


def finish(result: "pd.DataFrame", outputs: list[Path] | None, basemap: str | None) -> None:
    """Write the result's files, and print its summary."""
    from geo_hyperstar.export.text.results import result_text

    for path in outputs or ():
        gh.save(result, path, basemap=basemap)
    print(result_text(result))
    report_written(*outputs or ())
