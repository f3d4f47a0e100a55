"""The nearest facilities: who is covered, which facility serves whom, and the second best."""

from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.pair_times import ROUNDING_S
from geo_hyperstar.analysis.results import place_side
from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import Classes, classes
from geo_hyperstar.export.results.drawing import Facts, Presenter, Ranking, ResultDrawing, View
from geo_hyperstar.export.results.matrix import minute_classes
from geo_hyperstar.export.results.places import ResultPlaces, worst_first
from geo_hyperstar.export.results.words import amount, minutes
from geo_hyperstar.export.text.quantities import duration, percent
from geo_hyperstar.network.roads import Roads

_WITHIN_COLOURS = (palette.SCALE[1], "#6fcbbf", "#c9ebdc")


def _best(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the best row of each place and departure, with its `people`."""
    best = rows.sort_values("rank", kind="stable").drop_duplicates([place_side(rows)[1], "depart"])
    people = best.get("population", 1.0)
    return best.assign(people=people / max(best["depart"].nunique(), 1))


def _is_within(seconds: pd.Series, limit: float) -> pd.Series:
    return seconds <= 60 * limit + ROUNDING_S


def _headline(rows: pd.DataFrame) -> Facts:
    best, facts = _best(rows), []
    who, people = "People" if "population" in rows else "Places", best["people"]
    if (limit := rows.attrs["minutes"]) is not None and (total := people.sum()):
        first, second = (
            people[_is_within(best[name], limit)].sum()
            for name in ("pessimistic_s", "second_pessimistic_s")
        )
        facts += [
            (f"{who} reliably within {limit:g} min", percent(first / total)),
            (
                f"{who} who are not" if who == "People" else "Places that are not",
                amount(round(total - first, 6)),
            ),
        ]
        if best["second_id"].notna().any():
            facts.append((f"Within {limit:g} min of two facilities", percent(second / total)))
    if len(served := best.dropna(subset="pessimistic_s")):
        facts += [
            (f"Median {case}", duration(served[f"{case}_s"].median()))
            for case in ("typical", "pessimistic")
        ]
    if missing := best[place_side(rows)[1]][best["pessimistic_s"].isna()].nunique():
        facts.append(("Places with no facility", f"{missing:,}"))
    return facts


class _Service:
    """Each place with its facility, at the departure that is worst for it."""

    def __init__(self, result: pd.DataFrame, roads: Roads | None) -> None:
        name, column = place_side(result)
        self.way, self.limit = result.attrs["direction"], result.attrs["minutes"]
        sites, site = ("destinations", "to_id") if self.way == "to" else ("origins", "from_id")
        self.places = ResultPlaces(result, name, result[column], roads)
        self.facilities = ResultPlaces(result, sites, None, roads, noun="facility")
        best = _best(result).sort_values(
            "pessimistic_s", ascending=False, na_position="first", kind="stable"
        )
        self.departures = best["depart"].nunique()
        best = best.drop_duplicates(column)
        self.rows = best.assign(
            people=best["people"] * self.departures,
            facility=best[site].astype("string"),
            second=best["second_id"].astype("string"),
        ).set_axis(best[column].astype(str).to_numpy())

    def tip(self, row: Any) -> list[str]:
        """Return the lines of a place's tooltip."""
        if pd.isna(row.facility):
            return [f"No facility: {row.reason}"]
        title = self.facilities.title
        lines = [
            f"{title(row.facility)}: {duration(row.pessimistic_s)} pessimistically",
            f"Typically {duration(row.typical_s)}",
        ]
        if not pd.isna(row.second):
            lines.append(f"Second best, {title(row.second)}: {duration(row.second_pessimistic_s)}")
        return lines + ([f"{amount(row.population)} people"] if "population" in self.rows else [])

    def furthest(self) -> Ranking:
        """Return the places with no facility, and then those that are furthest from one."""
        columns = {"Pessimistic": lambda row: minutes(row.pessimistic_s) or "none"}
        if "population" in self.rows:
            columns["People"] = lambda row: amount(row.population)
        columns["Typical"] = lambda row: minutes(row.typical_s)
        columns["Facility"] = lambda row: (
            "" if pd.isna(row.facility) else self.facilities.title(row.facility)
        )
        rows, title = self.rows, "Furthest from a facility"
        if (
            self.limit is not None
            and (beyond := ~_is_within(rows["pessimistic_s"], self.limit)).any()
        ):
            rows, title = rows[beyond], f"Furthest beyond {self.limit:g} min"
        ranking = self.places.ranking(title, rows, columns)
        explained = [
            row if pd.isna(reason) else row._replace(whereabouts=reason)
            for row, reason in zip(ranking.rows, rows["reason"], strict=False)
        ]
        return ranking._replace(rows=explained)

    def catchments(self) -> Ranking:
        """Return the facilities that serve most."""
        served = self.rows.groupby("facility").agg(
            people=("people", "sum"), longest=("pessimistic_s", "max")
        )
        columns = {
            "People" if "population" in self.rows else "Places": lambda row: amount(row.people),
            "Longest": lambda row: minutes(row.longest),
        }
        return self.facilities.ranking("Largest catchments", worst_first(served, "people"), columns)

    def time_view(self, name: str, column: str, tips: Any, ranking: Ranking) -> View:
        """Return the places by a time: orange beyond the limit, if there is one."""
        values = self.rows[column] / 60
        scale = minute_classes(values) if self.limit is None else _around(values, self.limit)
        marks, keys = self.places.graded(values, scale, tips, "No facility")
        return View(name, marks, f"Pessimistic t{name[1:]}", keys, ranking)

    def catchment_view(self, tips: Any) -> View:
        """Return the places in the colour of their facility."""
        facility = self.rows["facility"].reindex(self.places.ids)
        used = self.facilities.points.reindex(facility.value_counts().index)
        colours = dict(zip(used.index, _colours_apart(used.to_numpy()), strict=True))
        marks = self.places.marks([colours.get(each, palette.UNKNOWN) for each in facility], tips)
        keys = [self.places.key(self.facilities.title(each), colours[each]) for each in colours]
        title = "Served by"
        if len(keys) > len(palette.DISTINCT):
            title, keys = "A colour for each catchment; colours repeat", []
        keys += [self.places.key("No facility", palette.UNKNOWN)] * bool(facility.isna().any())
        return View("Catchments", marks, title, keys, self.catchments())


def _around(values: pd.Series, limit: float) -> Classes:
    """Return classes that break at a limit, which itself is still within."""
    is_within = _is_within(60 * values, limit)
    within, beyond = (
        classes(values[chosen], colours, " min", finest=0.5, ends=ends)
        for chosen, colours, ends in (
            (is_within, _WITHIN_COLOURS, (None, limit)),
            (~is_within, palette.MORE[1:], (limit, None)),
        )
    )
    edge = [limit + (ROUNDING_S + 1e-6) / 60] if within.labels and beyond.labels else []
    return Classes(
        np.array([*within.breaks, *edge, *beyond.breaks]),
        within.colours + beyond.colours,
        within.labels + [f"{label}, not covered" for label in beyond.labels],
    )


def _colours_apart(points: Any) -> list[str]:
    """Give each (lon, lat) in turn the colour whose nearest other use is furthest away."""
    away = np.full((len(palette.DISTINCT), len(points)), np.inf)
    chosen = []
    for number, point in enumerate(points):
        chosen.append(colour := int(away[:, number].argmax()))
        away[colour] = np.minimum(away[colour], np.hypot(*(points - point).T))
    return [palette.DISTINCT[colour] for colour in chosen]


def _rankings(rows: pd.DataFrame, roads: Roads | None) -> list[Ranking]:
    service = _Service(rows, roads)
    return [service.furthest(), service.catchments()]


def _draw(result: pd.DataFrame, roads: Roads) -> ResultDrawing:
    service = _Service(result, roads)
    places, rows, way = service.places, service.rows, service.way
    tips = places.tips(rows, service.tip)
    views = [
        service.time_view(f"Time {way} the nearest", "pessimistic_s", tips, service.furthest())
    ]
    title = f"How long is the drive {way} the nearest facility?"
    if service.limit is not None:
        title = f"Who is not reliably within {service.limit:g} min of a facility?"
    if rows["facility"].nunique() > 1:
        views.append(service.catchment_view(tips))
        if service.limit is None:
            title, views = f"Which facility serves each {places.noun}?", views[::-1]
    if rows["second"].notna().any():
        columns = {
            "Second": lambda row: minutes(row.second_pessimistic_s),
            "Nearest": lambda row: minutes(row.pessimistic_s),
        }
        ordered = worst_first(rows, "second_pessimistic_s")
        ranking = places.ranking("Furthest from a second facility", ordered, columns)
        views.append(
            service.time_view(f"Time {way} the second best", "second_pessimistic_s", tips, ranking)
        )
    worst = f"Each {places.noun} shows the worst of its {service.departures} departures."
    pins, key = service.facilities.pins("Facility")
    above = [pins._replace(name="Facilities")]
    notes = [worst] * (service.departures > 1)
    return ResultDrawing(
        title, f"{places.noun.capitalize()}s", views, notes, above=above, keys=[key]
    )


NEAREST = Presenter(_headline, _rankings, _draw)
