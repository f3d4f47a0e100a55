"""The origins and destinations of a matrix on a map."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import Classes
from geo_hyperstar.export.results.drawing import (
    ClickedTimes,
    RankedRow,
    Ranking,
    ResultDrawing,
    View,
)
from geo_hyperstar.export.results.places import ResultPlaces
from geo_hyperstar.export.results.words import no_answer
from geo_hyperstar.network.roads import Roads


class MatrixSides:
    """A matrix's two sets of places. The larger is coloured in; the other is drawn as pins."""

    def __init__(self, matrix: pd.DataFrame, roads: Roads | None) -> None:
        self.origins = ResultPlaces(matrix, "origins", matrix["from_id"], roads)
        self.destinations = ResultPlaces(matrix, "destinations", matrix["to_id"], roads)
        self.are_same = self.origins.points.equals(self.destinations.points)
        self.by_origin = matrix["from_id"].nunique() >= matrix["to_id"].nunique()
        sides = [(self.origins, matrix["from_id"]), (self.destinations, matrix["to_id"])]
        (self.places, self.ids), (self.others, self.other_ids) = sides[
            :: 1 if self.by_origin else -1
        ]
        self.are_means = bool(len(matrix) > self.ids.nunique())
        self.lost, self._missing = no_answer(matrix, "Cut off"), no_answer(matrix, "No answer")
        self._departures = matrix["depart"].nunique() if "depart" in matrix else 1

    def trips(self) -> str:
        """Return which trips a coloured place stands for, such as "to the airport"."""
        way, others = "to" if self.by_origin else "from", self.others
        if len(others.ids) == 1:
            return f"{way} {others.title(others.ids[0])}"
        return f"{way} the other {others.noun}s" if self.are_same else f"{way} the {others.name}"

    def drawing(
        self, title: str, views: list[View], pairs: Callable[[], ClickedTimes]
    ) -> ResultDrawing:
        """Return the map of some views, with the pins and the times that a click brings up."""
        over = f", over {self._departures} departures" * (self._departures > 1)
        note = f"Each {self.places.noun} shows the mean of its trips {self.trips()}{over}."
        if self._missing != "No answer":
            note += f" Trips {self._missing.lower()} are left out."
        name = f"{self.places.noun}s" if self.are_same else self.places.name
        drawing = ResultDrawing(title, name.capitalize(), views, [note] * self.are_means)
        if len(self.others.ids) > 1:
            drawing = drawing._replace(pairs=pairs)
        if self.are_same:
            return drawing
        layer, key = self.others.pins(self.others.name[:-1].capitalize())
        return drawing._replace(above=[layer], keys=[key])

    def pair_times(
        self,
        seconds: pd.DataFrame,
        scale_of: Callable[[Any], Classes],
        kept: Any = True,
        *,
        is_change: bool,
    ) -> ClickedTimes:
        """Return the times of each pair that is `kept`, as the mean over its departures."""
        ends = [(self.others, self.other_ids), (self.places, self.ids)]
        source, target = (_positions(*end) for end in ends[:: -1 if self.are_same else 1])
        seconds = seconds.set_axis(pd.MultiIndex.from_arrays([source, target]))
        seconds = seconds[(source >= 0) & (target >= 0) & kept]
        if self._departures > 1:
            seconds = seconds.groupby(level=[0, 1]).mean()
        seconds = seconds.round()
        scale = scale_of(seconds.iloc[:, 0] / 60)
        missing = (self.lost, palette.INK) if is_change else (self._missing, palette.UNKNOWN)
        keys = [*zip(scale.labels, scale.colours, strict=True), missing]
        return ClickedTimes(
            seconds.index.get_level_values(0).to_numpy(),
            seconds.index.get_level_values(1).to_numpy(),
            {label: seconds[label].to_numpy() for label in seconds},
            scale,
            [self.places.key(*key) for key in keys],
            self.are_same or not self.by_origin,
            is_change,
            not self.are_same,
        )

    def pair_ranking(
        self, title: str, ordered: pd.DataFrame, columns: dict[str, Callable[[Any], str]]
    ) -> list[Ranking]:
        """Return the first pairs of a table, unless they would repeat the ranking of places."""
        if self._departures > 1:
            columns = columns | {"Depart": lambda row: f"{row.depart:%a %H:%M}"}
        rows = [
            RankedRow(
                f"{self.origins.title(row.from_id)} to {self.destinations.title(row.to_id)}",
                [cell(row) for cell in columns.values()],
            )
            for row in ordered.itertuples()
        ]
        return [Ranking(title, ["Trip", *columns], rows)] * self.are_means


def _positions(places: ResultPlaces, ids: pd.Series) -> Any:
    codes, distinct = pd.factorize(ids)
    return places.ids.get_indexer(distinct.astype(str))[codes]
