"""Reading road centrelines, which have shapes but no node ids."""

import warnings
from collections import Counter
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import RADIUS_M
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.crs import to_lon_lat
from geo_hyperstar.network.builder.connectivity import components
from geo_hyperstar.network.limits import check_point_count
from geo_hyperstar.network.readers.edge_values import number
from geo_hyperstar.network.readers.layer_columns import read_rows
from geo_hyperstar.network.readers.layer_options import LayerOptions
from geo_hyperstar.network.ways import Ways

MAX_TOLERANCE_M = 50
_CRS_CURE = "Name its CRS with crs='EPSG:...', or with `geo-hyperstar build --crs`."


def read_lines(lines: Any, options: LayerOptions) -> Ways:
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
    rows = read_rows(lines, options)
    parts, feature = shapely.get_parts(np.array(lines.geometry.array), return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), (1, 2)) & ~shapely.is_empty(parts)
    drivable = np.array([row.rule.drivable for row in rows], bool)
    report = Counter(
        features_not_lines=len(rows) - len(np.unique(feature[is_line])),
        ways_closed_to_cars=int(np.count_nonzero(~drivable)),
    )
    if options.direction_column is None:
        report["lines_taken_as_two_way"] = len(rows) - report["features_not_lines"]
    if 0 < report["features_not_lines"] < len(rows):
        warnings.warn(
            f"Skipped {report['features_not_lines']:,} of the layer's {len(rows):,} features, "
            "which are empty, unreadable or not lines.",
            stacklevel=3,
        )
    kept = is_line & drivable[feature]
    xy, line = shapely.get_coordinates(parts[kept], return_index=True)
    check_point_count(len(line))
    lon, lat = to_lon_lat(xy[:, 0], xy[:, 1], crs, "layer", _CRS_CURE)

    # Vertices are the same if they agree to a centimetre, whatever their CRS was.
    key = np.rint((lon + 180) * 1e7).astype(np.int64) << 31 | np.rint((lat + 90) * 1e7).astype(int)
    _, first, node = np.unique(key, return_index=True, return_inverse=True)
    lon, lat = lon[first], lat[first]
    node, line = _without_repeats(node, line)
    if tolerance_m and len(line):
        node, line = _close_gaps(_in_metres(lon, lat), node, line, tolerance_m, report)
    used, sizes = np.unique(line, return_counts=True)
    rows = [rows[index] for index in feature[kept][used]]
    return Ways(rows, sizes, node + 1, lon[node], lat[node], report=report)


def _without_repeats(node: Ids, line: Ids) -> tuple[Ids, Ids]:
    """Drop each vertex that repeats the one before, and the lines left with no length."""
    moves = (np.diff(node, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0)
    node, line = node[moves], line[moves]
    has_length = np.bincount(line)[line] > 1
    return node[has_length], line[has_length]


def _in_metres(lon: Floats, lat: Floats) -> Floats:
    middle = len(lon) // 2
    sphere = f"+R={RADIUS_M} +no_defs"
    local = f"+proj=aeqd +lon_0={lon[middle]} +lat_0={lat[middle]} {sphere}"
    return np.column_stack(Transformer.from_pipeline(local).transform(lon, lat))


def _ends(node: Ids, line: Ids) -> Ids:
    return node[np.flatnonzero(np.diff(line, prepend=-1) | np.diff(line, append=-1))]


def _close_gaps(
    xy: Floats, node: Ids, line: Ids, tolerance_m: float, report: Counter[str]
) -> tuple[Ids, Ids]:
    """Merge ends that nearly meet, then join each loose end to a line that it nearly touches."""
    ends = np.unique(_ends(node, line))
    pairs = ends[KDTree(xy[ends]).query_pairs(tolerance_m, output_type="ndarray")]
    group = components(pairs[:, 0], pairs[:, 1], len(xy), "weak")
    _, leader = np.unique(group, return_index=True)
    report["line_ends_joined"] = len(xy) - len(leader)
    node, line = _without_repeats(leader[group][node], line)

    # An end is loose if it has one neighbour, though two lines may run to it, one each way.
    start = np.flatnonzero(line[:-1] == line[1:])
    steps = np.unique(
        np.minimum(node[start], node[start + 1]) << 32 | np.maximum(node[start], node[start + 1])
    )
    loose = np.flatnonzero(np.bincount(np.concatenate([steps >> 32, steps & 0xFFFFFFFF])) == 1)
    segments = shapely.linestrings(xy[np.column_stack([node[start], node[start + 1]])])
    points = shapely.points(xy[loose])
    end, segment = shapely.STRtree(segments).query(points, "dwithin", tolerance_m)
    line_of = np.zeros(len(xy), np.int64)
    line_of[node] = line
    before, after = node[start[segment]], node[start[segment] + 1]
    other = (
        (line[start[segment]] != line_of[loose[end]])
        & (before != loose[end])
        & (after != loose[end])
    )
    end, segment = end[other], segment[other]
    gap_m = shapely.distance(points[end], segments[segment])
    nearest = np.lexsort((gap_m, end))
    nearest = nearest[np.diff(end[nearest], prepend=-1) != 0]
    end, segment = end[nearest], segment[nearest]
    report["line_ends_joined"] += len(end)

    along_m = shapely.line_locate_point(segments[segment], points[end])
    order = np.lexsort((along_m, segment))
    at = start[segment[order]] + 1
    return np.insert(node, at, loose[end[order]]), np.insert(line, at, line[at])
