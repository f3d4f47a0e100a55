"""The options, and the start and end, that the commands for many trips share."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option, report_written
from geo_hyperstar.cli.options import Basemap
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
Outputs = Annotated[
    list[Path] | None,
    option("FILE", "A table, GIS file, page or picture, by suffix. Repeatable.", "--output", "-o"),
]
Parts = Annotated[Path | None, option("FOLDER", "Keep Parquet parts here, and resume from them.")]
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


@dataclass(frozen=True)
class RunOptions:
    """Where a run's work is done, and where its result goes."""

    output: Outputs = None
    basemap: Basemap = None
    parts: Parts = None
    threads: Threads = None
    scheduler: Scheduler = None

    @contextmanager
    def started(self, formats: Sequence[str] = RESULT_SUFFIXES) -> Iterator[dict[str, Any]]:
        """Check what could fail after a long run, and yield the arguments that say how to run."""
        outputs, parts = self.output or [], self.parts
        suffixes = [output_suffix(path, formats) for path in outputs]
        if ".omx" in suffixes:
            from geo_hyperstar.inputs.tables.omx import load_h5py

            load_h5py()
        if self.basemap is not None and ".html" in suffixes:
            from geo_hyperstar.export.web.leaflet import tile_layer

            tile_layer(self.basemap)
        for path in outputs:
            if parts is not None and expanded(path).resolve().parent == expanded(parts).resolve():
                raise GeoHyperstarError(
                    f"{parts} is for the parts alone. Write {path.name} elsewhere."
                )
        with nullcontext() if self.scheduler is None else _connect(self.scheduler) as client:
            yield {"threads": self.threads, "client": client, "parts": parts}

    def finish(self, result: "pd.DataFrame") -> None:
        """Write the result's files, and print its summary."""
        from geo_hyperstar.export.text.results import result_text

        for path in self.output or ():
            gh.save(result, path, basemap=self.basemap)
        print(result_text(result))
        report_written(*self.output or ())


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
