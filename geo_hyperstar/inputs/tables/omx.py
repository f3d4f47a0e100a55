"""Matrices from an Open Matrix (OMX) file, as transport models write them."""

import json
import os
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, missing_extra, notices, suggestion
from geo_hyperstar.inputs.gis_files import LAYER_MARK
from geo_hyperstar.inputs.tables.headers import header_key, looks_like_id
from geo_hyperstar.inputs.tables.sources import table_file
from geo_hyperstar.inputs.tables.table import Table, plain_ids
from geo_hyperstar.inputs.tables.workbook import split_sheet

SIDES = ("from_id", "to_id")
# What OMX has no place for, such as reasons, goes in a folder that models pass over. It holds
# `LAYOUT` as JSON, and for each column that is not numbers, matrices of positions in its labels.
OWN_FOLDER, LAYOUT = "geo_hyperstar", "layout"
_LOOKUP_MARK = "|lookup="


def load_h5py() -> Any:
    """Return the library that reads and writes OMX, which is an optional extra."""
    try:
        import h5py
    except ImportError as missing:
        raise missing_extra("An OMX file", "h5py", "omx") from missing
    return h5py


def is_omx(source: object) -> bool:
    """Tell an OMX file by its name."""
    if not isinstance(source, str | os.PathLike):
        return False
    return split_sheet(_without_lookup(source)[0])[0].lower().endswith(".omx")


def read_omx_table(source: Any, what: str) -> Table:
    """Return the cells that are not zero, as `from_id`, `to_id` and a column named `what`."""
    path, lookup = _without_lookup(source)
    with table_file(path, what) as (file, name, label), load_h5py().File(file, "r") as omx:
        matrices, lookups = _arrays(omx, "data", 2), _arrays(omx, "lookup", 1)
        name = _matrix_name(matrices, name, what, label)
        values = _values(matrices, name, label)
        sides = _sides(lookups, lookup, values.shape, label)
    is_empty = np.isnan(values)
    rows, columns = np.nonzero((values != 0) & ~is_empty)
    if not len(rows):
        raise GeoHyperstarError(f"The matrix {name!r} in {label} holds nothing but zeros.")
    empty = f" Its {is_empty.sum():,} empty cells count as 0." if is_empty.any() else ""
    how = " and ".join(dict.fromkeys(how for _, how in sides))
    notices.warning(f"Read the matrix {name!r} of {label}, with {how} as its zones.{empty}")
    pairs = {
        side: pd.Categorical(_texts(ids)).take(cells).remove_unused_categories()
        for side, (ids, _), cells in zip(SIDES, sides, (rows, columns), strict=True)
    }
    frame = pd.DataFrame(pairs | {what: values[rows, columns]}, index=rows + 1)
    return Table(label, list(frame), frame)


def read_matrices(source: Any) -> pd.DataFrame:
    """Return a row for each pair: as it was saved, or else with a column for each matrix."""
    path, lookup = _without_lookup(source)
    with table_file(path, "OMX") as (file, asked, label), load_h5py().File(file, "r") as omx:
        matrices = _arrays(omx, "data", 2)
        is_one = asked is not None or not matrices
        names = [_matrix_name(matrices, asked, "", label)] if is_one else list(matrices)
        if len(shapes := {matrices[name].shape for name in names}) > 1:
            raise GeoHyperstarError(
                f"The matrices in {label} differ in size. Name one after the path, as in"
                f" {LAYER_MARK}{names[0]}."
            )
        (origins, how), (destinations, other) = _sides(
            _arrays(omx, "lookup", 1), lookup, shapes.pop(), label
        )
        pairs = pd.MultiIndex.from_product([origins, destinations], names=SIDES).to_frame(False)
        numbers = {name: _values(matrices, name, label).ravel() for name in names}
        if asked is None and f"{OWN_FOLDER}/{LAYOUT}" in omx:
            try:
                return _as_saved(omx, pairs, numbers)
            except (LookupError, TypeError, ValueError):
                notices.warning(
                    f"Since it was saved, {label} has changed. It is read as any other."
                )
    zones = " and ".join(dict.fromkeys([how, other]))
    notices.warning(f"Read {label} in its own units, with {zones} as its zones.")
    return pd.concat([pairs, pd.DataFrame(numbers)], axis="columns")


def matrix_title(column: object, suffix: str) -> str:
    """Return the name of a column's matrix. To HDF5, a slash would make a folder."""
    return f"{column}{suffix}".replace("/", "_")


