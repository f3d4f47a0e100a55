"""Static figures for reports. They use no pyplot, and so no window and no global state."""

import numpy as np
from matplotlib.figure import Figure

from geo_hyperstar.export.drawing import (
    coverage,
    departing,
    trip_drawing,
)
from geo_hyperstar.export.figures.frame import (
    MARGIN_IN,
    WIDTH_IN,
    notes_in,
    trip_footnotes,
    trip_frame,
)
from geo_hyperstar.export.figures.static_map import draw_map, legend_handles
from geo_hyperstar.export.text.trips import duration
from geo_hyperstar.routing.trip import Trip


def trip_figure(trip: Trip) -> Figure:
    """Return the trip's map, with its times, a legend, a scale bar and the credit."""
    drawing = trip_drawing(trip)
    points = drawing.points()
    across, up = np.ptp(points, axis=0) * (np.cos(np.radians(points[0, 1])), 1)
    width_in = WIDTH_IN - 2 * MARGIN_IN
    map_in = width_in * float(np.clip(up / max(across, 1e-9), 0.6, 1.05))
    changes = trip.engine.changes
    above_in, below_in = (
        1.1,
        notes_in(trip_footnotes(trip)) + (0.8 if changes else 0.63),
    )  # the legend's rows
    height_in = above_in + map_in + below_in
    subtitle = (
        f"{departing(trip.depart)}. Pessimistic time {duration(trip.found.arrival_s)};"
        f" fastest, with no delay, {duration(trip.fastest.arrival_s)}."
    )
    figure = trip_frame(trip, height_in, f"{subtitle}\n{coverage(trip) if drawing.runs else ''}")
    axes = figure.add_axes(
        (MARGIN_IN / WIDTH_IN, below_in / height_in, width_in / WIDTH_IN, map_in / height_in)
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
