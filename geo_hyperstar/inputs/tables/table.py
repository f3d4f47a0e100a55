"""A user's table, read column by column.

>>> import pandas as pd
>>> table = read_table(pd.DataFrame({"Lat ": ["41,15"]}), "origins", ["lat", "latitude"])
>>> table.numbers(table.column("lat", "latitude"), low=-90, high=90)
array([41.15])
"""

import csv
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.files import PathLike, existing_file
from geo_hyperstar.inputs.tables.cells import BadCellError, refuse
from geo_hyperstar.inputs.tables.delimited import read_delimited
from geo_hyperstar.inputs.tables.headers import header_key, wanted_positions
from geo_hyperstar.inputs.tables.numbers import parse_numbers
from geo_hyperstar.inputs.times import DATE_ORDERS, checked_zone, parse_times


@dataclass(frozen=True, eq=False)
class Table:
    """The wanted columns of a table. An empty cell is an error unless `blank_ok` is set."""

    label: str  # such as "the origins zones.csv", for messages
    headers: list[str]  # every column's name, wanted or not
    frame: pd.DataFrame  # indexed by the row's number in a file, or its label in a DataFrame
    has_header: bool = True
    delimiter: str = ""
    decimal: str = ""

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
        values = self.frame[column]
        if values.dtype.kind in "iuf":
            numbers: Floats = values.to_numpy(dtype=np.float64, na_value=np.nan)
        elif values.dtype.kind == "m":
            raise self.error(column, 0, "is a duration. Give it as a plain number.")
        else:
            codes, parsed = self._parsed(column, self._as_numbers)
            numbers = np.append(parsed, np.nan)[codes]
        self._refuse_blanks(column, np.isnan(numbers), blank_ok)
        self.refuse(column, np.isinf(numbers), "is not finite. Correct it.")
        self.refuse(column, numbers < low, f"is below {low:g}. Correct it.")
        self.refuse(column, numbers > high, f"is above {high:g}. Correct it.")
        return numbers

    def times(
        self, column: str, timezone: str, *, date_order: str | None = None, blank_ok: bool = False
    ) -> pd.DatetimeIndex:
        """Return instants in `timezone`, whose clock times with no offset are read on."""
        zone = checked_zone(timezone)
        if date_order not in (None, *DATE_ORDERS):
            raise GeoHyperstarError(f"The date order is {date_order!r}. Give dmy or mdy.")

        def parse(values: pd.Series) -> pd.Series:
            is_typed = pd.api.types.is_datetime64_any_dtype(values)
            return parse_times(values if is_typed else _as_text(values), zone, date_order)

        codes, parsed = self._parsed(column, parse)
        times = pd.DatetimeIndex(parsed.array.take(codes, allow_fill=True)).tz_convert(zone)
        self._refuse_blanks(column, times.isna(), blank_ok)
        return times

    def error(self, column: str, position: int, problem: str) -> GeoHyperstarError:
        """Return an error that names a cell; `problem` goes on from its value: "is not ..."."""
        value = self.frame[column].iloc[position]
        shown = "the cell" if pd.isna(value) or value == "" else repr(str(value)[:80])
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

    def _as_numbers(self, values: pd.Series) -> Floats:
        return parse_numbers(_as_text(values), decimal=self.decimal, delimiter=self.delimiter)

    def _categories(self, column: str, parse: Callable[[pd.Series], pd.Series]) -> pd.Categorical:
        codes, texts = self._parsed(column, parse)
        if (codes < 0).any():
            texts = pd.concat([texts, pd.Series([""], dtype="string")])
        merged, categories = pd.factorize(texts)
        return pd.Categorical.from_codes(merged.astype(np.int32)[codes], categories)

    def _parsed(self, column: str, parse: Callable[[pd.Series], Any]) -> tuple[Any, Any]:
        """Parse each distinct value once; return each row's position among them, -1 for null."""
        try:
            codes, distinct = pd.factorize(self.frame[column])
        except (TypeError, NotImplementedError):
            raise self.error(column, 0, "is not a single value. Give one in each cell.") from None
        if isinstance(distinct, pd.CategoricalIndex):
            distinct = distinct.categories.take(distinct.codes)
        try:
            return codes, parse(pd.Series(distinct))
        except BadCellError as bad:
            raise self.error(column, int(np.argmax(codes == bad.position)), str(bad)) from None


