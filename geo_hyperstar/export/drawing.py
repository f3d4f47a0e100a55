"""What the interactive map and the static figure of a trip both show."""

import math
from collections import Counter
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export.text.quantities import distance, duration
from geo_hyperstar.export.text.trips import arrival_minute, in_time, trip_notes
from geo_hyperstar.routing.guidance.decisions import OptionRow, option_rows
from geo_hyperstar.routing.guidance.links import LinkRow, link_rows
from geo_hyperstar.routing.guidance.summary import profile_note
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import Records

PLAIN_TITLE = "Hyperpath from A to B"
_NEAR_END_M = 500

# Links that follow one another with no fork or merge between, and so share one probability.
Run = list[LinkRow]


class Fork(NamedTuple):
    """A fork's options, each with the index of the run that it starts, if it starts one."""

    options: list[OptionRow]
    runs: list[int | None]

    @property
    def weight(self) -> float:
        """The share of all cars that turn aside here. Heavy forks are labelled first."""
        return self.options[0].probability * (1 - self.options[0].split)


class TripDrawing(NamedTuple):
    """A trip's lines and points, as (lon, lat)."""

    runs: list[Run]  # the least probable first
    forks: list[Fork]
    fastest: Floats
    ends: Floats

    def points(self) -> Floats:
        """Return everything that a view of the trip must hold."""
        return np.vstack([self.ends, self.fastest, *map(joined, self.runs)])


def trip_drawing(trip: Trip) -> TripDrawing:
    """Return the shapes of a trip."""
    runs = sorted(_runs(link_rows(trip, trip.found)), key=lambda run: run[0].probability)
    started_by = {run[0].link_id: index for index, run in enumerate(runs)}
    forks = []
    for _, group in groupby(option_rows(trip), key=lambda row: row.decision):
        options = list(group)
        forks.append(Fork(options, [started_by.get(option.link_id) for option in options]))
    ends = np.array([(end.lon, end.lat) for end in (trip.origin, trip.destination)])
    fastest = trip.line(trip.fastest.legs) if len(trip.fastest.legs) else np.empty((0, 2))
    return TripDrawing(runs, forks, fastest, ends)


def joined(links: list[LinkRow]) -> Floats:
    """Return the points of links that follow one another."""
    return np.vstack([links[0].geometry[:1], *(link.geometry[1:] for link in links)])


def trip_title(trip: Trip) -> str:
    """Return the names of the two ends, or else of the streets at or near them."""
    legs = trip.fastest.legs
    if not len(legs):
        return "The origin and the destination are the same"

    def first_name(legs: Records) -> str:
        lengths_m = trip.lengths_m(legs)
        near = legs["link"][lengths_m.cumsum() - lengths_m < _NEAR_END_M]
        return next(filter(None, map(trip.street, near.tolist())), "")

    start = trip.origin.name or first_name(legs)
    end = trip.destination.name or first_name(legs[::-1])
    return f"{start} to {end}" if start and end and start != end else PLAIN_TITLE


def departing(
    time: datetime, arrive_by: datetime | None = None, percentile: float | None = None
) -> str:
    """Return a departure in words, with its seconds if it has any.

    If it was found from a deadline, a line before that says when to leave.
    """
    clock = f"{time:%H:%M:%S}".removesuffix(":00")
    lead = f"Leave by {in_time(time, arrive_by, percentile)}\n" if arrive_by else ""
    return f"{lead}Departing {time:%A} {time.day} {time:%B %Y} at {clock}"


def trip_departing(trip: Trip) -> str:
    """Return `departing` for a trip."""
    return departing(trip.depart, trip.arrive_by, trip.percentile)


def headline_times(trip: Trip) -> list[tuple[str, str]]:
    """Return the three times that matter, as (label, value)."""
    times_s = {
        "Fastest": trip.fastest.arrival_s,
        "Typical": trip.percentile_s(50),
        "Pessimistic": trip.found.arrival_s,
    }
    return [
        (f"{label}\narrives {arrival_minute(trip, time_s)}", duration(time_s))
        for label, time_s in times_s.items()
    ]


def road_held(trip: Trip) -> str:
    """Return a sentence on how much road the hyperpath holds."""
    return f"The hyperpath holds {distance(trip.lengths_m(trip.found.legs).sum())} of road."


def caveats(trip: Trip) -> list[str]:
    """Return any warnings about the inputs, and last a line that names the inputs."""
    profile = trip.engine.costed.profile
    inputs = f"Profile: {profile.name}. Resolution: {trip.resolution}."
    return [*filter(None, [profile_note(profile, trip.measured_share)]), *trip_notes(trip), inputs]


def _runs(links: list[LinkRow]) -> list[Run]:
    ends = [(tuple(link.geometry[0]), tuple(link.geometry[-1])) for link in links]
    meeting = Counter(point for pair in ends for point in pair)
    runs: list[Run] = []
    arriving: dict[tuple[float, ...], Run] = {}
    for link, (start, end) in zip(links, ends, strict=True):
        run = arriving.pop(start, [])
        if not (run and meeting[start] == 2 and math.isclose(run[0].probability, link.probability)):
            run = []
            runs.append(run)
        run.append(link)
        arriving[end] = run
    return runs
