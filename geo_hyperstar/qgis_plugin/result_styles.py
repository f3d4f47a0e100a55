"""How matrices, isochrones and figures on links look."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsClassificationQuantile,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
)

from .grading import amount, changes, graded, values_of
from .styles import (
    ACCENT,
    DARK_ACCENT,
    INK,
    MORE,
    MUTED,
    SCALE,
    UNKNOWN,
    apply,
    distinct,
    label,
    line,
    rule,
    rules,
    shades,
)

_CRITICAL_SHARE = 0.5  # of the highest load with no alternative, as on the package's own map
_LABELLED_RANKS = 10
_REACHES = {"pessimistic": "pessimistic", "typical": "typical", "fastest": "if all goes well"}


def matrix(layer: Any) -> None:
    """Colour pairs by fifths of the ratio of pessimistic to fastest time."""
    ratio = "if(fastest_s > 0, ratio, NULL)"
    values = values_of(layer, ratio)
    classes = QgsClassificationQuantile().classes(values, 5) if values else []
    bounds = sorted({(each.lowerBound(), each.upperBound()) for each in classes})
    ranges = [
        QgsRendererRange(low, high, line(colour, 0.4), f"ratio {low:.2f} to {high:.2f}")
        for (low, high), colour in zip(bounds, shades(len(bounds))[::-1])
    ]
    apply(layer, QgsGraduatedSymbolRenderer(ratio, ranges), "ratio")


def matrix_change(layer: Any) -> None:
    """Colour the pairs whose pessimistic time changes, and those that are cut off."""
    minutes, words = "change_pessimistic_s / 60", (" min longer", " min shorter")
    classes = changes(layer, minutes, words, lambda colour, _: line(colour, 0.5))
    is_cut = "base_pessimistic_s IS NOT NULL AND scenario_pessimistic_s IS NULL"
    classes.append(rule("Cut off", is_cut, line(INK, 0.5, line_style="dash")))
    apply(layer, rules(classes), f"abs({minutes})")


def isochrones(layer: Any) -> None:
    """Fill the pessimistic bands, or else the most cautious there are, and outline the others."""
    limits, found = distinct(layer, "minutes"), distinct(layer, "reach")
    levels = sorted(set(found) - set(_REACHES), reverse=True)
    cases = [each for each in ("pessimistic", *levels, "typical", "fastest") if each in found]
    is_area = layer.fields().lookupField("area_km2") >= 0
    classes = [
        rule(
            f"{limit:g} min, {_REACHES.get(case, case)}",
            f"minutes = {limit!r} AND reach = '{case}'",
            _band(colour, case, is_area=is_area, is_main=case == cases[0]),
        )
        for case in cases
        for limit, colour in zip(limits, shades(len(limits)))
    ]
    # Outlines lie over the fills; thin streets lie under the wide ones.
    order = f"reach {'!=' if is_area else '='} '{cases[0] if cases else ''}'"
    apply(layer, rules(classes), order, "reach != 'fastest'", "-minutes")
    layer.setOpacity(0.7 if is_area else 1)


def loads(layer: Any) -> None:
    """Widen each direction of a road by its load, over a casing on the critical links."""
    classes = graded(layer, "load", SCALE, _one_way, " trips")
    if most := max(values_of(layer, "no_alternative_load"), default=0):
        least = _CRITICAL_SHARE * most
        name = f"Critical: {amount(least)} or more have no alternative"
        casing = line(ACCENT, 4, offset="0.9")
        classes.append(rule(name, f"no_alternative_load >= {least!r}", casing))
    apply(layer, rules(classes), "load")


def loads_change(layer: Any) -> None:
    """Colour the roads that gain trips orange, and those that lose them blue."""
    classes = changes(layer, "change_load", (" more trips", " fewer trips"), _one_way)
    apply(layer, rules(classes), "abs(change_load)")


def vulnerability(layer: Any) -> None:
    """Widen roads by the hours lost if they are blocked, and number the worst stretches."""
    hours = "if(NOT doorstep AND cut_off_trips = 0 AND lost_vehicle_h > 0, lost_vehicle_h, NULL)"
    no_loss = "NOT doorstep AND cut_off_trips = 0 AND lost_vehicle_h = 0"
    classes = [
        rule("Cuts trips off", "NOT doorstep AND cut_off_trips > 0", _one_way(INK, 0.6)),
        *graded(layer, hours, MORE, _one_way, " vehicle-hours lost"),
        rule("No loss", no_loss, line(UNKNOWN, 0.3)),
        rule("A zone's own doorstep", "doorstep", line(UNKNOWN, 0.3, line_style="dot")),
    ]
    apply(layer, rules(classes), "-rank")
    once = "if(length_m = maximum(length_m, rank), rank, NULL)"
    label(layer, f"if(rank <= {_LABELLED_RANKS} AND NOT doorstep, {once}, NULL)", size=10)


def _one_way(colour: str, strength: float) -> Any:
    """Return a line beside the road, so that its two directions both show."""
    width_mm = 0.3 + 1.5 * strength**1.5
    symbol = line(colour, width_mm, offset=str(width_mm / 2))
    symbol.symbolLayer(0).setRenderingPass(1)  # over any casing
    return symbol


def _band(colour: str, case: str, *, is_area: bool, is_main: bool) -> Any:
    if not is_area:
        return (
            line(colour, 0.5) if is_main else line(DARK_ACCENT if case == "fastest" else MUTED, 0.2)
        )
    if is_main:
        return QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})
    dashes = {"fastest": "solid", "typical": "dash"}.get(case, "dot")
    outline = {"outline_color": colour, "outline_width": "0.3", "outline_style": dashes}
    return QgsFillSymbol.createSimple({"style": "no", **outline})
