"""What a scenario does to a matrix of times."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import Classes, change_classes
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
from geo_hyperstar.export.results.words import counted, minutes, no_answer, signed
from geo_hyperstar.export.text.quantities import duration
from geo_hyperstar.network.roads import Roads

_LEAST_CHANGE_S = 1
_MOSTLY = 0.5  # a place that loses more of its trips than this is cut off


def _cut_off(matrix: pd.DataFrame) -> pd.Series:
    return matrix["base_pessimistic_s"].notna() & matrix["scenario_pessimistic_s"].isna()


def _change_headline(matrix: pd.DataFrame) -> Facts:
    change = matrix["change_pessimistic_s"]
    counts = {
        "Pairs": len(matrix),
        "Slower": (change >= _LEAST_CHANGE_S).sum(),
        "Quicker": (change <= -_LEAST_CHANGE_S).sum(),
        no_answer(matrix, "Cut off"): _cut_off(matrix).sum(),
    }
    facts = [(label, f"{count:,}") for label, count in counts.items() if count or label == "Pairs"]
    if len(away := change[matrix["base_pessimistic_s"] > 0].dropna()):
        facts.insert(0, ("Mean pessimistic change", signed(away.mean(), duration)))
    return facts


def _changes(matrix: pd.DataFrame, sides: MatrixSides) -> pd.DataFrame:
    """Return each place's mean change, over the trips that it keeps, and how many it loses."""
    had_trip, change = matrix["base_pessimistic_s"] > 0, matrix["change_pessimistic_s"]
    times = pd.DataFrame({"change": change, "before": matrix["base_pessimistic_s"]})
    is_kept = change.notna() & (had_trip | (not sides.are_means))
    counts = pd.DataFrame({"had": had_trip, "cut_off": _cut_off(matrix) & had_trip})
    rows = by_place(times.where(is_kept, axis=0), sides.ids).join(
        by_place(counts, sides.ids, "sum")
    )
    return rows.assign(is_cut_off=rows["cut_off"] > _MOSTLY * rows["had"])


def _change_rankings_of(sides: MatrixSides, rows: pd.DataFrame) -> list[Ranking]:
    """Return the losers and the gainers, those with the larger change first."""
    # In tenths of a minute, changes of a few seconds would all look alike.
    size = partial(minutes, finely=rows["change"].abs().max() < 60)
    columns = {
        "Change": lambda row: sides.lost.lower() if row.is_cut_off else signed(row.change, size),
        "Before": lambda row: minutes(row.before),
    }
    if rows["cut_off"].any():
        columns[f"Trips {sides.lost.lower()}"] = lambda row: f"{row.cut_off:,}"
    losers = rows[(rows["cut_off"] > 0) | (rows["change"] >= _LEAST_CHANGE_S)]
    gainers = rows[~rows["is_cut_off"] & (rows["change"] <= -_LEAST_CHANGE_S)]
    places, noun = sides.places, sides.places.noun.capitalize()
    losers = worst_first(losers, "is_cut_off", "change", "cut_off")
    rankings = [
        places.ranking(f"{noun}s that lose most", losers, columns),
        places.ranking(f"{noun}s that gain most", gainers.sort_values("change"), columns),
    ]
    if rows["change"].sum() < 0 and not rows["cut_off"].any():
        rankings.reverse()
    return [ranking for ranking in rankings if ranking.rows] or rankings[:1]


def _change_rankings(matrix: pd.DataFrame, roads: Roads | None) -> list[Ranking]:
    sides = MatrixSides(matrix, roads)
    size = (
        matrix["change_pessimistic_s"].abs().mask(_cut_off(matrix), np.inf).reset_index(drop=True)
    )
    largest = matrix.iloc[size[size >= _LEAST_CHANGE_S].nlargest(RANKED_ROWS).index]
    columns = {
        "Change": lambda row: signed(row.change_pessimistic_s, minutes) or sides.lost.lower(),
        "Before": lambda row: minutes(row.base_pessimistic_s),
        "After": lambda row: minutes(row.scenario_pessimistic_s),
    }
    return [
        *_change_rankings_of(sides, _changes(matrix, sides)),
        *sides.pair_ranking("Largest changes in pessimistic time", largest, columns),
    ]


def _change_classes(changes: Any) -> Classes:
    return change_classes(changes, _LEAST_CHANGE_S / 60, " min slower", " min quicker")


def _draw_change(matrix: pd.DataFrame, roads: Roads) -> ResultDrawing:
    def tip(row: Any) -> list[str]:
        lines = [f"{counted(row.cut_off, 'trip')} {sides.lost.lower()}"] * bool(row.cut_off)
        if not np.isnan(row.change):
            lines += [f"Pessimistic {signed(row.change, duration)}", f"Was {duration(row.before)}"]
        return lines or ["No trip with an answer"]

    def pairs() -> ClickedTimes:
        # A pair that never had an answer is not cut off.
        had_answer = matrix["base_pessimistic_s"].notna().to_numpy()
        seconds = matrix[["change_pessimistic_s"]].set_axis(["Pessimistic"], axis=1)
        return sides.pair_times(seconds, _change_classes, had_answer, is_change=True)

    sides = MatrixSides(matrix, roads)
    rows = _changes(matrix, sides)
    values = rows["change"].mask(rows["is_cut_off"]) / 60
    cut_off = (
        f"Most trips {sides.lost.lower()}" if sides.are_means else sides.lost,
        palette.INK,
        rows["is_cut_off"],
    )
    tips = sides.places.tips(rows, tip)
    marks, keys = sides.places.graded(values, _change_classes(values), tips, "No answer", [cut_off])
    legend_title = f"Pessimistic time{', mean' * sides.are_means}"
    views = [
        View(ranking.title, marks, legend_title, keys, ranking)
        for ranking in _change_rankings_of(sides, rows)
    ]
    return sides.drawing(f"How does the scenario change the drive {sides.trips()}?", views, pairs)


MATRIX_COMPARISON = Presenter(_change_headline, _change_rankings, _draw_change)
