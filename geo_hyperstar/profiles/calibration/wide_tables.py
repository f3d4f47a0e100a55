"""Tables with a column for each hour or period."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.inputs.tables.headers import has_word, header_key
from geo_hyperstar.inputs.tables.table import Table
from geo_hyperstar.inputs.units import UNITS, unit_named, units_in_name
from geo_hyperstar.profiles.calibration.roles import is_speed, is_travel_time
from geo_hyperstar.profiles.calibration.slots import Slot, read_slot

_PERIOD = (
    "am|pm|peak|offpeak|interpeak|ampeak|pmpeak|off|inter|ip|op|md|rush|morning|midday|noon|"
    "afternoon|evening|night|overnight|daytime"
)
_FILLER = f"{_PERIOD}|avg|average|mean|median|typical|from|at|x|t|v|h|hr|hour"
_MINUTES_APART = re.compile(r"(?<!\d)(\d\d?)_(\d\d)(?!\d)")
HOW_TO_GIVE_HOURS = (
    "Give the hours of each period, as in --column 07:00-09:00={0}, or"
    " columns={{'07:00-09:00': {0!r}}} in Python."
)


class WideColumns(NamedTuple):
    """The columns that each hold one slot's values."""

    slots: dict[str, Slot]
    quantity: str
    name: str  # what they have in common, such as "speed mph"


def may_be_wide(header: str) -> bool:
    """Return whether a column's name could be that of one hour's or period's values."""
    return _named_slot(header) is not None or _named_slot(_with_colons(header)) is not None


def names_a_period(header: str) -> bool:
    """Tell speed_am_peak or PM, whose hours only the user knows."""
    found = read_slot(header)
    return has_word(header, _PERIOD) and found is not None and _quantity(found[1]) is not None


def wide_columns(table: Table, periods: Mapping[str, Slot], unit: str | None) -> WideColumns | None:
    """Return the columns whose names have their hours, or were given some in `periods`."""
    given = {column: slot for name, slot in periods.items() if (column := table.find(name))}
    headers = [header for header in table.matching(may_be_wide) if header not in given]
    # 07_30 is a time and 07_09 a span. Only the other columns can tell which 07_15 is.
    seconds = {int(pair[1]) for header in headers for pair in _MINUTES_APART.findall(header)}
    has_minutes = all(each % 5 == 0 for each in seconds) and not seconds.isdisjoint((0, 30, 45))
    named = {
        header: found
        for header in headers
        if (found := _named_slot(_with_colons(header) if has_minutes else header))
    }
    if len(named) == 1 and not given and not re.search(r"\d:\d\d|[hH]\d", next(iter(named))):
        named = {}  # such as speed_15, which may be anything
    kinds = {header: kind for header, (_, kind) in named.items()}
    kinds |= {
        column: "speed" if is_speed(column) else "travel_time" if is_travel_time(column) else ""
        for column in given
    }
    if not kinds:
        return None
    is_timed = "travel_time" in kinds.values() or bool(unit and unit_named(unit, "travel_time"))
    quantity = "travel_time" if is_timed and "speed" not in kinds.values() else "speed"
    slots = {header: slot for header, (slot, _) in named.items()} | given
    slots = {header: slot for header, slot in slots.items() if kinds[header] in ("", quantity)}
    if left := [each for each in table.headers if each not in kinds and names_a_period(each)]:
        notices.warning(
            f"In {table.label}, no hours are known for {', '.join(map(repr, left))}, so those"
            f" values are not used. {HOW_TO_GIVE_HOURS.format(left[0])}"
        )
    return WideColumns(slots, quantity, _common_name(table, list(slots), quantity))


def _common_name(table: Table, headers: list[str], quantity: str) -> str:
    texts = (found[1] if (found := read_slot(_with_colons(each))) else [each] for each in headers)
    units = {unit for words in texts for unit in units_in_name(" ".join(words), quantity)}
    if len(units) > 1:
        raise GeoHyperstarError(
            f"The columns of {table.label} are in {' and '.join(sorted(units))}. Use one unit."
        )
    return " ".join([quantity, *units])


def _with_colons(header: str) -> str:
    return _MINUTES_APART.sub(r"\1:\2", header)


def _named_slot(header: str) -> tuple[Slot, str] | None:
    slot, words = read_slot(header) or (Slot(), [])
    quantity = _quantity(words)
    is_plain = slot.spans or (slot.days and quantity and not has_word(header, _PERIOD))
    # speed_2019 is a year, and x1 a coordinate.
    is_other = any(start % 5 for start, _ in slot.spans) or re.fullmatch(r"[xX]\d", header)
    return (slot, quantity) if is_plain and not is_other and quantity is not None else None


def _quantity(words: list[str]) -> str | None:
    """Return what some words say was measured: "" for nothing, and None for something else."""
    text = " ".join(words)
    for quantity, name in (
        ("speed", "speeds?|spd|velocity"),
        ("travel_time", "travel ?time|time|tt"),
    ):
        spellings = "|".join(unit.spelling for unit in UNITS[quantity].values())
        rest = re.sub(rf"\b(?:{_FILLER})\b", "", re.sub(rf"\b(?:{name}|{spellings})\b", "", text))
        if not header_key(rest):
            return quantity if re.sub(rf"\b(?:{_FILLER})\b| ", "", text) else ""
    return None
