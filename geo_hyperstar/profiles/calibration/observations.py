"""Observed traffic, cleaned and tied to the network."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Bools, Floats, Ids, Indices, spread
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.schedules import EPOCH_MINUTE, MINUTES_PER_DAY
from geo_hyperstar.profiles.calibration.columns import (
    read_columns,
    warn_of_unused,
)
from geo_hyperstar.profiles.calibration.roles import Reading, checked_roles
from geo_hyperstar.profiles.calibration.rows import merged_rows, read_rows
from geo_hyperstar.profiles.calibration.sections import UNMATCHED, Sections, find_sections
from geo_hyperstar.profiles.calibration.segments import SegmentList, Source
from geo_hyperstar.profiles.calibration.slots import Slot

SLOWEST_KPH, FASTEST_KPH = 0.1, 250
_MOST_STEPS = 50_000_000  # of all readings, once those with a span are cut up
_MOST_LISTED = 5
_INTERVALS = (1, 2, 3, 5, 10, 15, 20, 30, 60)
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
    unix_s: Ids | None  # by row; None with no dates. A snapshot has one row a section
    report: dict[str, Any]
    span_s: Ids | None = None  # by row: how long it lasts from `unix_s`, if the table says
    slot: Ids | None = None  # by row, into `slots`, in a table of typical values
    slots: tuple[Slot, ...] = ()

    def only(self, rows: Bools | Ids) -> "Observations":
        """Return some rows."""
        arrays = {
            name: getattr(self, name) for name in ("section", "pace", "unix_s", "span_s", "slot")
        }
        return replace(
            self, **{name: each[rows] for name, each in arrays.items() if each is not None}
        )

    def interval_minutes(self) -> int:
        """Return the part of an hour that readings usually stand for."""
        assert self.unix_s is not None
        if self.span_s is not None and np.median(self.span_s) >= 60:
            minutes = np.gcd(self.unix_s // 60, (self.span_s + 30) // 60)
            fitting = [each for each in _INTERVALS if np.mean(minutes % each == 0) > 0.9]
            return max(*fitting, 1 if np.median(self.span_s) < 300 else 5)
        gaps = np.diff(np.sort((self.section.astype(np.int64) << 40) + self.unix_s))
        gaps = gaps[(gaps > 0) & (gaps < 1 << 39)]
        usual = np.median(gaps) / 60 if len(gaps) else 60
        return min(_INTERVALS, key=lambda minutes: abs(minutes - usual))

    def in_steps(self, step_minutes: int, timezone: str) -> tuple["Observations", Ids]:
        """Return the readings with a row for each step of the day that they reach, and its time."""
        assert self.unix_s is not None
        if self.span_s is None:
            return self, self.unix_s
        step_s = 60 * step_minutes
        late_s = local_minutes(self.unix_s, timezone) % step_minutes * 60 + self.unix_s % 60
        counts = np.maximum(-((late_s + self.span_s) // -step_s), 1)
        if counts.sum() > _MOST_STEPS:
            raise GeoHyperstarError(
                f"The readings last up to {self.span_s.max() / 86_400:,.1f} days, and fill too many"
                " steps. Check their ends. For typical speeds, give clock times with no dates."
            )
        row, rank = spread(counts)
        unix_s = self.unix_s[row] + np.maximum(rank * step_s - late_s[row], 0)
        return replace(self.only(row), unix_s=unix_s, span_s=None), unix_s


def read_observations(
    sources: Any, roads: Roads, reading: Reading, segments: Any = None
) -> Observations:
    """Return the observations in a table or a list of tables, which may include their segments."""
    tables, listed = _tables_and_segments(sources, segments, reading)
    files, units, zones = [], [], []
    slots: dict[Slot, int] = {}
    while tables:
        columns = read_columns(tables.pop(0), roads, reading, listed)
        files.append(read_rows(columns, slots, roads.timezone))
        is_directed = not {"from_node", "link_id", "place"}.isdisjoint(columns.names)
        warn_of_unused(columns, is_directed=is_directed or listed is not None)
        units.append(columns.unit)
        zones += [str(columns.timing.zone)] if "unix_s" in files[-1][1] else []
    del columns  # the table is the largest thing in memory
    names, rows, quantity = merged_rows(files)
    files.clear()
    if listed:
        names = names.merge(listed.rows, how="left")
    elif list(names) == ["segment_id"]:
        names = names.assign(place="", length="")
    sections = find_sections(roads, names)
    matches = _segments_report(names, sections) if "place" in names else {}
    section, slot, unix_s = rows["section"], rows.get("slot"), rows.get("unix_s")
    pace, kept, dropped = _cleaned(rows, quantity, sections)
    if not len(kept):
        reasons = "; ".join(f"{n:,} {DROPPED[reason]}" for reason, n in dropped.items() if n)
        detail = f"The first names {names.iloc[section[0]].to_dict()}."
        if matches.get("segments_unmatched"):
            detail = " ".join(unmatched_lines(matches))
        raise GeoHyperstarError(
            f"None of the {len(section):,} observations can be used: {reasons}. {detail} Check"
            " the columns, the unit and the network."
        )
    for line in unmatched_lines(matches):
        notices.warning(line)
    report: dict[str, Any] = {"rows": len(section), "rows_matched": len(kept)}
    report["rows_dropped"] = dropped
    report["quantity"], report["unit"] = quantity, " and ".join(dict.fromkeys(units))
    report["timezone"] = " and ".join(dict.fromkeys(zones)) or None
    seen = Observations(
        sections, section, pace, unix_s, report, rows.get("span_s"), slot, tuple(slots)
    ).only(kept)
    report["first_day"] = report["last_day"] = None
    if seen.unix_s is not None:
        last_s = (
            seen.unix_s if seen.span_s is None else seen.unix_s + np.maximum(seen.span_s - 1, 0)
        )
        report["first_day"] = _date_text(seen.unix_s.min(), roads.timezone)
        report["last_day"] = _date_text(last_s.max(), roads.timezone)
    report |= matches
    return seen


def _cleaned(
    rows: dict[str, Any], quantity: str, sections: Sections
) -> tuple[Floats, Ids, dict[str, int]]:
    """Return each row's pace, the rows that can be used, and how many were dropped for what."""
    slot = rows.get("slot")
    section, value, unix_s = rows["section"], rows["value"], rows.get("unix_s")
    with np.errstate(divide="ignore", invalid="ignore"):
        pace = 1 / value if quantity == "speed" else value / sections.length_m[section]
    closes = (value == 0) & (unix_s is None and slot is None and quantity == "speed")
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
    if (when := slot if unix_s is None else unix_s) is None:
        repeats = pd.Series(section[kept]).duplicated(keep="last").to_numpy()  # as OSRM does
    else:
        repeats = _repeats(section[kept], when[kept], pace[kept])
    dropped["duplicate"] = int(np.count_nonzero(repeats))
    return pace, kept[~repeats], dropped


