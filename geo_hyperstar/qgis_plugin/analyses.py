"""The algorithms for many trips."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from . import styles
from .algorithm import DECIMAL, LINES, Algorithm
from .run import Run

_SHAPES = ["area", "streets"]


class Matrix(Algorithm):
    """`geo-hyperstar matrix`."""

    command, title = "matrix", "Matrix"
    about = (
        "Finds the fastest and the pessimistic time between points or zones. Each pair becomes a"
        " straight line, coloured by the ratio of the two times."
    )

    def add_own_parameters(self) -> None:
        self.add_places("ORIGINS", "Origins")
        self.add_places("DESTINATIONS", "Destinations (empty: the origins)", optional=True)
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Matrix", LINES))

    def own_options(self, run: Run) -> list[str]:
        names = [name for name in ("ORIGINS", "DESTINATIONS") if run.source(name) is not None]
        places = [f"--{name.lower()}={run.export_places(name)}" for name in names]
        return places + run.option("--depart", "TIME")

    def results(self, run: Run) -> dict[str, Any]:
        return run.deliver("OUTPUT", "matrix", styles.matrix)


class Isochrones(Algorithm):
    """`geo-hyperstar isochrones`."""

    command, title = "isochrones", "Isochrones"
    about = (
        "Finds what lies within some minutes of a place: pessimistically (filled), and if all goes"
        " well (outlined)."
    )

    def add_own_parameters(self) -> None:
        self.addParameter(QgsProcessingParameterPoint("ORIGIN", "Origin", optional=True))
        self.add_places("ORIGINS", "Or a layer of origins", optional=True)
        self.addParameter(QgsProcessingParameterString("MINUTES", "Minutes", "5,10,15"))
        self.addParameter(QgsProcessingParameterEnum("SHAPE", "Shape", _SHAPES, defaultValue=0))
        reach = "How far from a street is in reach, in metres"
        self.add_advanced(QgsProcessingParameterNumber("BUFFER_M", reach, DECIMAL, None, True, 0))
        self.add_closures()
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Isochrones"))

    def own_options(self, run: Run) -> list[str]:
        has_point = run.parameters.get("ORIGIN") not in (None, "")
        if has_point == (run.source("ORIGINS") is not None):
            raise QgsProcessingException("Give an origin or a layer of origins: one, not both.")
        if has_point:
            start = f"--from={run.place('ORIGIN')}"
        else:
            start = f"--origins={run.export_places('ORIGINS')}"
        return [
            start,
            f"--shape={_SHAPES[run.get('Enum', 'SHAPE')]}",
            *run.option("--minutes", "MINUTES"),
            *run.option("--depart", "TIME"),
            *run.option("--buffer-m", "BUFFER_M"),
            *self.closures(run),
        ]

    def results(self, run: Run) -> dict[str, Any]:
        return run.deliver("OUTPUT", "isochrones", styles.isochrones)
