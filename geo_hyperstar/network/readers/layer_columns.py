"""The attribute columns of a line layer, as the user's options explain them."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.network.limits import LAYER_SPEEDS_KPH
from geo_hyperstar.network.osm.access import Tags
from geo_hyperstar.network.osm.speeds import KPH_PER_MPH, limit_kph
from geo_hyperstar.network.osm.tags import WayRule, class_flags, way_rule
from geo_hyperstar.network.readers.cells import cell_text, cells
from geo_hyperstar.network.readers.edge_values import number
from geo_hyperstar.network.readers.layer_options import LayerOptions
from geo_hyperstar.network.readers.osm_layers import OSM_CLASSES, OTHER_HIGHWAYS, are_osm_classes
from geo_hyperstar.network.vehicle import Vehicle
from geo_hyperstar.network.ways import Way

_SPEED_UNITS = {"kph": 1.0, "mph": KPH_PER_MPH}
_DIRECTIONS = {
    "forward": ("1", "ft", "y", "yes", "true"),
    "backward": ("-1", "tf"),
    "both": ("0", "b", "no", "false", ""),
    "closed": (),
}
_ONEWAY = {"forward": "yes", "backward": "-1", "both": "no"}
_CLOSED = {"highway": "unclassified", "access": "no"}


class LayerColumns:
    """Makes a feature's way from the columns that the user named, laid over any tags it has.

    `tagged_class` is the column from which a recognised layer's tags already have their class.
    """

    def __init__(
        self, lines: Any, options: LayerOptions, tagged_class: str | None, vehicle: Vehicle
    ) -> None:
        self._options, self.vehicle = options, vehicle
        class_column = options.class_column or tagged_class
        self._classes = cells(lines, class_column)
        self._is_tagged = tagged_class is not None and class_column == tagged_class
        self._codes = _own_codes(
            options.class_codes, class_column, "class", (*OSM_CLASSES, "closed")
        )
        self._are_osm = self._is_tagged or are_osm_classes(
            self._codes.get(cell.lower(), cell) for cell in self._classes
        )
        self._directions = _directions(lines, options, is_tagged=tagged_class is not None)
        self._speeds = _speeds(lines, options, zero_is_unknown=self._are_osm)
        self._names, self._ids = cells(lines, options.name_column), cells(lines, options.id_column)
        self._renamed: dict[tuple[int, str], tuple[WayRule, WayRule]] = {}
        self._warn_of_classes()

    def way(self, feature: int, tags: Tags, way_id: int, feature_id: str) -> Way:
        """Return the way of a feature, or of a stretch of it that has these tags."""
        options = self._options
        return Way(
            self._rule(feature, tags),
            way_id,
            tags.get("name", "") if options.name_column is None else self._names[feature],
            tags.get("ref", ""),
            feature_id if options.id_column is None else self._ids[feature],
            self._speeds[feature],
        )

    def ways_in_release_1(self) -> list[Way]:
        """Return each feature's way as release 1.0.0 read it: by the direction column alone."""
        ways = {
            direction: Way(way_rule({"highway": "road", "oneway": tag}))
            for direction, tag in _ONEWAY.items()
        }
        return [ways.get(direction) or Way(way_rule(_CLOSED)) for direction in self._directions]

    def _rule(self, feature: int, tags: Tags) -> WayRule:
        written, direction = self._classes[feature], self._directions[feature]
        road_class = self._codes.get(written.lower())
        if "closed" in (road_class, direction):
            return way_rule(_CLOSED)
        keeps_its_name = bool(written) and road_class is None and not self._is_tagged
        if keeps_its_name and self._are_osm and written.lower() in OSM_CLASSES:
            road_class = written.lower()
        tags = dict(tags)
        if road_class is not None:
            tags["route" if road_class == "ferry" else "highway"] = road_class
        if self._options.direction_column is not None:
            tags = {key: value for key, value in tags.items() if not key.startswith("oneway")}
            tags["oneway"] = _ONEWAY[direction]
        if self._options.speed_column is not None:
            tags = {key: value for key, value in tags.items() if not key.startswith("maxspeed")}
        rule = way_rule(tags, self.vehicle)
        if not keeps_its_name or written == rule.road_class:
            return rule
        # Ways share their rules, for the builder's sake. The first is held so that its id stays.
        if (key := (id(rule), written)) not in self._renamed:
            flags = rule.flags | class_flags(written)
            self._renamed[key] = rule, rule._replace(road_class=written, flags=flags)
        return self._renamed[key][1]

    def _warn_of_classes(self) -> None:
        present = {cell.lower() for cell in self._classes}
        if unused := sorted(self._codes.keys() - present):
            warnings.warn(f"No line of the layer has the class {unused[0]!r}.", stacklevel=2)
        paths = sorted(present.intersection(OTHER_HIGHWAYS) - self._codes.keys())
        if paths and not self._are_osm:
            warnings.warn(
                f"Lines of the class {paths[0]!r} are taken as roads, since the layer's classes "
                f"are its own. To leave them out, use class_codes or `--class-code "
                f"{paths[0]}=closed`.",
                stacklevel=2,
            )