def _tables_and_segments(
    sources: Any, segments: Any, reading: Reading
) -> tuple[list[Source], SegmentList | None]:
    def opened(given: Any, what: str) -> list[Source]:
        return [
            Source(each, what) for each in (given if isinstance(given, list | tuple) else [given])
        ]

    tables, chosen = opened(sources, "observations"), checked_roles(reading.columns)[0]
    if not tables:
        raise GeoHyperstarError("The list of observations is empty. Give a file or a DataFrame.")
    lists = [] if segments is None else opened(segments, "segments")
    if len(tables) > 1 and not lists:
        readings = [table for table in tables if not table.lists_segments(chosen)] or tables
        lists, tables = [table for table in tables if table not in readings], readings
    return tables, SegmentList(lists, chosen) if lists else None


def _segments_report(names: pd.DataFrame, sections: Sections) -> dict[str, Any]:
    places = names.place.fillna("").str.slice(0, 80)
    ids = names.segment_id.mask(names.segment_id == "", places) if "segment_id" in names else places
    return {
        "segments": len(names),
        "segments_matched": len(names) - len(sections.unmatched),
        "segments_unmatched": {ids[at]: why for at, why in sorted(sections.unmatched.items())},
    }


def unmatched_lines(report: Mapping[str, Any], most: int | None = _MOST_LISTED) -> list[str]:
    """Return a sentence for each reason why segments were not matched, with their ids."""
    lines = []
    for reason, words in UNMATCHED.items():
        if ids := [
            name for name, why in report.get("segments_unmatched", {}).items() if why == reason
        ]:
            more = f" and {len(ids) - most:,} more" if most and len(ids) > most else ""
            lines.append(f"Unmatched segments {words}: {', '.join(map(repr, ids[:most]))}{more}.")
    return lines


def reading_sentence(report: Mapping[str, Any]) -> str:
    """Return the unit and the time zone that observations were read in."""
    zone = f", and times with no offset in {report['timezone']}" if report["timezone"] else ""
    return f"Read each {report['quantity'].replace('_', ' ')} in {report['unit']}{zone}."


def local_minutes(unix_s: Ids, timezone: str) -> Ids:
    """Return minutes on the local clock since `FIRST_MONDAY`."""
    codes, distinct = pd.factorize(unix_s)
    wall = pd.to_datetime(distinct, unit="s", utc=True).tz_convert(timezone).tz_localize(None)
    minutes: Ids = wall.as_unit("s").asi8 // 60 + EPOCH_MINUTE
    return np.asarray(minutes[codes])


def local_days(unix_s: Ids, timezone: str) -> Ids:
    """Return days on the local calendar, counted as in `local_minutes`."""
    return local_minutes(unix_s, timezone) // MINUTES_PER_DAY


def _date_text(unix_s: int, timezone: str) -> str:
    return f"{pd.Timestamp(unix_s, unit='s', tz=timezone):%Y-%m-%d}"


def _repeats(section: Indices, unix_s: Ids, pace: Floats) -> Bools:
    """Return which rows equal an earlier one. A sort finds the few that need comparing."""
    key = unix_s * (int(section.max(initial=0)) + 1) + section
    ordered = np.sort(key)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    suspects = np.flatnonzero(pd.Series(key, copy=False).isin(shared))
    repeats = np.zeros(len(key), dtype=np.bool_)
    repeats[suspects] = pd.DataFrame({"key": key[suspects], "pace": pace[suspects]}).duplicated()
    return repeats
