"""The figures and circumstances of a result, in words."""

from collections.abc import Callable
from datetime import datetime

import pandas as pd

_MOST_NAMED = 3
TIMES = {"Fastest": "fastest_s", "Typical": "typical_s", "Pessimistic": "pessimistic_s"}


def times_in(rows: pd.DataFrame) -> dict[str, str]:
    """Return the columns of the three times by label. Results of release 1.0.0 have two."""
    return {label: name for label, name in TIMES.items() if name in rows or label != "Typical"}


def minutes(seconds: float, *, finely: bool = False) -> str:
    """Return a time for a table, where one unit makes rows easy to compare."""
    if pd.isna(seconds):
        return ""
    return f"{seconds / 60:,.{2 if finely or 0 < seconds < 3 else 1}f} min"


def amount(value: float) -> str:
    """Return a number of trips or people, with decimals only where they matter."""
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 9.95 else f"{float(f'{value:.2g}'):g}"


def signed(value: float, text: Callable[[float], str]) -> str:
    """Return a change, with its sign."""
    return f"{'-' if value < 0 else '+' if value > 0 else ''}{text(abs(value))}"


def counted(count: int, noun: str) -> str:
    """Return such as "1 trip" or "1,200 trips"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def no_answer(matrix: pd.DataFrame, usual: str) -> str:
    """Return what a missing time means. A search with a limit cannot tell far from cut off."""
    limit = (matrix.attrs | matrix.attrs.get("scenario", {})).get("max_minutes")
    return usual if limit is None else f"Beyond {limit:g} min"


def vehicle_of(result: pd.DataFrame) -> str | None:
    """Return the vehicle of a result, and of its scenario, unless that is only a car."""
    base = result.attrs.get("vehicle", "car")
    scenario = result.attrs.get("scenario", {}).get("vehicle", base)
    if base != scenario:
        return f"{base}, then {scenario}"
    return None if base == "car" else str(base)


def conditions_of(result: pd.DataFrame) -> list[str]:
    """Return what a reader must know of a result: its changed roads, and any missing facility."""
    if not (left_out := result.attrs.get("facilities_left_out")):
        return _changed_roads(result)
    more = f" and {len(left_out) - _MOST_NAMED:,} more" * (len(left_out) > _MOST_NAMED)
    names = "; ".join(left_out[:_MOST_NAMED])
    return [*_changed_roads(result), f"Facilities left out, as not on the network: {names}{more}."]


def _changed_roads(result: pd.DataFrame) -> list[str]:
    base, scenario = result.attrs.get("conditions"), result.attrs.get("scenario", {})
    if "conditions" not in scenario:
        return [base] if base else []
    changed = scenario["conditions"] or "No road is avoided, closed or slowed."
    return [*([f"Base: {base}"] if base else []), f"Scenario: {changed}"]


def departures(result: pd.DataFrame) -> str:
    """Return a result's departure, or its time to arrive by; of several, the first and last."""
    columns = [name for name in ("depart", "base_depart", "scenario_depart") if name in result]
    columns = ["arrive_by"] if "arrive_by" in result else columns
    times = {time for name in columns for time in result[name].unique()}
    for key in ("first_depart", "last_depart"):
        if key in result.attrs:
            times.add(datetime.fromisoformat(result.attrs[key]))
    ends = sorted({min(times), max(times)}) if times else []
    return " to ".join(f"{time:%a %Y-%m-%d %H:%M}" for time in ends)
