"""Dates and times in their usual spellings. Day and month are never guessed."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.tables.cells import BadCellError, is_blank, refuse

DATE_ORDERS = ("dmy", "mdy")
_ADVICE = "is not a date and time. Write it like 2026-03-10 08:00."
_MONTHS = "january february march april may june july august september october november december"
_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
_CLOCK = re.compile(
    r"(?:^|[t\s,]+|\sat\s)(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)|(?=\s*[ap]\.?m))"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    r"(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)


def checked_zone(name: str) -> ZoneInfo:
    """Return the time zone of an IANA name."""
    try:
        return ZoneInfo("UTC" if str(name).upper() == "UTC" else name)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        raise GeoHyperstarError(
            f"There is no time zone {name!r}. Give an IANA name, such as Europe/Lisbon or UTC."
        ) from None


def parse_times(values: pd.Series, zone: ZoneInfo, date_order: str | None) -> pd.Series:
    """Return instants in UTC, NaT for blanks; a time with no offset is on the zone's clock."""
    if pd.api.types.is_datetime64_any_dtype(values):
        return _instants(values, zone)
    texts = values.astype("string")
    texts = texts[~is_blank(texts)]
    if texts.str.fullmatch(r"\d{9,10}(?:\.\d+)?|1\d{12}(?:\.0)?").all():
        unix = texts.astype(float)
        seconds = np.where(unix > 1e11, unix / 1000, unix)
        instants = pd.Series(pd.to_datetime(seconds, unit="s", utc=True), index=texts.index)
    else:
        instants = _iso_instants(texts, zone)
        if instants is None:
            instants = _spelled_instants(texts, zone, date_order)
    return instants.dt.as_unit("us").reindex(values.index)


def _instants(times: pd.Series, zone: ZoneInfo) -> pd.Series:
    if times.dt.tz is None:
        # As in `datetime`: a repeated time is its first, and a skipped one keeps the old offset.
        local = times.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").dt.tz_convert("UTC")
        for at in np.flatnonzero(local.isna() & times.notna()):
            local.iloc[at] = times.iloc[at].to_pydatetime().replace(tzinfo=zone)
        times = local
    return times.dt.tz_convert("UTC").dt.as_unit("us")


def _iso_instants(texts: pd.Series, zone: ZoneInfo) -> pd.Series | None:
    """Return the instants quickly if all are in one ISO form."""
    with suppress(ValueError):
        if texts.str.fullmatch(_ISO).all():
            return _instants(pd.to_datetime(texts, format="ISO8601"), zone)
        if texts.str.fullmatch(_ISO + r"(?:Z|[+-]\d\d:\d\d)").all():
            return pd.to_datetime(texts, format="ISO8601", utc=True)
    return None


def _spelled_instants(texts: pd.Series, zone: ZoneInfo, date_order: str | None) -> pd.Series:
    refuse(
        texts.str.fullmatch(r"\d{5}(?:[.,]\d+)?"),
        "looks like a spreadsheet's day number. Format the column as a date and time.",
    )
    lowered = [re.sub(r"^(\d{8})t(\d\d)(\d\d)(\d\d)?", _with_colons, t.lower()) for t in texts]
    clocks = [_CLOCK.search(text) for text in lowered]
    dates = [text[: c.start()] if c else text for text, c in zip(lowered, clocks, strict=True)]
    days = _days(pd.Series(dates, index=texts.index).drop_duplicates(), date_order)
    if not any(clocks):  # spreadsheets drop a midnight here and there, but not everywhere
        raise BadCellError(texts.index[0], "has no time of day. Write it like 2026-03-10 08:00.")
    seconds = []
    for position, date, clock in zip(texts.index, dates, clocks, strict=True):
        try:
            seconds.append(_unix_time(days[date], clock, zone))
        except ValueError:
            raise BadCellError(position, _ADVICE) from None
    microseconds = np.round(np.array(seconds) * 1e6).astype(np.int64)
    return pd.Series(pd.to_datetime(microseconds, unit="us", utc=True), index=texts.index)


def _with_colons(compact: re.Match[str]) -> str:
    return f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}"


def _unix_time(day: datetime, clock: re.Match[str] | None, zone: ZoneInfo) -> float:
    if clock is None:
        return day.replace(tzinfo=zone).timestamp()
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second > 60 or (hour, minute) > ((12, 59) if clock["half"] else (24, 0)):
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    wall = day + timedelta(hours=hour, minutes=minute, seconds=second)
    if not (clock["utc"] or clock["sign"]):
        return wall.replace(tzinfo=zone).timestamp()
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    wall += offset if clock["sign"] == "-" else -offset
    return wall.replace(tzinfo=ZoneInfo("UTC")).timestamp()


def _days(dates: pd.Series, date_order: str | None) -> dict[str, datetime]:
    """Return the midnight of each distinct date."""
    parts = dates.map(_date_parts)
    refuse(parts.isna(), _ADVICE)
    fields = pd.DataFrame(parts.tolist(), dates.index, ["year", "first", "second", "is_open"])
    order = date_order or _proven_order(fields[fields.is_open])
    days = {}
    for position, year, first, second, is_open in fields.itertuples():
        month, day = (second, first) if is_open and order == "dmy" else (first, second)
        try:
            days[dates[position]] = datetime(year, month, day)
        except ValueError:
            read_as = f"is no date in the order {order}. " if is_open else "is no date. "
            raise BadCellError(position, read_as + "Write it like 2026-03-10 08:00.") from None
    return days


def _date_parts(date: str) -> tuple[int, int, int, bool] | None:
    """Return year, month and day, and whether the last two may be the other way round."""
    date = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b", "", date)
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date)
    words, digits = re.findall(r"[a-z]+", date), re.findall(r"\d+", date)
    numbers = [int(text) for text in digits]
    if len(words) == 1 and len(words[0]) >= 3 and len(numbers) == 2:
        months = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(words[0])]
        day, year = numbers[::-1] if len(digits[0]) == 4 else numbers
        return (_full_year(year), months[0], day, False) if months else None
    if words or len(numbers) != 3:
        return None
    if len(digits[0]) == 4:
        return numbers[0], numbers[1], numbers[2], False
    if len(digits[2]) in (2, 4):
        return _full_year(numbers[2]), numbers[0], numbers[1], True
    return None


def _full_year(year: int) -> int:
    return year + 2000 if year < 100 else year


def _proven_order(fields: pd.DataFrame) -> str:
    if (fields["first"] > 12).any():
        return "dmy"
    if not (fields["second"] > 12).any():
        refuse(
            fields["first"] != fields["second"],
            "could be day/month or month/day. Write dates like 2026-03-10, or give the date "
            "order: dmy or mdy.",
        )
    return "mdy"
