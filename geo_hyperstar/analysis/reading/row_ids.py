"""Which column names a table's rows: to label results, or as the key that another table uses."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.headers import (
    header_key,
    is_row_number,
    looks_like_id,
    looks_like_name,
)
from geo_hyperstar.inputs.tables.table import Table, plain_ids

NAME_THE_COLUMN = "name the column of ids with id_column= or --id-column"


class RowIds(NamedTuple):
    """Distinct ids, by row."""

    ids: pd.Index
    numbers: pd.Index | None = None  # what release 1.0.0 gave in place of guessed ids


def distinct_ids(table: Table, column: str) -> pd.Index:
    """Return ids of the type that they came in, so that results join back onto the table."""
    texts = pd.Index(np.asarray(table.ids(column)), dtype="string")
    table.refuse(column, texts.duplicated(), "is used twice. Give each row its own id.")
    values = np.asarray(table.cells(column))
    if not table.delimiter and pd.api.types.infer_dtype(values) == "string":
        return pd.Index(values, dtype="str")
    if texts.str.fullmatch(r"0|-?[1-9][0-9]{0,17}").all():
        return texts.astype("int64")
    return texts.astype("str")


def index_ids(table: Table) -> pd.Index:
    """Return a frame's index, or 1, 2, 3 if that cannot serve."""
    labels = table.frame.index
    if not labels.is_unique or labels.nlevels > 1:
        return counted_ids(table)
    return pd.Index(labels.to_numpy()) if labels.dtype.kind in "iu" else labels.astype("str")


def counted_ids(table: Table) -> pd.Index:
    """Return 1, 2, 3 and so on."""
    return pd.Index(np.arange(1, len(table) + 1))


def label_ids(table: Table, usual: Sequence[str], fallback: pd.Index, *, is_file: bool) -> RowIds:
    """Return the ids for a result, which no answer depends on.

    A DataFrame's index joins the result back onto it, so only a file's ids are guessed.
    """
    if column := _usual_column(table, usual):
        return RowIds(distinct_ids(table, column))
    table.used.update(name for name in table.frame.index.names if name is not None)
    likely = list(dict.fromkeys([*table.matching(looks_like_id), *table.matching(looks_like_name)]))
    column = next((column for column in likely if _as_keys(table, column) is not None), None)
    if column and is_file:
        notices.warning(f"In {table.label}, the column {column!r} was taken as the ids.")
        return RowIds(distinct_ids(table, column), fallback)
    if is_file:
        why = f": {likely[0]!r} has gaps or repeats" if likely else ""
        notices.warning(f"The rows of {table.label} have no ids{why}. They are numbered instead.")
    elif column and not _has_own_index(table):
        table.used.add(column)
        notices.warning(
            f"The ids of {table.label} are the DataFrame's index. To use its column {column!r},"
            " make that the index."
        )
    return RowIds(fallback)


def key_ids(
    table: Table, usual: Sequence[str], keys: pd.Index, fallback: pd.Index, *, is_file: bool
) -> pd.Index:
    """Return the ids that another table's `keys` refer to. A guess must hold every one of them."""
    own = _usual_column(table, usual)
    has_index = not is_file and _has_own_index(table)
    if own or has_index:
        ids = distinct_ids(table, own) if own else fallback
        table.used.update(name for name in table.frame.index.names if name and not own)
        if keys.isin(plain_ids(ids.to_series())).all():
            return ids
    # Counts of jobs may hold the keys 1, 2 and 3 by chance, but no column holds names by chance.
    are_numbers = keys.str.fullmatch(r"-?\d+").all()
    likely = _rows_of(table, keys, _is_likely_key if are_numbers else _is_no_row_number)
    if fitting := {column: rows for column, rows in likely.items() if (rows >= 0).all()}:
        column, *others = fitting
        for other in others:
            if (fitting[other] != fitting[column]).any():
                raise GeoHyperstarError(
                    f"In {table.label}, both {column!r} and {other!r} hold the ids that are asked"
                    f" for, in different rows. To choose, {NAME_THE_COLUMN}."
                )
        notices.warning(f"In {table.label}, the column {column!r} was taken as the ids.")
        return distinct_ids(table, column)
    if own or has_index:
        return ids
    for column in table.matching(looks_like_id):
        if column not in likely and keys.isin(plain_ids(table.trial().cells(column))).all():
            return distinct_ids(table, column)  # which names its gap or repeat
    nearest = max(likely, key=lambda column: (likely[column] >= 0).sum(), default=None)
    if nearest and (likely[nearest] >= 0).any():
        return distinct_ids(table, nearest)  # the join then names the key that is absent
    unlikely = _rows_of(table, keys, _is_no_row_number)
    if is_file or any((rows >= 0).all() for rows in unlikely.values()):
        raise GeoHyperstarError(
            f"No column of {table.label} is known to hold ids such as {keys[0]!r}, and row numbers"
            f" are no ids. It has: {', '.join(table.headers)}. Add a column 'id', or"
            f" {NAME_THE_COLUMN}."
        )
    notices.warning(
        f"There is no column of ids in {table.label}, so the DataFrame's index serves, which starts"
        f" at {fallback[0]}. If that is not meant, {NAME_THE_COLUMN}."
    )
    return fallback


def _usual_column(table: Table, names: Sequence[str]) -> str | None:
    spare = {header_key(column): column for column in table.spares}
    column = table.find(*names) or next(filter(None, map(spare.get, map(header_key, names))), None)
    # QGIS gives a new Shapefile a column of ids, which people leave empty.
    return column if column and (table.text(column) != "").any() else None


def _has_own_index(table: Table) -> bool:
    index = table.frame.index
    is_labelled = index.name is not None or index.dtype.kind not in "iu"
    return bool(is_labelled and index.is_unique and index.nlevels == 1)


def _is_likely_key(header: str) -> bool:
    return looks_like_id(header) or looks_like_name(header)


def _is_no_row_number(header: str) -> bool:
    return not is_row_number(header)


def _as_keys(table: Table, column: str) -> pd.Index | None:
    """Return a column as text, if each row has its own value."""
    try:
        ids = pd.Index(np.asarray(table.trial().ids(column)))
    except (GeoHyperstarError, UnicodeError):
        return None
    return ids if ids.is_unique else None


def _rows_of(table: Table, keys: pd.Index, is_like: Callable[[str], bool]) -> dict[str, Ids]:
    """Return each key's row, or -1, by each column that could be a key."""
    columns = {column: _as_keys(table, column) for column in table.matching(is_like)}
    return {column: ids.get_indexer(keys) for column, ids in columns.items() if ids is not None}
