"""The pages of the results of analyses. assets/result.js gives them their behaviour."""

from typing import Any

import folium
import pandas as pd

from geo_hyperstar.export.marks import Mark
from geo_hyperstar.export.results.drawing import Ranking, ResultDrawing, View
from geo_hyperstar.export.results.kinds import mapped
from geo_hyperstar.export.web.page import (
    Extension,
    Panel,
    map_page,
    mark_data,
    meridian_of,
    point_data,
)
from geo_hyperstar.export.web.pair_data import pair_data
from geo_hyperstar.network.roads import Roads

_FILES = ("result.css", "ranking.js", "pairs.js", "result.js")


def result_map(result: pd.DataFrame, basemap: str | None, roads: Roads | None = None) -> folium.Map:
    """Return the page of a result, on the given streets or else its own."""
    whole = mapped(result, roads)
    drawing, meridian = whole.drawing, meridian_of(whole.roads)
    first = drawing.views[0]
    pairs, left_out = _pairs(drawing)
    data = {
        "layer": len(drawing.below),
        "views": [_view(view, first, meridian) for view in drawing.views],
        "keys": drawing.keys,
        "conditions": whole.conditions,
        "pairs": pairs,
        "leftOut": left_out,
    }
    legend = [*first.keys, *drawing.keys]
    panel = Panel(
        drawing.title, whole.subtitle, whole.facts, drawing.notes, first.legend_title, legend
    )
    return map_page(
        whole.roads,
        panel,
        whole.layers(),
        basemap=basemap,
        subject=whole.subject(),
        extension=Extension(_FILES, data),
    )


def _pairs(drawing: ResultDrawing) -> tuple[dict[str, Any] | None, str | None]:
    if drawing.pairs is None:
        return None, None
    pairs, view = drawing.pairs(), drawing.views[0]
    position = {id(mark.geometry): number for number, mark in enumerate(view.marks)}
    ranked = [position[id(row.shape)] for row in view.ranking.rows if row.shape is not None]
    return pair_data(pairs, len(view.marks), [] if pairs.has_pins else ranked)


def _view(view: View, first: View, meridian: float) -> dict[str, Any]:
    """Return a view. One that only colours the first view's marks anew is just those colours."""
    data = {
        "name": view.name,
        "legendTitle": view.legend_title,
        "keys": view.keys,
        "ranking": _ranking(view.ranking, meridian),
    }
    if view.marks is first.marks:
        return data
    if len(view.marks) == len(first.marks) and all(
        ours.geometry is theirs.geometry and ours.tip is theirs.tip
        for ours, theirs in zip(view.marks, first.marks, strict=True)
    ):
        grades, colours = pd.factorize(pd.Series([mark.colour for mark in view.marks]))
        return data | {"colours": list(colours), "grades": grades.tolist()}
    return data | {"marks": [mark_data(mark, meridian) for mark in view.marks]}


def _ranking(ranking: Ranking, meridian: float) -> dict[str, Any]:
    rows = []
    for name, cells, shape, whereabouts in ranking.rows:
        row: dict[str, Any] = {"name": name, "cells": cells[:2], "whereabouts": whereabouts}
        if shape is not None:
            row["shape"] = mark_data(Mark(shape, ""), meridian)[:2]
            row["at"] = point_data(shape, meridian)
        rows.append(row)
    return {
        "title": ranking.title,
        "heads": ranking.heads[:3],
        "rows": rows,
        "isOrdered": ranking.is_ordered,
    }
