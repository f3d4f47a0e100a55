"""The map layers of results that belong to places: matrices and isochrones."""

from collections.abc import Callable, Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.results import places_of
from geo_hyperstar.export import palette
from geo_hyperstar.export.text.results import amount, signed
from geo_hyperstar.export.text.trips import duration
from geo_hyperstar.export.web.classes import (
    LESS,
    MORE,
    Classes,
    ResultDrawing,
    classes,
    simplified,
    spread,
)
from geo_hyperstar.export.web.page import Key, Layer, Mark

_NEUTRAL = "#a9adb5"
_BANDS = ("#b5e3dd", *palette.SCALE[:4])  # pale enough for the streets' names to show


class _Places:
    """A matrix summed up by origin, or by destination if there are more of those."""

    def __init__(self, matrix: pd.DataFrame) -> None:
        by_origin = matrix["from_id"].nunique() >= matrix["to_id"].nunique()
        sides = [("origins", "from_id"), ("destinations", "to_id")][:: 1 if by_origin else -1]
        (self.name, self.column), (other_name, other_column) = sides
        self.note = f"Each {self.name[:-1]} shows the mean of its trips."
        points = places_of(matrix, self.name)
        self.shapes = pd.Series(shapely.points(points.to_numpy()), points.index)
        zones = getattr(matrix.attrs["places"], "zones", {}).get(self.name)
        if zones is not None:
            zones = zones[self.shapes.index]
            self.shapes = pd.Series(simplified(zones.to_numpy()), zones.index)
        self.key: Any = "dot" if zones is None else "area"
        others = places_of(matrix, other_name)
        self.others = []
        if not others.equals(points) or matrix[other_column].nunique() == 1:
            self.others.append(_ends(others, matrix[other_column], other_name))

    def marks(
        self, rows: pd.DataFrame, colours: list[str], tip: Callable[[Any], list[str]]
    ) -> Iterator[Mark]:
        """Yield a mark for each row whose place has a location."""
        radius = float(np.clip(75 / np.sqrt(len(self.shapes) + 1), 3.5, 9))
        for row, colour in zip(rows.itertuples(), colours, strict=True):
            if (shape := self.shapes.get(str(row.Index))) is not None:
                size, opacity = (radius, 1.0) if shape.geom_type == "Point" else (0.8, 0.62)
                yield Mark(shape, colour, size, [str(row.Index), *tip(row)], opacity)

    def keys(self, scale: Classes, form: str = "{}") -> list[Key]:
        """Return the legend of a scale, from high to low."""
        rows = zip(scale.labels, scale.colours, strict=True)
        return [Key(form.format(label), colour, self.key, 6) for label, colour in rows][::-1]


def draw_matrix(matrix: pd.DataFrame) -> ResultDrawing:
    """Draw each place in the colour of its mean ratio of pessimistic to fastest time."""

    def tip(row: Any) -> list[str]:
        if np.isnan(row.ratio):
            return ["No trip with an answer"]
        return [
            f"Pessimistic {duration(row.pessimistic_s)}",
            f"Fastest {duration(row.fastest_s)}",
            f"Ratio {row.ratio:.2f}",
        ]

    places, figures = _Places(matrix), ["pessimistic_s", "fastest_s", "ratio"]
    away = matrix[figures].where(matrix["fastest_s"] > 0)
    means = away.groupby(matrix[places.column].to_numpy()).mean()
    scale = classes(means["ratio"], palette.SCALE, "{:.2f}".format)
    colours, keys = _colours(means["ratio"], scale), places.keys(scale)
    if _NEUTRAL in colours:
        keys.append(Key("No trip", _NEUTRAL, places.key, 6))
    layers = [Layer(places.name.capitalize(), list(places.marks(means, colours, tip)))]
    notes = ["The higher the ratio, the more time a trip must allow for delay.", places.note]
    title = "How reliable are the trips?"
    return ResultDrawing(title, layers + places.others, "Pessimistic ÷ fastest", keys, notes)