def _as_saved(omx: Any, pairs: pd.DataFrame, numbers: dict[str, Any]) -> pd.DataFrame:
    own, tables, unread = omx[OWN_FOLDER], [], dict(numbers)
    layout, attrs = json.loads(own[LAYOUT][()]), json.loads(omx.attrs["summary"])
    labels = {name: pd.Index(texts, dtype="str") for name, texts in layout["labels"].items()}
    for name in layout["times"]:
        times = pd.to_datetime(labels[name], format="ISO8601", utc=True)
        labels[name] = times.as_unit("us").tz_convert(ZoneInfo(attrs["timezone"]))
    for suffix in layout["suffixes"]:
        columns = {}
        for name in layout["columns"]:
            if name in SIDES:
                columns[name] = pairs[name]
            elif name not in labels:
                columns[name] = unread.pop(matrix_title(name, suffix))
            else:
                codes = own[matrix_title(name, suffix)][()].ravel()
                cells = pd.Categorical.from_codes(codes, labels[name])
                columns[name] = (
                    cells.astype(labels[name].dtype) if name in layout["times"] else cells
                )
        table = pd.DataFrame(columns)
        tables.append(table.dropna(how="all", subset=[x for x in table if x not in SIDES]))
    if unread:
        raise ValueError("a matrix was added")
    result = pd.concat(tables, ignore_index=True)
    result.attrs = attrs | layout["attrs"]
    return result


def _values(matrices: dict[str, Any], name: str, label: str) -> Any:
    """Return a matrix, with NaN in its empty cells."""
    if matrices[name].dtype.kind not in "iuf":
        raise GeoHyperstarError(f"The matrix {name!r} in {label} does not hold numbers.")
    values, missing = matrices[name][()], _missing_value(matrices[name].attrs)
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    return values if np.isnan(missing) else np.where(values == missing, np.nan, values)


def _sides(
    lookups: dict[str, Any], asked: str | None, shape: tuple[int, int], label: str
) -> list[tuple[pd.Index, str]]:
    return [_ids(lookups, asked, *each, label) for each in zip(SIDES, shape, strict=True)]


def _without_lookup(source: Any) -> tuple[str, str | None]:
    path, _, rest = str(source).partition(_LOOKUP_MARK)
    lookup, mark, sheet = rest.partition(LAYER_MARK)
    return path + mark + sheet, lookup or None


def _arrays(omx: Any, folder: str, dimensions: int) -> dict[str, Any]:
    members = omx[folder].items() if hasattr(omx.get(folder), "items") else ()
    return {name: array for name, array in members if getattr(array, "ndim", 0) == dimensions}


def _matrix_name(matrices: dict[str, Any], asked: str | None, what: str, label: str) -> str:
    if not matrices:
        raise GeoHyperstarError(f"There is no matrix in {label}. Export it again, as OMX.")
    if asked is None and len(matrices) == 1:
        return next(iter(matrices))
    if asked in matrices:
        return str(asked)
    alike = [name for name in matrices if header_key(name) == header_key(asked or what)]
    if len(alike) == 1:
        return alike[0]
    if asked is not None:
        raise GeoHyperstarError(
            f"There is no matrix {asked!r} in {label}. {suggestion(asked, matrices)}"
        )
    raise GeoHyperstarError(
        f"There are several matrices in {label}: {', '.join(matrices)}. Name one after the path,"
        f" as in {LAYER_MARK}{next(iter(matrices))}."
    )


def _missing_value(attributes: Any) -> float:
    """Return the number that stands for an empty cell, or NaN if there is none."""
    value = np.ravel(attributes.get("NA", np.nan))
    return float(value[0]) if len(value) == 1 and value.dtype.kind in "iuf" else np.nan


def _ids(
    lookups: dict[str, Any], asked: str | None, side: str, count: int, label: str
) -> tuple[pd.Index, str]:
    """Return the zones along one side, and where they come from."""
    axis = SIDES.index(side)
    fitting = {
        name: _texts(array[()])
        for name, array in lookups.items()
        if len(array) == count and np.ravel(array.attrs.get("DIM", axis))[0] == axis
    }
    if asked is not None and asked not in fitting:
        cure = suggestion(asked, fitting) if fitting else "Leave it out."
        raise GeoHyperstarError(f"There is no lookup {asked!r} of {count} zones in {label}. {cure}")
    if not lookups:
        return pd.Index(np.arange(1, count + 1)), "1, 2, 3 and so on"
    # Other lookups give each zone's district or kind.
    distinct = [name for name, ids in fitting.items() if ids.is_unique and asked in (None, name)]
    names = [name for name in distinct if looks_like_id(name)] or distinct
    if not names:
        raise GeoHyperstarError(f"No lookup in {label} gives each of its {count} zones its own id.")
    if not all(fitting[name].equals(fitting[names[0]]) for name in names):
        raise GeoHyperstarError(
            f"Several lookups in {label} may be its zones: {', '.join(names)}. Name one after the"
            f" path, as in {_LOOKUP_MARK}{names[0]}."
        )
    is_whole = lookups[names[0]].dtype.kind in "iu"
    return pd.Index(
        fitting[names[0]].astype("int64" if is_whole else "str")
    ), f"the lookup {names[0]!r}"


def _texts(values: Any) -> pd.Series:
    decoded = [x.decode() if isinstance(x, bytes) else x for x in values.tolist()]
    return plain_ids(pd.Series(decoded, dtype=object)).fillna("")
