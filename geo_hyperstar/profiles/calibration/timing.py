"""When each observed value holds: from a moment, perhaps for a span, or in a slot of every week."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.cells import is_blank
from geo_hyperstar.inputs.tables.headers import has_word, header_key
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.times import checked_zone, split_time
from geo_hyperstar.inputs.units import UNITS, units_in_name
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.calibration.slots import Slot, length_of, open_minutes, read_slot
from geo_hyperstar.profiles.calibration.wide_tables import HOW_TO_GIVE_HOURS

_BLANK = -1
_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


@dataclass(frozen=True)
class Timing:
    """The columns that say when, and how to read them."""

    table: Table
    columns: dict[str, str]  # by role: time, date, day, end and duration
    wide: list[Slot]  # of each column of values, in a wide table
    periods: Mapping[str, Slot]  # the hours that the user gave for names
    zone: tzinfo  # of times with no offset
    date_order: str | None
    is_duration_chosen: bool

    def rows(self, slots: dict[Slot, int], networks_zone: str) -> dict[str, Any]:
        """Return `blank`, and `unix_s` with any `span_s`, or `slot`; nothing for a snapshot.

        Slots are numbered by `slots`, which gains the new ones. A wide table's columns follow
        one another.
        """
        table, time, date = self.table, self.columns.get("time"), self.columns.get("date")
        if not self.wide:
            if time and date and table.holds_clock_times(time):
                return self._dated(table.with_dates(time, date))
            if (moments := time or date) and not (time and self._holds_slots(time)):
                return self._dated(moments)
            if not time and "day" not in self.columns:
                return {}
        code, found = self._slots()
        minutes = open_minutes(found)
        if minutes is not None:
            found = [slot.lasting(minutes) for slot in found]
            notices.warning(
                f"In {table.label}, a time with no end was taken as the start of {minutes}"
                " minutes. To say otherwise, write spans such as 07:00-09:00."
            )
        if date:
            return self._on_dates(date, code, found)
        self._check_zone(networks_zone)
        if not any(slot.days for slot in found):
            notices.warning(
                f"No days are named in {table.label}, so the values hold at weekends too. To say"
                " otherwise, add a day_type column that holds weekday or weekend."
            )
        numbers = [slots.setdefault(slot, len(slots)) for slot in found]
        return {"slot": np.array([*numbers, 0])[code], "blank": code == _BLANK}

    def _holds_slots(self, column: str) -> bool:
        cells = self.table.cells(column)
        texts = cells.iloc[:1000].dropna().astype("string").str.strip()
        return cells.dtype.kind != "M" and any(
            text in self.periods
            or read_slot(text.removesuffix(".0"))
            or (text.isdecimal() and len(text) < 5)
            for text in texts[~is_blank(texts)][:1]
        )

    def _dated(self, column: str) -> dict[str, Any]:
        table = self.table
        times = table.times(column, self.zone, date_order=self.date_order, blank_ok=True)
        rows = {"unix_s": times.asi8 // 1_000_000, "blank": times.isna()}
        if end := self.columns.get("end"):
            if self._holds_slots(end):
                start = np.asarray(times.hour * 60 + times.minute)
                span_s = (self._ends(end) - start) % MINUTES_PER_DAY * 60
            else:
                ends = table.times(end, self.zone, date_order=self.date_order, blank_ok=True)
                span_s = np.asarray((ends - times).total_seconds())
                table.refuse(end, span_s < 0, "is before the reading's start. Correct it.")
        elif (durations := self._durations_s()) is not None:
            span_s = durations
        else:
            return rows
        return rows | {"span_s": np.nan_to_num(span_s).round().astype(np.int64)}

    def _on_dates(self, date: str, code: Ids, found: list[Slot]) -> dict[str, Any]:
        if any(len(slot.spans) > 1 for slot in found):
            raise GeoHyperstarError(
                f"The rows of {self.table.label} have dates, so each period must be one span."
            )
        spans = [slot.spans[0] if slot.spans else (0, 0) for slot in found]
        clocks = np.array([*(f"{start // 60}:{start % 60:02}" for start, _ in spans), ""])
        span_s = np.array([*(60 * length_of(start, end or 0) for start, end in spans), 0])
        parts = []
        for own in code.reshape(-1, len(self.table)):
            self.table.frame["its hours"] = clocks[own]
            column = self.table.with_dates("its hours", date)
            parts.append(
                self.table.times(column, self.zone, date_order=self.date_order, blank_ok=True)
            )
        times = parts[0].append(parts[1:])
        return {"unix_s": times.asi8 // 1_000_000, "blank": times.isna(), "span_s": span_s[code]}

    def _slots(self) -> tuple[Ids, list[Slot]]:
        """Return each value's place among the distinct slots, and those."""
        size = len(self.table)
        code, hours = np.zeros(size, np.int64), [Slot()]
        minutes = np.full(size, np.nan)
        if self.wide:
            code, hours = np.repeat(np.arange(len(self.wide)), size), self.wide
        elif time := self.columns.get("time"):
            code, hours = self._hours(time)
            if end := self.columns.get("end"):
                starts = np.array([*(slot.spans[0][0] if slot.spans else 0 for slot in hours), 0])
                minutes = (self._ends(end) - starts[code] - 1) % MINUTES_PER_DAY + 1
            elif (durations := self._durations_s()) is not None:
                minutes = np.minimum(np.ceil(durations / 60), MINUTES_PER_DAY)
        day, days = self._days()
        parts = len(code) // size
        day, lasts = np.tile(day, parts), np.tile(np.nan_to_num(minutes).astype(np.int64), parts)
        keys = (code * len(days) + day) * (MINUTES_PER_DAY + 1) + lasts
        known = (code != _BLANK) & (day != _BLANK)
        code = np.full(len(keys), _BLANK)
        code[known], distinct = pd.factorize(keys[known])
        found = []
        for key in distinct.tolist():
            pair, length = divmod(key, MINUTES_PER_DAY + 1)
            slot = hours[pair // len(days)]
            slot = slot._replace(days=slot.days or days[pair % len(days)])
            found.append(slot.lasting(length) if length else slot)
        return code, found

    def _texts(self, column: str) -> tuple[Ids, list[str]]:
        """Return each row's place among a column's distinct texts, and those with no blanks."""
        cells = self.table.ids(column, blank_ok=True)
        texts = pd.Series(cells.categories)
        is_filled = ~is_blank(texts).to_numpy(bool)
        place = np.where(is_filled, is_filled.cumsum() - 1, _BLANK)
        return place[cells.codes], texts[is_filled].tolist()

    def _clock_texts(self, column: str) -> tuple[Ids, list[str]]:
        code, texts = self._texts(column)
        if all(map(str.isdecimal, texts)) and any(len(text) > 2 for text in texts):
            texts = [text.zfill(4) for text in texts]  # 0, 15, ..., 2345
        return code, texts

    def _hours(self, column: str) -> tuple[Ids, list[Slot]]:
        code, texts = self._clock_texts(column)
        periods = {header_key(name): slot for name, slot in self.periods.items()}
        counts_periods = has_word(column, "period|slot|bin|interval") and not has_word(
            column, "start"
        )
        slots = []
        for number, text in enumerate(texts):
            slot, words = read_slot(text) or (Slot(), [text])
            is_number = counts_periods and text.isdecimal() and len(text) < 4
            # 7.25 may be a quarter past or 25 past, and "weekday peak" has hours of its own.
            is_fraction = (
                has_word(column, "hours?|hr")
                and text.replace(".", "", 1).isdecimal()
                and "." in text
            )
            if header_key(text) in periods:
                slot = periods[header_key(text)]
            elif is_number or is_fraction or (words and not slot.spans):
                self.table.refuse(
                    column,
                    code == number,
                    "is not a time such as 07:00, a span such as 07:00-09:00, or an hour from 0"
                    f" to 23. {HOW_TO_GIVE_HOURS.format(text[:40])}",
                )
            slots.append(slot)
        return code, slots

    def _ends(self, column: str) -> Floats:
        """Return the minute of the day at which each row ends, or NaN."""
        code, texts = self._clock_texts(column)
        minutes = []
        for number, text in enumerate(texts):
            slot, _ = read_slot(f"0:00-{text.removeprefix('0 days ')}") or (Slot(), [])
            if len(slot.spans) != 1 or slot.spans[0][1] is None:
                self.table.refuse(column, code == number, "is not a time such as 09:00.")
            minutes.append(slot.spans[0][1])
        return np.array([*minutes, np.nan], np.float64)[code]

    def _days(self) -> tuple[Ids, list[tuple[str, ...]]]:
        if (column := self.columns.get("day")) is None or "date" in self.columns:
            return np.zeros(len(self.table), np.int64), [()]
        code, texts = self._texts(column)
        asks_weekend = {"isweekend": True, "weekend": True, "isweekday": False}.get(
            header_key(column)
        )
        days = []
        for number, text in enumerate(texts):
            slot, words = read_slot(text) or (Slot(), [text])
            if asks_weekend is not None and text.lower() in _TRUTHS:
                slot = Slot(("weekend" if _TRUTHS[text.lower()] == asks_weekend else "weekday",))
            elif slot.spans or set(words) - {"per", "average", "typical"}:
                self.table.refuse(
                    column,
                    code == number,
                    "is not weekday, weekend, all, or a day's name such as Mon or Mon-Fri. Write"
                    " one of those: vendors number the days in different ways.",
                )
            days.append(slot.days)
        return code, days or [()]

    def _durations_s(self) -> Floats | None:
        if (column := self.columns.get("duration")) is None:
            return None
        table = self.table if self.is_duration_chosen else self.table.trial()
        is_typed = table.cells(column).dtype.kind == "m"
        named = units_in_name(column, "travel_time")
        try:
            if is_typed:
                seconds = table.cells(column).dt.total_seconds().to_numpy()
            else:
                seconds = table.numbers(column, low=0, blank_ok=True)
        except GeoHyperstarError:
            if self.is_duration_chosen:
                raise
            seconds = np.array([np.inf])
        said = ""
        if not is_typed:
            values = seconds[np.isfinite(seconds)]
            are_seconds = ((values >= 300) & (values % 60 == 0)).all()
            unit = next(iter(named), "s" if are_seconds else "min")
            seconds = seconds * UNITS["travel_time"][unit].size
            said = f", in {UNITS['travel_time'][unit].label}"
        # A column of this name may also hold travel times, which are not round.
        distinct = np.unique(seconds[seconds > 0])
        is_round = (
            np.isfinite(distinct).all()
            and ((distinct % 300 == 0) | np.isin(distinct, (60, 120, 180))).all()
        )
        if not (self.is_duration_chosen or is_round):
            notices.warning(
                f"In {table.label}, the column {column!r} is not used. If it says how long each"
                f" reading lasts, map it with --column duration={column}, or columns= in Python."
            )
            return None
        if not (self.is_duration_chosen and (named or is_typed)):
            notices.warning(
                f"In {table.label}, the column {column!r} was taken as how long each reading"
                f" lasts{said}."
            )
        self.table.used.add(column)
        return np.asarray(seconds)

    def _check_zone(self, networks: str) -> None:
        seasons = [datetime(2026, month, 15) for month in (1, 7)]
        if any(
            self.zone.utcoffset(day) != checked_zone(networks).utcoffset(day) for day in seasons
        ):
            raise GeoHyperstarError(
                f"The times of {self.table.label} are in {self.zone} and have no dates, so they"
                f" cannot be moved to the network's clock, {networks}. Give local times."
            )


def holds_times_of_day(table: Table, column: str) -> bool:
    """Return whether a column of dates has clock times in it, other than midnight."""
    texts = table.trial().cells(column).iloc[:10_000].dropna().drop_duplicates().astype("string")
    return any(
        (text.isdecimal() and len(text) > 8)
        or ((clock := split_time(text)[1]) and int(clock["hour"]) + int(clock["minute"] or 0))
        for text in texts
    )
