"""Known speeds, recovered from noisy segments that were cut from Portland.

python -m benchmarks.segments DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import geo_hyperstar as gh
from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.network.roads import Roads, TurnFlag
from geo_hyperstar.solver.graph import SPEED_FACTOR

NOISE_M = 10.0  # the standard deviation, east and north, of every point
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_SHORTEST_M, _LONGEST_M = 200, 1500


def cut_paths(roads: Roads, count: int, random: np.random.Generator) -> list[list[int]]:
    """Return legal runs along main roads, as straight as they go, which share no link."""
    is_free = np.isin(np.array(roads.road_classes)[roads.road_class], MAIN_ROADS)
    entered, paths = roads.turn_links()[1], []
    for link in random.permutation(np.flatnonzero(is_free)).tolist():
        path, arc, wanted_m = [link], roads.first_arc[link], random.uniform(_SHORTEST_M, _LONGEST_M)
        while roads.length_m[path].sum() < wanted_m:
            turns = np.arange(roads.first_turn[arc], roads.first_turn[arc + 1])
            turns = turns[is_free[entered[turns]] & ~np.isin(entered[turns], path)]
            turns = turns[roads.turn_flags[turns] & int(TurnFlag.TURNS_BACK) == 0]
            if not len(turns := turns[np.abs(roads.turn_angle[turns]) < 45]):
                break
            turn = turns[np.abs(roads.turn_angle[turns]).argmin()]
            path.append(entered[turn])
            arc = roads.turn_to[turn]
        if is_free[link] and roads.length_m[path].sum() >= _SHORTEST_M and len(paths) < count:
            is_free[path] = False
            paths.append(path)
    return paths


def noisy_segments(
    roads: Roads, paths: list[list[int]], random: np.random.Generator
) -> pd.DataFrame:
    """Return a vendor's table of the paths: their ends, lines and lengths."""
    rows = []
    for number, path in enumerate(paths):
        at = np.concatenate([roads.points_of(link)[int(link != path[0]) :] for link in path])
        points = np.column_stack([roads.point_lon[at], roads.point_lat[at]])
        degrees = np.array([1 / np.cos(np.radians(points[0, 1])), 1]) / METRES_PER_DEGREE
        points += random.normal(0, NOISE_M, points.shape) * degrees
        miles = roads.length_m[path].sum() / 1609.344
        rows.append((f"S{number}", *points[0], *points[-1], shapely.LineString(points).wkt, miles))
    ends = ["start_longitude", "start_latitude", "end_longitude", "end_latitude"]
    return pd.DataFrame(rows, columns=["tmc", *ends, "wkt", "miles"])


def recovered(data: Path, count: int = 300) -> pd.DataFrame:
    """Return, for each way of giving segments, shares in percent of what came back."""
    network, random = gh.Network.from_file(data / "osm/portland.osm.pbf"), np.random.default_rng(0)
    roads = network._roads
    paths = cut_paths(roads, count, random)
    table, kph = noisy_segments(roads, paths, random), random.uniform(10, 60, len(paths))
    readings = pd.DataFrame({"tmc": table.tmc, "speed_kph": kph})
    forms = {
        "Ends and length": table.drop(columns="wkt"),
        "Ends alone": table.drop(columns=["wkt", "miles"]),
        "Line and length": table[["tmc", "wkt", "miles"]],
        "Line alone": table[["tmc", "wkt"]],
    }
    rows = {}
    for form, segments in forms.items():
        profile = gh.Profile.from_observations(network, readings, segments=segments)
        costs = profile._model.costs(roads)
        time_s = costs.base_s / costs.rates[0, costs.group, SPEED_FACTOR]
        is_matched = ~table.tmc.isin(profile.report["segments_unmatched"]).to_numpy()
        found_kph = np.array([3.6 * roads.length_m[p].sum() / time_s[p].sum() for p in paths])
        error = np.abs(kph / found_kph - 1)[is_matched]
        measured_m = costs.measured[0, costs.group] * roads.length_m
        rows[form] = {
            "Segments": len(paths),
            "Matched": 100 * is_matched.mean(),
            "Median error": 100 * np.median(error),
            "Within 5%": 100 * (error <= 0.05).mean(),
            "On other roads": 100
            - 100 * measured_m[np.concatenate(paths)].sum() / measured_m.sum(),
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    print(recovered(Path(sys.argv[1])).round(1).to_string())
