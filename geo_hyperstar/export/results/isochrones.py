"""What is within some minutes of a place."""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.export import palette
from geo_hyperstar.export.landmarks import towns_of
from geo_hyperstar.export.marks import Key, KeyShape, Mark
from geo_hyperstar.export.results.classes import spread
from geo_hyperstar.export.results.drawing import (
    RANKED_ROWS,
    Facts,
    Presenter,
    RankedRow,
    Ranking,
    ResultDrawing,
    View,
)
from geo_hyperstar.export.results.places import ResultPlaces, by_place, worst_first
from geo_hyperstar.export.results.shapes import filled, polygons_of, simplified, widest_gap_m
from geo_hyperstar.export.results.words import amount
from geo_hyperstar.export.text.quantities import distance, ordinal
from geo_hyperstar.network.roads import Roads

_AREA_COLOURS = (*palette.SCALE[:0:-1], "#6fcbbf")  # from near to far
_FRINGE = "#ffdf9e"  # paler than the bands, which are the answer
_OPACITY = 0.62
_IN_TOWN_DEGREES = 0.001  # a town's centre may lie off its streets
_HEADLINED = ("fastest", "typical", "pessimistic")
_MOST_DEPARTURES = 4  # that a page offers


def _case(reach: str) -> str:
    """Return a value of the column `reach` in words."""
    return (
        reach.capitalize()
        if reach in _HEADLINED
        else f"{ordinal(float(reach[1:].replace('_', '.')))} percentile"
    )


def _cases(bands: pd.DataFrame) -> list[str]:
    """Return the values of `reach`: the three times from the slowest down, then percentiles."""
    found = list(bands["reach"].unique())
    return [each for each in dict.fromkeys([*_HEADLINED[::-1], *found]) if each in found]


def _is_towards(bands: pd.DataFrame) -> bool:
    return bool(bands.attrs.get("direction") == "to")


class _Centres:
    """The places that the bands are about: origins, or destinations for the drive towards them."""

    def __init__(self, bands: pd.DataFrame, roads: Roads | None) -> None:
        self.is_towards = _is_towards(bands)
        self.places = ResultPlaces(bands, "origins", bands["from_id"], roads)
        self.singular = "destination" if self.is_towards else "origin"
        self.clock = "arrive_by" if self.is_towards else "depart"
        ids = self.places.ids
        self.words = self.places.title(ids[0]) if len(ids) == 1 else f"the nearest {self.singular}"


def _headline(bands: pd.DataFrame) -> Facts:
    widest = bands[bands["minutes"] == bands["minutes"].max()].dropna(subset="street_km")
    mean = ", mean" * bool(widest["reach"].duplicated().any())
    lengths = widest.groupby("reach")["street_km"].mean()
    facts = [
        (f"Streets in {widest['minutes'].max():g} min, {each}{mean}", f"{amount(lengths[each])} km")
        for each in _HEADLINED
        if each in lengths
    ]
    label, count = "Destinations" if _is_towards(bands) else "Origins", bands["from_id"].nunique()
    return facts + [(label, f"{count:,}")] * (count != 1)


def _ranking(bands: gpd.GeoDataFrame, centres: _Centres, first: str) -> Ranking:
    """Rank several places by the streets that they reach; for one, list its limits."""
    cases = [
        each for each in dict.fromkeys([first, *_cases(bands)]) if (bands["reach"] == each).any()
    ]
    if bands["from_id"].nunique() > 1:
        widest = bands[bands["minutes"] == (limit := bands["minutes"].max())]
        each_case = {
            f"km{n}": widest["street_km"].where(widest["reach"] == each)
            for n, each in enumerate(cases)
        }
        lengths = by_place(pd.DataFrame(each_case), widest["from_id"])
        columns: dict[str, Any] = {
            _case(each): lambda row, n=n: _km(row[n]) for n, each in enumerate(cases, 1)
        }
        ordered = worst_first(lengths, "km0", ascending=True)
        return centres.places.ranking(f"Least street within {limit:g} min", ordered, columns)
    lengths = bands.groupby(["minutes", "reach"])["street_km"].mean()
    rows = [
        RankedRow(f"{limit:g} min", [_km(lengths.get((limit, each))) for each in cases])
        for limit in sorted(set(bands["minutes"]))[:RANKED_ROWS]
    ]
    return Ranking("Streets within reach", ["Within", *map(_case, cases)], rows, is_ordered=False)


def _towns_reached(bands: gpd.GeoDataFrame, roads: Roads | None, first: str) -> Ranking | None:
    """Return the greatest towns that the bands of one place and time reach, the nearest first."""
    bands = bands[bands["geometry"].notna()]
    is_one = not bands.duplicated(["minutes", "reach"]).any() and bands["from_id"].nunique() == 1
    if roads is None or not is_one or not (towns := towns_of(roads)):
        return None
    points = shapely.points([(town.lon, town.lat) for town in towns])
    cases = sorted(_cases(bands), key=lambda each: each != first)
    least = np.full((len(towns), len(cases)), np.inf)
    tree = shapely.STRtree(points)
    for band in bands.itertuples():
        held, case = tree.query(band.geometry, "dwithin", _IN_TOWN_DEGREES), cases.index(band.reach)
        least[held, case] = np.minimum(least[held, case], band.minutes)
    greatest = np.flatnonzero(np.isfinite(least).any(axis=1))[:RANKED_ROWS]
    beyond = f"over {bands['minutes'].max():g} min"
    rows = [
        RankedRow(
            towns[n].name, [beyond if np.isinf(x) else f"{x:g} min" for x in least[n]], points[n]
        )
        for n in sorted(greatest, key=lambda n: least[n].tolist())
    ]
    return (
        Ranking("The main places are within", ["Place", *map(_case, cases)], rows) if rows else None
    )


