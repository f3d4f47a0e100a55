"""The unit of observed speeds or travel times, from an option, a column or a name."""

from collections.abc import Sequence

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.headers import looks_like_unit
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.units import UNITS, unit_named, units_in_name

_HOW = "with --unit, or unit= in Python"


def measured(
    table: Table,
    column: str,
    quantity: str,
    chosen: str | None,
    usual: str | None = None,
    parts: Sequence[str] = (),
) -> tuple[Floats, str]:
    """Return a column in metres a second or in seconds, and the unit that it was in, in words.

    `usual` is the unit of the table's format. With `parts`, those columns are read as
    [part, row], and `column` is only what they are called.
    """
    units = UNITS[quantity]
    named = units_in_name(column, quantity) if table.has_header else []
    if parts:
        values = np.array([table.numbers(part, blank_ok=True) for part in parts])
    else:
        values = table.numbers(column, blank_ok=True)
    if chosen is not None:
        unit = _chosen_unit(chosen, column, named, quantity)
    elif len(named) > 1:
        raise GeoHyperstarError(
            f"The column {column!r} could be in {' or '.join(named)}. Give its unit {_HOW}."
        )
    elif unit_column := _unit_column(table, quantity):
        return _by_row(table, unit_column, values, quantity, next(iter(named), None))
    else:
        unit = named[0] if named else usual if usual in units else next(iter(units))
        if table.has_header and not named:
            subject = f"each column such as {parts[0]!r}" if parts else f"the column {column!r}"
            notices.warning(
                f"In {table.label}, {subject} names no unit, and was read in"
                f" {units[unit].label}. Give any other {_HOW}."
            )
    return values * units[unit].size, units[unit].label


def _chosen_unit(chosen: str, column: str, named: list[str], quantity: str) -> str:
    if (unit := unit_named(str(chosen), quantity)) is None:
        raise GeoHyperstarError(
            f"The {quantity} column cannot be in {chosen!r}. Choose from:"
            f" {', '.join(UNITS[quantity])}."
        )
    if named and unit not in named:
        conflict = f"The column {column!r} says that it is in {named[0]}, but the unit given is"
        # "mph" in a name is a statement, where "min" or "h" may mean something else.
        if quantity == "speed":
            raise GeoHyperstarError(
                f"{conflict} {chosen}. Leave the unit out, or rename the column."
            )
        notices.warning(f"{conflict} {chosen}, which was used.")
    return unit


def _unit_column(table: Table, quantity: str) -> str | None:
    """Return the column that holds units of this quantity. A "unit" may also be a vehicle."""
    fitting = [
        column
        for column in table.matching(looks_like_unit)
        if any(unit_named(text, quantity) for text in table.trial().text(column).categories[:100])
    ]
    if len(fitting) > 1:
        raise GeoHyperstarError(
            f"The columns {fitting[0]!r} and {fitting[1]!r} of {table.label} both hold units."
            f" Remove one, or give the unit {_HOW}."
        )
    return next(iter(fitting), None)


def _by_row(
    table: Table, column: str, values: Floats, quantity: str, named: str | None
) -> tuple[Floats, str]:
    units, texts = UNITS[quantity], table.text(column)
    names = [unit_named(text, quantity) if text else named for text in texts.categories]
    sizes = np.array([units[name].size if name else np.nan for name in names])[texts.codes]
    has_value = ~np.isnan(np.atleast_2d(values)).all(axis=0)
    table.refuse(
        column, has_value & np.isnan(sizes), f"is not a unit. Choose from: {', '.join(units)}."
    )
    if named:
        table.refuse(
            column,
            has_value & (sizes != units[named].size),
            f"is not the unit in the name of the {quantity} column, {named}. Give the right one"
            f" {_HOW}.",
        )
    return values * sizes, " and ".join(units[name].label for name in units if name in names)
