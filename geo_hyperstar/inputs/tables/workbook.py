"""Excel workbooks, whose cells keep their types."""

import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, notices, suggestion
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs.gis_files import LAYER_MARK
from geo_hyperstar.inputs.tables.headers import HEADER_ROWS, header_key

Rows = list[list[Any]]  # of values, with "" for an empty cell
Sheets = dict[str, Callable[[], Iterator[list[Any]]]]


def split_sheet(source: PathLike) -> tuple[str, str | None]:
    """Return the path of a file, and the sheet that follows it, if any."""
    path, _, sheet = str(source).partition(LAYER_MARK)
    return path, sheet or None


def is_workbook(file: PathLike) -> bool:
    """Tell .xlsx and .xlsm by their content."""
    try:
        with zipfile.ZipFile(file) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, ValueError, zipfile.BadZipFile):
        return False


@contextmanager
def open_sheets(file: Path, chosen: str | None, label: str) -> Iterator[Sheets]:
    """Lend a way to read the rows of the chosen sheet, or else of each visible one."""
    import openpyxl

    with file.open("rb") as stream, warnings.catch_warnings():
        # It warns of styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
                names = [sheet.title for sheet in book.worksheets]
                if chosen is not None and chosen not in names:
                    raise GeoHyperstarError(
                        f"{file} has no sheet {chosen!r}. {suggestion(chosen, names)}"
                    )
                yield {
                    sheet.title: _row_reader(sheet)
                    for sheet in book.worksheets
                    if sheet.title == chosen or (chosen is None and sheet.sheet_state == "visible")
                }
        except (KeyError, SyntaxError, TypeError, ValueError) as error:  # from its XML
            raise GeoHyperstarError(
                f"Cannot read {label}: the workbook is damaged ({str(error)[:200]}). Save it again."
            ) from error


def one_sheet(fitting: Sequence[str], sheets: Sheets, file: Path, what: str) -> str:
    """Return the only sheet that could hold a table, or the one that is named after it."""
    named = [name for name in fitting if header_key(name) == header_key(what)]
    if len(fitting := named or fitting) > 1:
        raise GeoHyperstarError(
            f"{file} has several sheets that could hold the {what}: {', '.join(fitting)}. Name"
            f' one, as in "{file}{LAYER_MARK}{fitting[0]}".'
        )
    if len(sheets) > 1:
        notices.warning("Read the %s from the sheet %r of %s.", what, fitting[0], file)
    return fitting[0]


def read_sheet(
    file: Path, chosen: str | None, what: str, keys: Collection[str], headerless: Sequence[str]
) -> tuple[pd.DataFrame, bool]:
    """Return the cells under a sheet's header by row number, and whether it has a header."""
    label = f"the {what} file {file}"
    with open_sheets(file, chosen, label) as sheets:
        merits = {
            name: [_merit(row, keys) for row in islice(rows(), HEADER_ROWS)]
            for name, rows in sheets.items()
        }
        best = {name: max(rows) for name, rows in merits.items() if any(map(any, rows))}
        if not best:
            raise GeoHyperstarError(f"There are no rows in {label}. Add some.")
        enough = min(2, max(best.values())[0])
        name = one_sheet([name for name in best if best[name][0] >= enough], sheets, file, what)
        rows = list(sheets[name]())
    at = merits[name].index(best[name])
    headers, first = [str(cell) for cell in rows[at]], at + 1
    has_header = not (headerless and all(isinstance(cell, int) for cell in rows[at][:2]))
    if not has_header:
        headers, first = list(headerless), at
    width = len(headers)
    cells = [(row + [""] * width)[:width] for row in rows[first:]]
    frame = pd.DataFrame(cells, range(first + 1, len(rows) + 1), headers, dtype=object)
    return frame, has_header


def _merit(row: list[Any], keys: Collection[str]) -> tuple[int, int]:
    filled = [cell for cell in row if cell != ""]
    return len(set(map(header_key, filled)).intersection(keys)), min(len(filled), 3)


def _row_reader(sheet: Any) -> Callable[[], Iterator[list[Any]]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    return lambda: ([_value(cell) for cell in row] for row in sheet.iter_rows())


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, datetime):
        # Excel keeps a date alone as its midnight, and only the format tells them apart.
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else value.isoformat(" ")
    if value is None or isinstance(value, str):
        return unicodedata.normalize("NFC", value or "").strip()
    return value if type(value) in (int, float) else str(value)
