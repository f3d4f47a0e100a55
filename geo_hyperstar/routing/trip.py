"""A solved trip: the arrays behind a Hyperpath, and the ways to walk them."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import running_m, wrap_degrees
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.stretch_names import street_name
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver.graph import SPEED_FACTOR, Legs, Records, Timeline
from geo_hyperstar.solver.link_times import time_route
from geo_hyperstar.solver.typical import route_sums

Resolution = Literal["corridor", "junction"]


@dataclass(frozen=True, eq=False)
class Trip:
    """A hyperpath and the fastest route, with the request that they answer."""

    engine: Engine
    timeline: Timeline
    depart: datetime
    origin: Anchor
    destination: Anchor
    resolution: Resolution
    found: Legs
    fastest: Legs
    percentile: float | None = None  # one that the user asked about
    arrive_by: datetime | None = None  # the deadline, if the departure was found from one

    @property
    def roads(self) -> Roads:
        """The network's arrays."""
        return self.engine.roads

    def clock(self, elapsed_s: float) -> datetime:
        """Return the local time, some real seconds after the departure."""
        return at(self.depart.timestamp() + elapsed_s, self.engine.zone)

    @cached_property
    def hour(self) -> int:
        """The departure, as one of the hours by which percentiles differ."""
        return self.engine.costed.profile.hour_of(self.depart)

    @property
    def allowed_s(self) -> float:
        """The time that a deadline is met by: the percentile asked for, or else the pessimistic."""
        return (
            self.found.arrival_s if self.percentile is None else self.percentile_s(self.percentile)
        )

    def sums(self, legs: Records) -> tuple[float, float]:
        """Return the typical and spread sums of a route."""
        return route_sums(self.engine.graph, self.timeline, legs)[:2] if len(legs) else (0.0, 0.0)

    @cached_property
    def _fastest_sums(self) -> tuple[float, float, float]:
        return self.fastest.arrival_s, *self.sums(self.fastest.legs)

    def percentile_s(self, percentile: float, route: Records | None = None) -> float:
        """Return a percentile of the time along some legs; by default, the fastest route's."""
        sums = self._fastest_sums
        if route is not None:
            sums = (
                float(time_route(self.engine.graph, self.timeline, route)[0][-1]),
                *self.sums(route),
            )
        return float(self.engine.costed.profile.percentiles.time_s(percentile, self.hour, *sums))

    @property
    def mean_s(self) -> float:
        """The mean time of the fastest route."""
        return float(self.engine.costed.profile.percentiles.mean_s(self.hour, *self._fastest_sums))

    @property
    def free_flow_s(self) -> float:
        """The fastest route's undelayed time, with each link at its best speed of the week."""
        legs, costs = self.fastest.legs, self.engine.costed.costs
        best = costs.rates[:, costs.group[legs["link"]], SPEED_FACTOR].max(axis=0)
        links_s = (legs["end"] - legs["start"]) @ (costs.base_s[legs["link"]] / best)
        free_s = links_s + self.fastest.moves["turn_s"].sum() + self.timeline.start_s
        return min(float(free_s), self.fastest.arrival_s)

    @cached_property
    def measured_share(self) -> float:
        """The share of the fastest route's time that rests on observations, at its hours."""
        legs, costs = self.fastest.legs, self.engine.costed.costs
        slot = self.timeline.slot[
            self.timeline.step_end.searchsorted(legs["enter_s"], side="right")
        ]
        measured = costs.measured[slot, costs.group[legs["link"]]] * costs.is_covered[legs["link"]]
        total_s = legs["undelayed_s"].sum()
        return min(float(measured @ legs["undelayed_s"] / total_s), 1.0) if total_s else 0.0

    @cached_property
    def onward(self) -> dict[int, list[tuple[int, float]]]:
        """For each leg, the next legs and their probabilities. NONE is either end of the trip."""
        onward: dict[int, list[tuple[int, float]]] = {}
        for before, after, probability, _ in self.found.moves.tolist():
            onward.setdefault(before, []).append((after, probability))
        return onward

    def splits(self, leg: int) -> list[tuple[int, float]]:
        """Return the legs that can follow a leg, or the origin, with shares that sum to 1."""
        total = sum(probability for _, probability in self.onward[leg])
        return [(after, probability / total) for after, probability in self.onward[leg]]

    def likeliest_after(self, leg: int) -> int:
        """Return the leg that most cars take next, or NONE at the destination."""
        return max(self.onward[leg], key=lambda move: move[1])[0]

    def lengths_m(self, legs: Records) -> Floats:
        """Return the distance driven on each leg."""
        return np.asarray(self.roads.length_m[legs["link"]] * (legs["end"] - legs["start"]))

    def shape(self, link: int, start: float, end: float) -> Floats:
        """Return the (lon, lat) points of a link between two fractions of it."""
        index = self.roads.points_of(link)
        points = np.column_stack([self.roads.point_lon[index], self.roads.point_lat[index]])
        if start == 0 and end == 1:
            return points
        along = running_m(*points.T)
        cuts = np.array([start, end]) * along[-1]
        # Unwrapped, a link across the 180th meridian is cut on its own side of the globe.
        lon = np.interp(cuts, along, np.unwrap(points[:, 0], period=360))
        ends = np.column_stack(
            [
                np.where(np.abs(lon) > 180, wrap_degrees(lon), lon),
                np.interp(cuts, along, points[:, 1]),
            ]
        )
        return np.vstack([ends[:1], points[(along > cuts[0]) & (along < cuts[1])], ends[1:]])

    def line(self, legs: Records) -> Floats:
        """Return the points of legs that follow one another."""
        return self.lines([legs])[0]

    def lines(self, runs: list[Records]) -> list[Floats]:
        """Return the `line` of each run of legs, which is quicker than one at a time."""
        if not runs:
            return []
        points, first = self.points(np.concatenate(runs, dtype=runs[0].dtype))
        first_leg = np.cumsum([0, *map(len, runs)])
        is_kept = np.ones(len(points) + 1, bool)
        is_kept[first] = False  # a leg starts where the last one ended
        is_kept[first[first_leg]] = True
        return [points[low:high][is_kept[low:high]] for low, high in pairwise(first[first_leg])]

    def points(self, legs: Records) -> tuple[Floats, Ids]:
        """Return the points of each leg in turn, and where each starts and the last one ends."""
        roads = self.roads
        owner, index = roads.points_along(legs["link"].astype(np.int64))
        points = np.column_stack([roads.point_lon[index], roads.point_lat[index]])
        counts = np.bincount(owner, minlength=len(legs))
        ends = counts.cumsum()
        for leg in np.flatnonzero((legs["start"] > 0) | (legs["end"] < 1))[::-1].tolist():
            cut = self.shape(*legs[leg].item()[:3])
            points = np.concatenate([points[: ends[leg] - counts[leg]], cut, points[ends[leg] :]])
            counts[leg] = len(cut)
        return points, np.append(0, counts.cumsum())

    def street(self, link: int) -> str:
        """Return what signs call a link's road, or "": the number on main roads, else the name."""
        return street_name(self.roads, link)
