"""Finding the legal path that a segment follows, from its two ends or its line.

Each of a few points along the segment has candidates on the links nearby. The cheapest chain of
them is the match, as in hidden-Markov map matching. Costs are in the manner of log-likelihoods.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import distance_m, positions_m, running_m, wrap_degrees
from geo_hyperstar.network.road_classes import class_key
from geo_hyperstar.network.roads import Roads, TurnFlag
from geo_hyperstar.network.snapping import StreetIndex

RADIUS_M = 40.0
_NOISE_M = 10.0  # how far a vendor's point usually lies from our road
_SPACING_M = 60.0  # between the points taken from a line
_DETOUR_M = 20.0  # so much of it costs 1
_TURN_M = 20.0  # a segment tends to keep to one road
_LESSER, _LESSER_SHARE = ("service", "track", "living_street"), 0.3
_SNAP_M = 20.0  # an end this near a junction is at it
_SLACK_M, _SLACK_SHARE = 35.0, 0.05  # between the stated length and the path's
_MOST_WINDING = 1.5  # a path over the straight line, where no length is stated

# A link, and the fractions of it at which the path enters and leaves.
Piece = tuple[int, float, float]


class _Candidates(NamedTuple):
    arc: Ids
    fraction: Floats
    away_m: Floats
    cost: Floats


class SegmentMatcher:
    """Matches segments to one network."""

    def __init__(self, roads: Roads) -> None:
        self._roads, self._index = roads, StreetIndex(roads)
        self._link = np.repeat(np.arange(len(roads.tail)), np.diff(roads.first_arc))
        self._length_m = roads.length_m[self._link]
        lesser = np.isin(
            [class_key(name) for name in roads.road_classes], list(map(class_key, _LESSER))
        )
        self._is_lesser = lesser[roads.road_class[self._link]]
        tail = roads.tail[self._link]
        self._tails = KDTree(positions_m(roads.node_lon[tail], roads.node_lat[tail]))
        source = np.repeat(np.arange(len(self._link)), np.diff(roads.first_turn))
        steers = np.abs(roads.turn_angle) > 40
        # A turn weighs what its first arc does, so a search gives the way to each arc's start.
        weight = self._length_m[source] + 1e-6 + _TURN_M * steers
        weight += (_LESSER_SHARE * self._length_m * self._is_lesser)[roads.turn_to]
        kept = roads.turn_flags & int(TurnFlag.TURNS_BACK | TurnFlag.HAIRPIN) == 0
        ends = source[kept].astype(np.int32), roads.turn_to[kept].astype(np.int32)
        self._turns = csr_array((weight[kept], ends), (len(self._link),) * 2)

    def match(self, points: Floats, stated_m: float, *, is_line: bool) -> list[Piece] | str:
        """Return the path of some (lon, lat), or a key of `UNMATCHED`. The length may be NaN."""
        points, along_m = _waypoints(points) if is_line else (points, None)
        layers = [self._candidates(*point) for point in points.tolist()]
        if not all(len(layer.arc) for layer in layers):
            return "off_the_network"
        chords_m = distance_m(*points[:-1].T, *points[1:].T)
        slack_m = _SLACK_M + _SLACK_SHARE * stated_m
        if along_m is not None:
            limits_m = 1.3 * np.diff(along_m) + RADIUS_M
        else:
            limits_m = np.fmax(_MOST_WINDING * chords_m + _SLACK_M, stated_m + 2 * slack_m)
        near = self._tails.query_ball_point(positions_m(*points[:-1].T), limits_m + RADIUS_M)
        arcs = np.unique(np.concatenate([*near, *(layer.arc for layer in layers)])).astype(np.int64)
        turns = self._turns[arcs][:, arcs]

        total, steps = layers[0].cost, []
        for (here, there), chord_m, limit_m in zip(
            pairwise(layers), chords_m, limits_m, strict=True
        ):
            path_m, extra_m, before = self._hop(turns, arcs, here, there, limit_m)
            if is_line or np.isnan(stated_m):
                cost = np.abs(path_m - chord_m) / _DETOUR_M
            else:
                cost = 2 * np.abs(path_m - stated_m) / slack_m
            is_possible = (path_m <= limit_m) & (path_m > 0.3 * chord_m)
            cost = np.where(is_possible, total[:, None] + cost + extra_m / _DETOUR_M, np.inf)
            steps.append((cost.argmin(axis=0), before))
            total = cost.min(axis=0) + there.cost
        if not np.isfinite(total.min()):
            return "no_path"

        chosen = [int(total.argmin())]
        for best, _ in reversed(steps):
            chosen.insert(0, int(best[chosen[0]]))
        # Far ends on side streets are how a path reaches the next street, when its own is one-way.
        if layers[0].away_m[chosen[0]] + layers[-1].away_m[chosen[-1]] > 1.5 * RADIUS_M:
            return "no_path"
        pieces = self._pieces(arcs, layers, chosen, [before for _, before in steps])
        if abs(self._metres(pieces) - stated_m) > slack_m:
            return "wrong_length"
        return self._snapped(pieces)

    def _candidates(self, lon: float, lat: float) -> _Candidates:
        found, first_arc = self._index.near(lon, lat, RADIUS_M), self._roads.first_arc
        order = np.argsort(found.distance_m, kind="stable")
        order = order[found.distance_m[order] <= RADIUS_M]
        rows = [
            (arc, found.fraction[at] if forward else 1 - found.fraction[at], found.distance_m[at])
            for at in order[np.unique(found.street[order], return_index=True)[1]]
            for link, forward in self._index.links_of(found.street[at])
            for arc in range(first_arc[link], first_arc[link + 1])
        ]
        arc, fraction, away_m = np.array(rows).reshape(-1, 3).T
        arcs = arc.astype(np.int64)
        cost = (away_m / _NOISE_M) ** 2 / 2 + self._is_lesser[arcs]
        return _Candidates(arcs, np.clip(fraction, 0, 1), away_m, cost)

    def _hop(
        self, turns: Any, arcs: Ids, here: _Candidates, there: _Candidates, limit_m: float
    ) -> tuple[Floats, Floats, Ids]:
        """Return the metres and the penalty between candidates, and the search trees."""
        length_m = self._length_m[arcs]
        start, end = arcs.searchsorted(here.arc), arcs.searchsorted(there.arc)
        reach_m = 2 * limit_m + length_m[start].max()
        weight, before = dijkstra(turns, indices=start, return_predecessors=True, limit=reach_m)
        metres, row = np.zeros((len(start), len(end))), np.arange(len(start))[:, None]
        at = before[:, end]
        while (goes_on := at >= 0).any():
            at = np.maximum(at, 0)
            metres += length_m[at] * goes_on
            at = np.where(goes_on, before[row, at], -1)
        extra_m = weight[:, end] - metres
        metres += there.fraction * length_m[end] - (here.fraction * length_m[start])[:, None]
        return np.where(np.isfinite(extra_m), metres, np.inf), extra_m, before

    def _pieces(
        self, arcs: Ids, layers: list[_Candidates], chosen: list[int], trees: list[Ids]
    ) -> list[Piece]:
        path = [int(layers[0].arc[chosen[0]])]
        for tree, start, there, end in zip(trees, chosen, layers[1:], chosen[1:], strict=False):
            at, backwards = int(arcs.searchsorted(there.arc[end])), []
            while tree[start, at] >= 0:
                backwards.append(int(arcs[at]))
                at = tree[start, at]
            path += reversed(backwards)
        enters, leaves = np.zeros(len(path)), np.ones(len(path))
        enters[0], leaves[-1] = layers[0].fraction[chosen[0]], layers[-1].fraction[chosen[-1]]
        return list(zip(self._link[path].tolist(), enters.tolist(), leaves.tolist(), strict=True))

    def _metres(self, pieces: list[Piece]) -> float:
        return float(sum((end - start) * self._roads.length_m[link] for link, start, end in pieces))

    def _snapped(self, pieces: list[Piece]) -> list[Piece]:
        """Move each end to the nearer end of its link, if noise could account for the gap."""
        most_m = min(_SNAP_M, self._metres(pieces) / 4)

        def moved(link: int, fraction: float) -> float:
            node = round(fraction)
            return node if abs(fraction - node) * self._roads.length_m[link] <= most_m else fraction

        pieces = [(link, moved(link, start), moved(link, end)) for link, start, end in pieces]
        return [piece for piece in pieces if piece[2] > piece[1]]


def _waypoints(line: Floats) -> tuple[Floats, Floats]:
    """Return points of a line that lie well apart, however it jitters, and how far along it."""
    lon, lat = line[0, 0] + wrap_degrees(line[:, 0] - line[0, 0]), line[:, 1]
    run_m = running_m(lon, lat)
    along_m = np.linspace(0, run_m[-1], int(run_m[-1] // _NOISE_M) + 2)
    points = np.column_stack(
        [wrap_degrees(np.interp(along_m, run_m, lon)), np.interp(along_m, run_m, lat)]
    )
    places, kept = positions_m(*points.T).tolist(), [0]
    for at, place in enumerate(places):
        if math.dist(place, places[kept[-1]]) >= _SPACING_M:
            kept.append(at)
    if len(kept) > 1 and math.dist(places[-1], places[kept[-1]]) < _SPACING_M * 2 / 3:
        kept.pop()
    kept.append(len(places) - 1)
    return points[kept], along_m[kept]
