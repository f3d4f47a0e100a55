"""Turn-by-turn steps for one route."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.guidance.instructions import Instruction, Navigator, phrase
from geo_hyperstar.routing.guidance.junction_words import has, setting_off
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import Records
from geo_hyperstar.solver.link_times import time_route


class StepRow(NamedTuple):
    """One instruction, and the stretch that is driven after it."""

    step: int
    instruction: str
    street: str | None
    length_m: float
    undelayed_s: float
    geometry: Floats


def route_instructions(trip: Trip, legs: Records) -> dict[int, Instruction]:
    """Return all that is said along a route, by the position of the leg on which it is done."""
    links = legs["link"].tolist()
    street = trip.street(links[0])
    first_words = phrase(setting_off(trip, *legs[0].item()[:3]), "on", street)
    if has(trip, links[0], LinkFlag.FERRY):
        first_words = f"Take the ferry {street}".strip()
    return {
        0: Instruction(first_words, street, 0, "depart"),
        **Navigator(trip, links).instructions(),
    }


def step_rows(trip: Trip, indices: list[int]) -> list[StepRow]:
    """Return the steps along some legs of the hyperpath."""
    legs = trip.found.legs[indices]
    clear_s = np.append(0, time_route(trip.engine.graph, trip.timeline, legs)[0])
    starts = route_instructions(trip, legs)
    rows = []
    for number, (first, end) in enumerate(pairwise([*starts, len(legs)]), 1):
        stretch = legs[first:end]
        rows.append(
            StepRow(
                number,
                starts[first].text,
                starts[first].street or None,
                float(trip.lengths_m(stretch).sum()),
                float(clear_s[end] - clear_s[first]),
                trip.line(stretch),
            )
        )
    arrival = rows[-1].geometry[[-1, -1]]
    return [*rows, StepRow(len(rows) + 1, "Arrive", rows[-1].street, 0.0, 0.0, arrival)]
