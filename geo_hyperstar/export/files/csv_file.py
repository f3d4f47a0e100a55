"""Writing tables that a spreadsheet opens as they are."""

from pathlib import Path

import pandas as pd

_ROWS_AT_ONCE = 200_000  # a whole matrix as text would be several times its size


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 with the mark that Excel needs, and no text that would run as a formula."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for first in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            rows = table.iloc[first : first + _ROWS_AT_ONCE].copy()
            for name in rows.select_dtypes(exclude=["number", "bool"]):
                text = rows[name].astype("string")
                rows[name] = text.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
            rows.to_csv(file, index=False, header=not first)
