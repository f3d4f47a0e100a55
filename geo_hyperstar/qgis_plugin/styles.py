"""How the layers look when QGIS loads them: like the package's own maps."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsClassificationQuantile,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsMergedFeatureRenderer,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayerSimpleLabeling,
)

Style = Callable[[Any], None]

# As in export/palette.py, which QGIS cannot import.
SCALE = ("#52bfb5", "#2a9bbd", "#2470b3", "#27449a", "#14205c")
DARK_ACCENT = "#e09b00"
INK = "#1b2433"
_PROBABILITIES = (0, 0.1, 0.25, 0.5, 0.75, 1)

# QGIS holds no reference of its own to a post-processor.
_waiting: list[Any] = []


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, report: str) -> None:
        super().__init__()
        self._style, self._report = style, report

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        metadata = layer.metadata()
        metadata.setAbstract(self._report)
        layer.setMetadata(metadata)
        if layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()


def style_on_loading(context: Any, destination: str, style: Style, report: str) -> None:
    """Have an output styled if QGIS loads it, with the program's report as its abstract."""
    if context.willLoadLayerOnCompletion(destination):
        _waiting.append(_Styler(style, report))
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_waiting[-1])


def links(layer: Any) -> None:
    """Colour and widen links by probability."""
    ranges = []
    for index, colour in enumerate(SCALE):
        low, high = _PROBABILITIES[index : index + 2]
        symbol = _line(colour, 0.5 + 1.7 * (low + high) / 2)
        ranges.append(QgsRendererRange(low, high, symbol, f"{100 * low:.0f} to {high:.0%}"))
    # The likeliest class comes first, so that it takes a probability on a boundary.
    renderer = QgsGraduatedSymbolRenderer("probability", ranges[::-1])
    _apply(layer, renderer, "probability")


def fastest(layer: Any) -> None:
    """Draw a line on either side of the road, which shows in any order of the layers."""
    symbol = _line(DARK_ACCENT, 0.4, offset="1.5")
    symbol.appendSymbolLayer(_line(DARK_ACCENT, 0.4, offset="-1.5").takeSymbolLayer(0))
    layer.setRenderer(QgsMergedFeatureRenderer(QgsSingleSymbolRenderer(symbol)))


def decisions(layer: Any) -> None:
    """Mark each fork, and label it with its options."""
    look = {"color": "white", "outline_color": INK, "outline_width": "0.4", "size": "2.6"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    labels = QgsPalLayerSettings()
    labels.isExpression, labels.dist = True, 2.5
    labels.fieldName = (
        "if($id = minimum($id, decision),"
        " concatenate(round(100 * split) || '% ' || turn, decision, concatenator:='\\n'), NULL)"
    )
    text = labels.format()
    text.setSize(8)
    text.buffer().setEnabled(True)
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def routes(layer: Any) -> None:
    """Give each route, or its steps, a colour and a switch of its own."""
    numbers = sorted(layer.uniqueValues(layer.fields().lookupField("route")))
    rules = [
        (f"Route {number}", f"route = {number}", _line(colour, 0.9))
        for number, colour in zip(numbers, _shades(len(numbers)))
    ]
    _apply(layer, _rules(rules), "-route")


def matrix(layer: Any) -> None:
    """Colour pairs by fifths of the ratio of pessimistic to fastest time."""
    ratio = "if(fastest_s > 0, ratio, NULL)"
    values = [row["ratio"] for row in layer.getFeatures("fastest_s > 0")]
    classes = QgsClassificationQuantile().classes(values, 5) if values else []
    bounds = sorted({(each.lowerBound(), each.upperBound()) for each in classes})
    ranges = [
        QgsRendererRange(low, high, _line(colour, 0.4), f"ratio {low:.2f} to {high:.2f}")
        for (low, high), colour in zip(bounds, _shades(len(bounds))[::-1])
    ]
    _apply(layer, QgsGraduatedSymbolRenderer(ratio, ranges), "ratio")


def isochrones(layer: Any) -> None:
    """Fill the pessimistic bands, and outline those of a clear run."""
    limits = sorted(layer.uniqueValues(layer.fields().lookupField("minutes")))
    is_area = layer.fields().lookupField("area_km2") >= 0
    safe, clear = [], []
    for limit, colour in zip(limits, _shades(len(limits))):
        if is_area:
            filled = QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})
            outline = {"style": "no", "outline_color": colour, "outline_width": "0.3"}
            outlined = QgsFillSymbol.createSimple(outline)
        else:
            filled, outlined = _line(colour, 0.5), _line(DARK_ACCENT, 0.2)
        where = f"minutes = {limit!r} AND reach ="
        safe.append((f"{limit:g} min, pessimistic", f"{where} 'pessimistic'", filled))
        clear.append((f"{limit:g} min, if all goes well", f"{where} 'fastest'", outlined))
    # Outlines lie over the fills; thin streets lie under the wide ones.
    _apply(layer, _rules(safe + clear), f"reach {'=' if is_area else '!='} 'fastest'", "-minutes")
    layer.setOpacity(0.7 if is_area else 1)


def _line(colour: str, width_mm: float, **more: str) -> Any:
    look = {"color": colour, "width": str(width_mm), "capstyle": "round", "joinstyle": "round"}
    return QgsLineSymbol.createSimple({**look, **more})


def _shades(count: int) -> list[str]:
    """Return colours from dark to light."""
    last = len(SCALE) - 1
    return [SCALE[last - round(last * index / max(count - 1, 1))] for index in range(count)]


def _rules(rules: list[tuple[str, str, Any]]) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
    return QgsRuleBasedRenderer(root)


def _apply(layer: Any, renderer: Any, *drawing_order: str) -> None:
    clauses = [QgsFeatureRequest.OrderByClause(each) for each in drawing_order]
    renderer.setOrderBy(QgsFeatureRequest.OrderBy(clauses))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
