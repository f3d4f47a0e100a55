"""Observed traffic, cleaned and tied to the network."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Bools, Floats, Ids, Indices
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.columns import (
    Columns,
    Reading,
    read_columns,
    warn_of_unused,
)
from geo_hyperstar.profiles.calibration.sections import Sections, find_sections

SLOWEST_KPH, FASTEST_KPH = 0.1, 250
DROPPED = {
    "blank": "with no time or no value",
    "no_vehicles": "with a vehicle count of 0",
    "ambiguous_link": "whose two nodes fit parallel links (name the way or the link)",
    "unknown_link": "on no road of the network, in that direction",
    "not_positive": "with a value of 0 or less",
    "implausible": "under 0.1 km/h or over 250 km/h",
    "duplicate": "that repeat another row",
}


@dataclass(frozen=True)
class Observations:
    """The usable rows."""

    sections: Sections
    section: Indices  # by row
    pace: Floats  # by row, in seconds a metre; infinite where a snapshot closes the road
    unix_s: Ids | None  # by row; None in a snapshot, which has one row a section
    report: dict[str, Any]


def read_observations(sources: Any, roads: Roads, reading: Reading) -> Observations:
    """Return the observations in a table or a list of tables."""
    sources = sources if isinstance(sources, list | tuple) else [sources]
    if not sources:
        raise GeoHyperstarError("The list of observations is empty. Give a file or a DataFrame.")
    files, units, zones = [], [], []
    for source in sources:
        columns = read_columns(source, roads, reading)
        files.append(_read_rows(columns, reading.date_order))
        units.append(columns.unit)
        zones += [str(columns.zone)] if columns.time else []
    del columns  # the table is the largest thing in memory
    names, rows, quantity = _merged(files)
    files.clear()
    sections = find_sections(roads, names)
    section, value, unix_s = rows["section"], rows["value"], rows.get("unix_s")
    with np.errstate(divide="ignore", invalid="ignore"):
        pace = 1 / value if quantity == "speed" else value / sections.length_m[section]
    closes = (value == 0) & (unix_s is None and quantity == "speed")
    pace[closes] = np.inf
    faults = {
        "blank": rows["blank"],
        "no_vehicles": rows["no_vehicles"],
        "ambiguous_link": sections.is_ambiguous[section],
        "unknown_link": (sections.length_m == 0)[section],
        "not_positive": (value <= 0) & ~closes,
        "implausible": ((pace < 3.6 / FASTEST_KPH) | (pace > 3.6 / SLOWEST_KPH)) & ~closes,
    }
    dropped, keep = dict.fromkeys(DROPPED, 0), np.ones(len(section), dtype=np.bool_)
    for reason, bad in faults.items():
        dropped[reason] = int(np.count_nonzero(keep & bad))
        keep &= ~bad
    kept = np.flatnonzero(keep)
    if unix_s is None:
        repeats = pd.Series(section[kept]).duplicated(keep="last").to_numpy()  # as OSRM does
    else:
        repeats = _repeats(section[kept], unix_s[kept], pace[kept])
    dropped["duplicate"] = int(np.count_nonzero(repeats))
    kept = kept[~repeats]
    if not len(kept):
        reasons = "; ".join(f"{n:,} {DROPPED[reason]}" for reason, n in dropped.items() if n)
        raise GeoHyperstarError(
            f"None of the {len(section):,} observations can be used: {reasons}. The first names "
            f"{names.iloc[section[0]].to_dict()}. Check the columns, the unit and the network."
        )
    report: dict[str, Any] = {"rows": len(section), "rows_matched": len(kept)}
    report["rows_dropped"] = dropped
    report["quantity"], report["unit"] = quantity, " and ".join(dict.fromkeys(units))
    report["timezone"] = " and ".join(dict.fromkeys(zones)) or None
    times = None if unix_s is None else unix_s[kept]
    for name, pick in (("first_day", np.min), ("last_day", np.max)):
        report[name] = None if times is None else _local_day(pick(times), roads.timezone)
    return Observations(sections, section[kept], pace[kept], times, report)


def reading_sentence(report: Mapping[str, Any]) -> str:
    """Return the unit and the time zone that observations were read in."""
    zone = f", and times with no offset in {report['timezone']}" if report["timezone"] else ""
    return f"Read each {report['quantity'].replace('_', ' ')} in {report['unit']}{zone}."


def local_minutes(unix_s: Ids, timezone: str) -> Ids:
    """Return minutes on the local clock since Monday 29 December 1969."""
    codes, distinct = pd.factorize(unix_s)
    wall = pd.to_datetime(distinct, unit="s", utc=True).tz_convert(timezone).tz_localize(None)
    minutes: Ids = wall.as_unit("s").asi8 // 60 + 3 * 24 * 60
    return np.asarray(minutes[codes])


def interval_minutes(section: Indices, unix_s: Ids) -> int:
    """Return the part of an hour nearest to the median time between a section's readings."""
    gaps = np.diff(np.sort((section.astype(np.int64) << 40) + unix_s))
    gaps = gaps[(gaps > 0) & (gaps < 1 << 39)]
    usual = np.median(gaps) / 60 if len(gaps) else 60
    return min((1, 2, 3, 5, 10, 15, 20, 30, 60), key=lambda minutes: abs(minutes - usual))


def _local_day(unix_s: int, timezone: str) -> str:
    return f"{pd.Timestamp(unix_s, unit='s', tz=timezone):%Y-%m-%d}"


_Rows = tuple[pd.DataFrame, dict[str, Any], str]  # the sections' names, arrays by row, the quantity


def _read_rows(columns: Columns, date_order: str | None) -> _Rows:
    table, value = columns.table, columns.values
    names, section = _distinct_names(columns)
    rows = {"section": section, "value": value, "blank": np.isnan(value)}
    rows["no_vehicles"] = np.zeros(len(table), dtype=np.bool_)
    if columns.count:
        rows["no_vehicles"] = table.numbers(columns.count, blank_ok=True) == 0
    if columns.time:
        times = table.times(columns.time, columns.zone, date_order=date_order, blank_ok=True)
        rows["blank"] |= times.isna()
        rows["unix_s"] = times.asi8 // 1_000_000
    warn_of_unused(columns)
    return names, rows, columns.quantity


def _distinct_names(columns: Columns) -> tuple[pd.DataFrame, Indices]:
    ids = {role: columns.table.ids(name, blank_ok=True) for role, name in columns.names.items()}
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


def _merged(files: list[_Rows]) -> _Rows:
    """Return several tables as one, with one section for each name."""
    if len(files) == 1:
        return files[0]
    if len({(*names, *rows, quantity) for names, rows, quantity in files}) > 1:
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


def _repeats(section: Indices, unix_s: Ids, pace: Floats) -> Bools:
    """Return which rows equal an earlier one. A sort finds the few that need comparing."""
    key = unix_s * (int(section.max(initial=0)) + 1) + section
    ordered = np.sort(key)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    suspects = np.flatnonzero(pd.Series(key, copy=False).isin(shared))
    repeats = np.zeros(len(key), dtype=np.bool_)
    repeats[suspects] = pd.DataFrame({"key": key[suspects], "pace": pace[suspects]}).duplicated()
    return repeats
