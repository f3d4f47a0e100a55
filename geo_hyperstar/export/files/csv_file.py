"""Writing tables that a spreadsheet opens as they are."""

from pathlib import Path

import pandas as pd


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 with the mark that Excel needs, and no text that would run as a formula."""
    table = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        text = table[name].astype("string")
        table[name] = text.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
    table.to_csv(path, index=False, encoding="utf-8-sig")
