"""What surrounds a map or a chart: a title and a subtitle above it, and notes below."""

from collections.abc import Iterable
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import wrap_degrees
from geo_hyperstar.export import palette
from geo_hyperstar.export.drawing import PLAIN_TITLE, caveats, trip_title
from geo_hyperstar.export.figures.figure import ReportFigure
from geo_hyperstar.export.figures.sheet import as_typed, is_printable
from geo_hyperstar.routing.trip import Trip

WIDTH_IN = 8.0
MARGIN_IN = 0.3
BODY_IN = WIDTH_IN - 2 * MARGIN_IN
_DPI = 150


def framed(title: str, subtitle: str, notes: Iterable[str], height_in: float) -> Figure:
    """Return a figure with nothing but its words."""
    figure = ReportFigure((WIDTH_IN, height_in), _DPI, facecolor="white")
    figure.set_layout_engine("none")

    def write(text: str, up_in: float, **style: Any) -> None:
        figure.text(MARGIN_IN / WIDTH_IN, up_in / height_in, text, **as_typed(text), **style)

    size = min(14, 820 / len(title))
    write(title, height_in - 0.45, size=size, weight="bold", color=palette.INK)
    write(subtitle, height_in - 0.58, size=8.5, va="top", color=palette.INK, linespacing=1.5)
    foot = "\n".join(_lines(notes))
    write(foot, 0.15, size=7, va="bottom", color=palette.MUTED, linespacing=1.4)
    return figure


def strip(figure: Figure, bottom_in: float, tall_in: float) -> Axes:
    """Return new axes from one margin to the other."""
    box = np.divide([MARGIN_IN, bottom_in, BODY_IN, tall_in], [*figure.get_size_inches()] * 2)
    return figure.add_axes(tuple(box))


def map_height_in(points: Floats, least: float, most: float) -> float:
    """Return the height for a map of some (lon, lat) points, within two shares of its width."""
    across = np.ptp(wrap_degrees(points[:, 0] - points[0, 0])) * np.cos(np.radians(points[0, 1]))
    return BODY_IN * float(np.clip(np.ptp(points[:, 1]) / max(across, 1e-9), least, most))


def notes_in(notes: Iterable[str]) -> float:
    """Return the height that the notes take, with the margin under them."""
    return 0.15 + 0.14 * len(_lines(notes))


def trip_frame(trip: Trip, height_in: float, subtitle: str) -> Figure:
    """Return a figure with a trip's title, caveats and credit."""
    title = title if is_printable(title := trip_title(trip)) else PLAIN_TITLE
    return framed(title, subtitle, trip_footnotes(trip), height_in)


def trip_footnotes(trip: Trip) -> list[str]:
    """Return the paragraphs at the foot of a trip's figure."""
    return [" ".join(caveats(trip)), trip.roads.credit]


def _lines(notes: Iterable[str]) -> list[str]:
    return [line for text in notes for line in wrap(text, 140, break_on_hyphens=False)]
