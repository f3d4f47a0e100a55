"""The algorithm for one trip."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterPoint,
)

from .. import trip_styles
from .base import RoutingAlgorithm
from .parameters import LINES, POINTS, advanced, choice, count, number
from .run import Run

_RESOLUTIONS = ["corridor", "junction"]
# Output: its label, kind, layer in the GeoPackage, style, and whether it is made unasked.
_LAYERS = {
    "OUTPUT": ("Hyperpath", LINES, "links", trip_styles.links, True),
    "FASTEST": ("Fastest route", LINES, "fastest", trip_styles.fastest, True),
    "DECISIONS": ("Forks", POINTS, "decisions", trip_styles.decisions, True),
    "ROUTES": ("Likeliest routes", LINES, "routes", trip_styles.routes, False),
    "STEPS": ("Steps", LINES, "steps", trip_styles.routes, False),
    "FALLBACKS": ("Fallbacks", LINES, "fallbacks", trip_styles.fallbacks, True),
}
# Each is the summary's column of that name.
_TIMES = {
    "PESSIMISTIC_S": "Pessimistic time",
    "FASTEST_S": "Fastest time",
    "TYPICAL_S": "Typical time",
    "PERCENTILE_S": "Time at the percentile",
}


class HyperpathAlgorithm(RoutingAlgorithm):
    """`geo-hyperstar route`."""

    key, command, title = "hyperpath", "route", "Hyperpath"
    about = (
        "Finds the roads worth keeping open on one trip, how likely each is to be used, and the"
        " typical and pessimistic travel times. The fallbacks are the ways round each stretch of"
        " the fastest route, if it is blocked. Pick the two ends on the canvas."
    )

    def own_parameters(self) -> list[Any]:
        deadline = "Arrive by the time below, instead of departing then"
        return [
            QgsProcessingParameterPoint("ORIGIN", "Origin"),
            QgsProcessingParameterPoint("DESTINATION", "Destination"),
            number("PERCENTILE", "Percentile to give, or how often in 100 to arrive in time"),
            QgsProcessingParameterBoolean("ARRIVE_BY", deadline, False),
            advanced(choice("RESOLUTION", "Resolution", _RESOLUTIONS)),
            advanced(count("ALTERNATIVES", "Most detours to add")),
            *(
                QgsProcessingParameterFeatureSink(name, label, kind, None, name != "OUTPUT", usual)
                for name, (label, kind, _, _, usual) in _LAYERS.items()
            ),
        ]

    def own_outputs(self) -> list[Any]:
        return [
            *(QgsProcessingOutputNumber(name, f"{_TIMES[name]}, in seconds") for name in _TIMES),
            QgsProcessingOutputString("IF_BLOCKED", "The blockage that costs most"),
        ]

    def own_options(self, run: Run) -> list[str]:
        return [
            f"--from={run.place('ORIGIN')}",
            f"--to={run.place('DESTINATION')}",
            f"--resolution={_RESOLUTIONS[run.get('Enum', 'RESOLUTION')]}",
            *run.option("--percentile", "PERCENTILE"),
            *run.option("--alternatives", "ALTERNATIVES"),
        ]

    def results(self, run: Run) -> dict[str, Any]:
        names = [*_TIMES, "IF_BLOCKED"]
        (figures,) = run.rows(f"SELECT {', '.join(names)} FROM summary")
        results = dict(zip(names, figures))
        for name, (_, _, table, style, _) in _LAYERS.items():
            results.update(run.deliver(name, table, style))
        return results
