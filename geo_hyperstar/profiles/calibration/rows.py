"""Tables of observations as arrays by row, with each distinct road numbered once."""

from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Indices
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.profiles.calibration.columns import (
    Columns,
)
from geo_hyperstar.profiles.calibration.slots import Slot

Rows = tuple[pd.DataFrame, dict[str, Any], str]  # the sections' names, arrays by row, the quantity


def read_rows(columns: Columns, slots: dict[Slot, int], timezone: str) -> Rows:
    """Return one table's rows. A time of day that is new is added to `slots`."""
    table, value = columns.table, columns.values
    names, section = _distinct_names(columns.names)
    no_vehicles = np.zeros(len(table), dtype=np.bool_)
    if columns.count:
        no_vehicles = table.numbers(columns.count, blank_ok=True) == 0
    if (parts := len(value) // len(table)) > 1:
        section, no_vehicles = np.tile(section, parts), np.tile(no_vehicles, parts)
    rows = columns.timing.rows(slots, timezone)
    rows["blank"] = np.isnan(value) | rows.get("blank", False)
    rows |= {"section": section, "value": value, "no_vehicles": no_vehicles}
    return names, rows, columns.quantity


def _distinct_names(ids: dict[str, pd.Categorical]) -> tuple[pd.DataFrame, Indices]:
    first, *others = ids.values()
    section = first.codes.astype(np.int32)
    for other in others:
        pairs = section.astype(np.int64) * len(other.categories) + other.codes
        section = pd.factorize(pairs)[0].astype(np.int32)
    row = np.zeros(section.max() + 1, dtype=np.int64)
    row[section] = np.arange(len(section))
    return pd.DataFrame(
        {role: values[row] for role, values in ids.items()}, dtype="string"
    ), section


def merged_rows(files: list[Rows]) -> Rows:
    """Return several tables as one, with one section for each name."""
    if len(files) == 1:
        return files[0]
    if any("span_s" in rows for _, rows, _ in files):
        for _, rows, _ in files:
            rows.setdefault("span_s", np.zeros(len(rows["value"]), np.int64))
    if len({(*names, *sorted(rows), quantity) for names, rows, quantity in files}) > 1:
        raise GeoHyperstarError(
            "The tables of observations have different kinds of column. Fit one kind, and give "
            "the result as the base profile of the next."
        )
    names = pd.concat([file[0] for file in files], ignore_index=True)
    merged = names.groupby(list(names), sort=False).ngroup().to_numpy(np.int32)
    offset = 0
    for own_names, rows, _ in files:
        rows["section"] = merged[offset + rows["section"]]
        offset += len(own_names)
    rows = {key: np.concatenate([file[1][key] for file in files]) for key in files[0][1]}
    return names.drop_duplicates(ignore_index=True), rows, files[0][2]
