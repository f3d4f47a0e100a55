"""A user's table, read column by column."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, tzinfo
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.inputs.tables import headers as naming
from geo_hyperstar.inputs.tables.cells import BadCellError, is_blank, refuse
from geo_hyperstar.inputs.tables.headers import header_key
from geo_hyperstar.inputs.tables.numbers import parse_degrees, parse_numbers
from geo_hyperstar.inputs.tables.time_columns import parse_times
from geo_hyperstar.inputs.times import DATE_ORDERS, checked_zone, read_clock


@dataclass(frozen=True, eq=False)
class Table:
    """The wanted columns of a table. An empty cell is an error unless `blank_ok` is set."""

    label: str  # such as "the origins zones.csv", for messages
    headers: list[str]  # every column's name, wanted or not
    frame: pd.DataFrame  # indexed by the row's number in a file, or its label in a DataFrame
    has_header: bool = True
    delimiter: str = ""
    decimal: str = ""
    spares: dict[str, Callable[[], Any]] = field(default_factory=dict)  # read on first use
    used: set[str] = field(default_factory=set)  # the columns that have been read

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, *names: str) -> str | None:
        """Return the column that has the first of these names, or None."""
        columns = {header_key(column): str(column) for column in self.frame}
        return next((columns[key] for key in map(header_key, names) if key in columns), None)

    def column(self, *names: str) -> str:
        """Return the column that has the first of these names, which must be there."""
        if (found := self.find(*names)) is None:
            raise GeoHyperstarError(
                f"There is no column {' or '.join(map(repr, names))} in {self.label}. "
                + suggestion(names[0], self.headers)
            )
        return found

    def matching(self, is_like: Callable[[str], bool]) -> list[str]:
        """Return the wanted and spare columns that are not used yet, and whose names pass."""
        at_hand = {*self.frame.columns, *self.spares} - self.used
        return [header for header in self.headers if header in at_hand and is_like(header)]

    def cells(self, column: str) -> pd.Series:
        """Return a wanted or spare column as it came, which then counts as used."""
        if column not in self.frame:
            self.frame[column] = self.spares[column]()
        self.used.add(column)
        return self.frame[column]

    def trial(self) -> "Table":
        """Return the same table, on which a column can be tried without counting as used."""
        return replace(self, used=set(self.used))

    def without(self, rows: Bools) -> "Table":
        """Return the table less some rows. The others keep their numbers."""
        if not rows.any():
            return self

        def shortened(read: Callable[[], Any]) -> Callable[[], Any]:
            return lambda: read()[~rows]

        spares = {name: shortened(read) for name, read in self.spares.items()}
        return replace(self, frame=self.frame[~rows].copy(), spares=spares)

    def warn_of_unused(self, advice: str, *, but: Callable[[str], bool] = lambda _: False) -> None:
        """Point out the columns that look like a time, a unit or an id, and were not read."""
        kinds = (naming.looks_like_time, naming.looks_like_unit, naming.looks_like_id)
        unused = [
            repr(header)
            for header in self.headers
            if header not in self.used and any(like(header) for like in kinds) and not but(header)
        ]
        if unused:
            subject = "column {} is" if len(unused) == 1 else "columns {} are"
            listed = subject.format(", ".join(unused))
            notices.warning(f"In {self.label}, the {listed} not used. {advice}")

    def text(self, column: str) -> pd.Categorical:
        """Return trimmed text, "" for an empty cell."""
        return self._categories(column, _as_text)

    def ids(self, column: str, *, blank_ok: bool = False) -> pd.Categorical:
        """Return ids as text: 7, 7.0 and "7.0" all give "7", and "007" stays as it is."""
        ids = self._categories(column, _as_ids)
        self._refuse_blanks(column, ids == "", blank_ok)
        return ids

    def numbers(
        self, column: str, *, low: float = -np.inf, high: float = np.inf, blank_ok: bool = False
    ) -> Floats:
        """Return finite numbers from `low` to `high`, NaN for an empty cell."""
        numbers = self._numbers(
            column,
            lambda texts: parse_numbers(texts, decimal=self.decimal, delimiter=self.delimiter),
        )
        self._refuse_blanks(column, np.isnan(numbers), blank_ok)
        self.refuse(column, np.isinf(numbers), "is not finite. Correct it.")
        self.refuse(column, numbers < low, f"is below {low:g}. Correct it.")
        self.refuse(column, numbers > high, f"is above {high:g}. Correct it.")
        return numbers

    def degrees(self, column: str, axis: str) -> Floats:
        """Return latitudes or longitudes in any spelling that can be typed, NaN for empty cells."""
        degrees = self._numbers(column, lambda texts: parse_degrees(texts, axis))
        self.refuse(column, np.isinf(degrees), "is not finite. Correct it.")
        return degrees

    def times(
        self,
        column: str,
        timezone: str | tzinfo,
        *,
        date_order: str | None = None,
        blank_ok: bool = False,
    ) -> pd.DatetimeIndex:
        """Return instants in `timezone`, whose clock times with no offset are read on."""
        zone = timezone if isinstance(timezone, tzinfo) else checked_zone(timezone)
        if date_order not in (None, *DATE_ORDERS):
            raise GeoHyperstarError(f"The date order is {date_order!r}. Give dmy or mdy.")
        doubts: dict[int, str] = {}

        def parse(values: pd.Series) -> pd.Series:
            is_typed = pd.api.types.is_datetime64_any_dtype(values)
            values = values if is_typed else _as_text(values)
            return parse_times(values, zone, date_order, doubts.__setitem__)

        codes, parsed = self._parsed(column, parse)
        times = pd.DatetimeIndex(parsed.array.take(codes, allow_fill=True)).tz_convert(zone)
        self._refuse_blanks(column, times.isna(), blank_ok)
        for position, doubt in doubts.items():
            notices.warning(self.error(column, int(np.argmax(codes == position)), doubt))
        return times

    def holds_clock_times(self, column: str) -> bool:
        """Return whether a column's first value is a time of day with no date."""
        values = self.cells(column)
        texts = _as_text(pd.Series(values.iloc[:1000].dropna().unique()))
        return any(read_clock(text) is not None for text in texts[~is_blank(texts)][:1])

    def with_dates(self, clock_column: str, day: str | date) -> str:
        """Add a column of whole times, from clock times and a column of dates or one date."""
        clocks = pd.Series(self.text(clock_column), dtype="string")
        if isinstance(day, date):
            name, days = clock_column, pd.Series(day.isoformat(), clocks.index, dtype="string")
        else:
            name, days = f"{day} + {clock_column}", pd.Series(self.text(day), dtype="string")
            days = days.str.replace(r"[ T]0?0:00(?::00)?$", "", regex=True)
        self.frame[name] = (days + " " + clocks).mask(is_blank(days) | is_blank(clocks)).array
        return name

    def error(self, column: str, position: int, problem: str) -> GeoHyperstarError:
        """Return an error that names a cell; `problem` goes on from its value: "is not ..."."""
        value = self.cells(column).iloc[position]
        is_empty = pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")
        shown = "the cell" if is_empty else repr(str(value)[:80])
        row = self.frame.index[position]
        return GeoHyperstarError(
            f"In {self.label}, row {row}, column {column!r}: {shown} {problem}"
        )

    def refuse(self, column: str, bad: Bools, problem: str) -> None:
        """Raise the `error` of the first row that is marked as bad."""
        if bad.any():
            raise self.error(column, int(bad.argmax()), problem)

    def _refuse_blanks(self, column: str, blank: Bools, blank_ok: bool) -> None:
        if not blank_ok:
            self.refuse(column, blank, "has no value. Fill it in or remove the row.")

    def _numbers(self, column: str, parse_texts: Callable[[pd.Series], Floats]) -> Floats:
        values = self.cells(column)
        if values.dtype.kind in "iuf":
            return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
        if values.dtype.kind == "m":
            raise self.error(column, 0, "is a duration. Give it as a plain number.")

        def parse(distinct: pd.Series) -> Floats:
            # A spreadsheet's column may mix numbers with text, whose decimal mark is its own.
            is_typed = np.zeros(len(distinct), dtype=np.bool_)
            if distinct.dtype == object:
                is_typed[:] = [isinstance(x, Real) and not isinstance(x, bool) for x in distinct]
            numbers = parse_texts(_as_text(distinct).mask(is_typed, ""))
            numbers[is_typed] = distinct[is_typed].to_numpy(np.float64)
            return numbers

        codes, parsed = self._parsed(column, parse)
        return np.asarray(np.append(parsed, np.nan)[codes])

    def _categories(self, column: str, parse: Callable[[pd.Series], pd.Series]) -> pd.Categorical:
        codes, texts = self._parsed(column, parse)
        if (codes < 0).any():
            texts = pd.concat([texts, pd.Series([""], dtype="string")])
        merged, categories = pd.factorize(texts)
        return pd.Categorical.from_codes(merged.astype(np.int32)[codes], categories)

    def _parsed(self, column: str, parse: Callable[[pd.Series], Any]) -> tuple[Any, Any]:
        """Parse each distinct value once; return each row's position among them, -1 for null."""
        try:
            codes, distinct = pd.factorize(self.cells(column))
        except (TypeError, NotImplementedError):
            raise self.error(column, 0, "is not a single value. Give one in each cell.") from None
        if isinstance(distinct, pd.CategoricalIndex):
            distinct = distinct.categories.take(distinct.codes)
        try:
            return codes, parse(pd.Series(distinct))
        except BadCellError as bad:
            raise self.error(column, int(np.argmax(codes == bad.position)), str(bad)) from None


def _as_text(values: pd.Series) -> pd.Series:
    texts = values.astype("string").str.strip()
    # macOS writes an accent as a letter and a mark, where other systems write one character.
    if texts.str.contains(r"[^\x00-\x7f]").any():
        return texts.str.normalize("NFC")
    return texts


def plain_ids(values: pd.Series) -> pd.Series:
    """Return ids as `Table.ids` spells them."""
    return _as_text(values).str.replace(r"^(-?\d+)[.,]0$", r"\1", regex=True)


def _as_ids(values: pd.Series) -> pd.Series:
    ids = plain_ids(values)
    is_rounded = ids.str.fullmatch(r"-?\d(?:[.,]\d+)?[eE]\+\d\d")
    if values.dtype.kind == "f":
        is_rounded |= values.abs() >= 2.0 ** (np.finfo(np.float64).nmant + 1)
    refuse(
        is_rounded,
        "is an id that was rounded as a number. Export it again, with the column as text.",
    )
    return ids
