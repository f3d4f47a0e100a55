"""The interactive maps of a trip and of a sweep."""

import math
from collections.abc import Sequence
from itertools import groupby, islice
from typing import Any

import folium
import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export import palette
from geo_hyperstar.export.drawing import (
    Fork,
    Run,
    TripDrawing,
    caveats,
    coverage,
    departing,
    headline_times,
    joined,
    trip_drawing,
    trip_title,
)
from geo_hyperstar.export.text.trips import LISTED_ROUTES, distance, duration, option_words, percent
from geo_hyperstar.export.web.change_layer import change_layer
from geo_hyperstar.export.web.page import (
    Extension,
    Key,
    Layer,
    Panel,
    as_json,
    map_page,
    meridian_of,
)
from geo_hyperstar.export.web.polylines import encode
from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.guidance.routes import likeliest_routes, route_rows
from geo_hyperstar.routing.guidance.steps import step_rows
from geo_hyperstar.routing.trip import Trip

_MOST_FRAMES = 97  # a day, every quarter of an hour
_MOST_FRAME_BYTES = 1_300_000
_FILES = ("trip.css", "trip_layers.js", "trip_panel.js", "slider.js")
_LAYERS = ("Fastest route", "Hyperpath", "Direction", "Forks")
_MEANING = (
    "A road's probability is the share of cautious drivers who use it, if they spread over the"
    " options to limit their exposure to delay. It is no traffic forecast. The pessimistic time is"
    " neither a mean nor a guarantee."
)
_LEGEND = (
    *(
        Key(label, palette.probability_colour(share), "line", palette.probability_width(share))
        for label, share in palette.PROBABILITY_CLASSES
    ),
    Key("Fastest route", palette.ACCENT, "line", 11),
    Key("Fork, with splits", palette.INK, "ring", 7),
)


def trip_map(trip: Trip, *, basemap: str | None) -> folium.Map:
    """Return the map of one trip."""
    return sweep_map([Departure(trip.depart, trip)], basemap=basemap)


def sweep_map(departures: Sequence[Departure], *, basemap: str | None) -> folium.Map:
    """Return the map of a trip, with a slider if it has several departure times."""
    first = next(index for index, each in enumerate(departures) if each.trip is not None)
    trip = departures[first].trip
    assert trip is not None
    stride = math.ceil(len(departures) / _MOST_FRAMES)
    frames = _Frames(meridian_of(trip.roads))
    # Thinning keeps the first departure that has a route.
    shown = [frames.frame(each) for each in departures[first % stride :: stride]]
    while len(as_json(data := _pooled(shown))) > _MOST_FRAME_BYTES and len(shown) > 2:
        shown, stride = shown[first // stride % 2 :: 2], stride * 2
    thinned = f"The slider holds {len(shown)} of the {len(departures)} departures."
    *warnings, inputs = caveats(trip)
    changed, changed_keys = change_layer(trip.roads, trip.engine.changes)
    panel = Panel(
        trip_title(trip),
        notes=[inputs, thinned if stride > 1 else None, _MEANING],
        legend_title="Probability of use",
        legend=[*_LEGEND, *changed_keys],
    )
    return map_page(
        trip.roads,
        panel,
        [*map(Layer, _LAYERS), *changed],
        basemap=basemap,
        subject=np.unique(np.vstack(frames.points), axis=0),
        extension=Extension(_FILES, {**data, "warnings": warnings}),
    )


class _Frames:
    """Turns departures into what the page shows of each."""

    def __init__(self, meridian: float) -> None:
        self.meridian = meridian
        self.points: list[Floats] = []
        self._steps: dict[tuple[int, ...], list[list[str]]] = {}

    def frame(self, departure: Departure) -> dict[str, Any]:
        time, trip = departure
        frame: dict[str, Any] = {"clock": f"{time:%a %H:%M}", "subtitle": departing(time)}
        if trip is None:
            return frame
        drawing = trip_drawing(trip)
        self.points.append(drawing.points())
        fastest_m = float(trip.lengths_m(trip.fastest.legs).sum())
        return frame | {
            "seconds": [round(trip.fastest.arrival_s), round(trip.found.arrival_s)],
            "facts": headline_times(trip),
            "coverage": coverage(trip) if drawing.runs else "",
            "ends": self._line(drawing.ends),
            "fastest": self._line(drawing.fastest),
            "fastestTip": [
                "Fastest route",
                f"{distance(fastest_m)}, {duration(trip.fastest.arrival_s)} with no delay",
            ],
            "runs": [self._run(run) for run in drawing.runs],
            "forks": [self._fork(fork) for fork in drawing.forks],
            "routes": self._routes(trip, drawing),
        }

    def _line(self, points: Floats) -> str:
        return encode([points], self.meridian) if len(points) else ""

    def _run(self, run: Run) -> list[Any]:
        probability, streets = run[0].probability, []
        for name, group in groupby(run, key=lambda link: link.name):
            links = list(group)
            clear_s = sum(link.undelayed_s for link in links)
            streets.append(
                [
                    self._line(joined(links)),
                    name or f"Unnamed road ({links[0].road_class.replace('_', ' ')})",
                    f"Probability {percent(probability)}",
                    f"{distance(sum(link.length_m for link in links))} in {duration(clear_s)},"
                    f" plus up to {duration(sum(link.max_delay_s for link in links))} of delay",
                ]
            )
        colour = palette.probability_colour(probability)
        return [colour, palette.probability_width(probability), streets]

    def _fork(self, fork: Fork) -> dict[str, Any]:
        first = fork.options[0]
        options = []
        for row, run in zip(fork.options, fork.runs, strict=True):
            action, remaining = option_words(row)
            options.append([percent(row.split), action[0].upper() + action[1:], remaining, run])
        return {
            "at": self._line(first.geometry[None]),
            "street": first.from_street or "",
            "passing": f"{percent(first.probability)} pass here",
            "weight": round(fork.weight, 3),
            "options": options,
        }

    def _routes(self, trip: Trip, drawing: TripDrawing) -> list[dict[str, Any]]:
        routes = []
        walks = islice(likeliest_routes(trip), LISTED_ROUTES)
        for row, (_, legs) in zip(route_rows(trip, LISTED_ROUTES), walks, strict=True):
            links = tuple(trip.found.legs["link"][legs].tolist())
            if links not in self._steps:
                self._steps[links] = [
                    [
                        self._line(step.geometry),
                        step.instruction,
                        distance(step.length_m) if step.length_m else "",
                    ]
                    for step in step_rows(trip, legs)
                ]
            routes.append(
                {
                    "name": row.name,
                    "chance": percent(row.probability),
                    "figures": f"{distance(row.length_m)}, {duration(row.undelayed_s)} to"
                    f" {duration(row.worst_case_s)}",
                    "isFastest": np.array_equal(row.geometry, drawing.fastest),
                    "steps": self._steps[links],
                }
            )
        return routes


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
