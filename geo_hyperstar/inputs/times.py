"""One date and time in its usual spellings, typed or in a cell. Day and month are never guessed.

A single trip reads its departure here, so this module does not import pandas.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.tables.headers import header_words

DATE_ORDERS = ("dmy", "mdy")
YEARS = range(1900, 2200)
UNIX_TIME = r"\d{9,10}(?:\.\d+)?|1\d{12}(?:\.0)?"  # in seconds or milliseconds

NOT_A_TIME = "is not a date and time."
NO_TIME_OF_DAY = "has no time of day."
OUT_OF_RANGE = f"is not between the years {YEARS[0]} and {YEARS[-1]}."
TWO_WAYS = "could be day/month or month/day."

_MONTHS = "january february march april may june july august september october november december"
_OFFSET = r"(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?"
_CLOCK = re.compile(
    r"(?:^|[t\s,]+|\sat\s)(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)|h|(?=\s*[ap]\.?m))"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    rf"(?P<utc>z|utc|gmt)?\s*(?:{_OFFSET})?$"
)
# The short forms of ISO 8601. `fromisoformat` alone would also take "08.30", for 08:00:00.3.
_SHORT_ISO = re.compile(
    r"\d{4}-?(?:w\d\d-?\d|\d\d-?\d\d)[t _-]\d\d(?::?\d\d(?::?\d\d(?:[.,]\d+)?)?)?(?:z|[+-][\d:]+)?"
)


class BadTimeError(Exception):
    """A text is no usable time. The message goes on from the text: "is not ..."."""


class DateFields(NamedTuple):
    """The numbers of a date. Unless `is_open`, the first is the month and the second the day."""

    year: int
    first: int
    second: int
    is_open: bool

    @property
    def proven_order(self) -> str | None:
        """The only order in which an open date can be read, if there is just one."""
        if not self.is_open or max(self.first, self.second) <= 12:
            return None
        return "dmy" if self.first > 12 else "mdy"

    def midnight(self, order: str | None) -> datetime:
        """Return the start of the day."""
        if self.is_open and order is None and self.first != self.second:
            raise BadTimeError(TWO_WAYS)
        if self.year not in YEARS:
            raise BadTimeError(OUT_OF_RANGE)
        is_swapped = self.is_open and order == "dmy"
        month, day = (self.second, self.first) if is_swapped else (self.first, self.second)
        try:
            return datetime(self.year, month, day)
        except (ValueError, OverflowError):
            read_as = f" in the order {order}" if self.is_open and order else ""
            raise BadTimeError(f"is no date{read_as}.") from None


def read_time(text: str) -> datetime | date:
    """Return a time, with a zone only if it has an offset; or a date, if that stands alone."""
    if re.fullmatch(UNIX_TIME, text := text.strip()):
        return datetime.fromtimestamp(float(text) / (1000 if float(text) > 1e11 else 1), UTC)
    day, clock = split_time(text)
    fields = date_fields(day)
    midnight = fields.midnight(fields.proven_order)
    return midnight.date() if clock is None else on_day(midnight, clock)


def read_clock(text: str) -> time | None:
    """Return the time of day, if the text is one with no date, such as "8:30" or "8.30 pm"."""
    day, clock = split_time(text)
    # 10.03.26 is a date, and 24:00 is on another day.
    if day or clock is None or re.search(r"\d\.\d\d\.\d", text) or int(clock["hour"]) > 23:
        return None
    with suppress(BadTimeError):
        if (moment := on_day(datetime(2000, 1, 1), clock)).tzinfo is None:
            return moment.time()
    return None


def split_time(text: str) -> tuple[str, re.Match[str] | None]:
    """Return the text of the date, and the clock time if there is one."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip().lower()
    if _SHORT_ISO.fullmatch(text):
        with suppress(ValueError):
            text = datetime.fromisoformat(text.upper()).isoformat(" ")
    clock = _CLOCK.search(text)
    return text[: clock.start()] if clock else text, clock


def date_fields(text: str) -> DateFields:
    """Return the numbers of a date in lower case."""
    text = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b", "", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    words, digits = re.findall(r"[a-z]+", text), re.findall(r"\d{1,9}", text)
    numbers = [int(each) for each in digits]
    if len(words) == 1 and len(words[0]) >= 3 and len(numbers) == 2 and ":" not in text:
        day, year = numbers[::-1] if len(digits[0]) == 4 else numbers
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(words[0]):
                return DateFields(_full_year(year), month, day, False)
    if not words and len(numbers) == 3 and ":" not in text:
        if len(digits[0]) == 4:
            return DateFields(numbers[0], numbers[1], numbers[2], False)
        if len(digits[2]) in (2, 4):
            return DateFields(_full_year(numbers[2]), numbers[0], numbers[1], True)
    raise BadTimeError(NOT_A_TIME)


def on_day(midnight: datetime, clock: re.Match[str]) -> datetime:
    """Return a clock time on a day, with a zone only if the clock time has an offset."""
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second > 60 or (hour, minute) > ((12, 59) if clock["half"] else (24, 0)):
        raise BadTimeError(NOT_A_TIME)
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    wall = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    return wall.replace(tzinfo=_fixed_zone(clock)) if clock["utc"] or clock["sign"] else wall


def checked_zone(name: str) -> tzinfo:
    """Return the time zone of an IANA name, or of an offset such as UTC+1."""
    with suppress(ZoneInfoNotFoundError, ValueError, TypeError, OSError, BadTimeError):
        fixed = re.fullmatch(rf"(?:utc|gmt|(?=[+-]))\s*(?:{_OFFSET})?", str(name).strip().lower())
        return _fixed_zone(fixed) if fixed else ZoneInfo(name)
    raise GeoHyperstarError(
        f"There is no time zone {name!r}. Give an IANA name, such as Europe/Lisbon or UTC."
    )


def zone_in_name(header: str) -> tzinfo | None:
    """Return the zone that a column's name states, as "utc_time" and "Time (UTC+1)" do."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+|Etc/\S+\d", header):
        with suppress(GeoHyperstarError):
            return checked_zone(name)
    if not {"utc", "gmt"}.intersection(word.rstrip("0123456789") for word in header_words(header)):
        return None
    plain = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", header.lower()).replace(" ", "")
    offset = re.search(r"(?:utc|gmt)(_?[+-]?\d[\d:.]*)?", plain)
    with suppress(GeoHyperstarError):
        return checked_zone(offset[0] if offset else "UTC")
    raise GeoHyperstarError(
        f"The offset in the column name {header!r} cannot be read. Write it like UTC+05:30."
    )


def _fixed_zone(offset: re.Match[str]) -> timezone:
    hours, minutes = int(offset["hours"] or 0), int(offset["minutes"] or 0)
    if hours > 14 or minutes not in (0, 30, 45):
        raise BadTimeError("ends in no zone's offset. If it is a span, give its start alone.")
    return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if offset["sign"] == "-" else 1))


def _full_year(year: int) -> int:
    return year + 2000 if year < 100 else year
