"""Reading road centrelines, which have shapes but no node ids."""

import warnings
from collections import Counter
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geo_hyperstar.arrays import Ids
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.crs import to_lon_lat
from geo_hyperstar.network.limits import check_point_count
from geo_hyperstar.network.osm.elements import is_control, position_ids
from geo_hyperstar.network.osm.nodes import Controls
from geo_hyperstar.network.readers import overture
from geo_hyperstar.network.readers.cells import find_column
from geo_hyperstar.network.readers.edge_values import number
from geo_hyperstar.network.readers.joining import Vertices, join_lines
from geo_hyperstar.network.readers.layer_columns import LayerColumns
from geo_hyperstar.network.readers.layer_options import LayerOptions
from geo_hyperstar.network.readers.levels import end_heights, line_levels
from geo_hyperstar.network.readers.osm_layers import TaggedLayer, column_with_paths, read_tagged
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.network.vehicle import CAR, Vehicle
from geo_hyperstar.network.ways import OSM_CREDIT, Way, Ways

MAX_TOLERANCE_M = 50
_CRS_CURE = "Name its CRS with crs='EPSG:...', or with `geo-hyperstar build --crs`."
_DIRECTION_COLUMNS = ("oneway", "one_way_dir", "one_way_di", "direction")
_PLAIN_TAGS = {"highway": "unclassified", "oneway": "no"}


def read_lines(lines: Any, options: LayerOptions, vehicle: Vehicle = CAR) -> Ways:
    """Return the lines as ways, with one node id for each place where they meet."""
    if not isinstance(lines, gpd.GeoDataFrame) or lines.active_geometry_name not in lines:
        raise GeoHyperstarError(
            f"The lines must be a GeoDataFrame with a geometry column, and this "
            f"{type(lines).__name__} is not. Use from_file for a path."
        )
    crs = lines.crs if options.crs is None else options.crs
    if crs is None:
        raise GeoHyperstarError(f"The layer has no CRS (coordinate reference system). {_CRS_CURE}")
    tolerance_m = number(options.tolerance_m)
    if not 0 <= tolerance_m <= MAX_TOLERANCE_M:
        raise GeoHyperstarError(
            f"The tolerance is {options.tolerance_m!r}. Give 0 to {MAX_TOLERANCE_M} metres."
        )
    report: Counter[str] = Counter()
    parts, feature = _line_parts(np.array(lines.geometry.array))
    if class_column := overture.class_column(lines):
        _count_others(len(lines), len(np.unique(feature)), report)
        shapes = _vertices(parts, np.zeros(len(parts)), crs)
        columns = LayerColumns(lines, options, class_column, vehicle)
        ways = overture.read_segments(lines, shapes, feature, columns, tolerance_m, report)
        ways.release_1 = _as_in_release_1(columns, parts, feature, crs, tolerance_m)
        return ways

    tagged = read_tagged(lines, options.class_codes or ())
    columns = LayerColumns(lines, options, tagged.class_column if tagged else None, vehicle)
    rows = _rows(lines, columns, tagged)
    is_line = np.zeros(len(rows), bool)
    is_line[feature] = True
    controls = _tagged_points(lines, tagged)
    _count_others(len(rows) - len(controls), int(is_line.sum()), report)
    report.update(note for at in np.flatnonzero(is_line) for note in rows[at].rule.notes)
    if tagged:
        report[f"features_read_as_{tagged.kind}"] = int(is_line.sum())
    if options.direction_column is None and not (tagged and _has_directions(lines, tagged)):
        report["lines_taken_as_two_way"] = int(is_line.sum())
        _warn_if_unused(find_column(lines, *_DIRECTION_COLUMNS), "direction", "two-way")
    if options.class_column is None and not tagged:
        _warn_if_unused(column_with_paths(lines), "class", "a road")

    kept = np.array([row.rule.drivable for row in rows], bool)[feature]
    every_line = parts, feature
    parts, feature = parts[kept], feature[kept]
    in_use = {options.class_column, options.speed_column, options.direction_column}
    vertices = _vertices(parts, line_levels(lines, in_use | {options.id_column})[feature], crs)
    if (heights := end_heights(lines, feature[vertices.line])) is not None:
        vertices = vertices._replace(height=heights, level=np.zeros(len(heights)))
    ways = join_lines(vertices, [rows[index] for index in feature], tolerance_m, report)
    ways.controls = Controls(vehicle)
    if tagged or not kept.all() or np.nan_to_num([vertices.level, vertices.height]).any():
        ways.release_1 = _as_in_release_1(columns, *every_line, crs, tolerance_m)
    if tagged:
        ways.credit = OSM_CREDIT
        _add_controls(ways, lines.geometry.array[controls], [tagged.tags[n] for n in controls], crs)
    return ways


