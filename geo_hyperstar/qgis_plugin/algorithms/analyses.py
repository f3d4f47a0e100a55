"""The algorithms for travel times between and around places."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from .. import result_styles
from .base import RoutingAlgorithm
from .parameters import LINES, advanced, choice, number, percentiles, places
from .run import Run

_SHAPES = ["area", "streets"]
_REACHES = ["fastest", "typical", "pessimistic"]


class Matrix(RoutingAlgorithm):
    """`geo-hyperstar matrix`."""

    key = command = "matrix"
    title = "Matrix"
    styles = result_styles.matrix, result_styles.matrix_change
    about = (
        "Finds the fastest, typical and pessimistic times between points or zones. Each pair"
        " becomes a straight line, coloured by its pessimistic time over its fastest."
    )

    def own_parameters(self) -> list[Any]:
        return [
            *places("ORIGINS", "Origins"),
            *places("DESTINATIONS", "Destinations (empty: the origins)", optional=True),
            percentiles(),
            number("MAX_MINUTES", "Leave out pairs whose fastest time is longer, in minutes"),
            QgsProcessingParameterFeatureSink("OUTPUT", "Matrix", LINES),
        ]

    def own_options(self, run: Run) -> list[str]:
        names = [name for name in ("ORIGINS", "DESTINATIONS") if run.source(name) is not None]
        return [
            *(f"--{name.lower()}={run.export_places(name)}" for name in names),
            *run.option("--percentile", "PERCENTILES"),
            *run.option("--max-minutes", "MAX_MINUTES"),
        ]


class Isochrones(RoutingAlgorithm):
    """`geo-hyperstar isochrones`."""

    key = command = "isochrones"
    title = "Isochrones"
    styles = (result_styles.isochrones,)
    about = (
        "Finds what lies within some minutes of a place: pessimistically (filled), and if all goes"
        " well (outlined). It can also draw the typical time, percentiles, and the drive towards"
        " the place."
    )

    def own_parameters(self) -> list[Any]:
        towards = "Drive towards the place, to arrive by the time below"
        return [
            QgsProcessingParameterPoint("ORIGIN", "Origin", optional=True),
            *places("ORIGINS", "Or a layer of origins", optional=True),
            QgsProcessingParameterString("MINUTES", "Minutes", "5,10,15"),
            QgsProcessingParameterEnum("REACH", "Times to draw", _REACHES, True, [0, 2]),
            percentiles(),
            choice("SHAPE", "Shape", _SHAPES),
            QgsProcessingParameterBoolean("ARRIVE_BY", towards, False),
            advanced(number("BUFFER_M", "How far from a street is in reach, in metres")),
            QgsProcessingParameterFeatureSink("OUTPUT", "Isochrones"),
        ]

    def own_options(self, run: Run) -> list[str]:
        has_point = run.parameters.get("ORIGIN") not in (None, "")
        if has_point == (run.source("ORIGINS") is not None):
            raise QgsProcessingException("Give an origin or a layer of origins: one, not both.")
        if has_point:
            start = f"--{'to' if self.arrives_by(run) else 'from'}={run.place('ORIGIN')}"
        else:
            start = f"--origins={run.export_places('ORIGINS')}"
        return [
            start,
            f"--shape={_SHAPES[run.get('Enum', 'SHAPE')]}",
            f"--reach={','.join(_REACHES[each] for each in run.get('Enums', 'REACH'))}",
            *run.option("--minutes", "MINUTES"),
            *run.option("--percentile", "PERCENTILES"),
            *run.option("--buffer-m", "BUFFER_M"),
        ]
