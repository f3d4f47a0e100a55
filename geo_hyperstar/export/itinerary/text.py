"""An itinerary in words, for a terminal, a page and a picture alike."""

from geo_hyperstar.export.itinerary.rows import StopRow, stop_rows
from geo_hyperstar.export.text.quantities import distance, duration
from geo_hyperstar.export.text.terminal import printable, table
from geo_hyperstar.export.text.trips import arrival_minute, driving_notes, move_note, opening_lines
from geo_hyperstar.routing.guidance.summary import profile_note
from geo_hyperstar.routing.itineraries import CLOCKS, Timetable

HEADS = ("Stop", "Fastest", "Typical", "Pessimistic", "Stay", "Distance", "")


def stop_name(row: StopRow) -> str:
    """Return a stop's name, or else its coordinates."""
    return row.name or "{1:.5f}, {0:.5f}".format(*row.geometry)


def arrival(timetable: Timetable, elapsed_s: float) -> str:
    """Return a clock time to the nearest minute, with its day if that is a later one."""
    time, text = timetable.clock(elapsed_s + 30), arrival_minute(timetable.stages[0], elapsed_s)
    return text if time.date() == timetable.depart.date() else f"{time:%a} {text}"


def timetable_rows(timetable: Timetable) -> list[tuple[str, ...]]:
    """Return the cells under `HEADS`."""
    return [
        (
            str(row.stop),
            *(arrival(timetable, call.elapsed_s[clock]) for clock in CLOCKS),
            duration(row.stay_s).replace(".0 ", " ") if row.stay_s else "",
            distance(row.length_m) if row.stop > 1 else "",
            stop_name(row),
        )
        for row, call in zip(stop_rows(timetable), timetable.calls, strict=True)
    ]


def totals(timetable: Timetable) -> list[tuple[str, str, str]]:
    """Return each clock's name, its whole time with the stays, and its arrival."""
    return [
        (clock.capitalize(), duration(time_s), arrival(timetable, time_s))
        for clock, time_s in timetable.calls[-1].elapsed_s.items()
    ]


def itinerary_notes(timetable: Timetable) -> list[str]:
    """Return sentences on the inputs, and on how the trip differs from a plain one."""
    profile = timetable.stages[0].engine.costed.profile
    notes = [f"Profile: {profile.name}. {profile_note(profile) or ''}".rstrip()]
    for number, call in enumerate(timetable.calls, 1):
        notes += move_note(f"Stop {number}", call.anchor)
    return [*notes, *driving_notes(timetable.stages)]


def itinerary_text(timetable: Timetable) -> str:
    """Return the totals, and the arrival at each stop by each clock."""
    roads = timetable.stages[0].roads
    lines = opening_lines(timetable.depart, timetable.arrive_by)
    lines += [
        f"{name:13}{time} in all, arriving {clock}" for name, time, clock in totals(timetable)
    ]
    lines += [f"Note         {note}" for note in itinerary_notes(timetable)]
    if roads.credit:
        lines.append(f"Roads        {roads.credit}")
    return printable([*lines, "", *table([HEADS, *timetable_rows(timetable)])])
