"""Static figures for reports. They use no pyplot, and so no window and no global state."""

from textwrap import wrap

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from geo_hyperstar.export.blockages import BAND_TITLE, Blockage, blockages_of
from geo_hyperstar.export.drawing import road_held, trip_departing, trip_drawing
from geo_hyperstar.export.figures.frame import (
    MARGIN_IN,
    WIDTH_IN,
    map_height_in,
    notes_in,
    strip,
    trip_footnotes,
    trip_frame,
)
from geo_hyperstar.export.figures.sheet import is_printable
from geo_hyperstar.export.figures.static_map import (
    band_handles,
    draw_map,
    legend_handles,
    map_points,
)
from geo_hyperstar.export.text.quantities import duration
from geo_hyperstar.routing.trip import Trip

_LINE_IN = 0.18
_LEGEND_IN = 0.4


def trip_figure(trip: Trip) -> Figure:
    """Return the trip's map, with its times, a legend, a scale bar and the credit."""
    drawing, blockages, changes = trip_drawing(trip), blockages_of(trip), trip.engine.changes
    map_in = map_height_in(map_points(drawing, blockages), 0.6, 1.05)
    subtitle = _subtitle(trip, blockages)
    above_in = 0.74 + _LINE_IN * len(subtitle)
    below_in = notes_in(trip_footnotes(trip)) + 2 * _LEGEND_IN + 0.18
    height_in = above_in + map_in + below_in
    figure = trip_frame(trip, height_in, "\n".join(subtitle))
    draw_map(strip(figure, below_in, map_in), trip.roads, drawing, blockages, changes)
    _legend(figure, BAND_TITLE, band_handles(), below_in)
    _legend(figure, "Probability of use", legend_handles(blockages, changes), below_in - _LEGEND_IN)
    return figure


def _subtitle(trip: Trip, blockages: list[Blockage]) -> list[str]:
    times = (
        f"{trip_departing(trip)}. Fastest {duration(trip.fastest.arrival_s)}, typical"
        f" {duration(trip.percentile_s(50))}, pessimistic {duration(trip.found.arrival_s)}."
    )
    if (worst := next((each for each in blockages if each.rank == 0), None)) is None:
        return times.splitlines()
    nameless = f"If the outlined stretch is blocked: {worst.cost.lower()}."
    sentence = worst.sentence if is_printable(worst.sentence) else nameless
    return [*times.splitlines(), *wrap(f"{sentence} {road_held(trip)}", 115)]


def _legend(figure: Figure, title: str, handles: list[Line2D], top_in: float) -> None:
    figure.legend(
        handles=handles,
        title=title,
        loc="upper left",
        bbox_to_anchor=(MARGIN_IN / WIDTH_IN, top_in / figure.get_figheight()),
        ncols=len(handles),
        alignment="left",
        frameon=False,
        fontsize=7.5,
        title_fontproperties={"size": 8, "weight": "bold"},
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.7,
        borderpad=0.2,
    )
