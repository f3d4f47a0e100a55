"""The conditions of OSM's conditional tags, judged for one vehicle."""

import operator
import re
from typing import NamedTuple

from geo_hyperstar.network.osm.opening_hours import (
    AT_ALL_TIMES,
    AT_NO_TIME,
    UNKNOWN,
    When,
    opening_hours,
)
from geo_hyperstar.network.osm.sizes import size
from geo_hyperstar.network.vehicle import Vehicle, is_heavy, measures

_COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*([<>]=?|=)\s*(\d.*)")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
_OTHER_USERS = re.compile(
    "agricultural|bicycle|bus|disabled|emergency|forestry|hazmat|hov|permit(_holder)?|private|psv|taxi|trailer"
)
_LOCAL_USERS = ("destination", "residents", "customers")


class Clause(NamedTuple):
    """A value, and when it applies."""

    value: str
    when: When
    is_local: bool = False  # it applies only to trips that start or end here
    is_exact: bool = True  # all of its condition could be read


def clauses(text: str, vehicle: Vehicle) -> list[Clause]:
    """Split ``value @ condition; ...`` into its values and the times when each applies."""
    found: list[list[str]] = []
    for piece in text.lower().split(";"):
        value, at, condition = piece.partition("@")
        if at or not found:
            found.append([value.strip(), condition])
        elif piece.strip():
            found[-1][1] += f";{piece}"
    return [_clause(value, condition, vehicle) for value, condition in found]


def _clause(value: str, condition: str, vehicle: Vehicle) -> Clause:
    terms = [term.strip("() \t") for term in re.split(r"\band\b", condition)]
    local_users = (*_LOCAL_USERS, *["delivery"] * is_heavy(vehicle))
    is_local = any(term in local_users for term in terms)
    judged = [_term(term, vehicle) for term in terms if term not in local_users]
    if judged and all(term == UNKNOWN for term in judged):
        # With no term to bound it, a ban for snow or a street party would hold for ever.
        return Clause(value, AT_NO_TIME, is_local, is_exact=False)
    when = AT_ALL_TIMES
    for term in judged:
        when = when.both(term)
    return Clause(value, when, is_local, when.surely == when.possibly)


def _term(text: str, vehicle: Vehicle) -> When:
    if text in ("hgv", "delivery") or _OTHER_USERS.fullmatch(text):
        return AT_ALL_TIMES if text == "hgv" and is_heavy(vehicle) else AT_NO_TIME
    own = measures(vehicle) | {"occupants": 1}
    if (match := _COMPARISON.fullmatch(text)) and match[1] in own:
        if (limit := size(match[3])) is None:
            return UNKNOWN
        return AT_ALL_TIMES if _COMPARE[match[2]](own[match[1]], limit) else AT_NO_TIME
    return opening_hours(text)
