"""The commands for traffic: `profile init`, `profile fit`, `profile plot` and `backtest`."""

import os
import warnings
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import geo_hyperstar as gh
from geo_hyperstar import defaults
from geo_hyperstar.cli.command import add_commands, option, report_written
from geo_hyperstar.cli.map_options import CacheDir, MapOptions, Timezone, VehicleText
from geo_hyperstar.cli.options import (
    DateOrder,
    Resolution,
    RouterOptions,
)
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.export.files.rendered import write_figure
from geo_hyperstar.files import atomic_write, expanded, output_suffix

Map = Annotated[Path, typer.Argument(metavar="MAP", help="A map, a saved network, or `sample`.")]
_FILES = typer.Argument(metavar="OBSERVATIONS...", help="CSV, Excel, Parquet or GIS files.")
Observations = Annotated[list[Path], _FILES]
Columns = Annotated[
    list[str] | None,
    option(
        "ROLE=NAME",
        "Your name for from_node, to_node, feature_id, osm_way_id, link_id, segment_id, geometry, "
        "from_lat, from_lon, to_lat, to_lon, length, time, date, day, end, duration, speed, "
        "travel_time or count; for trips, also depart or arrive. Or a period's hours, as in "
        "07:00-09:00=AM. Repeatable.",
        "--column",
    ),
]
Segments = Annotated[
    list[Path] | None,
    option("FILE", "Where the observed segments lie: their ends or lines, by id. Repeatable."),
]
Unit = Annotated[
    str | None, option("kph|mph|mps|s|min|h", "Of the values [default: the table's, or kph or s].")
]
DataTimezone = Annotated[
    str | None, option("NAME", "Of observed times with no offset [default: the map's].")
]


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write.")] = Path(
        "profile.toml"
    ),
    *,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the built-in profile to a TOML file, to edit."""

    if os.path.isfile(expanded(file)) and not force:  # noqa: PTH113 - a Path raises for a long name
        raise GeoHyperstarError(f"{file} exists already. Name another file, or add --force.")
    with atomic_write(file) as scratch:
        scratch.write_bytes(defaults.BUILTIN_PROFILE.read_bytes())
    report_written(file)


def fit(
    file: Map,
    observations: Annotated[list[Path] | None, _FILES] = None,
    *,
    trips: Annotated[
        list[Path] | None,
        option("FILE", "Fit whole trips instead: ends, departure and duration. Repeatable."),
    ] = None,
    output: Annotated[Path, option("FILE", "The .ghprofile file to write.", "--output", "-o")],
    base: Annotated[
        Path | None, option("FILE", "The profile for thin data [default: the built-in].")
    ] = None,
    name: Annotated[str | None, option("TEXT", "Shown in results [default: the file's].")] = None,
    segments: Segments = None,
    columns: Columns = None,
    unit: Unit = None,
    data_timezone: DataTimezone = None,
    date_order: DateOrder = None,
    undelayed_percentile: Annotated[
        float, option("P", "The percentile of travel time that counts as undelayed.")
    ] = defaults.UNDELAYED_PERCENTILE,
    delayed_percentile: Annotated[
        float,
        option("P", "The percentile that counts as fully delayed; for --trips, how often to hold."),
    ] = defaults.DELAYED_PERCENTILE,
    step_minutes: Annotated[
        int | None, option("MINUTES", "The day's steps [default: 30, or 60 for hourly data].")
    ] = None,
    min_observations: Annotated[
        int, option("N", "The fewest that give a road its own values in a step.")
    ] = defaults.MIN_OBSERVATIONS,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Fit a profile to speeds or travel times on roads, or to whole trips."""
    from geo_hyperstar.export.text.fits import fit_text

    output_suffix(output, [defaults.FITTED_PROFILE_SUFFIX])
    if bool(observations) == bool(trips):
        raise GeoHyperstarError("Give either files of observations or --trips, but not both.")
    by_road = undelayed_percentile, step_minutes, min_observations
    usual = defaults.UNDELAYED_PERCENTILE, None, defaults.MIN_OBSERVATIONS
    if trips and (segments or by_road != usual):
        raise GeoHyperstarError(
            "--segments, --undelayed-percentile, --step-minutes and --min-observations are not"
            " for --trips."
        )
    network = MapOptions(file, None, None, vehicle, timezone, cache_dir).network()
    shared = _reading(columns, unit, data_timezone, date_order)
    shared |= {
        "base": None if base is None else gh.Profile.from_file(base),
        "name": name or output.stem,
    }
    if trips:
        profile = gh.Profile.from_trips(network, trips, percentile=delayed_percentile, **shared)
    else:
        profile = gh.Profile.from_observations(
            network,
            observations or [],
            undelayed_percentile=undelayed_percentile,
            delayed_percentile=delayed_percentile,
            step_minutes=step_minutes,
            min_observations=min_observations,
            segments=segments or None,
            **shared,
        )
    profile.save(output)
    print(fit_text(profile.report))
    report_written(output)