def read_table(
    source: PathLike | pd.DataFrame,
    what: str,
    names: Iterable[str],
    *,
    headerless: Sequence[str] = (),
) -> Table:
    """Read a CSV file, a Parquet file or a DataFrame.

    Parameters
    ----------
    source
        The table. CSV may be compressed with gzip, bzip2 or zip.
    what
        Names the table in messages, such as "origins".
    names
        Every name that a wanted column may have. Other columns are not read.
    headerless
        The names of the first columns of a file that starts with numbers instead of a header.
    """
    keys = set(map(header_key, names))
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, f"the {what}", keys)
    else:
        file = existing_file(source, f"{what} file")
        label = f"the {what} file {file}"
        try:
            with file.open("rb") as stream:
                is_parquet = stream.read(4) == b"PAR1"
            if is_parquet:
                table = _from_parquet(file, label, keys)
            else:
                frame, layout = read_delimited(file, label, keys, headerless)
                headers = [header for header in layout.headers if header]
                table = Table(
                    label, headers, frame, layout.has_header, layout.delimiter, layout.decimal
                )
        except _DAMAGE as error:
            raise GeoHyperstarError(
                f"Cannot read {label}: it is damaged or cut off ({str(error)[:200]}). "
                "Save or download it again."
            ) from error
    if len(table.frame.columns) and not len(table):
        raise GeoHyperstarError(f"There are no rows in {table.label}. Add some.")
    return table


_DAMAGE = (
    pa.ArrowException, OSError, EOFError, UnicodeError, csv.Error, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def _from_frame(source: pd.DataFrame, label: str, keys: set[str]) -> Table:
    frame = pd.DataFrame(source)
    for name in frame.index.names:
        if name is not None and name not in frame.columns:
            frame = frame.assign(**{str(name): frame.index.get_level_values(name)})
    headers = [str(name) for name in frame.columns]
    frame = frame.set_axis(headers, axis="columns")
    return Table(label, headers, frame.iloc[:, wanted_positions(headers, keys, label)])


def _from_parquet(file: PathLike, label: str, keys: set[str]) -> Table:
    with pyarrow.parquet.ParquetFile(file) as parquet:
        headers = parquet.schema_arrow.names
        columns = parquet.read([headers[at] for at in wanted_positions(headers, keys, label)])
    # Plain pandas would turn whole numbers with gaps into floats, and round long ids.
    whole = {pa.int64(): pd.Int64Dtype()} if any(c.null_count for c in columns.columns) else {}
    frame = columns.to_pandas(
        ignore_metadata=True, split_blocks=True, self_destruct=True, types_mapper=whole.get
    )
    frame.index += 1
    return Table(label, headers, frame)


def _as_text(values: pd.Series) -> pd.Series:
    texts = values.astype("string").str.strip()
    # macOS writes an accent as a letter and a mark, where other systems write one character.
    if (accented := texts.str.contains(r"[^\x00-\x7f]")).any():
        texts[accented] = [unicodedata.normalize("NFC", text) for text in texts[accented]]
    return texts


def plain_ids(values: pd.Series) -> pd.Series:
    """Return ids as `Table.ids` spells them."""
    return _as_text(values).str.replace(r"^(-?\d+)[.,]0$", r"\1", regex=True)


def _as_ids(values: pd.Series) -> pd.Series:
    ids = plain_ids(values)
    refuse(
        ids.str.fullmatch(r"\d[.,]\d+[eE]\+\d\d"),
        "is an id that was rounded as a number. Export it again, with the column as text.",
    )
    return ids
