"""The algorithms for access to jobs and services."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink, QgsProcessingParameterString

from .. import place_styles
from .base import RoutingAlgorithm
from .parameters import choice, count, field, number, percentiles, places, text
from .run import Run

_DECAYS = ["none", "linear", "exponential"]
_DIRECTIONS = {"to": "to the facility", "from": "from the facility"}


def _origin_parameters() -> list[Any]:
    people = "Origins: population field (empty: population, if there is one)"
    return [*places("ORIGINS", "Origins"), field("POPULATION", people, "ORIGINS")]


def _origin_options(run: Run, *more_fields: str) -> list[str]:
    people = run.get("String", "POPULATION") or run.own_field("ORIGINS", "population")
    file = run.export_places("ORIGINS", people, *more_fields)
    return [f"--origins={file}", *run.option("--population", "POPULATION")]


class AccessibilityAlgorithm(RoutingAlgorithm):
    """`geo-hyperstar accessibility`."""

    key = command = "accessibility"
    title = "Accessibility"
    styles = place_styles.accessibility, place_styles.access_change
    about = (
        "Counts the jobs or services that each place reaches within some minutes, typically and"
        " pessimistically, and what it loses to delay. The layer's legend switches between these."
    )

    def own_parameters(self) -> list[Any]:
        # Not a list of fields, since it may belong to either layer.
        jobs = "The destinations' field to add up, such as jobs (empty: count them)"
        return [
            *_origin_parameters(),
            *places("DESTINATIONS", "Destinations (empty: the origins)", optional=True),
            text("OPPORTUNITIES", jobs),
            QgsProcessingParameterString("MINUTES", "Minutes, as in 15,30", "30"),
            choice("DECAY", "Decay", _DECAYS),
            QgsProcessingParameterFeatureSink("OUTPUT", "Accessibility"),
        ]

    def own_options(self, run: Run) -> list[str]:
        jobs = run.get("String", "OPPORTUNITIES").strip()
        if run.source("DESTINATIONS") is None:
            options = _origin_options(run, jobs)
        else:
            destinations = run.export_places("DESTINATIONS", jobs)
            options = [*_origin_options(run), f"--destinations={destinations}"]
        if decay := run.get("Enum", "DECAY"):
            options.append(f"--decay={_DECAYS[decay]}")
        options += run.option("--opportunities", "OPPORTUNITIES")
        return options + run.option("--minutes", "MINUTES")


class NearestAlgorithm(RoutingAlgorithm):
    """`geo-hyperstar nearest`."""

    key = command = "nearest"
    title = "Nearest facilities"
    about = (
        "Finds the best facilities for each place by pessimistic time, the second best, and who is"
        " covered within a limit. The layer's legend switches between catchments and times."
    )

    def own_parameters(self) -> list[Any]:
        return [
            *_origin_parameters(),
            *places("FACILITIES", "Facilities"),
            choice("DIRECTION", "Drive", list(_DIRECTIONS.values())),
            number("MINUTES", "A place is covered within, in minutes"),
            count("COUNT", "Facilities to list for each place (empty: 1)"),
            percentiles(),
            QgsProcessingParameterFeatureSink("OUTPUT", "Nearest facilities"),
        ]

    def own_options(self, run: Run) -> list[str]:
        return [
            *_origin_options(run),
            f"--facilities={run.export_places('FACILITIES')}",
            f"--direction={_direction(run)}",
            *run.option("--minutes", "MINUTES"),
            *run.option("--k", "COUNT"),
            *run.option("--percentile", "PERCENTILES"),
        ]

    def results(self, run: Run) -> dict[str, Any]:
        style = partial(place_styles.nearest, facility=f"{_direction(run)}_id")
        return run.deliver("OUTPUT", "nearest", style)


def _direction(run: Run) -> str:
    return list(_DIRECTIONS)[int(run.get("Enum", "DIRECTION"))]