def plot(
    file: Annotated[
        Path | None, typer.Argument(metavar="PROFILE", help="[default: the built-in]")
    ] = None,
    *,
    output: Annotated[Path, option("FILE", "Write .png, .svg or .pdf.", "--output", "-o")],
    road_class: Annotated[list[str] | None, option("NAME", "Draw this class. Repeatable.")] = None,
) -> None:
    """Draw a profile's speeds and delays over the day."""

    output_suffix(output, defaults.FIGURE_SUFFIXES)
    profile = gh.Profile.builtin() if file is None else gh.Profile.from_file(file)
    with atomic_write(output) as scratch:
        write_figure(profile.plot(road_classes=road_class or None), scratch)
    report_written(output)


def backtest(
    file: Map,
    observations: Observations,
    *,
    trips: Annotated[
        str, option("N|FILE", "Random trips for each departure, or a table of trips.")
    ] = str(defaults.TRIPS),
    departures: Annotated[
        str, option("HH:MM,...", "When trips leave, on every observed day.")
    ] = ",".join(defaults.DEPARTURES),
    peaks: Annotated[str, option("FROM-TO,...", "A weekday's peaks.")] = ",".join(defaults.PEAKS),
    output: Annotated[
        Path | None, option("FILE", "Write each trip to .csv or .parquet.", "--output", "-o")
    ] = None,
    resolution: Resolution = "corridor",
    min_observed_share: Annotated[
        float, option("SHARE", "Skip trips with readings for less of their time.")
    ] = defaults.MIN_OBSERVED_SHARE,
    seed: Annotated[int, option("N", "Picks the random trips.")] = 0,
    segments: Segments = None,
    columns: Columns = None,
    unit: Unit = None,
    data_timezone: DataTimezone = None,
    date_order: DateOrder = None,
    roads: RouterOptions,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Replay trips through observed traffic, and report how often the pessimistic time held."""

    if output is not None:
        output_suffix(output, defaults.BACKTEST_SUFFIXES)
    result = gh.backtest(
        roads.router(MapOptions(file, None, None, vehicle, timezone, cache_dir).network()),
        observations,
        trips=int(trips) if trips.removeprefix("-").isdecimal() else trips,
        departures=departures.split(","),
        peaks=peaks.split(",") if peaks else [],
        resolution=cast("Any", resolution),
        min_observed_share=min_observed_share,
        seed=seed,
        segments=segments or None,
        **_reading(columns, unit, data_timezone, date_order),
    )
    print(result)
    if output is not None:
        result.save(output)
        report_written(output)


def _reading(
    columns: list[str] | None, unit: str | None, timezone: str | None, date_order: str | None
) -> dict[str, Any]:
    roles: dict[str, str] = {}
    for text in columns or ():
        role, _, name = text.partition("=")
        if not name:
            raise GeoHyperstarError(f"--column {text} needs a role and a name, as in time=When.")
        if roles.get(role := role.strip(), name) != name:
            warnings.warn(f"--column {role} is repeated. Only the last counts.", stacklevel=1)
        roles[role] = name
    return {"columns": roles, "unit": unit, "timezone": timezone, "date_order": date_order}


app = typer.Typer(help="Write, fit and draw traffic profiles.", no_args_is_help=True)
add_commands(app, init, fit, plot)
