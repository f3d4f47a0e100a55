"""Sorting a layer's figures into classes, with a legend that names what each class holds."""

from __future__ import annotations

from bisect import bisect_left
from itertools import groupby
from typing import Any, Callable, Sequence

from qgis.core import QgsClassificationJenks, QgsVectorLayerUtils

from .styles import LESS, MORE, rule, shades

# Makes a class's symbol from its colour, and its strength from 0 to 1.
Look = Callable[[str, float], Any]

_MOST_CLASSES = 5
_LEAST_CHANGE = 0.005


def values_of(layer: Any, expression: str) -> list[float]:
    """Return the values of an expression that are not null, in rising order."""
    values, _ = QgsVectorLayerUtils.getValues(layer, expression)
    return sorted(float(value) for value in values if isinstance(value, (int, float)))


def graded(
    layer: Any, expression: str, colours: Sequence[str], look: Look, unit: str = ""
) -> list[Any]:
    """Return a rule for each natural class, from the highest down. Nulls match none."""
    # Sums that differ only by rounding are one value.
    values = [float(f"{value:.9g}") for value in values_of(layer, expression)]
    spans = _spans(values, min(len(colours), _MOST_CLASSES))[::-1]
    found = []
    for index, ((low, high), colour) in enumerate(zip(spans, shades(len(spans), colours))):
        tests = [f"({expression}) IS NOT NULL"]
        if index + 1 < len(spans):
            tests = [f"({expression}) >= {(spans[index + 1][1] + low) / 2!r}"]
        if index:
            tests.append(f"({expression}) < {(high + spans[index - 1][0]) / 2!r}")
        name = " to ".join(dict.fromkeys([amount(low), amount(high)])) + unit
        found.append(rule(name, " AND ".join(tests), look(colour, 1 - index / len(spans))))
    return found


def changes(layer: Any, worse: str, units: tuple[str, str], look: Look) -> list[Any]:
    """Return orange rules for where an expression is positive, and blue for where negative."""
    up, down = (f"if({x} >= {_LEAST_CHANGE}, {x}, NULL)" for x in (worse, f"-({worse})"))
    return [
        *graded(layer, up, MORE[1:], look, units[0]),
        *graded(layer, down, LESS[1:], look, units[1])[::-1],
    ]


def amount(value: float) -> str:
    """Return a number as a legend gives it: whole if it is large, or else to two figures."""
    return f"{value:,.0f}" if value >= 10 else f"{round(value, 4):.2g}"


def _spans(values: list[float], count: int) -> list[tuple[float, float]]:
    """Return the least and the greatest of each class of some rising values."""
    tops = sorted(set(values))
    if len(tops) > count:
        tops = sorted(each.upperBound() for each in QgsClassificationJenks().classes(values, count))
    classes = (list(some) for _, some in groupby(values, lambda x: bisect_left(tops[:-1], x)))
    return [(some[0], some[-1]) for some in classes]
