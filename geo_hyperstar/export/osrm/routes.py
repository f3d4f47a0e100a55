"""Trips as OSRM's routes, legs, annotations and waypoints."""

from collections.abc import Sequence
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from geo_hyperstar.export.osrm.course import Course, LineFormat, simplified, written_line
from geo_hyperstar.export.osrm.steps import osrm_steps
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.guidance.routes import likeliest_routes, longest_streets
from geo_hyperstar.routing.trip import Trip
from geo_hyperstar.solver.graph import NONE, Records

ANNOTATIONS = ("distance", "duration", "weight", "speed", "nodes", "datasources")


class RouteDetail(NamedTuple):
    """What a reply says about each route."""

    geometries: LineFormat
    overview: Literal["simplified", "full", "false"]
    steps: bool
    annotations: Sequence[str]


def osrm_routes(
    trips: Sequence[Trip], alternatives: int, detail: RouteDetail
) -> list[dict[str, Any]]:
    """Return the fastest route through some trips and, for one trip, its hyperpath's others."""
    routes = [_route([Course(trip, trip.fastest.legs) for trip in trips], detail)]
    if len(trips) == 1:
        (trip,) = trips
        routes[0]["probability"] = _probability(trip, trip.fastest.legs)
        others = (
            _route([Course(trip, legs)], detail) | {"probability": probability}
            for probability, indices in likeliest_routes(trip)
            if (legs := trip.found.legs[indices])["link"].tolist()
            != trip.fastest.legs["link"].tolist()
        )
        routes += islice(others, alternatives)
    return routes


def osrm_waypoint(roads: Roads, anchor: Anchor) -> dict[str, Any]:
    """Return where a coordinate was put on the network."""
    names = (roads.texts[roads.name[link]] for link in anchor.ends["link"])
    return {
        "name": " / ".join(dict.fromkeys(filter(None, names))),
        "location": [round(anchor.lon, 6), round(anchor.lat, 6)],
        "distance": round(anchor.moved_m, 2),
    }


def _probability(trip: Trip, route: Records) -> float:
    """Return the share of the hyperpath that takes a route, which is 0 if it has no part in it."""
    if not len(route):
        return 1.0
    leg, probability = NONE, 1.0
    for link in [*route["link"].tolist(), None]:
        onward = {
            None if after == NONE else int(trip.found.legs["link"][after]): (after, split)
            for after, split in trip.splits(leg)
        }
        if link not in onward:
            return 0.0
        leg, split = onward[link]
        probability *= split
    return probability


def _route(courses: list[Course], detail: RouteDetail) -> dict[str, Any]:
    legs = [_leg(course, detail) for course in courses]
    route: dict[str, Any] = {
        figure: round(sum(leg[figure] for leg in legs), 1)
        for figure in ("distance", "duration", "weight", "pessimistic_duration")
    }
    if detail.overview != "false":
        points = np.vstack([courses[0].points[:1], *(course.points[1:] for course in courses)])
        shown = points if detail.overview == "full" else simplified(points)
        route["geometry"] = written_line(shown, detail.geometries)
    return route | {"weight_name": "duration", "legs": legs}


def _leg(course: Course, detail: RouteDetail) -> dict[str, Any]:
    leg = {
        **course.figures(),
        "pessimistic_duration": round(course.trip.found.arrival_s, 1),
        "summary": ", ".join(longest_streets(course.trip, course.legs)) if detail.steps else "",
        "steps": osrm_steps(course, detail.geometries) if detail.steps else [],
    }
    if detail.annotations:
        leg["annotation"] = _annotation(course, detail.annotations)
    return leg


def _annotation(course: Course, wanted: Sequence[str]) -> dict[str, Any]:
    metres, seconds = np.diff(course.metres), np.diff(course.seconds)
    rounded_s = np.diff(course.seconds.round(1)).round(1)
    values = {
        "distance": metres.round(6),
        "duration": rounded_s,
        "weight": rounded_s,
        "speed": np.divide(metres, seconds, out=np.zeros(len(metres)), where=seconds > 0).round(1),
        "datasources": np.zeros(len(metres), int),
    }
    if "nodes" in wanted:
        values["nodes"] = course.node_ids()
    annotation = {name: values[name].tolist() for name in wanted}
    if "datasources" in wanted:
        annotation["metadata"] = {"datasource_names": [course.trip.engine.costed.profile.name]}
    return annotation
