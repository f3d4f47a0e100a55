"""Reading the coordinates and options of OSRM's URLs, with OSRM's codes for what is wrong."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import polyline

from geo_hyperstar.errors import suggestion
from geo_hyperstar.server.internals import Stop
from geo_hyperstar.server.replies import RefusalError

_NUMBER = r"[+-]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,2})?"
_WHOLE = "[0-9]{1,9}"
_EXCLUDABLE = {"toll": "tolls", "motorway": "motorways", "ferry": "ferries"}

_SHARED = {
    "depart": "An extension: the departure, as in 2026-03-10T08:00. Default: now.",
    "radiuses": "For each coordinate, the most metres to its road, or `unlimited`.",
    "bearings": "For each coordinate, `degrees,range`. A table takes only the range 180.",
    "exclude": "Any of `toll`, `motorway` and `ferry`, with commas between.",
    "approaches": "Only `unrestricted`.",
    "snapping": "Only `default`.",
    "hints": "Accepted, and of no effect.",
    "generate_hints": "`true` gives each waypoint an empty hint; `false` gives none.",
    "skip_waypoints": "`true` leaves the waypoints out.",
}
ROUTE_OPTIONS = {
    "alternatives": "`true`, `false` or a number: the hyperpath's other routes.",
    "steps": "`true` or `false`.",
    "geometries": "`polyline`, `polyline6` or `geojson`.",
    "overview": "`simplified`, `full` or `false`.",
    "annotations": "`true`, or any of distance, duration, weight, speed, nodes and datasources.",
    "continue_straight": "`true` leaves each waypoint the way the car was going.",
    "waypoints": "Only a list of every coordinate.",
    **_SHARED,
}
TABLE_OPTIONS = {
    "sources": "`all`, or the positions of coordinates, with semicolons between.",
    "destinations": "As for `sources`.",
    "annotations": "Any of `duration`, `distance` and the extension `pessimistic_duration`.",
    "fallback_speed": "Metres a second in a straight line, for pairs with no route.",
    "fallback_coordinate": "`input` or `snapped`: the ends of that line.",
    "scale_factor": "Multiplies the durations.",
    **_SHARED,
}


def unsupported(what: str) -> RefusalError:
    """Return the refusal of something that OSRM does, and that would change the answer."""
    return RefusalError("NotImplemented", f"This server does not support {what}.")


class OsrmQuery:
    """The stops and options of one request."""

    def __init__(
        self, coordinates: str, options: Iterable[tuple[str, str]], known: Iterable[str]
    ) -> None:
        points, self._options = _points(coordinates), dict[str, str]()
        self._count = len(points)
        for name, value in options:
            if name not in known:
                raise RefusalError(
                    "InvalidQuery", f"There is no option {name!r}. {suggestion(name[:50], known)}"
                )
            if self._options.setdefault(name, value) != value:
                raise RefusalError("InvalidQuery", f"{name} is given twice, with two values.")
        radiuses = self._each("radiuses", f"unlimited|{_NUMBER}", "metres, or unlimited")
        bearings = self._each("bearings", f"{_WHOLE},{_WHOLE}", "degrees and a range, as in 90,20")
        self.stops = [_stop(*each) for each in zip(points, radiuses, bearings, strict=True)]
        approaches = self._each("approaches", "unrestricted|curb|opposite", "unrestricted")
        if {"curb", "opposite"}.intersection(approaches):
            raise unsupported("approaches to one side of the road")
        if self.choice("snapping", "default", "any") == "any":
            raise unsupported("snapping=any")
        self.depart = self._options.get("depart")
        self.avoid = self._avoided()
        self.has_hints = self.choice("generate_hints", "true", "false") == "true"
        self.has_waypoints = not self.flag("skip_waypoints")

    def choice(self, name: str, *choices: str) -> Any:
        """Return an option that is one of some words. The first is the default."""
        if (value := self._options.get(name, choices[0])) not in choices:
            raise _malformed(name, value, " or ".join(choices))
        return value

    def flag(self, name: str) -> bool:
        """Return an option that is false unless it is given."""
        return bool(self.choice(name, "false", "true") == "true")

    def words(self, name: str, choices: Sequence[str], **shorthands: Sequence[str]) -> list[str]:
        """Return an option that lists words, or names a set of them. The first set is default."""
        value = self._options.get(name, next(iter(shorthands)))
        words = list(shorthands.get(value, value.split(",")))
        if not set(words) <= set(choices):
            raise _malformed(name, value, f"any of {', '.join(choices)}")
        return words

    def count(self, name: str, if_true: int) -> int:
        """Return an option that is true, false or a whole number."""
        value = self._options.get(name, "false")
        if not re.fullmatch(f"true|false|{_WHOLE}", value):
            raise _malformed(name, value, "true, false or a whole number")
        return int({"true": if_true, "false": 0}.get(value, value))

    def factor(self, name: str) -> float | None:
        """Return an option that is a number above zero, if it is given."""
        if (value := self._options.get(name)) is None:
            return None
        if not re.fullmatch(_NUMBER, value):
            raise _malformed(name, value, "a number")
        if float(value) <= 0:
            raise RefusalError("InvalidOptions", f"{name} must be above 0.")
        return float(value)

    def positions(self, name: str) -> list[int]:
        """Return an option that picks coordinates, by default all of them."""
        if (value := self._options.get(name, "all")) == "all":
            return list(range(self._count))
        if not re.fullmatch(f"{_WHOLE}(?:;{_WHOLE})*", value):
            raise _malformed(name, value, "all, or positions such as 0;2")
        positions = [int(each) for each in value.split(";")]
        if max(positions) >= self._count:
            raise RefusalError(
                "InvalidOptions", f"{name} must be from 0 to {self._count - 1}, as coordinates are."
            )
        return positions

    def _each(self, name: str, pattern: str, expected: str) -> list[str]:
        """Return an option that has a value, or nothing, for each coordinate."""
        if not self._options.get(name):
            return [""] * self._count
        values = self._options[name].split(";")
        for value in filter(None, values):
            if not re.fullmatch(pattern, value):
                raise _malformed(name, value, expected)
        if len(values) != self._count:
            raise RefusalError(
                "InvalidOptions",
                f"{name} needs a value for each of {self._count} coordinates, not {len(values)}.",
            )
        return values

    def _avoided(self) -> list[str]:
        classes = set(self._options.get("exclude", "none").split(",")) - {"none"}
        if unknown := sorted(classes - set(_EXCLUDABLE)):
            raise RefusalError(
                "InvalidValue",
                f"Cannot exclude {unknown[0]!r}. {suggestion(unknown[0][:50], _EXCLUDABLE)}",
            )
        return [_EXCLUDABLE[each] for each in classes]


def _malformed(name: str, value: str, expected: str) -> RefusalError:
    return RefusalError("InvalidQuery", f"{name} takes {expected}, not {value!r:.80}.")


def _points(text: str) -> list[tuple[float, float]]:
    """Return (lat, lon) pairs from a URL's longitudes and latitudes, or its polyline."""
    if text.endswith(".flatbuffers"):
        raise unsupported("flatbuffers")
    text = text.removesuffix(".json")
    # Each number of a polyline ends in a low digit, and the numbers come in pairs.
    if encoded := re.fullmatch(r"polyline(6?)\(((?:(?:[_-~]{0,6}[?-^]){2})+)\)", text):
        points = polyline.decode(encoded[2], int(encoded[1] or 5))
    elif all(re.fullmatch(f"{_NUMBER},{_NUMBER}", pair) for pair in text.split(";")):
        pairs = (pair.split(",") for pair in text.split(";"))
        points = [(float(lat), float(lon)) for lon, lat in pairs]
    else:
        raise _malformed("The URL", text, "longitude,latitude;longitude,latitude or polyline(...)")
    if len(points) < 2:
        raise RefusalError("InvalidOptions", "Give at least two coordinates.")
    if any(abs(lat) > 90 or abs(lon) > 180 for lat, lon in points):
        raise RefusalError("InvalidValue", "A coordinate is not a longitude and then a latitude.")
    return list(points)


def _stop(point: tuple[float, float], radius: str, bearing: str) -> Stop:
    radius_m = math.inf if radius in ("", "unlimited") else float(radius)
    heading, spread = map(int, (bearing or "0,180").split(","))
    if radius_m < 0 or heading > 360 or spread > 180:
        raise RefusalError(
            "InvalidOptions", "A radius is 0 or more, a bearing 0 to 360, and its range 0 to 180."
        )
    # Bearings are whole degrees, so a road within half of one is within the range.
    return Stop(*point, radius_m, None if spread == 180 else heading, spread + 0.5)
