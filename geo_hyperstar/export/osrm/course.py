"""One route of a trip, laid out point by point with its distances and typical times."""

from typing import Any, Literal

import numpy as np
import polyline
import shapely

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.earth import bearing, running_m
from geo_hyperstar.network.roads import NO_ID
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import Records
from geo_hyperstar.solver.link_times import time_route

LineFormat = Literal["polyline", "polyline6", "geojson"]

_PIXELS_ACROSS = 1000  # of a screen that shows the whole of a simplified line


class Course:
    """A route's points, with the metres and seconds to each. An empty trip has two equal points."""

    def __init__(self, trip: Trip, legs: Records) -> None:
        # A trip that starts or ends at a junction may touch a link without driving on it.
        self.trip, self.legs = trip, legs[legs["end"] > legs["start"]]
        if not len(self.legs):
            self.points = np.array([(trip.origin.lon, trip.origin.lat)] * 2)
            self.metres = self.seconds = np.zeros(2)
            self.first_point = np.zeros(1, np.int64)
            return
        shapes = [trip.shape(*leg[:3]) for leg in self.legs.tolist()]
        self.points = np.vstack([shapes[0][:1], *(shape[1:] for shape in shapes)])
        pieces = [len(shape) - 1 for shape in shapes]
        self.first_point = np.cumsum([0, *pieces])  # by leg, and then the last point
        leg = np.repeat(np.arange(len(shapes)), pieces)
        drawn_m = np.diff(running_m(*self.points.T)) + 1e-9
        share = drawn_m / np.bincount(leg, drawn_m)[leg]
        self.metres = np.append(0, (share * trip.lengths_m(self.legs)[leg]).cumsum())
        self.seconds = np.append(0, (share * _typical_s(trip, legs)[leg]).cumsum())

    def figures(self, first: int = 0, last: int = -1) -> dict[str, float]:
        """Return the distance and time between two points, rounded so that stretches add up."""
        metres, seconds = (
            round(round(float(each[last]), 1) - round(float(each[first]), 1), 1)
            for each in (self.metres, self.seconds)
        )
        return {"distance": metres, "duration": seconds, "weight": seconds}

    def bearing(self, point: int) -> int:
        """Return the direction from a point to the next."""
        return round(float(bearing(*self.points[point], *self.points[point + 1]))) % 360

    def node_ids(self) -> Ids:
        """Return each point's node, or 0. An end between two nodes takes the one beyond it."""
        roads = self.trip.roads
        if roads.node_labels or not len(self.legs):
            return np.zeros(len(self.points), np.int64)
        points: list[int] = []
        for link, start, end in self.legs[["link", "start", "end"]].tolist():
            index = roads.points_of(link)
            if start > 0 or end < 1:
                along = running_m(roads.point_lon[index], roads.point_lat[index])
                first = along.searchsorted(start * along[-1], side="right") - 1
                first = min(first, len(index) - 2)
                index = index[first : max(along.searchsorted(end * along[-1]), first + 1) + 1]
            points += index[1 if points else 0 :].tolist()
        ids = roads.point_node_id[points]
        return np.where(ids == NO_ID, 0, ids)


def _typical_s(trip: Trip, legs: Records) -> Floats:
    """Share a route's typical time among the legs that it drives, by where the delays lie."""
    is_driven = legs["end"] > legs["start"]
    clear_s, worst_s = (
        np.diff(each[is_driven], prepend=0)
        for each in time_route(trip.engine.graph, trip.timeline, legs)
    )
    delay_s = np.maximum(worst_s - clear_s, 0) + 1e-9
    usual_s = trip.percentile_s(50, legs) - clear_s.sum()
    return np.asarray(clear_s + usual_s * delay_s / delay_s.sum())


def written_line(points: Floats, form: LineFormat) -> Any:
    """Return (lon, lat) points as an encoded polyline or a GeoJSON geometry."""
    if form == "geojson":
        return {"type": "LineString", "coordinates": points.round(6).tolist()}
    return polyline.encode(points[:, ::-1].tolist(), 6 if form == "polyline6" else 5)


def simplified(points: Floats) -> Floats:
    """Return a line without the points that would not show when all of it is on a screen."""
    pixel = np.ptp(points, axis=0).max() / _PIXELS_ACROSS
    line = shapely.simplify(shapely.LineString(points), pixel, preserve_topology=False)
    return points[[0, -1]] if line.is_empty else np.asarray(shapely.get_coordinates(line))
