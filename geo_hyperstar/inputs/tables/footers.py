"""The rows under a table that are none of its places or trips: totals, notes and code fences."""

import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.cells import is_blank
from geo_hyperstar.inputs.tables.headers import is_row_number, looks_like_id, looks_like_name
from geo_hyperstar.inputs.tables.table import Table

_TOTAL = "(?:sub-? ?)?totals?|totale|totaal|totalt|sum|summe|gesamt|gesamtergebnis|合計|合计|итого"
_PLAINLY = (
    rf"[\s*=(\[]*(?:grand |overall )?(?:{_TOTAL})(?: g[eé]n[eé]ral| geral)?[\s:*=.)\]]*"
    r"|(?:```|~~~).*|(?:sources?|notes?):.*"
)
# "North Total" is a spreadsheet's subtotal, but "Total Boavista" may be a filling station.
_PERHAPS = rf"(?:.*[\s(])?(?:{_TOTAL})(?:[\s:)].*)?"


def unplaced_rows(table: Table, columns: Collection[str], names: Collection[str] = ()) -> Bools:
    """Return the rows that some columns put nowhere; `names` are places, whatever they spell."""
    unplaced, is_full = np.ones(len(table), np.bool_), np.ones(len(table), np.bool_)
    for column in columns:
        if (cells := table.trial().cells(column)).dtype.kind in "iuf":
            is_empty = is_nowhere = cells.isna().to_numpy()
        else:
            texts = table.trial().text(column)
            distinct = pd.Series(texts.categories)
            is_empty = is_blank(distinct).to_numpy(bool)[texts.codes]
            is_word = _spell(distinct, f"{_PLAINLY}|{_PERHAPS}")
            is_word[is_word] = [text not in names for text in distinct[is_word]]
            is_nowhere = is_empty | is_word[texts.codes]
        unplaced &= is_nowhere
        is_full &= ~is_empty
        if not unplaced.any():
            break
    return unplaced & ~is_full if len(columns) > 1 else unplaced


def footer_rows(table: Table, unplaced: Bools) -> Bools:
    """Return which of the rows with no position are footers, and tell of them."""
    is_footer = np.zeros(len(table), np.bool_)
    if not unplaced.any():
        return is_footer
    labels, amounts = _labels_and_amounts(table)
    index = pd.Series(table.frame.index.to_flat_index()[unplaced].map(str))  # as in loc["Total"]
    texts = [index, *(pd.Series(each[unplaced]) for each in labels)]
    rows = np.flatnonzero(unplaced)
    plainly, perhaps = (
        rows[np.any([_spell(each, pattern) for each in texts], axis=0)]
        for pattern in (_PLAINLY, _PERHAPS)
    )
    is_footer[plainly] = True
    for row in perhaps:
        above = np.flatnonzero(~is_footer[:row])
        group = above[above > np.flatnonzero(is_footer[:row]).max(initial=-1)]
        is_footer[row] |= any(_adds_up(x[row], x[some]) for x in amounts for some in (group, above))
    *others, last = np.flatnonzero(~is_footer).tolist() or [0]
    if unplaced[last] and not is_footer[last] and _is_the_sum(amounts, last, others):
        if any(each[last] for each in labels):
            notices.warning(
                f"In {table.label}, row {table.frame.index[last]} has no position and holds the sum"
                " of the other rows. It counts like any other, so remove it if it is a total."
            )
        else:
            is_footer[last] = True
    if is_footer.all():
        raise GeoHyperstarError(f"There are no rows in {table.label}, but for totals and notes.")
    if len(skipped := table.frame.index[is_footer]):
        more = f" and {len(skipped) - 1:,} more" if len(skipped) > 1 else ""
        notices.warning(
            f"Skipped row {skipped[0]}{more} of {table.label}, as a total or a note with no"
            " position. To keep such a row, give it a position."
        )
    return is_footer


def without_footers(table: Table, columns: Collection[str], names: Collection[str] = ()) -> Table:
    """Return a table without its footers, given the columns that say where a row is."""
    if not columns:
        return table
    unplaced = unplaced_rows(table, columns, names)
    unplaced[-1:] |= _ends_with_summed_position(table, columns)
    return table.without(footer_rows(table, unplaced))


def _ends_with_summed_position(table: Table, columns: Collection[str]) -> bool:
    """Tell whether the last row is called a total, and has added up the coordinates as well."""
    last = pd.Series([table.frame.index[-1], *table.frame.iloc[-1]] if len(table) > 2 else [])
    if len(columns) < 2 or not _spell(last.map(str), _PLAINLY).any():
        return False
    try:
        numbers = [table.trial().numbers(column, blank_ok=True) for column in columns]
    except GeoHyperstarError:
        return False
    return all(np.isclose(each[-1], np.nansum(each[:-1]), rtol=1e-4) for each in numbers)


def _spell(texts: pd.Series, pattern: str) -> Bools:
    return np.array(texts.astype("string").str.lower().str.fullmatch(f"(?:{pattern})"), np.bool_)


def _labels_and_amounts(table: Table) -> tuple[list[pd.Categorical], list[Floats]]:
    """Return the columns of ids and other text, and those of numbers, without using any."""
    scratch = replace(table.trial(), frame=table.frame.copy(deep=False))
    labels, amounts = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a column's encoding matters only once it is used
        for column in dict.fromkeys([*table.frame, *table.spares]):
            if is_row_number(column):
                continue
            with suppress(GeoHyperstarError, UnicodeError):
                if not (looks_like_id(column) or looks_like_name(column)):
                    with suppress(GeoHyperstarError):
                        amounts.append(scratch.numbers(column, blank_ok=True))
                        continue
                labels.append(scratch.text(column))
    return labels, amounts


def _adds_up(total: float, parts: Floats) -> bool:
    # A spreadsheet saves numbers as it shows them, so the parts may be rounded.
    return bool(total > 0 and abs(np.nansum(parts) - total) <= 1e-3 * total)


def _is_the_sum(amounts: list[Floats], row: int, others: list[int]) -> bool:
    """Return whether each number of a row is the sum of two or more in the other rows."""
    filled = [(each[row], each[others]) for each in amounts if each[row] > 0]
    return bool(filled) and all(
        np.count_nonzero(parts > 0) > 1 and _adds_up(total, parts) for total, parts in filled
    )
