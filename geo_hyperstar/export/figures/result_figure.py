"""The picture of a result: the first view of its page, with its legend and its ranking."""

from collections.abc import Sequence
from itertools import groupby
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from geo_hyperstar.export import palette
from geo_hyperstar.export.figures.frame import (
    BODY_IN,
    framed,
    map_height_in,
    notes_in,
    strip,
)
from geo_hyperstar.export.figures.ground import draw_ground, write_street_names, write_towns
from geo_hyperstar.export.figures.sheet import POINTS_PER_PIXEL, Sheet, as_typed, is_printable
from geo_hyperstar.export.marks import Key, Mark, label_point
from geo_hyperstar.export.results.drawing import Ranking
from geo_hyperstar.export.results.kinds import ResultMap, mapped
from geo_hyperstar.export.text.quantities import shortened
from geo_hyperstar.network.roads import Roads

_ROW_IN = 0.17
_RANKING_LEFT_IN = 2.9
_CELL_IN = 0.8
_MOST_AVOIDED_DOTS = 300  # more would leave no room for any name
_RANK_BOX = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": palette.INK, "lw": 0.6}


def result_figure(result: pd.DataFrame, roads: Roads | None = None) -> Figure:
    """Return a result's map, on the given streets or else its own."""
    whole = mapped(result, roads)
    drawing, view, subject = whole.drawing, whole.drawing.views[0], whole.subject()
    keys = [*view.keys, *drawing.keys]
    # No-break spaces keep each figure on one line with its label.
    facts = ";  ".join(f"{label}: {value}".replace(" ", "\xa0") for label, value in whole.facts)
    paragraphs = [" ".join([f"{whole.subtitle}.".lstrip("."), *whole.conditions]), facts]
    heading = [line for text in paragraphs for line in wrap(_legible(text), 120)]
    notes = [_legible(" ".join(filter(None, drawing.notes))), _legible(whole.roads.credit)]

    map_in = map_height_in(subject, 0.55, 0.95)
    table_in = _ROW_IN * (max(len(keys), len(view.ranking.rows)) + 2)
    foot_in = notes_in(notes)
    height_in = 0.7 + 0.19 * len(heading) + map_in + table_in + foot_in
    figure = framed(_legible(drawing.title), "\n".join(heading), notes, height_in)
    _draw_map(Sheet(strip(figure, foot_in + table_in, map_in), subject, margin=22), whole)
    table = strip(figure, foot_in, table_in)
    # In inches across, and in rows down.
    table.set(xlim=(0, BODY_IN), ylim=(table_in / _ROW_IN - 1.1, -1.1))
    table.set_axis_off()
    _draw_legend(table, view.legend_title, keys)
    _draw_ranking(table, view.ranking, BODY_IN)
    return figure


def _draw_map(sheet: Sheet, whole: ResultMap) -> None:
    subject = whole.subject()
    streets = draw_ground(sheet, whole.roads, subject)
    marks = [mark for layer in whole.layers() if layer.show for mark in layer.marks]
    marks = [mark for mark in marks if not mark.geometry.is_empty]
    for dimensions, run in groupby(marks, lambda mark: shapely.get_dimensions(mark.geometry)):
        (_draw_dots, _draw_lines, _draw_areas)[dimensions](sheet, list(run))

    def place(shape: shapely.Geometry) -> Any:
        return sheet.place(np.array(label_point(shape)))

    named = [mark for mark in marks if mark.label]
    for mark in named:
        sheet.reserve(place(mark.geometry), 4.5)
    for rank, row in enumerate(whole.drawing.views[0].ranking.rows, 1):
        if row.shape is not None:
            is_dot = row.shape.geom_type == "Point"
            style: dict[str, Any] = {"size": 6, "weight": "bold", "bbox": _RANK_BOX}
            sheet.write_near(place(row.shape), str(rank), beside=is_dot, **style)
    dots = [mark for mark in marks if mark.geometry.geom_type == "Point"]
    for dot in dots if len(dots) <= _MOST_AVOIDED_DOTS else ():
        sheet.reserve(place(dot.geometry), dot.size * POINTS_PER_PIXEL)
    for mark in named:
        sheet.write_near(place(mark.geometry), mark.label, size=7.5, beside=True, weight="bold")
    write_towns(sheet, whole.roads, subject, beside=bool(dots))  # a town may be one of the dots
    write_street_names(sheet, whole.roads, streets, zorder=0.9)


