"""What the maps of results share: the classes of a legend, and shapes fit for a page."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.export.web.page import Key, Layer

# From a little to a lot. Orange against blue holds without colour vision.
MORE = ("#f5b567", "#e07b1a", "#9c3d06")
LESS = ("#8cc3e0", "#3c8cc4", "#1d4690")

_DETAIL_DEGREES = 5e-5  # about five metres
_MOST_POINTS = 300_000


class ResultDrawing(NamedTuple):
    """What the map of one kind of result shows."""

    title: str
    layers: Sequence[Layer]
    legend_title: str
    keys: Sequence[Key]
    notes: Sequence[str | None]


class Classes(NamedTuple):
    """Ranges of values, from low to high."""

    breaks: Floats
    colours: list[str]
    labels: list[str]

    def of(self, values: ArrayLike) -> Ids:
        """Return the class of each value."""
        return np.searchsorted(self.breaks, np.asarray(values, np.float64), side="right")


def classes(
    values: ArrayLike,
    colours: Sequence[str],
    text: Callable[[float], str],
    *,
    by_halving: bool = False,
) -> Classes:
    """Return classes of about equal counts, or each with half the top value of the next."""
    known = np.asarray(values, np.float64)
    if not len(known := known[np.isfinite(known)]):
        return Classes(known, [], [])
    steps = np.arange(1, len(colours))
    exact = known.max() / 2**steps if by_halving else np.quantile(known, steps / len(colours))
    digits = 1 if by_halving else 3
    by_label = {text(value): value for value in sorted(float(f"{x:.{digits}g}") for x in exact)}
    breaks = [value for value in by_label.values() if known.min() < value <= known.max()]
    edges = map(text, [known.min(), *breaks, known.max()])
    labels = [low if low == high else f"{low} to {high}" for low, high in pairwise(edges)]
    if by_halving and breaks:
        labels[0] = f"under {text(breaks[0])}"
    return Classes(np.array(breaks), spread(colours, len(labels)), labels)


def spread(colours: Sequence[str], count: int) -> list[str]:
    """Return some colours from end to end of a scale; a single one is from its middle."""
    places = np.linspace(0, 1, count) if count > 1 else [0.5] * count
    return [colours[round(place * (len(colours) - 1))] for place in places]


def simplified(shapes: Any) -> Any:
    """Return shapes with few enough points for a page."""
    for coarseness in (1, 4, 16):
        # Preserving topology takes minutes on a city's streets.
        shapes = shapely.simplify(shapes, coarseness * _DETAIL_DEGREES, preserve_topology=False)
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_POINTS:
            break
    return shapes