def _as_in_release_1(
    columns: LayerColumns, parts: Any, feature: Ids, crs: Any, tolerance_m: float
) -> Ways:
    """Return the table of release 1.0.0, to which every line was a road on level ground."""
    rows = columns.ways_in_release_1()
    kept = np.array([row.rule.drivable for row in rows], bool)[feature]
    flat = _vertices(shapely.force_2d(parts[kept]), np.zeros(kept.sum()), crs)
    return join_lines(flat, [rows[index] for index in feature[kept]], tolerance_m, Counter())


def _warn_if_unused(column: str | None, kind: str, guess: str) -> None:
    if column is not None:
        warnings.warn(
            f"Every line is taken as {guess}, though the layer has a column {column!r}. Name it "
            f"with {kind}_column or `geo-hyperstar build --{kind}-column`.",
            stacklevel=4,
        )


def _line_parts(shapes: Any) -> tuple[Any, Ids]:
    """Return the plain lines among some geometries, and which geometry each comes from."""
    parts, feature = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, owner = shapely.get_parts(parts, return_index=True)
        feature = feature[owner]
    is_line = np.isin(shapely.get_type_id(parts), (1, 2)) & ~shapely.is_empty(parts)
    return parts[is_line], feature[is_line]


def _count_others(features: int, lines: int, report: Counter[str]) -> None:
    report["features_not_lines"] = features - lines
    if 0 < lines < features:
        warnings.warn(
            f"Skipped {features - lines:,} of the layer's {features:,} features, "
            "which are empty, unreadable or not lines.",
            stacklevel=4,
        )


def _vertices(parts: Any, level: Any, crs: Any) -> Vertices:
    xyz, line = shapely.get_coordinates(parts, include_z=True, return_index=True)
    check_point_count(len(line))
    lon, lat = to_lon_lat(xyz[:, 0], xyz[:, 1], crs, "layer", _CRS_CURE)
    # Values far off the ground, such as -9999, stand for an unknown height.
    height = np.where((xyz[:, 2] > -900) & (xyz[:, 2] < 30_000), xyz[:, 2], np.nan)
    return Vertices(line, lon, lat, height, level[line])


def _rows(lines: Any, columns: LayerColumns, tagged: TaggedLayer | None) -> list[Way]:
    if tagged is None:
        return [columns.way(feature, _PLAIN_TAGS, NO_ID, "") for feature in range(len(lines))]
    features = zip(tagged.tags, tagged.way_ids, tagged.feature_ids, strict=True)
    if not _has_directions(lines, tagged):  # a motorway would be one-way, however it is drawn
        for tags in tagged.tags:
            tags["oneway"] = "no"
    return [columns.way(feature, *values) for feature, values in enumerate(features)]


def _has_directions(lines: Any, tagged: TaggedLayer) -> bool:
    """Return whether the layer has kept OSM's one-way streets."""
    has_every_tag = any(each.startswith("way/") for each in tagged.feature_ids)
    return has_every_tag or find_column(lines, "oneway", "other_tags") is not None


def _tagged_points(lines: Any, tagged: TaggedLayer | None) -> list[int]:
    """Return the features that are barriers, signals and the like."""
    points = np.flatnonzero((lines.geom_type == "Point") & ~lines.is_empty).tolist()
    return [at for at in points if is_control(tagged.tags[at])] if tagged else []


def _add_controls(ways: Ways, points: Any, tags: list[dict[str, str]], crs: Any) -> None:
    if tags:
        lon, lat = to_lon_lat(shapely.get_x(points), shapely.get_y(points), crs, "layer", _CRS_CURE)
        wanted, places = position_ids(lon, lat), position_ids(ways.lon, ways.lat)
        found = np.isin(places, wanted)
        node_at = dict(zip(places[found].tolist(), ways.node_id[found].tolist(), strict=True))
        for place, node_tags in zip(wanted.tolist(), tags, strict=True):
            if place in node_at:
                ways.controls.add(node_at[place], node_tags)
