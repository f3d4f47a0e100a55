"""The interactive map of an itinerary."""

import folium
import shapely

from geo_hyperstar.export.drawing import departing
from geo_hyperstar.export.itinerary.drawing import (
    MEANING,
    Road,
    extent,
    itinerary_title,
    pins_of,
    roads_of,
    stage_colour,
)
from geo_hyperstar.export.itinerary.rows import stop_rows
from geo_hyperstar.export.itinerary.text import HEADS, itinerary_notes, timetable_rows, totals
from geo_hyperstar.export.marks import Layer, Mark
from geo_hyperstar.export.text.quantities import distance, duration, percent
from geo_hyperstar.export.web.change_layer import change_layer
from geo_hyperstar.export.web.page import Extension, Panel, map_page, meridian_of
from geo_hyperstar.export.web.polylines import encode
from geo_hyperstar.routing.itineraries import Timetable
from geo_hyperstar.routing.trip import Trip

_FILES = ("trip.css", "trip_layers.js", "itinerary.css", "itinerary.js")


def itinerary_map(timetable: Timetable, *, basemap: str | None) -> folium.Map:
    """Return one map of all the stages, beside the timetable."""
    engine, roads, pins = timetable.stages[0].engine, roads_of(timetable), pins_of(timetable)
    meridian = meridian_of(engine.roads)
    changed, changed_keys = change_layer(engine.roads, engine.changes)
    times = [(f"{name}\narrives {clock}", time) for name, time, clock in totals(timetable)]
    panel = Panel(
        itinerary_title(timetable),
        departing(timetable.depart, timetable.arrive_by),
        [*times, ("By the fastest routes", distance(stop_rows(timetable)[-1].length_m))],
        [*itinerary_notes(timetable), MEANING],
        legend=changed_keys,
    )
    data = {
        "heads": HEADS[1:4],
        "stops": [
            {"cells": cells, "at": encode([row.geometry[None]], meridian)}
            for cells, row in zip(timetable_rows(timetable), stop_rows(timetable), strict=True)
        ],
        "stages": [
            {"colour": stage_colour(stage), "words": _stage_words(trip)}
            for stage, trip in enumerate(timetable.stages, 1)
        ],
        "roads": [(road.stage, road.width, encode([road.points], meridian)) for road in roads],
        "pins": [(pin.numbers, pin.name, encode([pin.point[None]], meridian)) for pin in pins],
        "layer": len(changed),
    }
    return map_page(
        engine.roads,
        panel,
        [*changed, Layer("Hyperpaths", [_mark(road, timetable) for road in roads])],
        basemap=basemap,
        subject=extent(roads, pins),
        extension=Extension(_FILES, data),
    )


def _stage_words(trip: Trip) -> str:
    length = distance(trip.lengths_m(trip.fastest.legs).sum())
    return f"{length}, typically {duration(trip.percentile_s(50))}"


def _mark(road: Road, timetable: Timetable) -> Mark:
    tip = [
        f"From stop {road.stage} to stop {road.stage + 1}",
        f"Probability {percent(road.probability)}",
        _stage_words(timetable.stages[road.stage - 1]),
    ]
    return Mark(shapely.LineString(road.points), stage_colour(road.stage), road.width, tip)
