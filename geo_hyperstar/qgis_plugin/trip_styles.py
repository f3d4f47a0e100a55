"""How the layers of one trip look."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsMergedFeatureRenderer,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
)

from .styles import (
    DARK_ACCENT,
    INK,
    MORE,
    SCALE,
    apply,
    distinct,
    label,
    line,
    rule,
    rules,
    shades,
)

_PROBABILITIES = (0, 0.1, 0.25, 0.5, 0.75, 1)
_FALLBACKS = (
    ("5 min more, or over", "extra_s >= 300", MORE[3], 0.6),
    ("1 to 5 min more", "extra_s >= 60 AND extra_s < 300", MORE[2], 0.45),
    ("under 1 min more", "extra_s < 60", MORE[1], 0.3),
)


def links(layer: Any) -> None:
    """Colour and widen links by probability."""
    ranges = []
    for index, colour in enumerate(SCALE):
        low, high = _PROBABILITIES[index : index + 2]
        symbol = line(colour, 0.5 + 1.7 * (low + high) / 2)
        ranges.append(QgsRendererRange(low, high, symbol, f"{100 * low:.0f} to {high:.0%}"))
    # The likeliest class comes first, so that it takes a probability on a boundary.
    renderer = QgsGraduatedSymbolRenderer("probability", ranges[::-1])
    apply(layer, renderer, "probability")


def fastest(layer: Any) -> None:
    """Draw a line on either side of the road, which shows in any order of the layers."""
    symbol = line(DARK_ACCENT, 0.4, offset="1.5")
    symbol.appendSymbolLayer(line(DARK_ACCENT, 0.4, offset="-1.5").takeSymbolLayer(0))
    layer.setRenderer(QgsMergedFeatureRenderer(QgsSingleSymbolRenderer(symbol)))


def decisions(layer: Any) -> None:
    """Mark each fork, and label it with its options."""
    look = {"color": "white", "outline_color": INK, "outline_width": "0.4", "size": "2.6"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    options = "concatenate(round(100 * split) || '% ' || turn, decision, concatenator:='\\n')"
    label(layer, f"if($id = minimum($id, decision), {options}, NULL)")


def routes(layer: Any) -> None:
    """Give each route, or its steps, a colour and a switch of its own."""
    numbers = distinct(layer, "route")
    classes = [
        rule(f"Route {number}", f"route = {number}", line(colour, 0.9))
        for number, colour in zip(numbers, shades(len(numbers)))
    ]
    apply(layer, rules(classes), "-route")


def fallbacks(layer: Any) -> None:
    """Dash each way round a blockage, darker the more it costs, and label the costly ones."""
    classes = [
        rule(name, condition, line(colour, width_mm, line_style="dash", capstyle="flat"))
        for name, condition, colour, width_mm in _FALLBACKS
    ]
    apply(layer, rules(classes), "extra_s")
    label(layer, "if(extra_s >= 60, '+' || round(extra_s / 60) || ' min', NULL)", MORE[3])
