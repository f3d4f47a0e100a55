"""A column of times, whose dates all have one order of day and month."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, tzinfo

import numpy as np
import pandas as pd

from geo_hyperstar.inputs import times
from geo_hyperstar.inputs.tables.cells import BadCellError, is_blank, refuse

# Told of a value that was read by a guess: its position, and what goes on from it: "has no ...".
Doubt = Callable[[int, str], None]

_ADVICE = "Write it like 2026-03-10 08:00"
_ISO = r"(?:19|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
_ISO_OFFSET = r"(?:Z|[+-](?:0\d|1[0-4]):(?:00|30|45))"
_MIDNIGHT = "has no time of day, and was read as midnight."


def parse_times(values: pd.Series, zone: tzinfo, date_order: str | None, doubt: Doubt) -> pd.Series:
    """Return instants in UTC, NaT for blanks; a time with no offset is on the zone's clock."""
    if pd.api.types.is_datetime64_any_dtype(values):
        refuse(
            values.notna() & ~values.dt.year.isin(times.YEARS), f"{times.OUT_OF_RANGE} {_ADVICE}."
        )
        if values.dt.tz is None and len(values) and (values == values.dt.normalize()).all():
            doubt(0, _MIDNIGHT)
        return _instants(values, zone, doubt)
    texts = values.astype("string")
    texts = texts[~is_blank(texts)]
    if texts.str.fullmatch(f"(?:{times.UNIX_TIME})").all():
        unix = texts.astype(float)
        seconds = np.where(unix > 1e11, unix / 1000, unix)
        instants = pd.Series(pd.to_datetime(seconds, unit="s", utc=True), index=texts.index)
    else:
        instants = _iso_instants(texts, zone, doubt)
        if instants is None:
            instants = _spelled_instants(texts, zone, date_order, doubt)
    return instants.dt.as_unit("us").reindex(values.index)


def _instants(clocks: pd.Series, zone: tzinfo, doubt: Doubt) -> pd.Series:
    if clocks.dt.tz is None:
        # As in `datetime`: a repeated time is its first, and a skipped one keeps the old offset.
        local = clocks.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        local = local.dt.tz_convert("UTC").copy()  # pandas 2 warns of changes to what `dt` gives
        for at in (unclear := np.flatnonzero(local.isna() & clocks.notna())):
            local.iloc[at] = clocks.iloc[at].to_pydatetime().replace(tzinfo=zone).astimezone(UTC)
        if len(unclear):
            doubt(
                clocks.index[unclear[0]],
                f"falls in the hour when the clocks change in {zone}, and was read with the"
                " offset from before the change.",
            )
        clocks = local
    return clocks.dt.tz_convert("UTC").dt.as_unit("us")


def _iso_instants(texts: pd.Series, zone: tzinfo, doubt: Doubt) -> pd.Series | None:
    """Return the instants quickly if all are in one ISO form."""
    with suppress(ValueError):
        if texts.str.fullmatch(_ISO).all():
            return _instants(pd.to_datetime(texts, format="ISO8601"), zone, doubt)
        if texts.str.fullmatch(_ISO + _ISO_OFFSET).all():
            return pd.to_datetime(texts, format="ISO8601", utc=True)
    return None


def _spelled_instants(
    texts: pd.Series, zone: tzinfo, date_order: str | None, doubt: Doubt
) -> pd.Series:
    refuse(
        texts.str.fullmatch(r"\d{5}(?:[.,]\d+)?"),
        "looks like a spreadsheet's day number. Format the column as a date and time.",
    )
    parts: dict[int, tuple[str, re.Match[str] | None]]
    parts = {position: times.split_time(text) for position, text in texts.items()}
    first_with = {day: position for position, (day, _) in reversed(parts.items())}
    walls: dict[int, datetime] = {}
    instants: dict[int, datetime] = {}
    fields, midnights = {}, {}
    try:
        for day in sorted(first_with, key=first_with.__getitem__):
            position = first_with[day]
            fields[day] = times.date_fields(day)
        proven = {each.proven_order for each in fields.values()}
        order = date_order or next((order for order in times.DATE_ORDERS if order in proven), None)
        for position, (day, clock) in parts.items():
            if day not in midnights:
                midnights[day] = fields[day].midnight(order)
            moment = midnights[day] if clock is None else times.on_day(midnights[day], clock)
            (instants if moment.tzinfo else walls)[position] = moment
    except times.BadTimeError as bad:
        cure = ", or give the date order: dmy or mdy." if str(bad) == times.TWO_WAYS else "."
        raise BadCellError(position, f"{bad} {_ADVICE}{cure}") from None
    if dates_alone := [position for position, (_, clock) in parts.items() if clock is None]:
        if len(dates_alone) == len(parts):  # spreadsheets drop a midnight here and there, no more
            raise BadCellError(dates_alone[0], f"{times.NO_TIME_OF_DAY} {_ADVICE}.")
        doubt(dates_alone[0], _MIDNIGHT)
    found = _instants(pd.Series(walls, dtype="datetime64[us]"), zone, doubt).reindex(texts.index)
    if instants:
        found.loc[list(instants)] = pd.to_datetime(list(instants.values()), utc=True)
    return found
