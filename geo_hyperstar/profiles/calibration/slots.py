"""Times of the week with no date, as cells and column names spell them."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Bools
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.rules import DAYS

_DAY_WORDS = {
    "weekday": r"week ?days?|work(?:ing)? ?days?|wkdy|wkday|wd",
    "weekend": r"week ?ends?(?: days?)?|wknd|wkend|we",
    **{day: rf"{day}s?|{day[:5]}|{day[:4]}|{day[:3]}|{day[:2]}" for day in DAYS},
}
_DAY = "|".join(_DAY_WORDS.values())
_TO = r"(?: ?- ?| to | until )"
_DAYS = re.compile(rf"\b({_DAY})(?:{_TO}({_DAY}))?\b")
_EVERY_DAY = re.compile(r"\b(?:all ?(?:days?|week)|every ?day|daily|all)\b")
_CLOCK = r"(\d\d?)(?:[:.]?(\d\d)(?::(?:00|59))?)?(?: h\b)?(?: ([ap])\.?m\b\.?)?"
_SPAN = re.compile(
    rf"(?<![\d:.])(?:\b(?:h|hr|hour) )?{_CLOCK}(?:(?:{_TO}| )(?:h )?{_CLOCK})?(?!\d)"
)
_DATE = re.compile(
    r"(?<![\d:.])\d{1,4}([-/.])\d\d?\1\d|\d{8}"
    r"|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)",
    re.IGNORECASE,
)
_AFTERNOON = {"pm", "afternoon", "evening"}


class Slot(NamedTuple):
    """Some hours of some days."""

    days: tuple[str, ...] = ()  # of `DAYS`, "weekday" or "weekend"; none for every day
    # Minutes of the day; none for the whole day. An end is None where only a start was given.
    spans: tuple[tuple[int, int | None], ...] = ()

    def minutes(self, weekend_days: tuple[str, ...]) -> Bools:
        """Return [day, minute]. A span over midnight takes both ends of its own days."""
        kinds = ["weekend" if day in weekend_days else "weekday" for day in DAYS]
        days = np.isin(DAYS, self.days or DAYS) | np.isin(kinds, self.days or DAYS)
        clock = np.full(MINUTES_PER_DAY, not self.spans)
        for start, end in self.spans:
            assert end is not None  # `open_minutes` has given it one
            clock[np.arange(start, start + length_of(start, end)) % MINUTES_PER_DAY] = True
        return np.outer(days, clock)

    def lasting(self, minutes: int) -> "Slot":
        """Return the slot with an end for each start that has none."""
        spans = ((start, start + minutes if end is None else end) for start, end in self.spans)
        return self._replace(spans=tuple(spans))


def length_of(start: int, end: int) -> int:
    """Return the minutes from one clock time to the next that reads as `end`."""
    return (end - start - 1) % MINUTES_PER_DAY + 1


def read_slot(text: str) -> tuple[Slot, list[str]] | None:
    """Return the days and hours in a text, and its other words; None if it has other numbers.

    >>> read_slot("speed_Mon-Tue_7am-9.30")
    (Slot(days=('monday', 'tuesday'), spans=((420, 570),)), ['speed'])
    """
    if _DATE.search(text):
        return None
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).lower()
    text = re.sub(r"(?<=\d)h(?=\d\d)", ":", text.removeprefix("0 days ").replace("/", " per "))
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])|[\s_]+", " ", text)
    text = re.sub("[\N{EN DASH}\N{EM DASH}]", "-", text)
    days = [day for found in _DAYS.findall(text) for day in _days_between(*found)]
    rest = _EVERY_DAY.sub(" ", _DAYS.sub(" ", text))
    words = re.findall(r"[^\W_]+", _SPAN.sub(" ", rest))
    is_late = not _AFTERNOON.isdisjoint(words)
    spans = [_span(found, is_late=is_late) for found in _SPAN.findall(rest)]
    # Several spans need commas between them, and their ends.
    is_list = len(spans) <= 1 + len(re.findall(r"[,;&+]|\band\b", rest))
    is_list &= len(spans) < 2 or all(span and span[1] is not None for span in spans)
    if None in spans or not is_list or any(map(str.isdecimal, words)):
        return None
    words = [word for word in words if word != "and"]
    return Slot(tuple(dict.fromkeys(days)), tuple(filter(None, spans))), words


def open_minutes(slots: Iterable[Slot]) -> int | None:
    """Return how long a value with only a start lasts; None if all have ends.

    That is the least gap between starts, but at most an hour unless they divide the day evenly.
    """
    starts = sorted({start for slot in slots for start, end in slot.spans if end is None})
    if not starts:
        return None
    gaps = {b - a for a, b in pairwise([*starts, starts[0] + MINUTES_PER_DAY])}
    return gaps.pop() if len(gaps) == 1 and len(starts) > 2 else min(*gaps, 60)


def _days_between(first: str, last: str) -> list[str]:
    def named(text: str) -> str:
        return next(day for day, spelling in _DAY_WORDS.items() if re.fullmatch(spelling, text))

    ends = [named(text) for text in (first, last) if text]
    if not set(ends).issubset(DAYS):
        return ends
    start, end = DAYS.index(ends[0]), DAYS.index(ends[-1])
    return [DAYS[(start + step) % 7] for step in range((end - start) % 7 + 1)]


def _span(found: tuple[str, ...], *, is_late: bool) -> tuple[int, int | None] | None:
    (hour, minute, half), (end_hour, end_minute, end_half) = found[:3], found[3:]
    if is_late and not (half or end_half) and 0 < int(hour) < 12 and int(end_hour or 0) < 12:
        half = end_half = "p"
    start = _minute(hour, minute, half)
    if start is None or start >= MINUTES_PER_DAY:
        return None
    if not end_hour:
        return start, None
    if (end := _minute(end_hour, end_minute, end_half)) is None:
        return None
    if end_half == "p" and not half and start + 720 < end:  # as in 4-6 pm
        start += 720
    return start, end + (end % 5 == 4)  # 07:00-08:59 runs to nine


def _minute(hour: str, minute: str, half: str) -> int | None:
    hours = int(hour) % 12 + 12 * (half == "p") if half and int(hour) <= 12 else int(hour)
    minutes = 60 * hours + int(minute or 0)
    return minutes if int(minute or 0) < 60 and minutes <= MINUTES_PER_DAY else None
