"""Many trips, each as its hyperpath or its likeliest route."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import Classes, classes
from geo_hyperstar.export.results.drawing import (
    RANKED_ROWS,
    Facts,
    Presenter,
    RankedRow,
    Ranking,
    ResultDrawing,
    View,
)
from geo_hyperstar.export.results.links import graded_links, road_name
from geo_hyperstar.export.results.matrix import time_cells, time_facts
from geo_hyperstar.export.text.quantities import duration, percent
from geo_hyperstar.network.roads import Roads

_PROBABILITIES = Classes(
    np.array(palette.PROBABILITY_BREAKS),
    list(palette.SCALE),
    [label for label, _ in palette.PROBABILITY_CLASSES[::-1]],
)


def _headline(rows: gpd.GeoDataFrame) -> Facts:
    return time_facts(rows.drop_duplicates("trip_id"), "Trips")


def _rankings(rows: gpd.GeoDataFrame, roads: Roads | None) -> list[Ranking]:
    trips = rows.drop_duplicates("trip_id").sort_values("pessimistic_s", ascending=False)
    columns = time_cells(rows) | {"Depart": lambda row: f"{row.depart:%a %H:%M}"}
    ranked = []
    for trip in trips.head(RANKED_ROWS).itertuples():
        own = rows[(rows["trip_id"] == trip.trip_id) & rows["geometry"].notna()]
        shape, words = None, str(trip.reason) if np.isnan(trip.pessimistic_s) else ""
        if len(own):
            # The longest line comes first, and bears the rank.
            lines = sorted(own["geometry"], key=shapely.length, reverse=True)
            shape, names = shapely.multilinestrings(lines), own.dropna(subset="name")
            if len(names):
                main = (names["length_m"] * names["probability"]).groupby(names["name"]).sum()
                words = f"{'via ' * (rows.attrs['shape'] == 'links')}{main.idxmax()}"
        cells = [cell(trip) for cell in columns.values()]
        ranked.append(RankedRow(f"Trip {trip.trip_id}", cells, shape, words))
    return [Ranking("Longest trips", ["Trip", *columns], ranked)]


def _draw(rows: gpd.GeoDataFrame, roads: Roads) -> ResultDrawing:
    def tip(row: Any) -> list[str]:
        return [
            f"Trip {row.trip_id}",
            f"{road_name(row)}: {percent(row.probability)}",
            f"Fastest {duration(row.fastest_s)}, pessimistic {duration(row.pessimistic_s)}",
        ]

    (ranking,) = _rankings(rows, roads)
    rows = rows[rows["geometry"].notna()]
    if rows.attrs["shape"] == "links":
        title, values = "Probability of use", rows["probability"]
        scale, widths = _PROBABILITIES, [1.5, 2, 2.5, 3.2, 4]
    else:
        title, values = "Pessimistic time", rows["pessimistic_s"] / 60
        scale, widths = classes(values, palette.SCALE, " min", finest=0.5), [3.0] * 5
    marks, keys = graded_links(rows, values, scale, tip, widths)
    view = View("Trips", marks, title, keys, ranking)
    return ResultDrawing("Where do the trips go?", "Trips", [view])


TRIPS = Presenter(_headline, _rankings, _draw)
