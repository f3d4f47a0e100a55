"""The columns in which line layers say what passes over what."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.network.readers.cells import cells, find_column
from geo_hyperstar.network.readers.joining import CLEARANCE

_LEVELS = ("level", "layer", "zlevel", "zlev", "gradelevel", "gradeseparation")
_END_LEVELS = (
    *((f"f{name}", f"t{name}") for name in ("zlev", "zlevel", "elev", "level")),
    *((f"from{name}", f"to{name}") for name in ("zlev", "zlevel", "elev", "level")),
    ("startlevel", "endlevel"),
    ("startgradeseparation", "endgradeseparation"),
)
_YES = ("t", "y", "yes", "true", "1", "viaduct")
_HIGHEST_LEVEL = 9


def line_levels(lines: Any, in_use: set[str | None]) -> Floats:
    """Return each feature's level, from a column of levels or else of bridges and tunnels."""
    level = np.zeros(len(lines))
    for name, usual in (("bridge", 1), ("tunnel", -1)):
        if column := find_column(lines, name):
            level[[cell.lower() in _YES for cell in cells(lines, column)]] = usual
    for column in filter(None, (find_column(lines, name) for name in _LEVELS)):
        stated = _numbers(lines, column)
        if column in in_use or not stated.any():
            continue
        # Offices also call a road's rank its level, but most roads lie on the ground.
        if 3 * np.count_nonzero(stated == 0) >= len(lines) and abs(stated).max() <= _HIGHEST_LEVEL:
            return np.where(stated == 0, level, stated)
        if np.ptp(stated):
            warnings.warn(
                f"The layer's column {column!r} was not read as levels above the ground, since "
                f"few of its values are 0, or some are beyond {_HIGHEST_LEVEL}.",
                stacklevel=2,
            )
    return level


def end_heights(lines: Any, feature: Ids) -> Floats | None:
    """Return a stand-in height for each point, if the layer gives the level of both ends."""
    for names in _END_LEVELS:
        start, end = (find_column(lines, name) for name in names)
        if start and end:
            first, last = (_numbers(lines, column)[feature] for column in (start, end))
            level = np.where(first == last, first, np.nan)
            level = np.where(np.diff(feature, append=-1), last, level)
            level = np.where(np.diff(feature, prepend=-1), first, level)
            return np.asarray(2 * CLEARANCE * level)
    return None


def _numbers(lines: Any, column: str) -> Floats:
    numbers = pd.to_numeric(pd.Series(cells(lines, column), dtype=object), errors="coerce")
    return np.asarray(np.nan_to_num(numbers.to_numpy(float), posinf=0, neginf=0))
