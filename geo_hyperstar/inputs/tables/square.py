"""A square matrix, with origins down its side and destinations along its top."""

import os
import re
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs.tables.cells import is_blank
from geo_hyperstar.inputs.tables.delimited import read_grids
from geo_hyperstar.inputs.tables.headers import HEADER_ROWS, header_key, header_words
from geo_hyperstar.inputs.tables.sources import is_parquet, table_file
from geo_hyperstar.inputs.tables.table import Table, plain_ids
from geo_hyperstar.inputs.tables.workbook import Rows, is_workbook, one_sheet, open_sheets

_TOTALS = ("total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "rowsum", "colsum")
_DESTINATION = ("to", "d", "dest", "destination", "destinations")


def read_square(source: PathLike | pd.DataFrame, what: str) -> Table | None:
    """Return a matrix as `from_id`, `to_id` and a column named `what`; None if it is no matrix."""
    if not isinstance(source, str | os.PathLike):
        cells, label, delimiter = _frame_cells(source), f"the {what}", ""
    else:
        with table_file(source, what) as (file, sheet, label):
            cells, delimiter = _file_cells(file, sheet, what, label)
    if cells is None:
        return None
    corner = str(cells.columns[0])
    if header_words(corner)[:1] in ([word] for word in _DESTINATION):
        raise GeoHyperstarError(
            f"The corner of the matrix in {label} says {corner!r}, so its rows may be destinations."
            " Put the origins in the rows, and write from/to in the corner."
        )
    origins, destinations = _labels(cells.iloc[:, 0]), _labels(cells.columns[1:])
    rows, columns = (
        ~ids.map(header_key).isin(_TOTALS).to_numpy() for ids in (origins, destinations)
    )
    values = cells.iloc[rows, 1:].iloc[:, columns].to_numpy()
    height, width = values.shape
    for ids in (origins[rows], destinations[columns]):
        if len(twice := ids[ids.duplicated()]):
            raise GeoHyperstarError(
                f"The matrix in {label} has {twice.iloc[0]!r} twice on one side. Keep one matrix"
                " in the file, with each zone once."
            )
    codes, distinct = pd.factorize(values.ravel())
    is_empty = np.append(is_blank(pd.Series(distinct, dtype="string")).to_numpy(bool), True)[codes]
    pairs = {
        "from_id": pd.Categorical(origins[rows]).repeat(width),
        "to_id": pd.Categorical(destinations[columns]).take(np.tile(np.arange(width), height)),
        what: np.where(is_empty, 0, values.ravel()),
    }
    totals = "" if rows.all() and columns.all() else ", leaving out its totals"
    empty = f" Its {is_empty.sum():,} empty cells count as 0." if is_empty.any() else ""
    notices.warning(f"Read {label} as a matrix from its rows to its columns{totals}.{empty}")
    frame = pd.DataFrame(pairs, index=cells.index[rows].repeat(width))
    return Table(label, list(pairs), frame, delimiter=delimiter)


def _file_cells(file: Any, sheet: str | None, what: str, label: str) -> tuple[Any, str]:
    if is_parquet(file):
        with file.open("rb") as stream:
            return _frame_cells(pd.read_parquet(stream)), ""
    if is_workbook(file):
        with open_sheets(file, sheet, label) as sheets:
            found = {name: _grid_cells(list(rows())) for name, rows in sheets.items()}
        fitting = [name for name, cells in found.items() if cells is not None]
        return (found[one_sheet(fitting, sheets, file, what)] if fitting else None), ""
    for delimiter, rows in read_grids(file, label):
        if (cells := _grid_cells(rows)) is not None:
            return cells, delimiter
    return None, ""


def _frame_cells(frame: Any) -> pd.DataFrame | None:
    """Return a frame with its origins as the first column, whether or not they were its index."""
    if not isinstance(frame, pd.DataFrame) or frame.empty or frame.index.nlevels > 1:
        return None
    if frame.columns.nlevels > 1:
        return None
    first = str(frame.columns[0])
    if first not in set(_labels(frame.index)) and _is_matrix(
        first, frame.columns[1:], frame.iloc[:, 0]
    ):
        return frame
    # The numbers that pandas gives to rows are no ids.
    index = frame.index
    is_bare = isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None
    corner = str(frame.index.name or "from")
    are_ids = frame.index.name is not None and frame.columns.name is not None  # as `pivot` leaves
    if is_bare or not (are_ids or _is_matrix(corner, frame.columns, frame.index)):
        return None
    return pd.concat([frame.index.to_series(name=corner), frame], axis="columns")


def _grid_cells(rows: Rows) -> pd.DataFrame | None:
    """Return the cells under the row of destinations, from the column of origins on."""
    wide = [at for at, row in enumerate(rows) if sum(cell != "" for cell in row) >= 2]
    if len(wide) < 2 or wide[0] >= HEADER_ROWS:
        return None
    for place, at in enumerate(wide[:-1][:5]):  # a title may have several cells too
        header, body = rows[at], rows[at + 1 :]
        if len(header) + 1 == len(rows[wide[place + 1]]) and header[0] != "":
            header = ["", *header]  # R leaves the corner out
        width = max(map(len, [header, *body]))
        padded = [row + [""] * (width - len(row)) for row in (header, *body)]
        grid = pd.DataFrame(padded, range(at + 1, len(rows) + 1), dtype=object)
        filled = grid != ""
        grid = grid.loc[filled.any(axis=1), filled.any(axis=0)]
        # A note under the matrix has a first cell only, and so has an origin with no trips.
        is_note = (grid.iloc[:, 1:] == "").all(axis=1)
        top, cells = grid.iloc[0], grid[~is_note].iloc[1:]
        if len(cells) and _is_matrix(str(top.iloc[0]), top.iloc[1:], cells.iloc[:, 0]):
            return cells.set_axis(top.tolist(), axis="columns")
    return None


def _is_matrix(corner: str, top: Any, side: Any) -> bool:
    """The same ids run along both sides, or an empty corner says that they are ids."""
    destinations, origins = set(_labels(top)), set(_labels(side))
    if len(top) < 2 or "" in destinations or re.fullmatch(r"[-\d.,]*\d", corner):
        return False
    shared = len(destinations & origins)
    is_named = bool({"from", "to", "origin", "destination"}.intersection(map(header_key, top)))
    return 2 * shared >= min(len(destinations), len(origins)) or (
        corner in ("", "Unnamed: 0") and not is_named
    )


def _labels(values: Any) -> pd.Series:
    return plain_ids(pd.Series(list(values), dtype=object)).fillna("")
