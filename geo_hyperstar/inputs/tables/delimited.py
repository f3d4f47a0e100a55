"""CSV and its relatives, as spreadsheets save them."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from geo_hyperstar.arrays import Bools
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.archives import decompressed
from geo_hyperstar.inputs.encoding import decode_cells, unicode_encoding
from geo_hyperstar.inputs.tables.headers import (
    HEADER_ROWS,
    header_key,
    spare_positions,
    wanted_positions,
)
from geo_hyperstar.inputs.tables.numbers import decimal_mark
from geo_hyperstar.inputs.tables.quotes import LineCounter, check_quotes

_DELIMITERS = ",;\t|"
_SAMPLE_BYTES = 1 << 17


@dataclass(frozen=True)
class Layout:
    """How a file is laid out."""

    encoding: str
    delimiter: str
    headers: list[str]
    has_header: bool
    first_row: int  # rows above the data
    width: int  # cells in most rows
    decimal: str  # the mark that the file's first numbers prove, or ""
    has_quoting: bool  # if not, a quote is a character like any other


def read_delimited(
    file: Path,
    label: str,
    keys: Collection[str],
    headerless: Sequence[str],
    is_spare: Callable[[str], bool],
) -> tuple[pd.DataFrame, dict[str, Callable[[], Any]], Layout]:
    """Return the wanted columns as categories of trimmed text, indexed by row number.

    The spare columns come as functions, so that their encoding matters only if they are used.
    """
    with _open(file, label) as stream:
        layout = _find_layout(stream.read(_SAMPLE_BYTES), label, keys, headerless)
    positions = wanted_positions(layout.headers, keys, label)
    spares = spare_positions(layout.headers, keys, is_spare)
    if not positions and not spares:
        return pd.DataFrame(), {}, layout
    cells = _read_cells(file, layout, positions, spares, label)
    frame = pd.DataFrame(
        {layout.headers[at]: _categories(cells[str(at)], layout, label) for at in positions},
        index=pd.RangeIndex(len(cells)) + layout.first_row + 1,
    )
    has_more = np.zeros(len(frame), dtype=np.bool_)
    for at in spares:
        has_more |= pyarrow.compute.match_substring_regex(cells[str(at)], r'[^\s"]').to_numpy()
    kept = filled_rows(frame, has_more, label)
    if not layout.has_header and 0 in positions:
        kept &= ~frame.iloc[:, 0].str.startswith("#").to_numpy(np.bool_)
    if not kept.all():
        frame = frame[kept]
        frame = frame.assign(**{name: frame[name].cat.remove_unused_categories() for name in frame})

    def spare(column: Any) -> pd.Categorical:
        return _categories(column.filter(kept), layout, label)

    return frame, {layout.headers[at]: partial(spare, cells[str(at)]) for at in spares}, layout


def filled_rows(wanted: pd.DataFrame, has_more: Bools, label: str) -> Bools:
    """Return the rows that are neither empty nor the header again; `has_more` has other cells."""
    is_empty = np.ones(len(wanted), dtype=np.bool_)
    is_header = np.full(len(wanted), len(wanted.columns) > 1)
    for name in wanted:
        is_empty &= (wanted[name] == "").to_numpy()
        is_header &= (wanted[name] == name).to_numpy()
    if len(wanted.columns) < 2:
        is_empty &= ~has_more
    elif len(lost := wanted.index[is_empty & has_more]):
        notices.warning(
            f"Skipped {len(lost):,} of the rows of {label}, which have nothing under"
            f" {', '.join(wanted.columns)}. The first is row {lost[0]}."
        )
    return np.asarray(~(is_empty | is_header))


def read_grids(file: Path, label: str) -> Iterator[tuple[str, list[list[str]]]]:
    """Yield every cell of a file, as split by each delimiter that it holds."""
    with _open(file, label) as stream:
        content = stream.read()
    text = _as_text(content, label)
    for delimiter in sorted(_DELIMITERS, key=lambda mark: mark == ","):  # a comma may be decimal
        if delimiter in text:
            yield delimiter, _split(text, delimiter, None)


def _open(file: Path, label: str) -> IO[bytes]:
    with file.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(file) as archive:
            names = [n for n in archive.namelist() if not re.search(r"^__MACOSX|/$", n)]
            if len(names) == 1:
                return archive.open(names[0])
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise GeoHyperstarError(
            f"Cannot read {label}: it is an archive of several files, or a workbook that is "
            "locked or not .xlsx. Save the table as .xlsx or CSV UTF-8."
        )
    return decompressed(file)


def _as_text(content: bytes, label: str) -> str:
    encoding = unicode_encoding(content)
    text = content.decode(encoding, errors="replace")
    if encoding == "utf-8" and "\N{REPLACEMENT CHARACTER}" in text[:-1]:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise GeoHyperstarError(
            f"Cannot read {label}: it is not CSV or Parquet, nor an Excel workbook. Save it as one."
        )
    return text


def _find_layout(
    sample: bytes, label: str, keys: Collection[str], headerless: Sequence[str]
) -> Layout:
    text = _as_text(sample, label)
    splits = {mark: _split(text, mark) for mark in _DELIMITERS}

    def merit(place: tuple[str, int]) -> tuple[int, int, int]:
        cells = splits[place[0]][place[1]]
        named = len({header_key(cell) for cell in cells}.intersection(keys))
        return named, min(sum(map(bool, cells)), len(headerless) or 3), -place[1]

    places = [(mark, row) for mark, rows in splits.items() for row in range(len(rows))]
    if not places:
        raise GeoHyperstarError(f"There are no rows in {label}. Save it again.")
    delimiter, row = max(places, key=merit)
    headers, first_row, has_header = splits[delimiter][row], row + 1, True
    if headerless and merit((delimiter, row))[0] < 2:
        # The first full row decides: a header of unknown names must not pass for a title.
        for mark, at in sorted(places, key=lambda place: place[1]):
            cells = splits[mark][at]
            if len(cells) >= len(headerless) and all(cells[:2]) and not cells[0].startswith("#"):
                if all(re.fullmatch(r"-?\d[\d\s.,E+]*", cell) for cell in cells[:2]):
                    delimiter, headers, first_row, has_header = mark, list(headerless), at, False
                break
    data = [cells for cells in splits[delimiter][first_row:] if any(cells)]
    if not data and merit((delimiter, row))[0]:
        raise GeoHyperstarError(f"There are no rows under the header of {label}. Add some.")
    widths = [len(cells) for cells in data] or [0]
    width = max(len(headers), max(set(widths), key=widths.count))
    decimal = decimal_mark(pd.Series([cell for cells in data for cell in cells], dtype="string"))
    # OSRM's comments are raw text. Its files have quoting only if a spreadsheet quoted the numbers.
    mark = re.escape(delimiter)
    quoted = rf'(?m)^(?:[\d ]*{mark}){{0,2}}"[\d.]*(?:{mark}|"{mark}"|" *$)|^"\d'
    has_quoting = has_header or re.search(quoted, text.replace("\r", "\n")) is not None
    encoding = unicode_encoding(sample)
    return Layout(encoding, delimiter, headers, has_header, first_row, width, decimal, has_quoting)


def _split(text: str, delimiter: str, most: int | None = HEADER_ROWS) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in islice(rows, most)]


def _read_cells(
    file: Path, layout: Layout, positions: list[int], spares: list[int], label: str
) -> Any:
    """Return an Arrow table of bytes, with a row for each of the file's, ragged or not."""
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number] = row.text
        return "skip"

    def check() -> None:
        with _open(file, label) as stream:
            check_quotes(_as_text(stream.read(), label), layout.delimiter, layout.width, label)

    named = max(at for at, header in enumerate(layout.headers) if header) + 1
    unnamed = range(named, layout.width) if layout.has_header else range(0)
    kept = [str(at) for at in sorted({*positions, *spares, *unnamed})]
    # Latin-1 passes any byte through, so that the cells can be decoded once they are known.
    encoding = "latin-1" if layout.encoding.startswith("utf-8") else layout.encoding
    with _open(file, label) as stream:
        if layout.encoding == "utf-8-sig":
            stream.read(3)
        try:
            cells = pyarrow.csv.read_csv(
                counter := LineCounter(stream),
                pyarrow.csv.ReadOptions(
                    column_names=[str(at) for at in range(layout.width)],
                    encoding=encoding,
                    use_threads=False,  # rows have numbers only when they are read in order
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=layout.delimiter,
                    quote_char=layout.has_quoting and '"',
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=kept, column_types=dict.fromkeys(kept, pa.string())
                ),
            )
        except pa.ArrowInvalid:
            check()
            raise
    if layout.has_quoting and counter.has_quotes and counter.lines > len(cells) + len(ragged):
        check()
    if ragged:
        cells = _with_ragged_rows(cells, ragged, layout, max(positions, default=0), label)
    cells = cells.slice(layout.first_row)
    for at in unnamed:
        if len(filled := np.flatnonzero(cells[str(at)].to_pandas().str.strip() != "")):
            raise _too_long(int(filled[0]) + layout.first_row + 1, label)
    return cells