def _km(length: float | None) -> str:
    return "" if length is None or pd.isna(length) else f"{amount(length)} km"


def _rankings(bands: gpd.GeoDataFrame, roads: Roads | None) -> list[Ranking]:
    towns = _towns_reached(bands, roads, "pessimistic")
    return [*filter(None, [towns]), _ranking(bands, _Centres(bands, roads), "pessimistic")]


class _Bands:
    """Draws the bands of one departure, those of all its places together."""

    def __init__(self, bands: gpd.GeoDataFrame, centres: _Centres, gap_m: float | None) -> None:
        self._bands, self._centres, self._gap_m = bands, centres, gap_m
        self._shapes: dict[tuple[str, float], shapely.Geometry] = {}

    def view(self, name: str, reach: str, ranking: Ranking) -> View:
        """Return the bands of one case, and around them what only a clear run reaches."""
        limits = sorted(set(self._bands["minutes"][self._bands["reach"] == reach]))
        colours = spread(palette.SCALE[::-1] if self._gap_m is None else _AREA_COLOURS, len(limits))
        steps = [(reach, limit, colour) for limit, colour in zip(limits, colours, strict=True)]
        clear = self._bands["minutes"][self._bands["reach"] == "fastest"]
        if reach != "fastest" and len(clear):
            steps.append(
                ("fastest", clear.max(), palette.ACCENT if self._gap_m is None else _FRINGE)
            )
        drawn = list(self._drawn(steps, reach))
        marks, keys = [mark for mark, _ in drawn[::-1]], [key for _, key in drawn]
        return View(name, marks, f"{_case(reach)} time", keys, ranking)

    def _drawn(self, steps: list[tuple[str, float, str]], own: str) -> Iterator[tuple[Mark, Key]]:
        """Yield each band from the centre out. Areas are rings, so that no colours mix."""
        is_area, inside = self._gap_m is not None, shapely.Polygon()
        opacity = _OPACITY if is_area else 1
        key_shape: KeyShape = "area" if is_area else "line"
        for reach, limit, colour in steps:
            rows = self._bands[(self._bands["reach"] == reach) & (self._bands["minutes"] == limit)]
            shape = self._shape(reach, limit, rows["geometry"].to_numpy())
            if is_area:
                shape, inside = polygons_of(shape.difference(inside)), inside.union(shape)
            if not shape.is_empty:
                label = f"Within {limit:g} min{'' if reach == own else ', if all goes well'}"
                mark = Mark(shape, colour, 1.0 if is_area else 1.3, self._tip(rows), opacity)
                yield mark, Key(label, palette.over_paper(colour, opacity), key_shape)

    def _shape(self, reach: str, limit: float, shapes: Any) -> shapely.Geometry:
        if (reach, limit) not in self._shapes:
            if self._gap_m is None:
                lines = shapely.get_parts(shapely.line_merge(shapes))
                (shape,) = simplified([shapely.multilinestrings(lines)])
            else:
                shape = polygons_of(filled(shapes, self._gap_m))
            self._shapes[reach, limit] = shape
        return self._shapes[reach, limit]

    def _tip(self, rows: pd.DataFrame) -> list[str]:
        row, centres = rows.iloc[0], self._centres
        words = {
            "fastest": "if all goes well",
            "typical": "typically",
            "pessimistic": "pessimistically",
        }
        way = "To" if centres.is_towards else "From"
        when = f"{'at' if centres.clock == 'depart' else 'by'} {row[centres.clock]:%a %H:%M}"
        place = centres.places.title(row["from_id"]) if len(rows) == 1 else centres.words
        return [
            f"{row['minutes']:g} min, {words.get(row['reach']) or _case(row['reach'])}",
            f"{way} {place}, {when}",
            *[f"{_km(row['street_km'])} of street"] * (len(rows) == 1),
        ]


def _draw(bands: gpd.GeoDataFrame, roads: Roads) -> ResultDrawing:
    centres, notes, gap_m = _Centres(bands, roads), [], None
    found = bands[bands["geometry"].notna()]
    if bands.attrs["shape"] == "area" and len(found):
        gap_m = widest_gap_m(found["geometry"].to_numpy())
        notes.append(
            f"Gaps of up to about {distance(gap_m)} between streets are filled in on this map."
            " The result's own areas keep them."
        )
    times = sorted(found[centres.clock].unique())
    shown = times[:: max(-(-len(times) // _MOST_DEPARTURES), 1)]
    if len(shown) < len(times):
        notes.append(
            f"The map holds {len(shown)} of the {len(times)} times. Select rows for others."
        )
    views = []
    for time in shown:
        some = found[found[centres.clock] == time]
        drawer, clock = _Bands(some, centres, gap_m), f", {time:%a %H:%M}" * (len(times) > 1)
        for reach in _cases(some):
            name = f"{_case(reach)} time{clock}"
            ranking = _towns_reached(some, roads, reach) or _ranking(some, centres, reach)
            views.append(drawer.view(name, reach, ranking))
    views = views or [View("", [], "", [], _ranking(bands, centres, "pessimistic"))]
    title = f"How long is the drive {'to' if centres.is_towards else 'from'} {centres.words}?"
    pins, key = centres.places.pins(centres.singular.capitalize())
    return ResultDrawing(
        title, "Bands", views, notes, above=[pins._replace(name=f"{key.label}s")], keys=[key]
    )


ISOCHRONES = Presenter(_headline, _rankings, _draw)
