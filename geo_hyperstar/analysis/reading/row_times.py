"""The departures in a table of trips or demand."""

import re
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.headers import has_word, looks_like_time
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.times import zone_in_name

DEPART = ("depart", "departure", "depart_time", "departure_time")

_LEAVING = "depart|departs|departure|dep|leave|leaves|start|started|begin|pickup|origin"
_MOMENT = "time|timestamp|datetime|when"
_SOMETHING_ELSE = (
    "arrive|arrival|arr|end|dropoff|travel|duration|wait|zone|tz|period|id|lat|lon|node|"
    "s|sec|seconds|min|mins|minutes|hours"
)


def row_departures(
    table: Table, given: datetime | None, zone: ZoneInfo, date_order: str | None, *, blank_ok: bool
) -> Floats:
    """Return each row's own departure in epoch seconds, or NaN.

    A column under another name than `depart` is a guess, which a `given` departure beats.
    """

    def read(column: str) -> Floats:
        clock = zone_in_name(column) or zone
        if table.holds_clock_times(column):
            column = table.with_dates(column, _day(table, column, given))
        times = table.times(column, clock, date_order=date_order, blank_ok=blank_ok)
        return np.asarray((times - pd.Timestamp(0, tz="UTC")).total_seconds())

    if column := table.find(*DEPART):
        return read(column)
    likely = [] if given else table.matching(_may_be_departure)
    likely = [column for column in likely if has_word(column, _LEAVING)] or [
        column for column in likely if _holds_moments(table.trial(), column)
    ]
    if len(likely) > 1:
        raise GeoHyperstarError(
            f"In {table.label}, both {likely[0]!r} and {likely[1]!r} could be the departure. Name"
            " the right one 'depart'."
        )
    if not likely:
        return np.full(len(table), np.nan)
    notices.warning(f"In {table.label}, the column {likely[0]!r} was taken as the departure.")
    return read(likely[0])


def _holds_moments(table: Table, column: str) -> bool:
    """A plain "time" may be a travel time, in minutes or as 0:12:30, unless it has a date."""
    if table.holds_clock_times(column):
        return bool(table.matching(_is_date))
    texts = table.text(column).categories[:100]
    return any(re.search(r"\d:\d\d|^\d{9}|\d{4}\W\d\d?\W|\W\d\d?\W\d{4}", text) for text in texts)


def _is_date(header: str) -> bool:
    return has_word(header, "date") and not has_word(header, "end|arrival")


def _may_be_departure(header: str) -> bool:
    if has_word(header, _SOMETHING_ELSE):
        return False
    if has_word(header, _LEAVING):
        is_part = has_word(header, "date|day|hour") and not has_word(header, _MOMENT)
        return looks_like_time(header) and not is_part
    return has_word(header, _MOMENT) and not has_word(header, "trip|journey")


def _day(table: Table, column: str, given: datetime | None) -> str | date:
    """Return the column of dates, or the date, that goes with a column of clock times."""
    dates = table.matching(_is_date)
    if len(dates) == 1:
        return dates[0]
    if dates or given is None:
        raise table.error(
            column,
            0,
            "has no date. Write it like 2026-03-10 08:00, add one column 'date', or name this"
            " column 'depart' and give a departure on the right day.",
        )
    notices.warning(f"In {table.label}, the times in {column!r} were read as on {given:%Y-%m-%d}.")
    return given.date()
