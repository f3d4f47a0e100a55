"""A matrix of times."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import Classes, classes
from geo_hyperstar.export.results.drawing import (
    RANKED_ROWS,
    ClickedTimes,
    Facts,
    Presenter,
    Ranking,
    ResultDrawing,
    View,
)
from geo_hyperstar.export.results.matrix_sides import MatrixSides
from geo_hyperstar.export.results.places import by_place, worst_first
from geo_hyperstar.export.results.words import counted, minutes, no_answer, times_in
from geo_hyperstar.export.text.quantities import duration
from geo_hyperstar.network.roads import Roads


def time_facts(rows: pd.DataFrame, noun: str = "Pairs") -> Facts:
    """Return the medians of some trips' times, and how many trips there are."""
    away = (rows["fastest_s"] > 0).to_numpy()
    facts = [
        (f"Median {label.lower()}", duration(rows[name][away].median()))
        for label, name in times_in(rows).items()
        if away.any()
    ]
    facts.append((noun, f"{len(rows):,}"))
    if missing := rows["pessimistic_s"].isna().sum():
        facts.append((no_answer(rows, "With no answer"), f"{missing:,}"))
    return facts


def time_cells(rows: pd.DataFrame, first: str = "Pessimistic") -> dict[str, Callable[[Any], str]]:
    """Return the cells of a ranking that give a row's times, from the slowest down."""
    times = times_in(rows)
    labels = dict.fromkeys([first, *reversed(times)])
    return {label: partial(_minutes_of, times[label]) for label in labels}


def _minutes_of(name: str, row: Any) -> str:
    return minutes(getattr(row, name))


def minute_classes(values: Any) -> Classes:
    """Return the classes of some times in minutes."""
    return classes(values, palette.WIDE_SCALE, " min", finest=0.5)


def _means(matrix: pd.DataFrame, sides: MatrixSides) -> pd.DataFrame:
    """Return each place's mean times. Its trip to itself counts only if it has no other."""
    figures = matrix[[*times_in(matrix).values(), "ratio"]]
    is_away = matrix["fastest_s"] > 0 if sides.are_means else matrix["fastest_s"].notna()
    means = by_place(figures.where(is_away, axis=0), sides.ids)
    return means.join(by_place(matrix["fastest_s"].isna().to_frame("missing"), sides.ids, "sum"))


def _place_ranking(sides: MatrixSides, means: pd.DataFrame, label: str) -> Ranking:
    title = f"Longest {'mean ' * sides.are_means}times {sides.trips()}"
    ordered = worst_first(means, times_in(means)[label])
    return sides.places.ranking(title, ordered, time_cells(means, label))


def _rankings(matrix: pd.DataFrame, roads: Roads | None) -> list[Ranking]:
    sides = MatrixSides(matrix, roads)
    longest = matrix.nlargest(RANKED_ROWS, "pessimistic_s")
    return [
        _place_ranking(sides, _means(matrix, sides), "Pessimistic"),
        *sides.pair_ranking("Longest trips", longest[longest["fastest_s"] > 0], time_cells(matrix)),
    ]


def _draw(matrix: pd.DataFrame, roads: Roads) -> ResultDrawing:
    sides, times = MatrixSides(matrix, roads), dict(reversed(times_in(matrix).items()))

    missing = no_answer(matrix, "No answer")

    def tip(row: Any) -> list[str]:
        if np.isnan(row.pessimistic_s):
            return [missing]
        lines = [f"{label} {duration(getattr(row, name))}" for label, name in times.items()]
        lines.append(f"Ratio {row.ratio:.2f}")
        return lines + [f"{missing}: {counted(row.missing, 'trip')}"] * bool(row.missing)

    places, means, mean = sides.places, _means(matrix, sides), ", mean" * sides.are_means
    tips, views = places.tips(means, tip), []
    for label, name in times.items():
        values = means[name] / 60
        marks, keys = places.graded(values, minute_classes(values), tips, missing)
        ranking = _place_ranking(sides, means, label)
        views.append(View(f"{label} time", marks, f"{label} time{mean}", keys, ranking))
    scale = classes(means["ratio"], palette.MORE, finest=0.05)
    marks, keys = places.graded(means["ratio"], scale, tips, missing)
    columns = {"Ratio": lambda row: f"{row.ratio:.2f}", **time_cells(means)}
    ranking = places.ranking("Least reliable", worst_first(means, "ratio"), columns)
    views.append(View("Reliability", marks, f"Pessimistic ÷ fastest{mean}", keys, ranking))

    def pairs() -> ClickedTimes:
        seconds = matrix[list(times.values())].set_axis(list(times), axis=1)
        return sides.pair_times(seconds, minute_classes, is_change=False)

    return sides.drawing(f"How long is the drive {sides.trips()}?", views, pairs)


MATRIX = Presenter(time_facts, _rankings, _draw)
