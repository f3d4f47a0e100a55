"""Potentials for a network and a profile, feasible whatever the time and conditions."""

from functools import cached_property
from threading import Lock
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import positions_m
from geo_hyperstar.network.roads import LinkFlag, Roads
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.solver.graph import SPEED_FACTOR, Timeline
from geo_hyperstar.solver.potentials import (
    LANDMARKS,
    TICKS_PER_S,
    Potential,
    landmark_table,
    to_ticks,
)

PotentialKind = Literal["great-circle", "landmarks", "none"]

# Landmarks take many searches to repay. A router asked this often is likely to go on.
_SEARCHES_BEFORE_LANDMARKS = 8
_NO_LANDMARKS = np.empty((0, 2 * LANDMARKS), np.int32)


class Potentials:
    """Makes the potential for each search.

    Bounds are worked out once, at each link's best speed of the week. A trip scales them by the
    least slowdown that any road suffers within its time window.
    """

    def __init__(self, roads: Roads, costs: LinkCosts) -> None:
        self._roads = roads
        self._position = positions_m(roads.node_lon, roads.node_lat)
        factor = costs.rates[:, :, SPEED_FACTOR]
        best = factor.max(axis=0)
        self._least_s = costs.base_s / best[costs.group]
        self._group, self._slowdown = costs.group, best / factor
        self._searches, self._lock = 0, Lock()
        self._landmarks = _NO_LANDMARKS
        self.zero = Potential(
            0.0, _NO_LANDMARKS, np.empty(0, np.int32), self._position, np.empty(0)
        )

    def choose(self, asked: PotentialKind | None) -> PotentialKind:
        """Return the potential asked for, or else landmarks once the router is in steady use."""
        self._searches += 1
        worth_it = len(self._landmarks) or self._searches > _SEARCHES_BEFORE_LANDMARKS
        return asked or ("landmarks" if worth_it else "great-circle")

    def towards(
        self, destination: Anchor, kind: PotentialKind, timeline: Timeline, window_s: float
    ) -> Potential:
        """Return a potential that is feasible until `window_s` after the departure."""
        if kind == "none" or not len(destination.ends):
            return self.zero
        steps = timeline.step_end.searchsorted(window_s, side="right") + 1
        slots, quickening = timeline.slot[:steps], timeline.live[:steps].max()
        links, fractions = destination.ends["link"], destination.ends["fraction"]
        tails = self._roads.tail[links]
        if kind == "landmarks":
            table = self._landmark_table()
            last_ticks = to_ticks(self._least_s[links] * fractions)
            goal = (table[tails] - last_ticks[:, None]).max(axis=0)
            scale = self._slowdown_by_slot[slots].min() / quickening / TICKS_PER_S
            return self.zero._replace(scale=scale, landmarks=table, goal_ticks=goal)
        # A point on the last link's chord is never further than the drive along that link.
        heads = self._roads.head[links]
        goal = (
            self._position[tails[0]] * (1 - fractions[0]) + self._position[heads[0]] * fractions[0]
        )
        scale = self._pace_by_slot[slots].min() / quickening
        return self.zero._replace(scale=scale, goal_position=goal)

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

    def _landmark_table(self) -> NDArray[np.int32]:
        with self._lock:
            if not len(self._landmarks):
                roads, connected = self._roads, int(LinkFlag.CAN_LEAVE | LinkFlag.CAN_ARRIVE)
                core = np.flatnonzero(roads.flags & connected == connected)
                start = int(roads.tail[core[len(core) // 2]]) if len(core) else 0
                self._landmarks = landmark_table(
                    roads.tail, roads.head, self._least_s, len(roads.node_id), start
                )
        return self._landmarks
