"""The rows of an Overture layer, whose columns may be nested or hold JSON."""

import json
from typing import Any, NamedTuple

import numpy as np

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.readers.cells import cell_text, cells, find_column
from geo_hyperstar.network.readers.overture_tags import (
    Properties,
    Scoped,
)

_RULES = (
    *("access_restrictions", "speed_limits", "road_flags", "road_surface"),
    *("subclass_rules", "level_rules", "routes"),
)


class Segment(NamedTuple):
    """One row of the layer."""

    id: str
    subtype: str
    road_class: str
    name: str
    rules: Properties
    connectors: list[Scoped]
    transitions: list[Scoped]


def segments_of(lines: Any) -> list[Segment]:
    """Return the layer's rows, with their nested columns as lists and dicts."""

    def texts(*names: str) -> list[str]:
        return cells(lines, find_column(lines, *names))

    names, flat_names = _nested(lines, "names"), texts("names.primary", "name")
    rules = {name: _nested(lines, name) for name in _RULES}
    connectors, transitions = _nested(lines, "connectors"), _nested(lines, "prohibited_transitions")
    segments = []
    plain = zip(texts("id"), texts("subtype"), texts("class"), texts("subclass"), strict=True)
    for row, (segment_id, subtype, road_class, subclass) in enumerate(plain):
        name = names[row] if isinstance(names[row], dict) else {}
        own = {key: values[row] or [] for key, values in rules.items()}
        own["subclass_rules"] = [{"value": subclass}, *own["subclass_rules"]]
        own["names"] = name.get("rules") or []
        primary = name.get("primary") or flat_names[row]
        links = connectors[row] or [], transitions[row] or []
        segments.append(Segment(segment_id, subtype or "road", road_class, primary, own, *links))
    return segments


def _nested(lines: Any, name: str) -> list[Any]:
    """Return a column of lists and dicts, which formats without such types hold as JSON."""
    column = find_column(lines, name)
    if column is None:
        # A Shapefile cuts names to 10 letters and text to 254, and so loses rules.
        if len(name) > 10 and (cut := find_column(lines, name[:10])):
            raise GeoHyperstarError(
                f"The column {cut!r} of these Overture segments was cut short by a Shapefile. "
                "Use the GeoParquet or GeoJSON file that was downloaded."
            )
        return [None] * len(lines)
    try:
        return [
            json.loads(cell.strip() or "null") if isinstance(cell, str) else _plain(cell)
            for cell in lines[column].tolist()
        ]
    except ValueError as error:
        raise GeoHyperstarError(
            f"The column {column!r} of these Overture segments holds text that is not JSON. Use "
            "the GeoParquet or GeoJSON file that was downloaded."
        ) from error


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value if cell_text(value) else None
