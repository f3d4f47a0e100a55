"""A solved trip: the arrays behind a Hyperpath, and the ways to walk them."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import distance_m
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver.graph import Legs, Records, Timeline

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

    @property
    def roads(self) -> Roads:
        """The network's arrays."""
        return self.engine.roads

    def clock(self, elapsed_s: float) -> datetime:
        """Return the local time, some real seconds after the departure."""
        return at(self.depart.timestamp() + elapsed_s, self.engine.zone)

    @cached_property
    def onward(self) -> dict[int, list[tuple[int, float]]]:
        """For each leg, the next legs and their probabilities. NONE is either end of the trip."""
        onward: dict[int, list[tuple[int, float]]] = {}
        for before, after, probability in self.found.moves.tolist():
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
        along = np.append(0, distance_m(*points[:-1].T, *points[1:].T).cumsum())
        cuts = np.array([start, end]) * along[-1]
        ends = np.column_stack([np.interp(cuts, along, axis) for axis in points.T])
        return np.vstack([ends[:1], points[(along > cuts[0]) & (along < cuts[1])], ends[1:]])

    def line(self, legs: Records) -> Floats:
        """Return the points of legs that follow one another."""
        shapes = [self.shape(*leg[:3]) for leg in legs.tolist()]
        return np.vstack([shapes[0][:1], *(shape[1:] for shape in shapes)])

    def street(self, link: int) -> str:
        """Return what signs call a link's road, or "": the number on main roads, else the name."""
        roads = self.roads
        name, number = roads.texts[roads.name[link]], roads.texts[roads.ref[link]]
        number = number.split(";")[0].strip()
        is_main = roads.road_classes[roads.road_class[link]].startswith(("motorway", "trunk"))
        return str((number or name) if is_main else (name or number))
