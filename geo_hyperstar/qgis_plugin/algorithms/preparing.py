"""The algorithms that make files for the others: a saved network, and a fitted profile."""

from __future__ import annotations

from base64 import b64encode
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ..styles import INK
from .base import HTML_FILES, Algorithm
from .parameters import advanced, count, date_order, number, table, text
from .roads import build_arguments, map_arguments
from .run import Run

_FORMATS = "CSV, Excel or Parquet"
_FIT_OPTIONS = (
    *("UNIT", "DATA_TIMEZONE", "DATE_ORDER", "DELAYED_PERCENTILE", "UNDELAYED_PERCENTILE"),
    *("STEP_MINUTES", "MIN_OBSERVATIONS"),
)
_REPORT = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{name}</title>
<body style="font-family: sans-serif; color: {ink}; max-width: 60em; margin: 2em auto">
<h1>{name}</h1>
<p style="white-space: pre-wrap; line-height: 1.5">{report}</p>
<img alt="Speeds and delays over the day" width="100%" src="data:image/png;base64,{chart}">
</body></html>
"""


class BuildNetworkAlgorithm(Algorithm):
    """`geo-hyperstar build`."""

    key, title = "buildnetwork", "Build a network"
    about = (
        "Saves the roads as a network, which the other algorithms and the map tool take as their"
        " map file. A line layer is otherwise built on every run."
    )

    def own_parameters(self) -> list[Any]:
        return [QgsProcessingParameterFileDestination("OUTPUT", "Network", "Networks (*.ghnet)")]

    def execute(self, run: Run) -> dict[str, Any]:
        network = run.get("FileOutput", "OUTPUT")
        run.call("build", *build_arguments(run), f"--output={network}")
        return {"OUTPUT": network}


class FitProfileAlgorithm(Algorithm):
    """`geo-hyperstar profile fit`, and `profile plot` for its report."""

    key, title = "fitprofile", "Fit a profile"
    about = (
        "Fits speeds and delays to local traffic, for the other algorithms to take as their"
        " profile. The report says what was used and how well it held, and charts the day.\n"
        "Observations have a time, a speed or travel_time, and a road: a line drawn in driving"
        " order, or an id such as osm_way_id, feature_id or segment_id. Whole trips have from_lat,"
        " from_lon, to_lat, to_lon, depart, and a duration or arrive."
    )

    def own_parameters(self) -> list[Any]:
        destination = QgsProcessingParameterFileDestination
        base = "Profile for where data is thin (empty: the built-in)"
        held = "Percentile that counts as fully delayed; for trips, how often to hold"
        tuning = [
            QgsProcessingParameterFile("BASE", base, optional=True),
            number("DELAYED_PERCENTILE", held),
            number("UNDELAYED_PERCENTILE", "Observations: percentile that counts as undelayed"),
            count("STEP_MINUTES", "Observations: steps of the day, in minutes"),
            count("MIN_OBSERVATIONS", "Observations: fewest that give a road its own values"),
        ]
        return [
            *table("OBSERVATIONS", "Observations on roads", _FORMATS),
            *map(advanced, table("SEGMENTS", "Where a vendor's segments lie, by id", _FORMATS)),
            *table("TRIPS", "Or whole trips", _FORMATS),
            text("COLUMNS", "Columns with other names, as in time=When, speed=Avg"),
            text("UNIT", "Unit: kph, mph, mps, s, min or h (empty: the table's)"),
            text("DATA_TIMEZONE", "Time zone of the table, such as UTC (empty: the city's)"),
            date_order(),
            *map(advanced, tuning),
            destination("OUTPUT", "Profile", "Profiles (*.ghprofile)"),
            destination("HTML", "Report", HTML_FILES, None, True, True),
        ]

    def own_outputs(self) -> list[Any]:
        return [QgsProcessingOutputString("SUMMARY", "What the fit used and covered")]

    def execute(self, run: Run) -> dict[str, Any]:
        if run.has_table("OBSERVATIONS") == run.has_table("TRIPS"):
            raise QgsProcessingException("Give observations or whole trips: one, not both.")
        profile = run.get("FileOutput", "OUTPUT")
        options = [run.table("OBSERVATIONS", with_lines=True) or f"--trips={run.table('TRIPS')}"]
        if segments := run.table("SEGMENTS", with_lines=True):
            options.append(f"--segments={segments}")
        options += [f"--output={profile}", *run.repeated_option("--column", "COLUMNS")]
        for name in _FIT_OPTIONS:
            options += run.option(f"--{name.lower().replace('_', '-')}", name)
        if Path(profile).stem == "OUTPUT":  # a temporary file, whose name every result would carry
            options.append("--name=fitted")
        if base := run.get("File", "BASE"):
            options.append(f"--base={base}")
        summary = run.call("profile", "fit", *map_arguments(run), *options)
        results = {"OUTPUT": profile, "SUMMARY": summary}
        if page := run.get("FileOutput", "HTML"):
            _write_report(run, Path(profile), summary, Path(page))
            results["HTML"] = page
        return results


def _write_report(run: Run, profile: Path, summary: str, page: Path) -> None:
    chart = run.folder / "chart.png"
    run.call("profile", "plot", str(profile.absolute()), f"--output={chart}")
    picture = b64encode(chart.read_bytes()).decode()
    html = _REPORT.format(name=escape(profile.name), ink=INK, report=escape(summary), chart=picture)
    try:
        page.write_text(html, encoding="utf-8")
    except OSError as error:
        raise QgsProcessingException(
            f"The profile is in {profile}, but {page} cannot be written: {error.strerror}."
        ) from error
