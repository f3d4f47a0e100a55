"""The interactive maps of a trip and of a sweep."""

import math
from collections.abc import Sequence
from typing import Any

import folium
import numpy as np

from geo_hyperstar.export.drawing import caveats, trip_title
from geo_hyperstar.export.marks import Layer
from geo_hyperstar.export.web.change_layer import change_layer
from geo_hyperstar.export.web.page import Extension, Panel, as_json, map_page, meridian_of
from geo_hyperstar.export.web.trip_frames import (
    MEANING,
    TRIP_FILES,
    TRIP_LAYERS,
    TRIP_LEGEND,
    TripFrames,
)
from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.trip import Trip

_MOST_FRAMES = 97  # a day, every quarter of an hour
_MOST_FRAME_BYTES = 1_300_000
_FILES = (*TRIP_FILES, "slider.js", "saved_trip.js")


def trip_map(trip: Trip, *, basemap: str | None) -> folium.Map:
    """Return the map of one trip."""
    return sweep_map([Departure(trip.depart, trip)], basemap=basemap)


def sweep_map(departures: Sequence[Departure], *, basemap: str | None) -> folium.Map:
    """Return the map of a trip, with a slider if it has several departure times."""
    first = next(index for index, each in enumerate(departures) if each.trip is not None)
    trip = departures[first].trip
    assert trip is not None
    stride = math.ceil(len(departures) / _MOST_FRAMES)
    frames = TripFrames(meridian_of(trip.roads))
    # Thinning keeps the first departure that has a route.
    shown = [frames.frame(each) for each in departures[first % stride :: stride]]
    while len(as_json(data := _pooled(shown))) > _MOST_FRAME_BYTES and len(shown) > 2:
        shown, stride = shown[first // stride % 2 :: 2], stride * 2
    thinned = f"The slider holds {len(shown)} of the {len(departures)} departures."
    *warnings, inputs = caveats(trip)
    changed, changed_keys = change_layer(trip.roads, trip.engine.changes)
    panel = Panel(
        trip_title(trip),
        notes=[inputs, thinned if stride > 1 else None, MEANING],
        legend=[*TRIP_LEGEND, *changed_keys],
    )
    return map_page(
        trip.roads,
        panel,
        [*map(Layer, TRIP_LAYERS), *changed],
        basemap=basemap,
        subject=np.unique(np.vstack(frames.points), axis=0),
        extension=Extension(_FILES, {**data, "warnings": warnings}),
    )


def _pooled(frames: list[dict[str, Any]]) -> dict[str, Any]:
    """Put each text's place in one list in its stead, since frames share most shapes and words."""
    texts: dict[str, int] = {}

    def pool(value: Any) -> Any:
        if isinstance(value, str):
            return str(texts.setdefault(value, len(texts)))
        if isinstance(value, dict):
            return {key: pool(each) for key, each in value.items()}
        return [pool(each) for each in value] if isinstance(value, list | tuple) else value

    return {"frames": pool(frames), "texts": list(texts)}
