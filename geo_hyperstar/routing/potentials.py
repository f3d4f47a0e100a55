"""Potentials for a network and a profile, feasible whatever the time and conditions."""

from functools import cached_property
from threading import Lock
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.earth import positions_m
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.preferences import Preferences
from geo_hyperstar.solver.graph import SPEED_FACTOR, Graph, Timeline, least_turn_s
from geo_hyperstar.solver.hierarchy import (
    NO_HIERARCHY,
    Hierarchy,
    Shortcuts,
    aimed,
    shortcuts_of,
    timed_hierarchy,
)
from geo_hyperstar.solver.potentials import (
    LANDMARKS,
    TICKS_PER_S,
    Potential,
    landmark_table,
    to_ticks,
)

PotentialKind = Literal["great-circle", "hierarchy", "landmarks", "none"]

# A set-up takes many searches to repay. A router asked this often is likely to go on.
_SEARCHES_BEFORE_SET_UP = 8
# With more shortcuts, aiming a hierarchy would cost a short trip more than its whole search.
_MOST_SHORTCUTS, _USUAL_SHORTCUTS_PER_NODE = 2_000_000, 4
_NO_LANDMARKS = np.empty((0, 2 * LANDMARKS), np.int32)


class Potentials:
    """Makes the potential for each search.

    Bounds are worked out once, at each link's best speed of the week. A trip scales them by the
    least slowdown that any road suffers within its time window.
    """

    def __init__(self, roads: Roads, costs: LinkCosts, graph: Graph, never_open: Bools) -> None:
        self._roads, self._graph, self._never_open = roads, graph, never_open
        self._position = positions_m(roads.node_lon, roads.node_lat)
        factor = costs.rates[:, :, SPEED_FACTOR]
        best = factor.max(axis=0)
        self._least_s = costs.base_s / best[costs.group]
        self._group, self._slowdown = costs.group, best / factor
        self._searches, self._lock = 0, Lock()
        self._steady: PotentialKind | None = None
        self._shortcuts: Shortcuts | None = None
        self._hierarchies: dict[bool, Hierarchy] = {}  # by whether the times are weighted
        self._landmarks = _NO_LANDMARKS
        self.zero = Potential(
            0.0, NO_HIERARCHY, _NO_LANDMARKS, np.empty(0, np.int32), self._position, np.empty(0)
        )

    def choose(self, asked: PotentialKind | None) -> PotentialKind:
        """Return the potential asked for, or else the best once the router is in steady use."""
        self._searches += 1
        if asked is None and self._searches > _SEARCHES_BEFORE_SET_UP:
            return self.steady()
        return asked or self._steady or "great-circle"

    def steady(self) -> PotentialKind:
        """Return the potential for many searches, and make it the default from now on."""
        with self._lock:
            if self._steady is None:
                if _USUAL_SHORTCUTS_PER_NODE * len(self._position) <= _MOST_SHORTCUTS:
                    self._find_shortcuts(_MOST_SHORTCUTS)
                self._steady = "landmarks" if self._shortcuts is None else "hierarchy"
            return self._steady

    def towards(
        self,
        destination: Anchor,
        kind: PotentialKind,
        timeline: Timeline,
        window_s: float,
        weights: Preferences | None = None,
    ) -> Potential:
        """Return a potential that is feasible until `window_s` after the departure.

        With `weights` it may hold only for the weighted graph.
        """
        if kind == "none" or not len(destination.ends):
            return self.zero
        scale = self.scale(kind, timeline, window_s)
        links, fractions = destination.ends["link"], destination.ends["fraction"]
        tails = self._roads.tail[links]
        if kind == "great-circle":
            # A point on the last link's chord is never further than the drive along that link.
            tail, head = self._position[[tails[0], self._roads.head[links[0]]]]
            goal = tail * (1 - fractions[0]) + head * fractions[0]
            return self.zero._replace(scale=scale, goal_position=goal)
        last_ticks = to_ticks(self._least_s[links] * fractions)
        if kind == "hierarchy":
            hierarchy = aimed(self._hierarchy(weights), tails, last_ticks)
            return self.zero._replace(scale=scale, hierarchy=hierarchy)
        table = self._landmark_table()
        goal = (table[tails] - last_ticks[:, None]).max(axis=0)
        return self.zero._replace(scale=scale, landmarks=table, goal_ticks=goal)

    def scale(self, kind: PotentialKind, timeline: Timeline, window_s: float) -> float:
        """Return the greatest `Potential.scale` that is feasible within a window."""
        if kind == "none":
            return 0.0
        steps = timeline.step_end.searchsorted(window_s, side="right") + 1
        slots, quickening = timeline.slot[:steps], timeline.live[:steps].max()
        if kind == "great-circle":
            return float(self._pace_by_slot[slots].min() / quickening)
        return float(self._slowdown_by_slot[slots].min() / quickening / TICKS_PER_S)

    @cached_property
    def _slowdown_by_slot(self) -> Floats:
        return np.asarray(self._slowdown[:, np.unique(self._group)].min(axis=1))

    @cached_property
    def _pace_by_slot(self) -> Floats:
        """The fewest seconds that a straight metre takes: one over the maximum speed."""
        roads = self._roads
        chord_m = np.linalg.norm(self._position[roads.tail] - self._position[roads.head], axis=1)
        apart = chord_m > 0
        pace = np.full(self._slowdown.shape[1], np.inf)
        np.minimum.at(pace, self._group[apart], self._least_s[apart] / chord_m[apart])
        return np.asarray(np.nan_to_num((self._slowdown * pace).min(axis=1), posinf=0.0))

    def _find_shortcuts(self, most: float) -> None:
        if self._shortcuts is None:
            roads = self._roads
            self._shortcuts = shortcuts_of(roads.tail, roads.head, len(roads.node_id), most)

    def _hierarchy(self, weights: Preferences | None) -> Hierarchy:
        with self._lock:
            if (weights is not None) not in self._hierarchies:
                self._find_shortcuts(np.inf)
                assert self._shortcuts is not None
                roads, ticks = self._roads, to_ticks(self._with_turns_s(weights))
                timed = timed_hierarchy(self._shortcuts, roads.tail, roads.head, ticks)
                self._hierarchies[weights is not None] = timed
            return self._hierarchies[weights is not None]

    def _with_turns_s(self, weights: Preferences | None) -> Floats:
        """Return each link's least time, with that of the quickest turn on to it."""
        graph, least_s = self._graph, np.where(self._never_open, np.inf, self._least_s)
        turns = graph.turns
        if weights is not None:
            turns, least_s = weights.turns, least_s * weights.weight[graph.first_arc[:-1]]
        # Turns do not slow down with the traffic, so they must bear the greatest scale.
        return np.asarray(least_s + least_turn_s(graph, turns) / self._slowdown_by_slot.max())

    def _landmark_table(self) -> NDArray[np.int32]:
        with self._lock:
            if not len(self._landmarks):
                roads = self._roads
                core = roads.best_connected(np.arange(len(roads.tail)))
                start = int(roads.tail[core[len(core) // 2]])
                self._landmarks = landmark_table(
                    roads.tail, roads.head, self._least_s, len(roads.node_id), start
                )
        return self._landmarks
