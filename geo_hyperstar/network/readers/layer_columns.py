"""The attribute columns of a line layer."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.network.osm.speeds import KPH_PER_MPH, limit_kph
from geo_hyperstar.network.osm.tags import SHUT, Side, WayRule, class_flags
from geo_hyperstar.network.readers.edge_values import number
from geo_hyperstar.network.readers.layer_options import LayerOptions
from geo_hyperstar.network.ways import Way

_SPEED_UNITS = {"kph": 1.0, "mph": KPH_PER_MPH}
_DIRECTIONS = {
    "forward": ("1", "ft", "y", "yes", "true"),
    "backward": ("-1", "tf"),
    "both": ("0", "b", "no", "false", ""),
    "closed": (),
}


def read_rows(lines: Any, options: LayerOptions) -> list[Way]:
    """Return the attributes of each feature."""
    classes, names, ids = (
        _column(lines, name)
        for name in (options.class_column, options.name_column, options.id_column)
    )
    rules = map(cache(_rule), classes, _directions(lines, options))
    return [
        Way(rule, name=name, feature_id=feature_id, speed_kph=speed)
        for rule, name, feature_id, speed in zip(
            rules, names, ids, _speeds(lines, options), strict=True
        )
    ]


def _rule(road_class: str, direction: str) -> WayRule:
    forward = Side() if direction in ("forward", "both") else SHUT
    backward = Side() if direction in ("backward", "both") else SHUT
    return WayRule(road_class or "unclassified", class_flags(road_class), forward, backward)


def _text(value: Any) -> str:
    """Return a cell as text. A gap makes pandas read 7 as 7.0, so that is undone."""
    if pd.isna(value) is True:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _column(lines: Any, name: str | None) -> list[str]:
    if name is None:
        return [""] * len(lines)
    columns = [column for column in lines.columns if column != lines.geometry.name]
    if name not in columns:
        hint = suggestion(name, columns) if columns else "It has no attributes at all."
        raise GeoHyperstarError(f"The layer has no column {name!r}. {hint}")
    return [_text(value) for value in lines[name].tolist()]


def _speeds(lines: Any, options: LayerOptions) -> list[float]:
    if options.speed_unit not in _SPEED_UNITS:
        raise GeoHyperstarError(
            f"Unknown speed unit {options.speed_unit!r}. Choose from: kph, mph."
        )
    cells = _column(lines, options.speed_column)
    speeds = {"": math.nan}
    for cell in dict.fromkeys(filter(None, cells)):
        speeds[cell] = number(cell) * _SPEED_UNITS[options.speed_unit]
        if math.isnan(speeds[cell]) and not cell[-1].isdigit():
            speeds[cell] = limit_kph(cell, "")  # with its own unit, as in "30 mph"
        if not 0 < speeds[cell] < math.inf:
            raise GeoHyperstarError(
                f"Row {cells.index(cell) + 1} of the layer has {options.speed_column}={cell!r}. "
                "A speed must be a number above 0; leave it empty to use the class's speed."
            )
    return [speeds[cell] for cell in cells]


def _directions(lines: Any, options: LayerOptions) -> list[str]:
    cells = _column(lines, options.direction_column)
    codes = {code: name for name, usual in _DIRECTIONS.items() for code in (name, *usual)}
    if "B" in cells:
        # As in Geofabrik's layers. With no B in sight, T and F may be true and false.
        codes |= {"f": "forward", "t": "backward"}
    codes |= _own_codes(options)
    for cell in dict.fromkeys(cells):
        if cell.lower() not in codes:
            raise GeoHyperstarError(
                f"Row {cells.index(cell) + 1} of the layer has {options.direction_column}="
                f"{cell!r}. Say which of {', '.join(_DIRECTIONS)} it means, with "
                f"direction_codes={{{cell!r}: ...}} or `--direction-code {cell}=...`."
            )
    return [codes[cell.lower()] for cell in cells]


def _own_codes(options: LayerOptions) -> dict[str, str]:
    codes = options.direction_codes or {}
    if not isinstance(codes, Mapping) or (codes and options.direction_column is None):
        raise GeoHyperstarError(
            "Direction codes must map the values of a direction column to their meanings. "
            "Name that column too."
        )
    for meaning in codes.values():
        if meaning not in _DIRECTIONS:
            raise GeoHyperstarError(
                f"Unknown direction {meaning!r}. {suggestion(meaning, _DIRECTIONS)}"
            )
    return {_text(code).lower(): meaning for code, meaning in codes.items()}
