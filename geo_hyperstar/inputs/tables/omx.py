"""A matrix from an Open Matrix (OMX) file, as transport models write them."""

import os
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, missing_extra, notices, suggestion
from geo_hyperstar.inputs.gis_files import LAYER_MARK
from geo_hyperstar.inputs.tables.headers import header_key, looks_like_id
from geo_hyperstar.inputs.tables.table import Table, plain_ids, table_file
from geo_hyperstar.inputs.tables.workbook import split_sheet

_LOOKUP_MARK = "|lookup="
_SIDES = ("from_id", "to_id")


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


def read_omx(source: Any, what: str) -> Table:
    """Return the cells that are not zero, as `from_id`, `to_id` and a column named `what`."""
    path, lookup = _without_lookup(source)
    with table_file(path, what) as (file, name, label), load_h5py().File(file, "r") as omx:
        matrices, lookups = _arrays(omx, "data", 2), _arrays(omx, "lookup", 1)
        name = _matrix_name(matrices, name, what, label)
        if matrices[name].dtype.kind not in "iuf":
            raise GeoHyperstarError(f"The matrix {name!r} in {label} does not hold numbers.")
        values = matrices[name][()]
        if not np.isnan(missing := _missing_value(matrices[name].attrs)):
            values = np.where(values == missing, np.nan, values)
        sides = [
            _ids(lookups, lookup, *each, label) for each in zip(_SIDES, values.shape, strict=True)
        ]
    is_empty = np.isnan(values)
    rows, columns = np.nonzero((values != 0) & ~is_empty)
    if not len(rows):
        raise GeoHyperstarError(f"The matrix {name!r} in {label} holds nothing but zeros.")
    empty = f" Its {is_empty.sum():,} empty cells count as 0." if is_empty.any() else ""
    how = " and ".join(dict.fromkeys(how for _, how in sides))
    notices.warning(f"Read the matrix {name!r} of {label}, with {how} as its zones.{empty}")
    pairs = {
        side: ids.take(cells).remove_unused_categories()
        for side, (ids, _), cells in zip(_SIDES, sides, (rows, columns), strict=True)
    }
    frame = pd.DataFrame(pairs | {what: values[rows, columns]}, index=rows + 1)
    return Table(label, list(frame), frame)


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
) -> tuple[pd.Categorical, str]:
    """Return the zones along one side, and where they come from."""
    axis = _SIDES.index(side)
    fitting = {
        name: _texts(array[()])
        for name, array in lookups.items()
        if len(array) == count and np.ravel(array.attrs.get("DIM", axis))[0] == axis
    }
    if asked is not None and asked not in fitting:
        cure = suggestion(asked, fitting) if fitting else "Leave it out."
        raise GeoHyperstarError(f"There is no lookup {asked!r} of {count} zones in {label}. {cure}")
    if not lookups:
        return pd.Categorical(np.arange(1, count + 1).astype(str)), "1, 2, 3 and so on"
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
    return pd.Categorical(fitting[names[0]]), f"the lookup {names[0]!r}"


def _texts(values: Any) -> pd.Series:
    decoded = [x.decode() if isinstance(x, bytes) else x for x in values.tolist()]
    return plain_ids(pd.Series(decoded, dtype=object)).fillna("")
