"""The colours and symbols that make layers look like the package's own maps."""

from __future__ import annotations

from typing import Any, Callable, Sequence

from qgis.core import (
    QgsFeatureRequest,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRuleBasedRenderer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

Style = Callable[[Any], None]

# As in export/palette.py, which QGIS cannot import.
SCALE = ("#52bfb5", "#2a9bbd", "#2470b3", "#27449a", "#14205c")
WIDE_SCALE = ("#e9f5b9", "#a5ddb9", *SCALE)
MORE = ("#fbd9a0", "#f5ab55", "#dd6f14", "#933606")
LESS = ("#b7daee", "#78b5da", "#3c8cc4", "#1d4690")
DISTINCT = (
    "#2f7fc1", "#f0932b", "#3da35d", "#f2d43f", "#8c5a3c",
    "#7fd1e0", "#f4a6b7", "#14406b", "#b5d96b", "#0f766e",
)  # fmt: skip
ACCENT, DARK_ACCENT = "#ffd073", "#e09b00"
ENDS = "#b3225f"
INK, MUTED, UNKNOWN = "#1b2433", "#5c6675", "#b9bcc2"

# QGIS holds no reference of its own to a post-processor.
_waiting: list[Any] = []


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, report: str) -> None:
        super().__init__()
        self._style, self._report = style, report

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        describe(layer, self._report)
        if layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()


def style_on_loading(context: Any, destination: str, style: Style, report: str) -> None:
    """Have an output styled if QGIS loads it, with the program's report as its abstract."""
    if context.willLoadLayerOnCompletion(destination):
        _waiting.append(_Styler(style, report))
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_waiting[-1])


def describe(layer: Any, report: str) -> None:
    """Keep the program's report, with its profile and credit, as a layer's abstract."""
    metadata = layer.metadata()
    metadata.setAbstract(report)
    layer.setMetadata(metadata)


def distinct(layer: Any, field: str) -> list[Any]:
    """Return a field's values in order, without null."""
    values = layer.uniqueValues(layer.fields().lookupField(field))
    return sorted(value for value in values if isinstance(value, (int, float, str)))


def line(colour: str, width_mm: float, **more: str) -> Any:
    """Return a line symbol."""
    look = {"color": colour, "width": str(width_mm), "capstyle": "round", "joinstyle": "round"}
    return QgsLineSymbol.createSimple({**look, **more})


def shades(count: int, colours: Sequence[str] = SCALE) -> list[str]:
    """Return colours from dark to light."""
    last = len(colours) - 1
    return [colours[last - round(last * index / max(count - 1, 1))] for index in range(count)]


def rule(name: str, condition: str, symbol: Any) -> Any:
    """Return a row of the legend."""
    return QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, name, "", condition == "ELSE")


def rules(rows: list[Any]) -> Any:
    """Return the renderer of some rules."""
    root = QgsRuleBasedRenderer.Rule(None)
    for row in rows:
        root.appendChild(row)
    return QgsRuleBasedRenderer(root)


def apply(layer: Any, renderer: Any, *drawing_order: str) -> None:
    """Give a layer a renderer, which draws in the rising order of some expressions."""
    clauses = [QgsFeatureRequest.OrderByClause(each) for each in drawing_order]
    renderer.setOrderBy(QgsFeatureRequest.OrderBy(clauses))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)


def label(layer: Any, expression: str, colour: str = INK, size: float = 8) -> None:
    """Label the features for which an expression is not null."""
    labels = QgsPalLayerSettings()
    labels.isExpression, labels.fieldName, labels.dist = True, expression, 2.5
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        # Beside the line's middle, since a label on a short line would hide it.
        labels.geometryGenerator = "line_interpolate_point($geometry, length($geometry) / 2)"
        labels.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
        labels.geometryGeneratorEnabled, labels.dist = True, 1.5
    text = labels.format()
    text.setSize(size)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
