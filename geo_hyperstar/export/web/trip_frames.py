"""A trip as assets/trip_*.js draw it, on a saved map and in the application alike."""

from collections import defaultdict
from itertools import groupby, islice
from typing import Any

import numpy as np
import shapely

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.export import palette
from geo_hyperstar.export.blockages import BAND_KEYS, BAND_TITLE, Blockage, blockages_of
from geo_hyperstar.export.drawing import (
    Fork,
    Run,
    TripDrawing,
    departing,
    headline_times,
    joined,
    road_held,
    trip_departing,
    trip_drawing,
)
from geo_hyperstar.export.marks import Key
from geo_hyperstar.export.text.quantities import distance, duration, percent
from geo_hyperstar.export.text.trips import LISTED_ROUTES, option_words
from geo_hyperstar.export.web.polylines import encode
from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.guidance.routes import likeliest_routes, route_rows
from geo_hyperstar.routing.guidance.steps import step_rows
from geo_hyperstar.routing.trip import Trip

TRIP_FILES = ("trip.css", "trip_layers.js", "trip_blockages.js", "trip_panel.js")
TRIP_LAYERS = ("Fastest route", "Hyperpath", "Direction", "Forks")
TRIP_LEGEND: tuple[Key | str, ...] = (
    BAND_TITLE,
    *BAND_KEYS,
    "Probability of use",
    *(
        Key(label, palette.probability_colour(share), "line", palette.probability_width(share))
        for label, share in palette.PROBABILITY_CLASSES
    ),
    Key("Fork, with splits", palette.INK, "ring", 7),
)
MEANING = (
    "A road's probability is the share of cautious drivers who use it, if they spread over the"
    " options to limit their exposure to delay. It is no traffic forecast. The pessimistic time is"
    " neither a mean nor a guarantee."
)
_LISTED_BLOCKAGES = 4
_WAY_TOLERANCE_DEGREES = 2 / METRES_PER_DEGREE  # ways round overlap, and would fill the page


class TripFrames:
    """Turns departures into what the page shows of each."""

    def __init__(self, meridian: float) -> None:
        self.meridian = meridian
        self.points: list[Floats] = []
        self._steps: dict[tuple[int, ...], list[list[str]]] = {}

    def frame(self, departure: Departure) -> dict[str, Any]:
        """Return all that is shown of a departure."""
        time, trip = departure
        frame: dict[str, Any] = {"clock": f"{time:%a %H:%M}", "subtitle": departing(time)}
        if trip is None:
            return frame
        drawing = trip_drawing(trip)
        self.points.append(drawing.points())
        fastest_m = float(trip.lengths_m(trip.fastest.legs).sum())
        return frame | {
            "subtitle": trip_departing(trip),
            "seconds": [round(trip.fastest.arrival_s), round(trip.found.arrival_s)],
            "facts": headline_times(trip),
            "held": road_held(trip),
            "ends": self._line(drawing.ends),
            "fastestTip": [
                "Fastest route",
                f"{distance(fastest_m)}, {duration(trip.fastest.arrival_s)} with no delay",
            ],
            "stretches": [self._stretch(each) for each in blockages_of(trip, _LISTED_BLOCKAGES)],
            "runs": [self._run(run) for run in drawing.runs],
            "forks": [self._fork(fork) for fork in drawing.forks],
            "routes": self._routes(trip, drawing),
        }

    def sketch(self, trip: Trip) -> dict[str, Any]:
        """Return only the times and the hyperpath's lines, which is quick enough for a drag."""
        lines = defaultdict(list)
        for link, start, end, *_, probability in trip.found.legs.tolist():
            if start < end:
                style = (
                    palette.probability_width(probability),
                    palette.probability_colour(probability),
                )
                lines[style].append(trip.shape(link, start, end))
        return {
            "subtitle": trip_departing(trip),
            "facts": headline_times(trip),
            "lines": [[*style, encode(lines[style], self.meridian)] for style in sorted(lines)],
        }

    def _line(self, points: Floats) -> str:
        return encode([points], self.meridian) if len(points) else ""

    def _stretch(self, blockage: Blockage) -> list[Any]:
        line, way, *rest = blockage
        if way is None:
            return [self._line(line), "", *rest]
        plainer = shapely.LineString(way).simplify(_WAY_TOLERANCE_DEGREES, preserve_topology=False)
        return [self._line(line), self._line(shapely.get_coordinates(plainer)), *rest]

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
