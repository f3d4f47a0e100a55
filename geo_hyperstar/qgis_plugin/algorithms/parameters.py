"""Short ways to declare parameters. Unless they have a default, they may be left empty."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
_TABLES = QgsProcessing.SourceType.TypeVector
_DATE_ORDER = "Order of dates such as 03/04/2026: dmy or mdy"


def advanced(parameter: Any) -> Any:
    """Return a parameter that is folded away in the dialog."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def text(name: str, label: str) -> Any:
    """Return a line of text."""
    return QgsProcessingParameterString(name, label, optional=True)


def number(name: str, label: str) -> Any:
    """Return a decimal number that is not negative."""
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, None, True, 0)


def count(name: str, label: str) -> Any:
    """Return a whole number that is not negative."""
    return QgsProcessingParameterNumber(name, label, optional=True, minValue=0)


def choice(name: str, label: str, options: list[str]) -> Any:
    """Return one of some options, by default the first."""
    return QgsProcessingParameterEnum(name, label, options, defaultValue=0)


def field(name: str, label: str, layer: str) -> Any:
    """Return a field of another parameter's layer."""
    return QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)


def places(name: str, label: str, *, optional: bool = False) -> list[Any]:
    """Return a layer of points or zones, and its id field."""
    return [
        QgsProcessingParameterFeatureSource(name, label, [POINTS, POLYGONS], None, optional),
        field(f"{name}_ID", f"{name.capitalize()}: id field", name),
    ]


def table(name: str, label: str, formats: str) -> list[Any]:
    """Return a table as a layer, and as a file that the program reads by itself."""
    return [
        QgsProcessingParameterFeatureSource(name, label, [_TABLES], None, True),
        QgsProcessingParameterFile(f"{name}_FILE", f"Or as a file ({formats})", optional=True),
    ]


def date_order() -> Any:
    """Return how to read a table's dates."""
    return advanced(text("DATE_ORDER", _DATE_ORDER))


def percentiles() -> Any:
    """Return the percentiles of the travel time to add."""
    return text("PERCENTILES", "Percentiles to add, as in 80,95")
