"""How figures on points and zones look. Each view is a group in the legend, with a switch."""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import Any

from qgis.core import QgsExpression, QgsFillSymbol, QgsMarkerSymbol, QgsWkbTypes

from .grading import changes, graded
from .styles import DISTINCT, MORE, MUTED, SCALE, UNKNOWN, WIDE_SCALE, distinct, rule, rules

_COVERED = (WIDE_SCALE[1], SCALE[0], SCALE[1])
_IS_BEST = "coalesce(rank, 1) <= 1"
_ACCESS = {
    "pessimistic": ("Pessimistic", WIDE_SCALE),
    "typical": ("Typical", WIDE_SCALE),
    "lost": ("Lost to delay", MORE),
}


def accessibility(layer: Any) -> None:
    """Colour places by what they reach, at first pessimistically and within the longest limit."""
    look, views = partial(_place, layer), []
    for limit in distinct(layer, "minutes")[::-1]:
        where = f"minutes = {limit!r}"
        for figure, (name, colours) in _ACCESS.items():
            classes = graded(layer, f"if({where}, {figure}, NULL)", colours, look)
            classes.append(rule("No answer", f"{figure} IS NULL", look(UNKNOWN)))
            views.append(_view(f"{name}, within {limit:g} min", where, classes))
    _show_first(layer, views)


def access_change(layer: Any) -> None:
    """Colour the places that lose opportunities orange, and those that gain them blue."""
    look, views = partial(_place, layer), []
    for limit in distinct(layer, "minutes")[::-1]:
        where = f"minutes = {limit!r}"
        for figure in ("pessimistic", "typical"):
            loss = f"if({where}, -change_{figure}, NULL)"
            classes = changes(layer, loss, (" fewer", " more"), look)
            classes.append(rule("No answer", f"change_{figure} IS NULL", look(MUTED)))
            classes.append(rule("No change", "ELSE", look(UNKNOWN)))
            views.append(_view(f"{figure.capitalize()}, within {limit:g} min", where, classes))
    _show_first(layer, views)


def nearest(layer: Any, facility: str) -> None:
    """Colour places by their facility; or by their time, if there is a limit to be within."""
    look, minutes = partial(_place, layer), "pessimistic_s / 60"
    catchments = [
        rule(str(each), QgsExpression.createFieldEqualityExpression(facility, each), look(colour))
        for each, colour in zip(distinct(layer, facility), cycle(DISTINCT))
    ]
    has_limit = layer.fields().lookupField("covered") >= 0
    if has_limit:
        within, beyond = (f"if({_IS_BEST} AND {no}covered, {minutes}, NULL)" for no in ("", "NOT "))
        times = graded(layer, beyond, MORE[1:], look, " min, not covered")
        times += graded(layer, within, _COVERED, look, " min")
    else:
        times = graded(layer, f"if({_IS_BEST}, {minutes}, NULL)", WIDE_SCALE, look, " min")
    views = [
        _view(name, _IS_BEST, [*classes, rule("No facility", f"{minutes} IS NULL", look(UNKNOWN))])
        for name, classes in (("Served by", catchments), ("Pessimistic time", times))
    ]
    _show_first(layer, views[::-1] if has_limit else views)


def _is_zones(layer: Any) -> bool:
    return bool(layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry)


def _place(layer: Any, colour: str, _strength: float = 0) -> Any:
    look = {"color": colour, "outline_width": "0.15"}
    if _is_zones(layer):
        return QgsFillSymbol.createSimple({**look, "outline_color": "white"})
    return QgsMarkerSymbol.createSimple({**look, "outline_color": MUTED, "size": "3"})


def _view(name: str, where: str, classes: list[Any]) -> Any:
    view = rule(name, where, None)
    for each in classes:
        view.appendChild(each)
    return view


def _show_first(layer: Any, views: list[Any]) -> None:
    for view in views[1:]:
        view.setActive(False)
    layer.setRenderer(rules(views))
    layer.setOpacity(0.8 if _is_zones(layer) else 1)
