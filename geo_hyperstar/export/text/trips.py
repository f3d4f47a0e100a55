"""Trips as text for a terminal."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.guidance.decisions import OptionRow
from geo_hyperstar.routing.guidance.routes import route_rows
from geo_hyperstar.routing.guidance.summary import trip_summary
from geo_hyperstar.routing.trip import Trip

LISTED_ROUTES = 5
_NOTICEABLE_MOVE_M = 25


def duration(seconds: float) -> str:
    """Return a time such as "45 s", "12.5 min" or "1 h 05 min"."""
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    if seconds < 3597:
        return f"{seconds / 60:.1f} min"
    return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))


def distance(metres: float) -> str:
    """Return a distance such as "350 m" or "12.5 km"."""
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:.1f} km"


def percent(share: float) -> str:
    """Return a share that rounding turns into neither 0% nor 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def arrival_minute(trip: Trip, elapsed_s: float) -> str:
    """Return the clock time some seconds after the departure, to the nearest minute."""
    return f"{trip.clock(elapsed_s + 30):%H:%M}"


def trip_notes(trip: Trip) -> list[str]:
    """Return sentences on how the trip differs from a plain one between the places given."""
    notes = [
        f"The {role} was moved {distance(end.moved_m)} to a usable road."
        for role, end in (("origin", trip.origin), ("destination", trip.destination))
        if end.moved_m >= _NOTICEABLE_MOVE_M
    ]
    return [*notes, *trip.engine.conditions]


def option_words(row: OptionRow) -> tuple[str, str]:
    """Return what to do for an option at a fork, and the time that then remains."""
    road = f": {row.street}" if row.street else ""
    then = f", then {row.via}" if row.via != row.street else ""
    remaining = f"{duration(row.remaining_s)} to {duration(row.remaining_worst_case_s)} remain"
    return f"{row.turn}{road}{then}", remaining


def trip_text(trip: Trip) -> str:
    """Return the trip's figures and its most probable routes."""
    facts = trip_summary(trip)
    arrival = trip.clock(round(trip.found.arrival_s))
    lines = [
        f"Depart       {trip.depart:%a %Y-%m-%d %H:%M:%S} ({facts['timezone']})",
        f"Pessimistic  {duration(facts['pessimistic_s'])}, arriving {arrival:%H:%M:%S}",
        f"Fastest      {duration(facts['fastest_s'])} with no delay,"
        f" {distance(facts['fastest_length_m'])}",
        f"Hyperpath    {distance(facts['road_length_m'])} of road at {trip.resolution} resolution;"
        f" {percent(facts['no_alternative_share'])} of the trip has no alternative",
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
            duration(row.worst_case_s),
            row.name,
        )
        for row in route_rows(trip, LISTED_ROUTES)
    ]
    if routes:
        heads = ("Route", "Probability", "Length", "Undelayed", "Worst case", "")
        lines += ["", *table([heads, *routes])]
    return printable(lines)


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


def sweep_text(departures: Sequence[Departure]) -> str:
    """Return a line for each departure."""
    rows = [("Depart", "Fastest", "Pessimistic", "Arrive", "Likeliest route")]
    notes = []
    for time, trip in departures:
        if trip is None:
            rows.append((f"{time:%a %H:%M}", "", "", "", "no route"))
            continue
        times = duration(trip.fastest.arrival_s), duration(trip.found.arrival_s)
        arrival = arrival_minute(trip, trip.found.arrival_s)
        name = next((route.name for route in route_rows(trip, 1)), "")
        rows.append((f"{time:%a %H:%M}", *times, arrival, name))
        notes = [trip_summary(trip)["profile_note"], *trip_notes(trip)]
    return printable([*table(rows), *filter(None, notes)])


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return lines with the columns aligned right, but for the last, which is free text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    return ["  ".join([*map(str.rjust, row, widths), row[-1]]).rstrip() for row in rows]


def printable(lines: list[str]) -> str:
    """Join lines, leaving a street name no way to send commands to the terminal."""
    controls = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")
    return "\n".join(line.translate(controls) for line in lines)
