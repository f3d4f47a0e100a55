"""Clock times, which are the network's and never the machine's."""

import re
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from geo_hyperstar.errors import GeoHyperstarError

Time = datetime | str

_YEARS = range(1900, 2200)
_CLOCK = r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?"


def local_time(value: Time | None, zone: ZoneInfo, what: str) -> datetime:
    """Return a time on the network's clock. None is now, and a bare "08:00" is today."""
    if value is None:
        return datetime.now(zone).replace(microsecond=0)
    moment = _parse(value, zone, what) if isinstance(value, str) else value
    # A missing pandas time is a datetime whose year is NaN.
    if not isinstance(moment, datetime) or moment.year not in _YEARS:
        raise GeoHyperstarError(
            f"{what} must be a datetime or text such as 2026-03-10T08:00, between the years"
            f" {_YEARS[0]} and {_YEARS[-1]}, not {value!r}."
        )
    if moment.utcoffset() is not None:
        return at(moment.timestamp(), zone)
    plain = datetime.combine(moment.date(), moment.time(), zone)
    if at(plain.timestamp(), zone).replace(tzinfo=None) != plain.replace(tzinfo=None):
        raise GeoHyperstarError(
            f"{what} {plain:%Y-%m-%d %H:%M} does not exist in {zone.key}: the clocks go forward"
            " then. Choose another time, or give an offset."
        )
    return plain


def end_time(value: Time, start: datetime, zone: ZoneInfo, what: str) -> datetime:
    """Return the end of a span. A bare "10:00" is the first such time from the start."""
    if (clock := bare_clock(value)) is not None:
        value = datetime.combine(start.date() + timedelta(days=clock < start.time()), clock)
    return local_time(value, zone, what)


def bare_clock(value: object) -> time | None:
    """Return the time of day, if the value is text such as "8:00" that has no date."""
    if isinstance(value, str) and (match := re.fullmatch(_CLOCK, value.strip())):
        return time(int(match[1]), int(match[2]), int(match[3] or 0))
    return None


def at(epoch_s: float, zone: ZoneInfo) -> datetime:
    """Return a moment on the network's clock."""
    return datetime.fromtimestamp(epoch_s, UTC).astimezone(zone)


def _parse(text: str, zone: ZoneInfo, what: str) -> datetime:
    text = text.strip()
    if (clock := bare_clock(text)) is not None:
        return datetime.combine(datetime.now(zone).date(), clock)
    try:
        return datetime.fromisoformat(re.sub(r"(?<=[T ])(?=\d:)", "0", text))  # as in "8:00"
    except ValueError:
        raise GeoHyperstarError(
            f"{what} {text!r} is not a time. Write it as 2026-03-10T08:00 (year-month-day)."
        ) from None
