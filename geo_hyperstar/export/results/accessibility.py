"""What each place reaches in time, and what a scenario does to that."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.accessibility import weighted_means
from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import change_classes, classes
from geo_hyperstar.export.results.drawing import Facts, Presenter, Ranking, ResultDrawing, View
from geo_hyperstar.export.results.places import ResultPlaces, by_place, worst_first
from geo_hyperstar.export.results.words import amount, signed
from geo_hyperstar.network.roads import Roads

_MOST_LIMITS = 4  # that a page offers
_LEAST_CHANGE = 0.005
_CASES = ("pessimistic", "typical")
_FIGURES = (*_CASES, "lost")
_CHANGES = tuple(f"{part}_{case}" for case in _CASES for part in ("change", "base"))
_DECAYS = {
    "linear": "An opportunity counts for less the further it is, and for nothing at the limit.",
    "exponential": "An opportunity counts for half as much with each such time of travel.",
}


class _Reach:
    """The figures of each place at each limit, as means over the departures."""

    def __init__(self, rows: pd.DataFrame, figures: Sequence[str], roads: Roads | None) -> None:
        self.rows, self.noun = rows, rows.attrs.get("opportunities") or "destinations"
        self.places = ResultPlaces(rows, "origins", rows["from_id"], roads)
        self.limits = sorted(set(rows["minutes"]), reverse=True)[:_MOST_LIMITS]
        columns = [*figures, *["population"] * ("population" in rows)]
        self.at = {
            limit: by_place(some[columns], some["from_id"])
            for limit, some in rows.groupby("minutes")
            if limit in self.limits
        }

    def within(self, limit: float) -> str:
        """Return such as "jobs within 30 min"."""
        decayed = "decayed over" if self.rows.attrs.get("decay") else "within"
        return f"{self.noun} {decayed} {limit:g} min"

    def ranking(
        self, title: str, ordered: pd.DataFrame, columns: dict[str, Callable[[Any], str]]
    ) -> Ranking:
        """Return a ranking that also gives each place's people, if they are known."""
        if "population" in ordered:
            columns = columns | {"People": lambda row: amount(row.population)}
        return self.places.ranking(title, ordered, columns)

    def tips(self, line: Callable[[Any], str]) -> list[list[str]]:
        """Return the tooltip of each place, with a line for each limit."""
        lines = {
            f"at_{number}": [
                f"{limit:g} min: {'no answer' if np.isnan(row[1]) else line(row)}"
                for row in self.at[limit].reindex(self.places.ids).itertuples()
            ]
            for number, limit in enumerate(self.limits)
        }
        return self.places.tips(pd.DataFrame(lines, self.places.ids), lambda row: list(row[1:]))

    def drawing(self, title: str, views: list[View]) -> ResultDrawing:
        """Return the map of some views, with notes on how the figures were counted."""
        rows, notes = self.rows, [_DECAYS.get(self.rows.attrs.get("decay", ""))]
        if (limits := rows["minutes"].nunique()) > len(self.limits):
            notes.append(f"The map holds {len(self.limits)} of the {limits} limits, the longest.")
        if len(rows) > limits * rows["from_id"].nunique():
            notes.append(f"Each {self.places.noun} shows its mean over the departures.")
        views = views or [View("", [], "", [], Ranking("Places", [""], []))]
        return ResultDrawing(title, f"{self.places.noun.capitalize()}s", views, notes)


def _averages(rows: pd.DataFrame, labels: dict[str, str], text: Callable[[float], str]) -> Facts:
    """Return what the average person or place has at the longest limit, and who has no answer."""
    who = "person" if "population" in rows else "place"
    facts = [
        (f"{label} in {means['minutes']:g} min, average {who}", text(mean))
        for means in weighted_means(rows, labels)[-1:]
        for name, label in labels.items()
        if (mean := means[name]) is not None
    ]
    if missing := rows["from_id"][rows[next(iter(labels))].isna()].nunique():
        facts.append(("Places with no answer", f"{missing:,}"))
    return facts


def _headline(rows: pd.DataFrame) -> Facts:
    labels = {"typical": "Typical", "pessimistic": "Pessimistic", "lost": "Lost"}
    return _averages(rows, labels, amount)


