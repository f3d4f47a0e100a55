"""CSV and its relatives, as spreadsheets save them."""

import bz2
import csv
import gzip
import io
import re
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.encoding import decode_cells, unicode_encoding
from geo_hyperstar.inputs.tables.headers import header_key, wanted_positions
from geo_hyperstar.inputs.tables.numbers import decimal_mark

_DELIMITERS = ",;\t|"
_SAMPLE_BYTES = 1 << 17
_SAMPLE_ROWS = 200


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


def read_delimited(
    file: Path, label: str, keys: Collection[str], headerless: Sequence[str]
) -> tuple[pd.DataFrame, Layout]:
    """Return the wanted columns as categories of trimmed text, indexed by row number."""
    with _open(file, label) as stream:
        layout = _find_layout(stream.read(_SAMPLE_BYTES), label, keys, headerless)
    positions = wanted_positions(layout.headers, keys, label)
    if not positions:
        return pd.DataFrame(), layout
    with _open(file, label) as stream:
        cells = _read_cells(stream, layout, positions, label)
    frame = pd.DataFrame(
        {layout.headers[at]: _categories(cells[str(at)], layout, label) for at in positions}
    )
    frame.index += layout.first_row + 1
    blank = np.logical_and.reduce([frame[name] == "" for name in frame])
    repeated_header = np.logical_and.reduce([frame[name] == name for name in frame])
    skipped = blank | (repeated_header & (len(positions) > 1))
    if skipped.any():
        frame = frame[~skipped].apply(lambda column: column.cat.remove_unused_categories())
    return frame, layout


def _open(file: Path, label: str) -> IO[bytes]:
    with file.open("rb") as stream:
        magic = stream.read(4)
    if magic.startswith(b"\x1f\x8b"):
        return cast("IO[bytes]", gzip.open(file))
    if re.match(rb"BZh\d", magic):
        return bz2.open(file)
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(file) as archive:
            names = [n for n in archive.namelist() if not re.search(r"^__MACOSX|/$", n)]
            if len(names) == 1:
                return archive.open(names[0])
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise GeoHyperstarError(
            f"Cannot read {label}: it is a workbook or an archive of several files. "
            "Save the table as CSV UTF-8."
        )
    return file.open("rb")


def _find_layout(
    sample: bytes, label: str, keys: Collection[str], headerless: Sequence[str]
) -> Layout:
    encoding = unicode_encoding(sample)
    text = sample.decode(encoding, errors="replace")
    if encoding == "utf-8" and "\N{REPLACEMENT CHARACTER}" in text[:-1]:
        text = sample.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise GeoHyperstarError(f"Cannot read {label}: it is not CSV or Parquet. Save it as one.")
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
    return Layout(encoding, delimiter, headers, has_header, first_row, width, decimal)


def _split(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in islice(rows, _SAMPLE_ROWS)]


def _read_cells(stream: IO[bytes], layout: Layout, positions: list[int], label: str) -> Any:
    """Return an Arrow table of bytes, with a row for each of the file's, ragged or not."""
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number] = row.text
        return "skip"

    named = max(at for at, header in enumerate(layout.headers) if header) + 1
    spare = range(named, layout.width) if layout.has_header else range(0)
    # The last column shows whether an unclosed quote swallowed the rest of the file.
    kept = [str(at) for at in sorted({*positions, *spare, layout.width - 1})]
    # Latin-1 passes any byte through, so that the cells can be decoded once they are known.
    encoding = "latin-1" if layout.encoding.startswith("utf-8") else layout.encoding
    if layout.encoding == "utf-8-sig":
        stream.read(3)
    cells = pyarrow.csv.read_csv(
        stream,
        pyarrow.csv.ReadOptions(
            column_names=[str(at) for at in range(layout.width)],
            encoding=encoding,
            use_threads=False,  # rows have numbers only when they are read in order
        ),
        pyarrow.csv.ParseOptions(
            delimiter=layout.delimiter,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(
            include_columns=kept, column_types=dict.fromkeys(kept, pa.string())
        ),
    )
    if ragged:
        cells = _with_ragged_rows(cells, ragged, layout, label)
    for value in cells.slice(len(cells) - 1).to_pylist()[0].values():
        if "\n" in value and layout.delimiter in value:
            raise GeoHyperstarError(
                f"Row {len(cells)} of {label} opens a quote that never closes. Close or remove it."
            )
    cells = cells.slice(layout.first_row)
    for at in spare:
        if len(filled := np.flatnonzero(cells[str(at)].to_pandas().str.strip() != "")):
            raise _too_long(int(filled[0]) + layout.first_row + 1, label)
    return cells


def _with_ragged_rows(cells: Any, ragged: dict[int, str], layout: Layout, label: str) -> Any:
    rows = []
    for number, text in ragged.items():
        is_note = number <= layout.first_row or text.lstrip().startswith(("#", "\x1a", "\0"))
        row = [] if is_note else next(iter(_split(text, layout.delimiter)), [])
        if layout.has_header and any(row[layout.width :]):
            raise _too_long(number, label)
        rows.append(row + [""] * (layout.width - len(row)))
    extra = pa.table({name: [row[int(name)] for row in rows] for name in cells.column_names})
    is_ragged = np.zeros(len(cells) + len(rows), dtype=np.bool_)
    is_ragged[np.array(list(ragged)) - 1] = True
    order = np.where(is_ragged, len(cells) + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1
    return pa.concat_tables([cells, extra]).take(order)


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
