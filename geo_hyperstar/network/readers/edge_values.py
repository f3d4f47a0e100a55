"""The attributes of a graph's edges, which may be numbers, lists, or GraphML's text for either."""

import ast
import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.limits import EDGE_RANGES
from geo_hyperstar.network.osm.access import ACCESS_KEYS, LOCAL, access_level
from geo_hyperstar.network.osm.speeds import duration_s, limit_kph
from geo_hyperstar.network.osm.tags import (
    SHUT,
    Side,
    WayRule,
    class_flags,
    is_rule_key,
    way_rule,
)
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.vehicle import Vehicle
from geo_hyperstar.network.ways import DESCRIBING_KEYS, Way, described

Values = Mapping[str, Any]
_NEGLIGIBLE = 1e-100  # the solver divides by delays
_TAG_KEYS = DESCRIBING_KEYS | {"stop", "duration", "barrier", "locked"}


def number(value: Any) -> float:
    """Return a value as a number, or NaN."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def whole_id(text: str) -> int | None:
    """Return an id as a 64-bit integer if it is one. A float would lose its last digits."""
    match = re.fullmatch(r"(-?[0-9]{1,19})(?:\.0*)?", text.strip())
    return int(match[1]) if match and abs(int(match[1])) < 2**63 else None


def is_true(value: Any) -> bool:
    """Return whether a value is True, or GraphML's text for it."""
    return str(value).lower() == "true"


def _items(value: Any) -> list[str]:
    """Return the sorted values of an attribute, whose order OSMnx leaves to chance."""
    if isinstance(value, str):
        if not value.startswith("["):
            return [value] if value else []
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            value = ast.literal_eval(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    values = value if isinstance(value, list | tuple | set | frozenset) else [value]
    return sorted({str(item) for item in values} - {"None", "nan", "<NA>", ""})


def as_tags(values: Values) -> dict[str, str]:
    """Return attributes as OSM tags. Of the parts of a merged edge, the strictest counts."""
    tags = {}
    for key, value in values.items():
        if (key in _TAG_KEYS or is_rule_key(str(key))) and (items := _items(value)):
            if key in ACCESS_KEYS:
                items = [max(items, key=_strictness)]
            tags[key] = ("; " if key in ("name", "ref") else ";").join(items)
    return tags


def _strictness(value: str) -> int:
    level = access_level(value)
    return LOCAL if level is None else level


def shape_of(start: Hashable, end: Hashable, values: Values) -> list[tuple[float, float]]:
    """Return the points of an edge's `geometry`, a LineString or its WKT, if it has one."""
    line = values.get("geometry")
    if line is None or isinstance(line, float) or (isinstance(line, str) and not line):
        return []
    import shapely

    if isinstance(line, str):
        line = shapely.from_wkt(line, on_invalid="ignore")
    if isinstance(line, shapely.MultiLineString):
        line = shapely.line_merge(line)
    if not isinstance(line, shapely.LineString):
        raise GeoHyperstarError(
            f"The geometry of edge {start!r} -> {end!r} is not a LineString. Fix or remove it."
        )
    return [(x, y) for x, y in shapely.get_coordinates(line).tolist()]


class EdgeRules:
    """Turns the edges of one graph into ways that run one way each."""

    def __init__(self, graph: Any, report: Counter[str], vehicle: Vehicle) -> None:
        edges = [values for _, _, values in graph.edges(data=True)]
        self.from_osm = any("osmid" in values for values in edges)
        self._report, self._vehicle = report, vehicle
        self._directed = graph.is_directed()
        # With settings.all_oneway, OSMnx keeps the tag as it is and gives each way one direction.
        self._tags_give_direction = "osmnx" in str(graph.graph.get("created_with")).lower() and all(
            str(values.get("reversed")) == "False"
            and str(values.get("oneway")) not in ("True", "False")
            for values in edges
        )
        self._ferry_m: dict[str, float] = defaultdict(float)  # a duration is of the whole way
        for values in edges:
            if "duration" in values and not is_true(values.get("reversed")):
                self._ferry_m[str(values.get("osmid"))] += number(values.get("length"))
        self._rule = cache(self._one_way_rule)

    def directions(
        self, start: Hashable, end: Hashable, values: Values
    ) -> Iterator[tuple[Hashable, Hashable, Way, float]]:
        """Yield the tail, head, way and length of each direction that is open, or was in 1.0.0."""
        length_m, speed_kph, max_delay_s = (
            _quantity(start, end, values, key) for key in ("length", "speed_kph", "max_delay_s")
        )
        tags = as_tags(values)
        texts = {key: tags.pop(key) for key in DESCRIBING_KEYS.intersection(tags)}
        if tags.get("route") == "ferry" and math.isnan(speed_kph):
            way_m = self._ferry_m[str(values["osmid"])] if "osmid" in values else length_m
            timed_kph = 3.6 * way_m / duration_s(tags.get("duration", ""))
            slowest, fastest = EDGE_RANGES["speed_kph"]
            speed_kph = timed_kph if slowest <= timed_kph <= fastest else math.nan
        ids = map(whole_id, _items(values.get("osmid")))
        way_id = min((value for value in ids if value is not None), default=NO_ID)

        against = is_true(values.get("reversed"))
        both = self._tags_give_direction or not self._directed
        if self._tags_give_direction:
            against = tags.get("oneway") in ("-1", "reverse")
        elif tags.pop("oneway", None) == "True" and {values.get("from"), values.get("to")} == {
            start,
            end,
        }:
            start, end, both = values["from"], values["to"], False  # osmnx.convert.to_undirected
        items = tuple(tags.items())
        sides = [(start, end, against), (end, start, not against)][: 1 + (both and start != end)]
        self._report.update(self._rule(items, against).notes)
        for tail, head, is_backward in sides:
            rule = self._rule(items, is_backward)
            if rule.drivable or any(rule.in_release_1 or ()):
                way = described(rule, way_id, texts)
                signs = way.signs[::-1] if is_backward else way.signs
                yield (
                    tail,
                    head,
                    way._replace(speed_kph=speed_kph, max_delay_s=max_delay_s, signs=signs),
                    length_m,
                )

    def _one_way_rule(self, items: tuple[tuple[str, str], ...], against: bool) -> WayRule:
        tags = dict(items)
        if not self.from_osm:
            road_class = tags.get("highway", "unclassified")
            side = Side(limit_kph(tags.get("maxspeed", ""), road_class))
            # Access is the user's own affair here, but what a router can avoid still counts.
            flags = way_rule({"highway": "road", "toll": tags.get("toll", "no")}).flags
            return WayRule(road_class, flags | class_flags(road_class), side, SHUT)
        direction = {} if self._tags_give_direction else {"oneway": "no"}
        rule = way_rule({"highway": "unclassified"} | direction | tags, self._vehicle)
        side = rule.backward if against else rule.forward
        was_kept = bool(rule.in_release_1 and rule.in_release_1[against])
        return rule._replace(forward=side, backward=SHUT, in_release_1=(was_kept, False))


def _quantity(start: Hashable, end: Hashable, values: Values, key: str) -> float:
    if values.get(key) is None:
        return math.nan
    value, (least, most) = number(values[key]), EDGE_RANGES[key]
    if not least <= value <= most:
        raise GeoHyperstarError(
            f"Edge {start!r} -> {end!r} of the graph has {key}={values[key]!r}. Give a number "
            f"from {least:g} to {most:,.0f}, or remove the attribute."
        )
    return value if value > _NEGLIGIBLE else 0.0