def _ranking(reach: _Reach, limit: float, figure: str) -> Ranking:
    heads = {name: name.capitalize() for name in dict.fromkeys([figure, *_FIGURES])}
    columns: dict[str, Any] = {
        head: lambda row, name=name: amount(getattr(row, name)) for name, head in heads.items()
    }
    rows = reach.at[limit]
    if figure == "lost":
        ordered = worst_first(rows[rows["lost"] > 0], "lost")
        return reach.ranking(f"Most lost to delay: {reach.within(limit)}", ordered, columns)
    ordered = worst_first(rows, *dict.fromkeys([figure, *_CASES]), ascending=True)
    return reach.ranking(f"Fewest {reach.within(limit)}", ordered, columns)


def _rankings(rows: pd.DataFrame, roads: Roads | None) -> list[Ranking]:
    reach = _Reach(rows, _FIGURES, roads)
    figures = ("pessimistic", "lost")
    return [_ranking(reach, limit, figure) for limit in reach.limits[:1] for figure in figures]


def _draw(rows: pd.DataFrame, roads: Roads) -> ResultDrawing:
    reach, views = _Reach(rows, _FIGURES, roads), []
    tips = reach.tips(
        lambda row: f"{amount(row.pessimistic)} pessimistically, {amount(row.typical)} typically"
    )
    for limit in reach.limits:
        for figure in _FIGURES:
            values, is_loss = reach.at[limit][figure], figure == "lost"
            scale = classes(values, palette.MORE if is_loss else palette.WIDE_SCALE)
            marks, keys = reach.places.graded(values, scale, tips, "No answer")
            name = f"{'Lost to delay' if is_loss else figure.capitalize()}: {reach.within(limit)}"
            views.append(View(name, marks, name, keys, _ranking(reach, limit, figure)))
    return reach.drawing(f"Access to {reach.noun}: who reaches how much?", views)


def _change_headline(rows: pd.DataFrame) -> Facts:
    labels = {f"change_{case}": f"{case.capitalize()} change" for case in _CASES}
    facts = _averages(rows, labels, lambda change: signed(change, amount))
    widest = rows[rows["minutes"] == rows["minutes"].max()]
    columns = ["change_pessimistic", *["population"] * ("population" in rows)]
    places = by_place(widest[columns], widest["from_id"])
    losers = places[places["change_pessimistic"] <= -_LEAST_CHANGE]
    if "population" in losers:
        return [*facts, ("People who lose", amount(losers["population"].sum()))]
    return [*facts, ("Places that lose", f"{len(losers):,}")]


def _change_rankings_at(reach: _Reach, limit: float, case: str) -> Iterator[Ranking]:
    """Yield the losers and the gainers, those with the larger change first."""
    rows = reach.at[limit].rename(columns={f"change_{case}": "change", f"base_{case}": "before"})
    columns = {
        "Change": lambda row: signed(row.change, amount),
        "Before": lambda row: amount(row.before),
    }
    sides = [("lose", -1), ("gain", 1)][:: 1 if rows["change"].sum() <= 0 else -1]
    for number, (verb, sign) in enumerate(sides):
        some = rows[sign * rows["change"] >= _LEAST_CHANGE]
        if len(some) or not number:
            title = f"{reach.places.noun.capitalize()}s that {verb} most"
            yield reach.ranking(title, worst_first(some, "change", ascending=sign < 0), columns)


def _change_rankings(rows: pd.DataFrame, roads: Roads | None) -> list[Ranking]:
    reach = _Reach(rows, _CHANGES, roads)
    return [
        ranking._replace(title=f"{ranking.title}, of {reach.within(limit)} pessimistically")
        for limit in reach.limits[:1]
        for ranking in _change_rankings_at(reach, limit, "pessimistic")
    ]


def _draw_change(rows: pd.DataFrame, roads: Roads) -> ResultDrawing:
    reach, views = _Reach(rows, _CHANGES, roads), []
    tips = reach.tips(
        lambda row: (
            f"{signed(row.change_pessimistic, amount)} pessimistically,"
            f" {signed(row.change_typical, amount)} typically"
        )
    )
    for limit in reach.limits:
        for case in _CASES:
            values = reach.at[limit][f"change_{case}"]
            scale = change_classes(values, _LEAST_CHANGE, " fewer", " more", more_is_worse=False)
            marks, keys = reach.places.graded(values, scale, tips, "No answer")
            title = f"{case.capitalize()}: {reach.within(limit)}"
            for number, ranking in enumerate(_change_rankings_at(reach, limit, case)):
                name = f"{title} ({ranking.title.lower()})" if number else title
                views.append(View(name, marks, title, keys, ranking))
    return reach.drawing(f"How does the scenario change access to {reach.noun}?", views)


ACCESSIBILITY = Presenter(_headline, _rankings, _draw)
ACCESSIBILITY_COMPARISON = Presenter(_change_headline, _change_rankings, _draw_change)