def draw_matrix_change(matrix: pd.DataFrame) -> ResultDrawing:
    """Draw each place in the colour of its mean change in pessimistic time."""

    def tip(row: Any) -> list[str]:
        lines = [] if np.isnan(row.change) else [f"Pessimistic {signed(row.change, duration)}"]
        return lines + ([f"{row.cut_off:,} trips cut off"] if row.cut_off else [])

    places, before = _Places(matrix), matrix["base_pessimistic_s"]
    by_place = matrix[places.column].to_numpy()
    change = matrix["change_pessimistic_s"].where(before > 0).groupby(by_place).mean()
    cut_off = (before.notna() & matrix["scenario_pessimistic_s"].isna()).groupby(by_place).sum()
    colours, keys = pd.Series(_NEUTRAL, change.index), []
    for word, shades, sign in (("slower", MORE, 1), ("quicker", LESS, -1)):
        size = sign * change[sign * change >= 1]
        scale = classes(size, shades, duration, by_halving=True)
        colours[size.index] = _colours(size, scale)
        keys += places.keys(scale, f"{{}} {word}")[::sign]
        keys += [Key("No change", _NEUTRAL, places.key, 6)] * (sign > 0)
    if (lost := change.isna() & (cut_off > 0)).any():
        colours[lost] = palette.INK
        keys.insert(0, Key("Cut off", palette.INK, places.key, 6))
    rows = pd.DataFrame({"change": change, "cut_off": cut_off})
    layers = [Layer(places.name.capitalize(), list(places.marks(rows, list(colours), tip)))]
    title = "What the scenario does to trips"
    return ResultDrawing(title, layers + places.others, "Pessimistic time", keys, [places.note])


def draw_isochrones(bands: gpd.GeoDataFrame) -> ResultDrawing:
    """Draw the pessimistic bands, and around them what only a clear run reaches."""
    origins = _ends(places_of(bands, "origins"), bands["from_id"], "origins")
    bands = bands[bands["geometry"].notna()].sort_values("minutes", ascending=False, kind="stable")
    limits = sorted(set(bands["minutes"]), reverse=True)
    is_area = bands.attrs["shape"] == "area"
    shapes = bands["geometry"].make_valid() if is_area else bands["geometry"].line_merge()
    bands = bands.assign(geometry=simplified(shapes.to_numpy()))
    shades, size, opacity = (_BANDS, 1.0, 0.55) if is_area else (palette.SCALE, 1.3, 1.0)
    colour = dict(zip(limits, spread(shades, len(limits)), strict=True))

    def marks(rows: pd.DataFrame, only: str = "") -> list[Mark]:
        return [
            Mark(row.geometry, only or colour[row.minutes], size, _band_tip(row), opacity)
            for row in rows.itertuples()
        ]

    clear = bands[bands["reach"] == "fastest"]
    widest = clear[clear["minutes"] == clear["minutes"].max()]
    safe = bands[bands["reach"] == "pessimistic"]
    if is_area and len(widest):
        fringe = widest["geometry"].difference(safe["geometry"].union_all())
        widest = widest.assign(geometry=fringe)[~fringe.is_empty]
    layers = [
        Layer("Only if all goes well", marks(widest, palette.ACCENT)),
        Layer("Fastest", marks(clear), show=False),
        Layer("Pessimistic", marks(safe)),
        origins,
    ]
    key: Any = "area" if is_area else "line"
    keys = [Key(f"{limit:g} min", colour[limit], key) for limit in limits[::-1]]
    keys += [Key(f"{limit:g} min, if all goes well", palette.ACCENT, key) for limit in limits[:1]]
    return ResultDrawing("How far can you drive?", layers, "Reached pessimistically", keys, [])


def _band_tip(row: Any) -> list[str]:
    how = "if all goes well" if row.reach == "fastest" else "pessimistically"
    return [
        f"{row.minutes:g} min, {how}",
        f"From {row.from_id}, at {row.depart:%a %H:%M}",
        f"{amount(row.street_km)} km of street",
    ]


def _ends(points: pd.DataFrame, ids: pd.Series, name: str) -> Layer:
    points = points[points.index.isin(pd.Index(ids.unique()).astype(str))]
    radius = 7 if len(points) < 30 else 3
    marks = [
        Mark(shapely.Point(lon, lat), palette.ENDS, radius, [f"{name[:-1].capitalize()} {label}"])
        for label, lon, lat in points.itertuples()
    ]
    return Layer(name.capitalize(), marks)


def _colours(values: pd.Series, scale: Classes) -> list[str]:
    graded = zip(values.isna(), scale.of(values), strict=True)
    return [_NEUTRAL if unknown else scale.colours[grade] for unknown, grade in graded]
