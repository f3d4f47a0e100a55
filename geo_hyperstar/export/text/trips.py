"""Trips as text for a terminal."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

from geo_hyperstar.export.text.quantities import distance, duration, ordinal, percent
from geo_hyperstar.export.text.terminal import printable, table
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.guidance.decisions import OptionRow
from geo_hyperstar.routing.guidance.routes import route_rows
from geo_hyperstar.routing.guidance.summary import ferry_names, profile_note, trip_summary
from geo_hyperstar.routing.trip import Trip

LISTED_ROUTES = 5
_NOTICEABLE_MOVE_M = 25
_NAMED_MOVE_M = 250  # nobody expects a town's or a station's middle to be on a road


def arrival_minute(trip: Trip, elapsed_s: float) -> str:
    """Return the clock time some seconds after the departure, to the nearest minute."""
    return f"{trip.clock(elapsed_s + 30):%H:%M}"


def in_time(depart: datetime, arrive_by: datetime, percentile: float | None = None) -> str:
    """Return what follows "Leave by": the last whole minute, and the deadline that it meets."""
    form = "%H:%M" if depart.date() == arrive_by.date() else "%a %H:%M"
    seconds = f":{arrive_by:%S}" * bool(arrive_by.second)
    often = "" if percentile is None else f", on {percentile:g} trips in 100"
    return f"{depart:{form}} to arrive by {arrive_by:{form}}{seconds}{often}"


def trip_notes(trip: Trip) -> list[str]:
    """Return sentences on how the trip differs from a plain one between the places given."""
    ends = ("origin", trip.origin), ("destination", trip.destination)
    notes = [f"The {role} is {end.name} ({end.kind})." for role, end in ends if end.name]
    notes += [note for role, end in ends for note in move_note(f"The {role}", end)]
    return [*notes, *driving_notes([trip])]


def move_note(subject: str, anchor: Anchor) -> list[str]:
    """Return a sentence on how far a place was moved, if that is far enough to notice."""
    if anchor.moved_m < (_NAMED_MOVE_M if anchor.name else _NOTICEABLE_MOVE_M):
        return []
    return [f"{subject} was moved {distance(anchor.moved_m)} to a usable road."]


def driving_notes(trips: Sequence[Trip]) -> list[str]:
    """Return sentences on the vehicle, the ferries and the changed roads of one router's trips."""
    engine, notes = trips[0].engine, []
    if engine.roads.vehicle != "car":
        notes.append(f"The vehicle is a {engine.roads.vehicle}.")
    if ferries := dict.fromkeys(name for trip in trips for name in ferry_names(trip)):
        notes.append(f"It crosses by ferry: {', '.join(ferries)}. No timetable is known.")
    return [*notes, *engine.conditions]


def option_words(row: OptionRow) -> tuple[str, str]:
    """Return what to do for an option at a fork, and the time that then remains."""
    road = f": {row.street}" if row.street else ""
    then = f", then {row.via}" if row.via != row.street else ""
    remaining = f"{duration(row.remaining_s)} to {duration(row.remaining_worst_case_s)} remain"
    return f"{row.turn}{road}{then}", remaining


def opening_lines(
    depart: datetime, arrive_by: datetime | None, percentile: float | None = None
) -> list[str]:
    """Return the lines of a printed summary that say when to leave."""
    lead = [f"Leave by     {in_time(depart, arrive_by, percentile)}"] if arrive_by else []
    return [*lead, f"Depart       {depart:%a %Y-%m-%d %H:%M:%S} ({depart.tzinfo})"]


def trip_text(trip: Trip) -> str:
    """Return the trip's figures and its most probable routes."""
    facts = trip_summary(trip)
    arrival = trip.clock(round(trip.found.arrival_s))
    lines = [
        *opening_lines(trip.depart, trip.arrive_by, trip.percentile),
        f"Fastest      {duration(facts['fastest_s'])} with no delay,"
        f" {distance(facts['fastest_length_m'])}",
        f"Typical      {duration(facts['typical_s'])},"
        f" arriving {arrival_minute(trip, facts['typical_s'])}",
        f"Pessimistic  {duration(facts['pessimistic_s'])}, arriving {arrival:%H:%M:%S}",
        *_percentile_lines(trip),
        *([f"Fallback     {facts['if_blocked']}"] if facts["if_blocked"] else []),
        f"Hyperpath    {distance(facts['road_length_m'])} of road at {trip.resolution} resolution",
        f"Profile      {facts['profile']}. {facts['profile_note'] or ''}".rstrip(),
    ]
    lines += [f"Note         {note}" for note in trip_notes(trip)]
    if facts["credit"]:
        lines.append(f"Roads        {facts['credit']}")
    routes = [
        (
            str(row.route),
            percent(row.probability),
            distance(row.length_m),
            duration(row.undelayed_s),
            duration(row.typical_s),
            duration(row.worst_case_s),
            row.name,
        )
        for row in route_rows(trip, LISTED_ROUTES)
    ]
    if routes:
        heads = ("Route", "Probability", "Length", "Undelayed", "Typical", "Worst case", "")
        lines += ["", *table([heads, *routes])]
    return printable(lines)


def _percentile_lines(trip: Trip) -> list[str]:
    if trip.percentile is None:
        return []
    return [
        f"Percentile   The {ordinal(trip.percentile)} is {duration(trip.allowed_s)},"
        f" arriving {trip.clock(round(trip.allowed_s)):%H:%M:%S}"
    ]


def decisions_text(decisions: Any) -> str:
    """Return every fork of `Hyperpath.decisions` with its options."""
    lines = []
    for number, group in groupby(_rows(decisions), key=lambda row: row.decision):
        options = list(group)
        where = f" on {options[0].from_street}" if options[0].from_street else ""
        lines.append(f"Fork {number}{where} ({percent(options[0].probability)} pass here)")
        for row in options:
            action, remaining = option_words(row)
            lines.append(f"  {percent(row.split):>4}  {action} ({remaining})")
    return printable(lines or ["The hyperpath has no fork."])


def steps_text(steps: Any) -> str:
    """Return the lines of `Hyperpath.steps`."""
    rows = [
        (f"{row.step}.", distance(row.length_m) if row.length_m else "", row.instruction)
        for row in _rows(steps)
    ]
    return printable(table(rows))


def _rows(frame: Any) -> list[Any]:
    return list(frame.astype(object).where(frame.notna(), None).itertuples())


def sweep_text(departures: Sequence[Departure], percentiles: dict[str, float]) -> str:
    """Return a line for each departure."""
    levels = (50, *percentiles.values())
    more = map(ordinal, percentiles.values())
    rows = [("Depart", "Fastest", "Typical", *more, "Pessimistic", "Arrive", "Likeliest route")]
    notes = []
    for time, trip in departures:
        if trip is None:
            rows.append((f"{time:%a %H:%M}", *[""] * (len(levels) + 3), "no route"))
            continue
        times = map(
            duration,
            (trip.fastest.arrival_s, *map(trip.percentile_s, levels), trip.found.arrival_s),
        )
        arrival = arrival_minute(trip, trip.found.arrival_s)
        name = next((route.name for route in route_rows(trip, 1)), "")
        rows.append((f"{time:%a %H:%M}", *times, arrival, name))
        notes = [profile_note(trip.engine.costed.profile), *trip_notes(trip)]
    return printable([*table(rows), *filter(None, notes)])
