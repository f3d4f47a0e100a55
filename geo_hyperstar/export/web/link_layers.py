"""The map layers of results that are made of links: loads and trips."""

from collections.abc import Callable, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.export import palette
from geo_hyperstar.export.text.results import amount, signed
from geo_hyperstar.export.text.trips import duration, percent
from geo_hyperstar.export.web.classes import LESS, MORE, Classes, ResultDrawing, classes, simplified
from geo_hyperstar.export.web.page import Key, Layer, Mark

_MOST_TIPS = 5000  # links beyond these are drawn in bulk, to keep the page small
_CRITICAL_SHARE = 0.5  # of the highest load with no alternative
_NO_FEEDBACK = "Loads do not slow the roads."


def draw_loads(links: gpd.GeoDataFrame) -> ResultDrawing:
    """Draw the load on each link, with the critical links picked out."""

    def tip(row: Any) -> list[str]:
        rank = "" if pd.isna(row.critical_rank) else f" (rank {row.critical_rank})"
        return [
            _name(row),
            f"{amount(row.load)} trips this way",
            f"{amount(row.no_alternative_load)} with no alternative{rank}",
            f"Link {row.link_id}",
        ]

    scale = classes(links["load"], palette.SCALE, amount, by_halving=True)
    widths = _widths(scale)
    captive = links["no_alternative_load"]
    critical = links[(captive > 0) & (captive >= _CRITICAL_SHARE * captive.max())]
    casing = Mark(shapely.multilinestrings(critical.geometry), palette.ACCENT, widths[-1] + 6)
    keys = _keys(scale, widths, "{}")
    note = None
    if len(critical):
        keys.append(Key("Critical link", palette.ACCENT, size=10))
        least = amount(critical["no_alternative_load"].min())
        note = f"On a critical link, {least} trips or more have no alternative."
    layers = [
        Layer("Critical links", [casing] if len(critical) else []),
        Layer("Loads", _marks(links, links["load"], scale, widths, tip)),
    ]
    return ResultDrawing("Link loads", layers, "Trips, one way", keys, [note, _NO_FEEDBACK])


def draw_load_change(links: gpd.GeoDataFrame) -> ResultDrawing:
    """Draw the links that gain trips, and those that lose them."""

    def tip(row: Any) -> list[str]:
        return [
            _name(row),
            f"{signed(row.change_load, amount)} trips this way",
            f"From {amount(row.base_load)} to {amount(row.scenario_load)}",
            f"Link {row.link_id}",
        ]

    size = links["change_load"].abs()
    layers: list[Layer] = []
    keys: list[Key] = []
    for word, colours, sign in (("fewer", LESS, -1), ("more", MORE, 1)):
        scale = classes(size[size > 0], colours, amount, by_halving=True)
        some, widths = sign * links["change_load"] > 0, _widths(scale)
        marks = _marks(links[some], size[some], scale, widths, tip)
        layers.append(Layer(f"{word.capitalize()} trips", marks))
        keys = _keys(scale, widths, f"{{}} {word}")[::sign] + keys
    return ResultDrawing(
        "Where the scenario moves trips", layers, "Trips, one way", keys, [_NO_FEEDBACK]
    )


def draw_trips(rows: gpd.GeoDataFrame) -> ResultDrawing:
    """Draw every trip's links by their probability, or its route by its reliability."""

    def tip(row: Any) -> list[str]:
        return [
            f"Trip {row.trip_id}",
            f"{_name(row)}: {percent(row.probability)}",
            f"Fastest {duration(row.fastest_s)}, pessimistic {duration(row.pessimistic_s)}",
        ]

    rows = rows[rows["geometry"].notna()]
    if rows.attrs["shape"] == "links":
        title, values = "Probability", rows["probability"]
        scale = Classes(
            np.array([0.1, 0.25, 0.5, 0.75]) - 1e-9,
            list(palette.SCALE),
            [label for label, _ in palette.PROBABILITY_CLASSES[::-1]],
        )
        widths = [1.5, 2, 2.5, 3.2, 4]
    else:
        title, values = "Pessimistic ÷ fastest", rows["pessimistic_s"] / rows["fastest_s"]
        scale, widths = classes(values, palette.SCALE, "{:.2f}".format), [3.0] * 5
    layers = [Layer("Trips", _marks(rows, values, scale, widths, tip))]
    return ResultDrawing("Trips", layers, title, _keys(scale, widths, "{}"), [])


def _name(row: Any) -> str:
    return "Unnamed road" if pd.isna(row.name) else str(row.name)


def _widths(scale: Classes) -> list[float]:
    return [float(x) for x in np.geomspace(1.4, 7, len(scale.labels))] if len(scale.breaks) else [3]


def _keys(scale: Classes, widths: Sequence[float], form: str) -> list[Key]:
    rows = zip(scale.labels, scale.colours, widths, strict=False)
    return [Key(form.format(label), colour, size=width) for label, colour, width in rows][::-1]


def _marks(
    links: gpd.GeoDataFrame,
    values: pd.Series,
    scale: Classes,
    widths: Sequence[float],
    tip: Callable[[Any], list[str]],
) -> list[Mark]:
    """Return marks with the highest values on top."""
    order = np.argsort(values.to_numpy(), kind="stable")
    links, grade = links.iloc[order], scale.of(values)[order]
    bulk = max(len(links) - _MOST_TIPS, 0)
    marks = []
    for number in np.unique(grade[:bulk]):
        lines = shapely.multilinestrings(
            links["geometry"].to_numpy()[:bulk][grade[:bulk] == number]
        )
        joined = simplified(shapely.line_merge(lines))
        marks.append(Mark(joined, scale.colours[number], widths[number], [scale.labels[number]]))
    for row, number in zip(links.iloc[bulk:].itertuples(), grade[bulk:], strict=True):
        marks.append(Mark(row.geometry, scale.colours[number], widths[number], tip(row)))
    return marks
