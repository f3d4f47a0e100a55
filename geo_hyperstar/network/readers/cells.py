"""A layer's columns as plain text."""

import re
from typing import Any

import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, suggestion


def cell_text(value: Any) -> str:
    """Return a cell as text. A gap makes pandas read 7 as 7.0, so that is undone."""
    if isinstance(value, str):
        return value.strip()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if pd.isna(value) is True:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def cells(lines: Any, name: str | None) -> list[str]:
    """Return a column's cells, which are all empty if no column is named."""
    if name is None:
        return [""] * len(lines)
    columns = [column for column in lines.columns if column != lines.geometry.name]
    if name not in columns:
        hint = suggestion(name, columns) if columns else "It has no attributes at all."
        raise GeoHyperstarError(f"The layer has no column {name!r}. {hint}")
    if columns.count(name) > 1:
        raise GeoHyperstarError(f"The layer has two columns called {name!r}. Rename one.")
    return [cell_text(value) for value in lines[name].tolist()]


def bare_name(name: object) -> str:
    """Return a column's name without its case and punctuation, which formats change."""
    return re.sub(r"[^a-z0-9@]", "", str(name).lower())


def find_column(lines: Any, *names: str) -> str | None:
    """Return the first column with one of these names, however it is spelt."""
    columns = {bare_name(column): column for column in reversed(lines.columns)}
    return next((columns[bare] for bare in map(bare_name, names) if bare in columns), None)
