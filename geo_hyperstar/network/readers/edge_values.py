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
from geo_hyperstar.network.osm.speeds import duration_s, limit_kph
from geo_hyperstar.network.osm.tags import (
    ACCESS_KEYS,
    LOCAL,
    RULE_KEYS,
    SHUT,
    Side,
    WayRule,
    access_level,
    class_flags,
    way_rule,
)
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.ways import Way

Values = Mapping[str, Any]
_NEGLIGIBLE = 1e-100  # the solver divides by delays
_TAG_KEYS = RULE_KEYS | {"name", "ref", "duration", "barrier", "locked"}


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
        if key in _TAG_KEYS and (items := _items(value)):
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

    def __init__(self, graph: Any, report: Counter[str]) -> None:
        edges = [values for _, _, values in graph.edges(data=True)]
        self.from_osm = any("osmid" in values for values in edges)
        self._report = report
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
        """Yield the tail, head, way and length of each direction that cars may drive."""
        length_m, speed_kph, max_delay_s = (
            _quantity(start, end, values, key) for key in ("length", "speed_kph", "max_delay_s")
        )
        tags = as_tags(values)
        name, ref = tags.pop("name", ""), tags.pop("ref", "")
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
        rules = [(start, end, self._rule(items, against))]
        if both and start != end:
            rules.append((end, start, self._rule(items, not against)))
        self._report.update(rules[0][2].notes)
        for tail, head, rule in rules:
            if rule.drivable:
                yield tail, head, Way(rule, way_id, name, ref, "", speed_kph, max_delay_s), length_m

    def _one_way_rule(self, items: tuple[tuple[str, str], ...], against: bool) -> WayRule:
        tags = dict(items)
        if not self.from_osm:
            road_class = tags.get("highway", "unclassified")
            side = Side(limit_kph(tags.get("maxspeed", ""), road_class))
            return WayRule(road_class, class_flags(road_class), side, SHUT)
        direction = {} if self._tags_give_direction else {"oneway": "no"}
        rule = way_rule({"highway": "unclassified"} | direction | tags)
        side = rule.backward if against else rule.forward
        return rule._replace(forward=side, backward=SHUT)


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
