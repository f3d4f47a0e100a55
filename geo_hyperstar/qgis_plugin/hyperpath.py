"""The algorithm for one trip."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
)

from . import styles
from .algorithm import LINES, POINTS, Algorithm
from .run import Run

_RESOLUTIONS = ["corridor", "junction"]
# Output: its label, kind, layer in the GeoPackage, style, and whether it is made unasked.
_LAYERS = {
    "OUTPUT": ("Hyperpath", LINES, "links", styles.links, True),
    "FASTEST": ("Fastest route", LINES, "fastest", styles.fastest, True),
    "DECISIONS": ("Forks", POINTS, "decisions", styles.decisions, True),
    "ROUTES": ("Likeliest routes", LINES, "routes", styles.routes, False),
    "STEPS": ("Steps", LINES, "steps", styles.routes, False),
}


class HyperpathAlgorithm(Algorithm):
    """`geo-hyperstar route`."""

    command, title = "route", "Hyperpath"
    about = (
        "Finds the roads worth keeping open on one trip, how likely each is to be used, and a"
        " pessimistic travel time. Pick the two ends on the canvas."
    )

    def add_own_parameters(self) -> None:
        self.addParameter(QgsProcessingParameterPoint("ORIGIN", "Origin"))
        self.addParameter(QgsProcessingParameterPoint("DESTINATION", "Destination"))
        deadline = "Arrive by the time below, instead of departing then"
        self.addParameter(QgsProcessingParameterBoolean("ARRIVE_BY", deadline, False))
        self.add_advanced(
            QgsProcessingParameterEnum("RESOLUTION", "Resolution", _RESOLUTIONS, defaultValue=0)
        )
        most = "Most detours to add"
        self.add_advanced(
            QgsProcessingParameterNumber("ALTERNATIVES", most, optional=True, minValue=0)
        )
        self.add_closures()
        for name, (label, kind, _, _, is_usual) in _LAYERS.items():
            self.addParameter(
                QgsProcessingParameterFeatureSink(
                    name, label, kind, None, name != "OUTPUT", is_usual
                )
            )
        self.addOutput(QgsProcessingOutputNumber("PESSIMISTIC_S", "Pessimistic time, in seconds"))
        self.addOutput(QgsProcessingOutputNumber("FASTEST_S", "Fastest time, in seconds"))

    def own_options(self, run: Run) -> list[str]:
        time = run.get("String", "TIME")
        return [
            f"--from={run.place('ORIGIN')}",
            f"--to={run.place('DESTINATION')}",
            f"--resolution={_RESOLUTIONS[run.get('Enum', 'RESOLUTION')]}",
            *(
                [f"--arrive-by={time}"]
                if run.get("Boolean", "ARRIVE_BY")
                else run.option("--depart", "TIME")
            ),
            *run.option("--alternatives", "ALTERNATIVES"),
            *self.closures(run),
        ]

    def results(self, run: Run) -> dict[str, Any]:
        ((pessimistic_s, fastest_s),) = run.rows("SELECT pessimistic_s, fastest_s FROM summary")
        results = {"PESSIMISTIC_S": pessimistic_s, "FASTEST_S": fastest_s}
        for name, (_, _, table, style, _) in _LAYERS.items():
            results.update(run.deliver(name, table, style))
        return results
