"""What the page and the picture of an itinerary both show."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export import palette
from geo_hyperstar.export.drawing import joined, trip_drawing
from geo_hyperstar.export.itinerary.rows import stop_rows
from geo_hyperstar.routing.itineraries import Timetable

MEANING = (
    "Each stage has its own colour, and a wider road is more likely to be used. The roads are"
    " those for the typical time of leaving each stop."
)
_COLOURS = (
    "#27449a",
    "#d97700",
    "#14907f",
    "#b3343a",
    "#2a9bd8",
    "#7a5c1e",
)  # none like a closed road


class Road(NamedTuple):
    """A run of one stage's hyperpath."""

    stage: int  # from 1
    points: Floats
    probability: float

    @property
    def width(self) -> float:
        """In pixels. Every other stage is thinner, so that a way there and back shows both."""
        return palette.probability_width(self.probability) * (0.85 if self.stage % 2 else 0.55)


class Pin(NamedTuple):
    """The stops at one place, such as the two ends of a round trip."""

    numbers: str
    name: str
    point: Floats


def stage_colour(stage: int) -> str:
    """Return the colour of the roads from the stop of this number to the next."""
    return _COLOURS[(stage - 1) % len(_COLOURS)]


def roads_of(timetable: Timetable) -> list[Road]:
    """Return the roads in the order in which they are drawn: the widest first."""
    roads = [
        Road(stage, joined(run), run[0].probability)
        for stage, trip in enumerate(timetable.stages, 1)
        for run in trip_drawing(trip).runs
    ]
    return sorted(roads, key=lambda road: -road.width)


def pins_of(timetable: Timetable) -> list[Pin]:
    """Return a pin for each place that is stopped at."""
    pins: dict[bytes, Pin] = {}
    for row in stop_rows(timetable):
        key = row.geometry.round(5).tobytes()
        numbers = f"{pins[key].numbers}, {row.stop}" if key in pins else str(row.stop)
        pins[key] = Pin(numbers, row.name or "", row.geometry)
    return list(pins.values())


def extent(roads: list[Road], pins: list[Pin]) -> Floats:
    """Return every point that the map must hold."""
    return np.vstack([*(pin.point for pin in pins), *(road.points for road in roads)])


def itinerary_title(timetable: Timetable) -> str:
    """Return the two ends, if they have names, and how many stops lie between."""
    first, *between, last = stop_rows(timetable)
    stops = {0: "", 1: ", with 1 stop"}.get(len(between), f", with {len(between)} stops")
    if not (first.name and last.name):
        return f"A trip{stops}"
    if timetable.calls[0].anchor.is_at(timetable.calls[-1].anchor):
        return f"A round trip from {first.name}{stops}"
    return f"{first.name} to {last.name}{stops}"
