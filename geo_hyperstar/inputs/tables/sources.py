"""Opening a user's table, whatever kind of file or frame holds it.

>>> import pandas as pd
>>> table = read_table(pd.DataFrame({"Lat ": ["41,15"]}), "origins", ["lat", "latitude"])
>>> table.numbers(table.column("lat", "latitude"), low=-90, high=90)
array([41.15])
"""

import csv
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, existing_file
from geo_hyperstar.inputs.archives import PACKING_FAULTS
from geo_hyperstar.inputs.tables.delimited import filled_rows, read_delimited
from geo_hyperstar.inputs.tables.headers import header_key, spare_positions, wanted_positions
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.tables.workbook import is_workbook, read_sheet, split_sheet


def read_table(
    source: PathLike | pd.DataFrame,
    what: str,
    names: Iterable[str],
    *,
    headerless: Sequence[str] = (),
    spare: Callable[[str], bool] = lambda _: False,
) -> Table:
    """Read a CSV file, an Excel workbook, a Parquet file or a DataFrame.

    Parameters
    ----------
    source
        The table. CSV may be compressed with gzip, bzip2, xz or zip. `|layername=` after a
        workbook's path names a sheet.
    what
        Names the table in messages, such as "origins".
    names
        Every name that a wanted column may have. Other columns are not read.
    headerless
        The names of the first columns of a file that starts with numbers instead of a header.
    spare
        Picks, by their names, the other columns that `Table.matching` may offer.
    """
    keys = set(map(header_key, names))
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, f"the {what}", keys, spare)
    else:
        with table_file(source, what) as (file, sheet, label):
            if is_workbook(file):
                table = _from_sheet(
                    *read_sheet(file, sheet, what, keys, headerless), label, keys, spare
                )
            elif sheet is not None:
                raise GeoHyperstarError(f"{file} is no workbook, so it has no sheet {sheet!r}.")
            elif is_parquet(file):
                table = _from_parquet(file, label, keys, spare)
            else:
                frame, spares, layout = read_delimited(file, label, keys, headerless, spare)
                headers = [header for header in layout.headers if header]
                marks = layout.delimiter, layout.decimal
                table = Table(label, headers, frame, layout.has_header, *marks, spares)
    if (len(table.frame.columns) or table.spares) and not len(table):
        raise GeoHyperstarError(f"There are no rows in {table.label}. Add some.")
    return table


_DAMAGE = (pa.ArrowException, UnicodeError, csv.Error, *PACKING_FAULTS)


@contextmanager
def table_file(source: PathLike, what: str) -> Iterator[tuple[Path, str | None, str]]:
    """Yield a table's file, any sheet that is named, and its label; and explain any damage."""
    path, sheet = split_sheet(source) if isinstance(source, str | os.PathLike) else (source, None)
    file = existing_file(path, f"{what} file")
    label = f"the {what} file {file}"
    try:
        yield file, sheet, label
    except MemoryError:
        raise GeoHyperstarError(f"There is not enough memory to read {label}. Split it.") from None
    except _DAMAGE as error:
        raise GeoHyperstarError(
            f"Cannot read {label}: it is damaged or cut off ({str(error)[:200]}). "
            "Save or download it again."
        ) from error


def is_parquet(file: Path) -> bool:
    """Tell Parquet by its content."""
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _from_frame(
    source: pd.DataFrame, label: str, keys: set[str], spare: Callable[[str], bool]
) -> Table:
    frame = pd.DataFrame(source)
    for name in frame.index.names:
        if name is not None and name not in frame.columns:
            frame = frame.assign(**{str(name): frame.index.get_level_values(name)})
    headers = [str(name) for name in frame.columns]
    frame = frame.set_axis(headers, axis="columns")
    wanted = frame.iloc[:, wanted_positions(headers, keys, label)].copy(deep=False)
    spares = {
        headers[at]: frame.iloc[:, at].array.copy for at in spare_positions(headers, keys, spare)
    }
    return Table(label, headers, wanted, spares=spares)


def _from_sheet(
    cells: pd.DataFrame, has_header: bool, label: str, keys: set[str], spare: Callable[[str], bool]
) -> Table:
    headers = list(cells.columns)
    has_more = (cells.iloc[:, spare_positions(headers, keys, spare)] != "").any(axis=1).to_numpy()
    kept = filled_rows(cells.iloc[:, wanted_positions(headers, keys, label)], has_more, label)
    table = _from_frame(cells.loc[kept, cells.columns != ""], label, keys, spare)
    return replace(table, has_header=has_header)


def _from_parquet(file: Path, label: str, keys: set[str], spare: Callable[[str], bool]) -> Table:
    with file.open("rb") as stream, pyarrow.parquet.ParquetFile(stream) as parquet:
        headers = parquet.schema_arrow.names
        positions = wanted_positions(headers, keys, label) + spare_positions(headers, keys, spare)
        columns = parquet.read([headers[at] for at in positions])
    # Plain pandas would turn whole numbers with gaps into floats, and round long ids.
    whole = {pa.int64(): pd.Int64Dtype()} if any(c.null_count for c in columns.columns) else {}
    frame = columns.to_pandas(
        ignore_metadata=True, split_blocks=True, self_destruct=True, types_mapper=whole.get
    )
    frame.index += 1
    return replace(_from_frame(frame, label, keys, spare), headers=headers)
