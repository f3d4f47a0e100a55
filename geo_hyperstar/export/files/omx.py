"""Writing a table of pairs as an Open Matrix (OMX) file, which transport models read."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.memory import require_memory
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.tables.omx import LAYOUT, OWN_FOLDER, SIDES, load_h5py, matrix_title

_SIDES = list(SIDES)
_PACKING = {"compression": "gzip", "compression_opts": 1}


def write_omx(table: pd.DataFrame, summary: dict[str, Any], path: Path) -> None:
    """Write each column of numbers as a matrix, and as one for each departure if there are several.

    A pair with no row is NaN in a result, and 0 in any other table, such as a demand.
    """
    if not set(_SIDES) <= set(table) or table[_SIDES].isna().any(axis=None) or table.empty:
        raise GeoHyperstarError(
            "An OMX file holds a matrix or a demand, with a from_id and a to_id in every row."
            " Save this table in another format."
        )
    names = list(table.drop(columns=_SIDES).select_dtypes("number", exclude="timedelta"))
    if not names:
        raise GeoHyperstarError("The table has no column of numbers to write as a matrix.")
    is_result = "kind" in summary
    origins, destinations = _zones(table, is_result)
    shape = len(origins), len(destinations)
    require_memory(8.0 * shape[0] * shape[1], "An OMX matrix", "Save it as .csv or .parquet.")
    with load_h5py().File(path, "w") as omx:
        omx.attrs["OMX_VERSION"], omx.attrs["SHAPE"] = np.bytes_("0.2"), np.array(shape, np.int32)
        omx.attrs["summary"] = np.bytes_(json.dumps(summary, default=str))
        data, lookup = omx.create_group("data"), omx.create_group("lookup")
        if origins.equals(destinations):
            lookup["zone"] = _lookup(origins)
        else:
            for axis, (side, ids) in enumerate(zip(_SIDES, (origins, destinations), strict=True)):
                lookup.create_dataset(side, data=_lookup(ids)).attrs["DIM"] = np.int32(axis)
        departures = dict(_by_departure(table))
        is_matrix = str(summary.get("kind")).startswith("matrix")
        labels = _write_layout(omx, table, names, list(departures)) if is_matrix else {}
        for suffix, rows in departures.items():
            cells = origins.get_indexer(rows["from_id"]), destinations.get_indexer(rows["to_id"])
            if is_result and rows.duplicated(_SIDES).any():
                raise GeoHyperstarError("The matrix has a pair twice. Keep one row for each.")
            for name in names:
                values = np.full(shape, np.nan if is_result else 0.0)
                values[cells] = 0.0
                np.add.at(values, cells, rows[name].to_numpy(np.float64, na_value=np.nan))
                data.create_dataset(matrix_title(name, suffix), data=values, **_PACKING)
            for name, known in labels.items():
                codes = np.full(shape, -1, np.int32)
                codes[cells] = known.get_indexer(rows[name])
                omx[OWN_FOLDER].create_dataset(matrix_title(name, suffix), data=codes, **_PACKING)


def _write_layout(
    omx: Any, table: pd.DataFrame, numbers: list[str], suffixes: list[str]
) -> dict[str, pd.Index]:
    """Write what makes a matrix whole again, and return the labels of its other columns."""
    times = list(table.select_dtypes("datetimetz"))
    labels = {
        name: table[name].cat.categories
        if table[name].dtype == "category"
        else pd.Index(table[name].dropna().unique())
        for name in [*times, *(x for x in table if str(x).endswith("reason") and x not in numbers)]
    }
    layout = {
        "columns": [name for name in table if name in {*SIDES, *numbers, *labels}],
        "suffixes": suffixes,
        "labels": {name: list(map(str, known)) for name, known in labels.items()},
        "times": times,
        "attrs": {"places": table.attrs["places"]} if "places" in table.attrs else {},
    }
    omx.create_group(OWN_FOLDER)[LAYOUT] = json.dumps(layout)
    return labels


def _zones(table: pd.DataFrame, is_result: bool) -> tuple[pd.Index, pd.Index]:
    """Return both sides. A result keeps its order; a demand is square, with rising ids."""
    origins, destinations = (pd.Index(np.asarray(table[side].unique())) for side in _SIDES)
    if not is_result:
        origins = destinations = origins.union(destinations, sort=False).sort_values(
            key=lambda ids: ids if ids.dtype.kind in "iuf" else ids.astype(str)
        )
    elif set(origins) == set(destinations):
        destinations = origins
    return origins, destinations


def _lookup(ids: pd.Index) -> np.ndarray:
    if ids.dtype.kind not in "iu":
        return np.array([str(each).encode() for each in ids])
    # Most models take only 32 bits.
    return np.asarray(ids, np.int32 if np.abs(ids.to_numpy()).max() < 2**31 else ids.dtype)


def _by_departure(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the rows of each departure, and what ends the names of their matrices."""
    if "depart" not in table or table["depart"].nunique(dropna=False) == 1:
        yield "", table
        return
    groups = list(table.groupby("depart", dropna=False, observed=True, sort=False))
    for form in ("%Y%m%dT%H%M", "%Y%m%dT%H%M%S%f%z"):
        texts = [format(x, form) if isinstance(x, pd.Timestamp) else str(x) for x, _ in groups]
        if len(set(texts)) == len(texts):
            break
    for text, (_, rows) in zip(texts, groups, strict=True):
        yield f"_{text}", rows
