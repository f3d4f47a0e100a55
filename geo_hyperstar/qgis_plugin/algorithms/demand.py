"""The algorithms that put a table of trips onto the roads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterFeatureSink

from .. import result_styles
from .base import RoutingAlgorithm
from .parameters import LINES, advanced, choice, count, date_order, places, table
from .run import Run

_RESOLUTIONS = ["junction", "corridor"]
_DEMAND_HELP = (
    "The demand has from_id, to_id and demand for each pair of zones, or is a square matrix. With"
    " no zones, it has from_lat, from_lon, to_lat and to_lon instead of ids."
)


def _demand_parameters() -> list[Any]:
    return [
        *table("DEMAND", "Demand table", "CSV, Excel, Parquet or OMX"),
        *places("ZONES", "Zones", optional=True),
        date_order(),
    ]


def _demand_options(run: Run) -> list[str]:
    # A GeoPackage's row numbers would spoil a square matrix.
    demand = run.table("DEMAND", without="fid")
    options = [f"--demand={demand}"] if demand else []
    if run.source("ZONES") is not None:
        if demand and not run.get("String", "ZONES_ID"):
            # The program finds the field that holds the demand's ids. Feature ids would be a guess.
            file = run.export_whole("ZONES")
        else:
            file = run.export_places("ZONES")
        options.append(f"--zones={file}")
    return options + run.option("--date-order", "DATE_ORDER")


class LoadsAlgorithm(RoutingAlgorithm):
    """`geo-hyperstar loads`."""

    key = command = "loads"
    title = "Link loads"
    styles = result_styles.loads, result_styles.loads_change
    about = (
        "Spreads trips over their hyperpaths, and marks the critical links: those where most trips"
        " have no attractive alternative. Corridor resolution finds those better, but routes each"
        f" pair by itself. Loads do not slow the roads.\n{_DEMAND_HELP}"
    )

    def own_parameters(self) -> list[Any]:
        return [
            *_demand_parameters(),
            choice("RESOLUTION", "Resolution", _RESOLUTIONS),
            advanced(count("ALTERNATIVES", "Most detours to add")),
            QgsProcessingParameterFeatureSink("OUTPUT", "Link loads", LINES),
        ]

    def own_options(self, run: Run) -> list[str]:
        if not run.has_table("DEMAND"):
            raise QgsProcessingException("Give the demand, as a table or as a file.")
        return [
            *_demand_options(run),
            f"--resolution={_RESOLUTIONS[run.get('Enum', 'RESOLUTION')]}",
            *run.option("--alternatives", "ALTERNATIVES"),
        ]


class VulnerabilityAlgorithm(RoutingAlgorithm):
    """`geo-hyperstar vulnerability`."""

    key = command = "vulnerability"
    title = "Vulnerability"
    styles = (result_styles.vulnerability,)
    about = (
        "Ranks the roads by the vehicle-hours lost and the trips cut off if each is blocked, one"
        " at a time. Diverted traffic slows nobody. With no demand, every pair of zones counts"
        f" once.\n{_DEMAND_HELP}"
    )

    def own_parameters(self) -> list[Any]:
        output = QgsProcessingParameterFeatureSink("OUTPUT", "Vulnerability", LINES)
        return [*_demand_parameters(), output]

    def own_options(self, run: Run) -> list[str]:
        return _demand_options(run)