def _speeds(lines: Any, options: LayerOptions, *, zero_is_unknown: bool) -> list[float]:
    if not isinstance(options.speed_unit, str) or options.speed_unit not in _SPEED_UNITS:
        raise GeoHyperstarError(
            f"Unknown speed unit {options.speed_unit!r}. Choose from: kph, mph."
        )
    texts = cells(lines, options.speed_column)
    words = re.findall("[a-z]+", str(options.speed_column).lower())
    if "mph" in words and options.speed_unit != "mph":
        warnings.warn(
            f"The column {options.speed_column!r} is read as km/h. If it is in miles an hour, "
            "give speed_unit='mph' or `--speed-unit mph`.",
            stacklevel=2,
        )
    speeds = dict.fromkeys(["", "0"] if zero_is_unknown else [""], math.nan)
    slowest, fastest = LAYER_SPEEDS_KPH
    for cell in [cell for cell in dict.fromkeys(texts) if cell not in speeds]:
        speeds[cell] = number(cell) * _SPEED_UNITS[options.speed_unit]
        if math.isnan(speeds[cell]) and not cell[-1].isdigit():
            speeds[cell] = limit_kph(cell, "")  # with its own unit, as in "30 mph"
        if not slowest <= speeds[cell] <= fastest:
            raise GeoHyperstarError(
                f"Row {texts.index(cell) + 1} of the layer has {options.speed_column}={cell!r}. "
                f"A speed must be a number from {slowest:g} to {fastest:g} km/h; leave it empty "
                "to use the class's speed."
            )
    return [speeds[cell] for cell in texts]


def _directions(lines: Any, options: LayerOptions, *, is_tagged: bool) -> list[str]:
    texts = cells(lines, options.direction_column)
    codes = {code: name for name, usual in _DIRECTIONS.items() for code in (name, *usual)}
    if is_tagged or "B" in texts or "b" in texts:
        # As in Geofabrik's layers. With no B in sight, T and F may be true and false.
        codes |= {"f": "forward", "t": "backward"}
    codes |= _own_codes(
        options.direction_codes, options.direction_column, "direction", list(_DIRECTIONS)
    )
    for cell in dict.fromkeys(texts):
        if cell.lower() not in codes:
            raise GeoHyperstarError(
                f"Row {texts.index(cell) + 1} of the layer has {options.direction_column}="
                f"{cell!r}. Say which of {', '.join(_DIRECTIONS)} it means, with "
                f"direction_codes={{{cell!r}: ...}} or `--direction-code {cell}=...`."
            )
    return [codes[cell.lower()] for cell in texts]


def _own_codes(
    codes: Mapping[Any, str] | None, column: str | None, kind: str, meanings: Sequence[str]
) -> dict[str, str]:
    codes = {} if codes is None else codes
    if not isinstance(codes, Mapping) or (codes and column is None):
        raise GeoHyperstarError(
            f"{kind.capitalize()} codes must map the values of a {kind} column to their "
            "meanings. Name that column too."
        )
    for meaning in codes.values():
        if meaning not in meanings:
            raise GeoHyperstarError(f"Unknown {kind} {meaning!r}. {suggestion(meaning, meanings)}")
    return {cell_text(code).lower(): meaning for code, meaning in codes.items()}
