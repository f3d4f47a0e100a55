"""The picture of an itinerary: its map, above its timetable."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geo_hyperstar.export import palette
from geo_hyperstar.export.drawing import departing
from geo_hyperstar.export.figures.frame import (
    BODY_IN,
    framed,
    map_height_in,
    notes_in,
    strip,
)
from geo_hyperstar.export.figures.ground import (
    draw_changes,
    draw_ground,
    write_street_names,
    write_towns,
)
from geo_hyperstar.export.figures.sheet import Sheet, as_typed, is_printable, places_along
from geo_hyperstar.export.itinerary.drawing import (
    MEANING,
    Pin,
    Road,
    extent,
    itinerary_title,
    pins_of,
    roads_of,
    stage_colour,
)
from geo_hyperstar.export.itinerary.text import HEADS, itinerary_notes, timetable_rows, totals
from geo_hyperstar.export.text.quantities import shortened
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.itineraries import Timetable

_ROW_IN = 0.19
_ABOVE_IN = 1.1
_RIGHTS_IN = (4.1, 4.9, 5.8, 6.6, 7.4)  # of the columns of figures
_LONGEST_NAME = 46


def itinerary_figure(timetable: Timetable) -> Figure:
    """Return the map with the arrival at each stop, a scale bar and the credit."""
    engine, roads, pins = timetable.stages[0].engine, roads_of(timetable), pins_of(timetable)
    points, rows = extent(roads, pins), timetable_rows(timetable)
    map_in = map_height_in(points, 0.6, 1)
    sentences = filter(is_printable, [*itinerary_notes(timetable), MEANING])
    notes = [" ".join(sentences), engine.roads.credit]
    table_in, foot_in = _ROW_IN * (len(rows) + 2), notes_in(notes)
    height_in = _ABOVE_IN + _ROW_IN * bool(timetable.arrive_by) + map_in + table_in + foot_in
    times = "; ".join(f"{name.lower()} {time}" for name, time, _ in totals(timetable))
    figure = framed(
        title if is_printable(title := itinerary_title(timetable)) else "A trip with stops",
        f"{departing(timetable.depart, timetable.arrive_by)}.\nWith the stays: {times}.",
        notes,
        height_in,
    )
    below, above = strip(figure, foot_in, table_in), strip(figure, foot_in + table_in, map_in)
    _draw_map(Sheet(above, points), engine, roads, pins)
    below.set(xlim=(0, BODY_IN), ylim=(len(rows) + 0.9, -1.1))
    _draw_table(below, rows)
    return figure


def _draw_map(sheet: Sheet, engine: Engine, roads: list[Road], pins: list[Pin]) -> None:
    network, subject = engine.roads, extent(roads, pins)
    streets = draw_ground(sheet, network, subject)
    draw_changes(sheet, network, engine.changes, 4)
    lines = sheet.place_all([road.points for road in roads])
    if roads:
        colours = [stage_colour(road.stage) for road in roads]
        sheet.lines(lines, colours, [road.width for road in roads], gid="hyperpaths")
    for pin in pins:
        box = {"boxstyle": "round,pad=0.35,rounding_size=0.7", "fc": palette.INK, "ec": "white"}
        style = {"size": 8, "weight": "bold", "color": "white", "bbox": box, "zorder": 9}
        sheet.write(sheet.place(pin.point), f" {pin.numbers} ", **style)
        sheet.reserve(sheet.place(pin.point), 3)
    for pin in pins:
        place = sheet.place(pin.point)
        for shift in ((0, 16), (0, -16)):
            if pin.name and sheet.write_near(place + shift, pin.name, size=8, weight="bold"):
                break
    for line in lines:
        sheet.reserve(places_along(line, 0, 6)[0], 3)
    write_towns(sheet, network, subject)
    write_street_names(sheet, network, streets, zorder=0.9)


def _draw_table(axes: Axes, rows: list[tuple[str, ...]]) -> None:
    axes.set_axis_off()
    for row, (number, *cells, name) in enumerate([HEADS, *rows]):
        style: dict[str, Any] = {"size": 8, "color": palette.INK, "va": "center"}
        style["weight"] = "normal" if row else "bold"
        name = shortened(name, _LONGEST_NAME) if is_printable(name) else ""
        axes.text(0.2, row, number, **style)
        axes.text(0.5, row, name, **as_typed(name), **style)
        for right, cell in zip(_RIGHTS_IN, cells, strict=True):
            axes.text(right, row, cell, ha="right", **style)
        if row:
            axes.plot(0.07, row, "o", ms=4.5, color=palette.INK, zorder=3)
        if 0 < row < len(rows):
            axes.plot([0.07, 0.07], [row, row + 1], color=stage_colour(row), lw=3)
