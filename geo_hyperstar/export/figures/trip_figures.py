"""Static figures for reports. They use no pyplot, and so no window and no global state."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from geo_hyperstar.export import palette
from geo_hyperstar.export.drawing import (
    PLAIN_TITLE,
    caveats,
    coverage,
    departing,
    trip_drawing,
    trip_title,
)
from geo_hyperstar.export.figures.figure import ReportFigure
from geo_hyperstar.export.figures.sheet import as_typed, is_printable
from geo_hyperstar.export.figures.static_map import draw_map, legend_handles
from geo_hyperstar.export.text.trips import duration
from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.trip import Trip

_WIDTH_IN = 8.0
_MARGIN_IN = 0.3
_DPI = 150


def trip_figure(trip: Trip) -> Figure:
    """Return the trip's map, with its times, a legend, a scale bar and the credit."""
    drawing = trip_drawing(trip)
    points = drawing.points()
    across, up = np.ptp(points, axis=0) * (np.cos(np.radians(points[0, 1])), 1)
    width_in = _WIDTH_IN - 2 * _MARGIN_IN
    map_in = width_in * float(np.clip(up / max(across, 1e-9), 0.6, 1.05))
    changes = trip.engine.changes
    above_in, below_in = 1.1, _notes_in(trip) + (0.8 if changes else 0.63)  # the legend's rows
    height_in = above_in + map_in + below_in
    subtitle = (
        f"{departing(trip.depart)}. Pessimistic time {duration(trip.found.arrival_s)};"
        f" fastest, with no delay, {duration(trip.fastest.arrival_s)}."
    )
    figure = _framed(trip, height_in, f"{subtitle}\n{coverage(trip) if drawing.runs else ''}")
    axes = figure.add_axes(
        (_MARGIN_IN / _WIDTH_IN, below_in / height_in, width_in / _WIDTH_IN, map_in / height_in)
    )
    draw_map(axes, trip.roads, drawing, changes)
    axes.legend(
        handles=legend_handles(changes),
        title="Probability of use",
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=4 if changes else 7,
        alignment="left",
        frameon=False,
        fontsize=8,
        title_fontproperties={"size": 8, "weight": "bold"},
        columnspacing=1.3,
        handlelength=1.6,
        borderpad=0.2,
    )
    return figure


def sweep_figure(departures: Sequence[Departure]) -> Figure:
    """Return a chart of the two times against the departure, with gaps where there is no route."""
    trip = next(each.trip for each in departures if each.trip is not None)
    start = departures[0].time
    below_in, chart_in, above_in = _notes_in(trip) + 0.68, 2.64, 1.06
    height_in = below_in + chart_in + above_in
    figure = _framed(
        trip, height_in, f"Travel time by departure, from {start:%A} {start.day} {start:%B %Y}"
    )
    axes = figure.add_axes((0.09, below_in / height_in, 0.87, chart_in / height_in))
    times: Any = [each.time for each in departures]
    fastest, pessimistic = np.transpose(
        [
            (np.nan, np.nan) if one is None else (one.fastest.arrival_s, one.found.arrival_s)
            for _, one in departures
        ]
    )
    style: dict[str, Any] = {"lw": 2, "marker": "o", "markersize": 3 if len(times) < 100 else 0}
    axes.fill_between(
        times, fastest / 60, pessimistic / 60, color=palette.SCALE[2], alpha=0.1, lw=0
    )
    axes.plot(times, pessimistic / 60, color=palette.SCALE[-1], label="Pessimistic", **style)
    axes.plot(times, fastest / 60, color=palette.DARK_ACCENT, label="Fastest, no delay", **style)
    closed: Any = [time for time, one in departures if one is None]
    if closed:
        axes.plot(closed, [0] * len(closed), "x", c=palette.MUTED, label="No route", clip_on=False)
    if len(times) == 1:
        axes.set_xlim(*(dates.date2num(start) + np.array([-1, 1]) / 24))
    locator = dates.AutoDateLocator(tz=start.tzinfo)
    axes.xaxis.set_major_locator(locator)
    formatter = dates.ConciseDateFormatter(locator, tz=start.tzinfo, show_offset=False)
    formatter.zero_formats[3] = formatter.formats[2] = formatter.zero_formats[2] = "%a %d"
    axes.xaxis.set_major_formatter(formatter)
    axes.set_ylim(0, max(1.1 * np.nanmax(pessimistic) / 60, 1))
    axes.set_xlabel(f"Departure ({trip.roads.timezone})", size=9)
    axes.set_ylabel("Minutes", size=9)
    axes.tick_params(labelsize=9)
    axes.grid(axis="y", color="#e2e4e8")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, frameon=False, fontsize=9)
    return figure


def _framed(trip: Trip, height_in: float, subtitle: str) -> Figure:
    """Return a figure with the title, the caveats and the credit."""
    figure = ReportFigure((_WIDTH_IN, height_in), _DPI, facecolor="white")
    figure.set_layout_engine("none")

    def write(text: str, up_in: float, **style: Any) -> None:
        figure.text(_MARGIN_IN / _WIDTH_IN, up_in / height_in, text, **as_typed(text), **style)

    title = title if is_printable(title := trip_title(trip)) else PLAIN_TITLE
    size = min(14, 820 / len(title))
    write(title, height_in - 0.45, size=size, weight="bold", color=palette.INK)
    write(subtitle, height_in - 0.58, size=8.5, va="top", color=palette.INK, linespacing=1.5)
    write("\n".join(_notes(trip)), 0.15, size=7, va="bottom", color=palette.MUTED, linespacing=1.4)
    return figure


def _notes(trip: Trip) -> list[str]:
    """Return the lines at the foot of a figure."""
    paragraphs = " ".join(caveats(trip)), trip.roads.credit
    return [line for text in paragraphs for line in wrap(text, 140, break_on_hyphens=False)]


def _notes_in(trip: Trip) -> float:
    """Return the height that those lines take, with the margin under them."""
    return 0.15 + 0.14 * len(_notes(trip))
