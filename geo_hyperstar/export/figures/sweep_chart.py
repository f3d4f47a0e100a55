"""The chart of one trip's times against its departure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geo_hyperstar.export import palette
from geo_hyperstar.export.figures.frame import (
    notes_in,
    trip_footnotes,
    trip_frame,
)
from geo_hyperstar.routing.departures import Departure


def sweep_figure(departures: Sequence[Departure]) -> Figure:
    """Return a chart of the three times against the departure, with gaps for no route."""
    trip = next(each.trip for each in departures if each.trip is not None)
    start = departures[0].time
    below_in, chart_in, above_in = notes_in(trip_footnotes(trip)) + 0.68, 2.64, 1.06
    height_in = below_in + chart_in + above_in
    figure = trip_frame(
        trip, height_in, f"Travel time by departure, from {start:%A} {start.day} {start:%B %Y}"
    )
    axes = figure.add_axes((0.09, below_in / height_in, 0.87, chart_in / height_in))
    times: Any = [each.time for each in departures]
    fastest, typical, pessimistic = np.transpose(
        [
            (np.nan,) * 3
            if one is None
            else (one.fastest.arrival_s, one.percentile_s(50), one.found.arrival_s)
            for _, one in departures
        ]
    )
    style: dict[str, Any] = {"lw": 2, "marker": "o", "markersize": 3 if len(times) < 100 else 0}
    axes.fill_between(
        times, fastest / 60, pessimistic / 60, color=palette.SCALE[2], alpha=0.1, lw=0
    )
    axes.plot(times, pessimistic / 60, color=palette.SCALE[-1], label="Pessimistic", **style)
    axes.plot(times, typical / 60, color=palette.SCALE[1], label="Typical", **style)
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
    axes.set_ylim(0, max(1.1 * np.nanmax([pessimistic, typical]) / 60, 1))
    axes.set_xlabel(f"Departure ({trip.roads.timezone})", size=9)
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.set_ylabel("Minutes", size=9)
    axes.tick_params(labelsize=9)
    axes.grid(axis="y", color="#e2e4e8")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=4, frameon=False, fontsize=9)
    return figure