def _colours(marks: Sequence[Mark]) -> list[tuple[float, float, float, float]]:
    return [to_rgba(mark.colour, mark.opacity) for mark in marks]


def _draw_dots(sheet: Sheet, marks: Sequence[Mark]) -> None:
    points, owner = shapely.get_coordinates([mark.geometry for mark in marks], return_index=True)
    radii = np.array([mark.size for mark in marks])[owner] * POINTS_PER_PIXEL
    across, up = sheet.place(points).T
    sheet.axes.scatter(
        across,
        up,
        s=(2 * radii) ** 2,
        c=np.array(_colours(marks))[owner],
        edgecolors=[to_rgba(palette.INK, 0.55)],
        linewidths=np.where(radii > 2.4, 0.6, 0.2).tolist(),
        zorder=2,
    )


def _draw_lines(sheet: Sheet, marks: Sequence[Mark]) -> None:
    parts, owner = shapely.get_parts([mark.geometry for mark in marks], return_index=True)
    lines = sheet.place_all([shapely.get_coordinates(part) for part in parts])
    widths = np.array([mark.size for mark in marks])
    sheet.lines(lines, np.array(_colours(marks))[owner], widths[owner], zorder=2)


def _draw_areas(sheet: Sheet, marks: Sequence[Mark]) -> None:
    sheet.areas(
        [mark.geometry for mark in marks],
        facecolors=_colours(marks),
        edgecolors="white",
        linewidths=[mark.size * POINTS_PER_PIXEL for mark in marks],
        zorder=2,
    )


def _write(axes: Axes, x: float, row: float, text: str, **style: Any) -> None:
    text, style = _legible(text), {"size": 8, "color": palette.INK, "va": "center", **style}
    axes.text(x, row, text, **as_typed(text), **style)


def _draw_legend(axes: Axes, title: str, keys: Sequence[Key]) -> None:
    _write(axes, 0, 0, shortened(title, 44), weight="bold")
    for row, key in enumerate(keys, 1):
        if key.shape == "line":
            width = key.size * POINTS_PER_PIXEL
            axes.plot([0.04, 0.22], [row, row], c=key.colour, lw=width, solid_capstyle="round")
        else:
            marker, rim = "s" if key.shape == "area" else "o", to_rgba(palette.INK, 0.4)
            axes.plot(0.13, row, marker, ms=8, mfc=key.colour, mec=rim, mew=0.5)
        _write(axes, 0.34, row, shortened(key.label, 34))


def _draw_ranking(axes: Axes, ranking: Ranking, right_in: float) -> None:
    if not ranking.rows:
        return
    heads = ranking.heads[1:3]
    rights = right_in - _CELL_IN * np.arange(len(heads))[::-1]
    _write(axes, _RANKING_LEFT_IN, 0, shortened(ranking.title, 44), weight="bold")
    for right, head in zip(rights, heads, strict=True):
        _write(axes, right, 0, head, ha="right", size=7, color=palette.MUTED)
    for rank, row in enumerate(ranking.rows, 1):
        if ranking.is_ordered:
            _write(
                axes,
                _RANKING_LEFT_IN + 0.07,
                rank,
                str(rank),
                size=6,
                weight="bold",
                ha="center",
                bbox=_RANK_BOX,
            )
        name = ", ".join(filter(None, [row.name, row.whereabouts]))
        _write(axes, _RANKING_LEFT_IN + 0.24 * ranking.is_ordered, rank, shortened(name, 46))
        for right, cell in zip(rights, row.cells, strict=False):
            _write(axes, right, rank, cell, ha="right")


def _legible(text: str) -> str:
    """Return text with a question mark for each character that no installed font has."""
    if is_printable(text):
        return text
    known = "".join(each if is_printable(each) else "?" for each in text)
    return known if is_printable(known) else known.encode("ascii", "replace").decode()
