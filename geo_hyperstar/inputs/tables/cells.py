"""What the parsers of cells share."""

import numpy as np
import pandas as pd

# How spreadsheets, R, pandas and databases write "no value" in a column of numbers or times.
_BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n")


class BadCellError(Exception):
    """One of a column's distinct values cannot be used; the table adds the row."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


def is_blank(texts: pd.Series) -> pd.Series:
    """Return which texts stand for no value."""
    return texts.str.lower().isin(_BLANKS)


def refuse(bad: pd.Series, problem: str) -> None:
    """Raise for the first value that is marked as bad."""
    if bad.any():
        raise BadCellError(int(bad.index[np.argmax(bad.to_numpy(dtype=np.bool_))]), problem)
