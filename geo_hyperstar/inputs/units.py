"""Units of speed and of travel time, found by whole word in a column's name or in a cell."""

import re
from typing import NamedTuple

from geo_hyperstar.inputs.tables.headers import header_words


class Unit(NamedTuple):
    """A unit, and the ways in which it is written."""

    size: float  # in metres a second, or in seconds
    label: str
    spelling: str  # a pattern over words in lower case, where "/" is "per"


_HOUR, _SECOND = "(?:per |p ?)?(?:h|hr|hour)", "(?:per |p ?)?(?:s|sec|second)"
# The first of each quantity is its default.
UNITS = {
    "speed": {
        "kph": Unit(1 / 3.6, "km/h", f"(?:k|km|kilomet(?:er|re)s?) ?{_HOUR}|km per [ut]"),
        "mph": Unit(0.44704, "mph", f"mph|m p h|(?:mi|miles?) ?{_HOUR}"),
        "mps": Unit(1.0, "m/s", f"(?:m|met(?:er|re)s?) ?{_SECOND}"),
        "knots": Unit(1852 / 3600, "knots", "kn|kts?|knots?"),
        "fps": Unit(0.3048, "feet a second", f"fps|(?:ft|feet) ?{_SECOND}"),
    },
    "travel_time": {
        "s": Unit(1.0, "seconds", "s|secs?|seconds?|segundos|secondes|sek|sekunden"),
        "min": Unit(60.0, "minutes", "mins?|minutes?|minut(?:os|en|i|er)"),
        "h": Unit(3600.0, "hours", "h|hrs?|hours|horas|heures|stunden"),
        "ms": Unit(0.001, "milliseconds", "ms|msecs?|millis|milliseconds?"),
    },
}


def unit_named(text: str, quantity: str) -> str | None:
    """Return the unit that a whole text names, such as "kph" for "km/h"."""
    words = _spaced(text)
    units = UNITS[quantity].items()
    return next((name for name, unit in units if re.fullmatch(unit.spelling, words)), None)


def units_in_name(header: str, quantity: str) -> list[str]:
    """Return the units that a column's name holds as whole words."""
    # These are no units: a minimum, as in min_time, and an interval, as in time_15_min.
    words = re.sub(r"^min (?=.)|\b\d+ (?:min\w*|h|hrs?|hours)\b", "", _spaced(header))
    units = UNITS[quantity].items()
    return [name for name, unit in units if re.search(rf"\b(?:{unit.spelling})\b", words)]


def _spaced(text: str) -> str:
    return " ".join(header_words(text.replace("/", " per ")))