def _with_ragged_rows(
    cells: Any, ragged: dict[int, str], layout: Layout, last_wanted: int, label: str
) -> Any:
    rows = []
    for number, text in ragged.items():
        row = next(iter(_split(text, layout.delimiter)), [])
        if number <= layout.first_row or _is_comment(row, last_wanted):
            row = []
        if layout.has_header and any(row[layout.width :]):
            raise _too_long(number, label)
        rows.append(row + [""] * (layout.width - len(row)))
    extra = pa.table({name: [row[int(name)] for row in rows] for name in cells.column_names})
    is_ragged = np.zeros(len(cells) + len(rows), dtype=np.bool_)
    is_ragged[np.array(list(ragged)) - 1] = True
    order = np.where(is_ragged, len(cells) + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1
    return pa.concat_tables([cells, extra]).take(order)


def _is_comment(row: list[str], last_wanted: int) -> bool:
    """Tell a comment from a short row whose id starts with "#", which has numbers after it."""
    if not row or not row[0].startswith("#"):
        return bool(row) and row[0].startswith(("\x1a", "\0"))  # old marks of a file's end
    has_numbers = any(re.fullmatch(r"[-+]?\d[^a-z]*", cell) for cell in row[1:])
    return not has_numbers or (" " in row[0] and len(row) <= last_wanted)


def _too_long(row: int, label: str) -> GeoHyperstarError:
    return GeoHyperstarError(
        f"Row {row} of {label} has more cells than the header has names. "
        "Put quotes round any value that holds the delimiter, such as a decimal comma."
    )


def _categories(column: Any, layout: Layout, label: str) -> pd.Categorical:
    encoded = column.dictionary_encode().combine_chunks()
    texts = encoded.dictionary.to_pandas()
    if layout.encoding.startswith("utf-8"):
        foreign = ~pyarrow.compute.string_is_ascii(encoded.dictionary).to_pandas()
        if foreign.any():
            texts[foreign] = decode_cells(
                [text.encode("latin-1") for text in texts[foreign]], label
            )
    # Arrow keeps the quotes of a cell that follows a space, and Excel's ="007" guard.
    texts = texts.str.strip().str.replace(r'^=?"(.*)"$', r"\1", regex=True)
    merged, categories = pd.factorize(texts)
    return pd.Categorical.from_codes(
        merged.astype(np.int32)[encoded.indices.to_numpy()], categories, validate=False
    )
