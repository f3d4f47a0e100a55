"""Clock times, which are the network's and never the machine's."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.times import (
    NO_TIME_OF_DAY,
    NOT_A_TIME,
    YEARS,
    BadTimeError,
    read_clock,
    read_time,
)

Time = datetime | str

_ADVICE = "Write it as 2026-03-10T08:00 (year-month-day)."
# A span may run from one midnight to another. A trip with only a date has lost its time.
_ENDS_OF_SPANS = ("The start", "The end")


def local_time(value: Time | None, zone: ZoneInfo, what: str) -> datetime:
    """Return a time on the network's clock. None is now, and a bare "08:00" is today."""
    if value is None:
        return datetime.now(zone).replace(microsecond=0)
    moment = _parse(value, zone, what) if isinstance(value, str) else value
    # A missing pandas time is a datetime whose year is NaN.
    if not isinstance(moment, datetime) or moment.year not in YEARS:
        raise GeoHyperstarError(
            f"{what} must be a datetime or text such as 2026-03-10T08:00, between the years"
            f" {YEARS[0]} and {YEARS[-1]}, not {value!r}."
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
    return read_clock(value) if isinstance(value, str) else None


def at(epoch_s: float, zone: ZoneInfo) -> datetime:
    """Return a moment on the network's clock."""
    return datetime.fromtimestamp(epoch_s, UTC).astimezone(zone)


def _parse(text: str, zone: ZoneInfo, what: str) -> datetime:
    if (clock := read_clock(text)) is not None:
        return datetime.combine(datetime.now(zone).date(), clock)
    try:
        moment: date = read_time(text)
    except BadTimeError as bad:
        problem = "is not a time." if str(bad) == NOT_A_TIME else bad
        raise GeoHyperstarError(f"{what} {text!r} {problem} {_ADVICE}") from None
    if isinstance(moment, datetime):
        return moment
    if what not in _ENDS_OF_SPANS:
        raise GeoHyperstarError(f"{what} {text!r} {NO_TIME_OF_DAY} {_ADVICE}")
    notices.warning(f"{what} {text!r} {NO_TIME_OF_DAY} It was read as 00:00, when that day begins.")
    return datetime.combine(moment, time())
