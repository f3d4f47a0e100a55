"""Drawing and ranking the places of a result: its zones as polygons, and the rest as dots."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.results import names_of, places_of
from geo_hyperstar.export import palette
from geo_hyperstar.export.landmarks import whereabouts
from geo_hyperstar.export.marks import Key, KeyShape, Layer, Mark
from geo_hyperstar.export.results.classes import Classes
from geo_hyperstar.export.results.drawing import RANKED_ROWS, RankedRow, Ranking
from geo_hyperstar.export.results.shapes import polygons_of, simplified
from geo_hyperstar.export.text.quantities import shortened
from geo_hyperstar.network.roads import Roads

AREA_OPACITY = 0.72
_FEW_PINS = 40
_LONGEST_LABEL = 26
_MOST_FULL_TIPS = 4000  # more places than these get two lines each, to keep the page small


class ResultPlaces:
    """The places of one set, such as "origins", that some `ids` name; with none, all of them.

    Tables about them are indexed by id as text.
    """

    def __init__(
        self,
        result: pd.DataFrame,
        name: str,
        ids: pd.Series | None,
        roads: Roads | None,
        noun: str = "",
    ) -> None:
        self.name, self._roads = name, roads
        points = places_of(result, name)
        if ids is not None:
            points = points[points.index.isin(pd.Index(ids.unique()).astype(str))]
        self.points, self._names = points, names_of(result, name)
        self.ids = self.points.index  # of those that have a location
        self._zones = getattr(result.attrs["places"], "zones", {}).get(name)
        self.noun = noun or ("place" if self._zones is None else "zone")

    @cached_property
    def shapes(self) -> pd.Series:
        """The outline of each place, or else its point."""
        shapes = shapely.points(self.points.to_numpy())
        if self._zones is not None:
            zones = shapely.make_valid(self._zones[self.ids].to_numpy())
            is_area = shapely.area(zones) > 0
            shapes[is_area] = simplified(np.array([polygons_of(each) for each in zones[is_area]]))
        return pd.Series(shapes, self.ids)

    def title(self, place_id: object) -> str:
        """Return what to call a place: a bare number says too little."""
        name = self._names.get(str(place_id), str(place_id))
        return name if any(map(str.isalpha, name)) else f"{self.noun.capitalize()} {name}"

    def tips(self, rows: pd.DataFrame, lines: Callable[[Any], list[str]]) -> list[list[str]]:
        """Return the tooltip of each place, from its row."""
        most = None if len(self.ids) <= _MOST_FULL_TIPS else 1
        return [
            [self.title(row.Index), *lines(row)[:most]]
            for row in rows.reindex(self.ids).itertuples()
        ]

    def marks(self, colours: Iterable[str], tips: Iterable[Sequence[str]]) -> list[Mark]:
        """Return a mark for each place."""
        radius = float(np.clip(60 / np.sqrt(len(self.ids) + 1), 2.5, 9))
        outline = 0.8 if len(self.ids) < 1000 else 0.2
        return [
            Mark(shape, colour, outline, tip, AREA_OPACITY)
            if shape.area
            else Mark(shape, colour, radius, tip)
            for shape, colour, tip in zip(self.shapes, colours, tips, strict=True)
        ]

    def key(self, label: str, colour: str) -> Key:
        """Return a row of the legend that looks as the places do."""
        shape: KeyShape = "dot" if self._zones is None else "area"
        return Key(
            label, palette.over_paper(colour, AREA_OPACITY if shape == "area" else 1), shape, 6
        )

    def graded(
        self,
        values: pd.Series,
        scale: Classes,
        tips: Iterable[Sequence[str]],
        missing: str,
        exceptions: Sequence[tuple[str, str, pd.Series]] = (),
    ) -> tuple[list[Mark], list[Key]]:
        """Return marks coloured by a value, and the legend of just the colours that they have.

        An exception is a label and a colour for the places where its series is true.
        """
        values = values.reindex(self.ids).astype(float)
        colours, first, last = np.array(scale.colours_of(values), object), [], []
        is_plain = np.ones(len(values), bool)
        for label, colour, chosen in exceptions:
            if (applies := chosen.reindex(self.ids, fill_value=False).to_numpy(bool)).any():
                colours[applies], is_plain[applies] = colour, False
                first.append(self.key(label, colour))
        if (unknown := is_plain & values.isna().to_numpy()).any():
            # Grey may already stand for no change.
            colours[unknown] = colour = (
                "#ffffff" if "No change" in scale.labels else palette.UNKNOWN
            )
            last.append(self.key(missing, colour))
        used = scale.used_by(values[is_plain])
        keys = [self.key(scale.labels[each], scale.colours[each]) for each in used]
        return self.marks(colours, tips), [*first, *keys, *last]

    def pins(self, singular: str) -> tuple[Layer, Key]:
        """Return the places as named pins, to lie over another set, and their row of the legend."""
        are_few = len(self.ids) <= _FEW_PINS
        marks = [
            Mark(
                shapely.Point(lon, lat),
                palette.ENDS,
                6 if are_few else 4,
                [self.title(place_id), singular],
                label=shortened(self.title(place_id), _LONGEST_LABEL) if are_few else "",
            )
            for place_id, lon, lat in self.points.itertuples()
        ]
        return Layer(self.name.capitalize(), marks), Key(singular, palette.ENDS, "dot", 6)

    def ranking(
        self, title: str, ordered: pd.DataFrame, columns: dict[str, Callable[[Any], str]]
    ) -> Ranking:
        """Return the first rows of a table, with a cell for each of `columns`, by its head."""
        rows = []
        for row in ordered.head(RANKED_ROWS).itertuples():
            shape = self.shapes.get(row.Index)
            is_code = any(letter.isdigit() for letter in self.title(row.Index))
            near = whereabouts(self._roads, shape, or_street=True) if is_code else ""
            cells = [cell(row) for cell in columns.values()]
            rows.append(RankedRow(self.title(row.Index), cells, shape, near))
        return Ranking(title, [self.noun.capitalize(), *columns], rows)


def by_place(table: pd.DataFrame, ids: pd.Series, how: Any = "mean") -> pd.DataFrame:
    """Return a table summed up for each place, indexed by id as text."""
    summed = table.groupby(ids.to_numpy(), sort=False).agg(how)
    return summed.set_axis(summed.index.astype(str))


def worst_first(rows: pd.DataFrame, *columns: str, ascending: bool = False) -> pd.DataFrame:
    """Return the rows that have a value in the first column, in order."""
    known = rows.dropna(subset=columns[0])
    return known.sort_values(list(columns), ascending=ascending, kind="stable")
