"""OSRM's route and table services, so that its clients work unchanged."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from fastapi import APIRouter, Request, Response

import geo_hyperstar as gh
from geo_hyperstar.earth import distance_m
from geo_hyperstar.export.osrm.routes import ANNOTATIONS, RouteDetail, osrm_routes, osrm_waypoint
from geo_hyperstar.server import limits
from geo_hyperstar.server.answers import Problem
from geo_hyperstar.server.internals import departure, roads_of, snapped, trips_through
from geo_hyperstar.server.lanes import Lane, give_up_if_unwanted
from geo_hyperstar.server.osrm_query import ROUTE_OPTIONS, TABLE_OPTIONS, OsrmQuery, unsupported
from geo_hyperstar.server.replies import RefusalError
from geo_hyperstar.server.service import Served, Service

_USUAL_ALTERNATIVES = 3
_MOST_STOPS_IF_QUICK = 5
_TABLES = {"duration": "typical_s", "distance": "length_m", "pessimistic_duration": "pessimistic_s"}

routes = APIRouter(
    tags=["OSRM"], responses={"4XX": {"model": Problem, "description": "With OSRM's codes."}}
)


def _described(options: Mapping[str, str]) -> dict[str, Any]:
    parameters = [
        {"name": name, "in": "query", "description": text, "schema": {"type": "string"}}
        for name, text in options.items()
    ]
    return {"parameters": parameters}


@routes.get("/route/v1/{profile}/{coordinates}", openapi_extra=_described(ROUTE_OPTIONS))
async def osrm_route(profile: str, coordinates: str, service: Served, request: Request) -> Response:
    """Find the fastest route through `longitude,latitude;...`, and the hyperpath's others."""
    _check_profile(service.router, profile)
    query = OsrmQuery(coordinates, request.query_params.multi_items(), ROUTE_OPTIONS)
    alternatives = query.count("alternatives", _USUAL_ALTERNATIVES)
    if len(query.stops) > limits.WAYPOINTS or alternatives > limits.ROUTES:
        raise RefusalError(
            "TooBig",
            f"A route may have {limits.WAYPOINTS} coordinates and {limits.ROUTES} alternatives.",
        )
    if query.positions("waypoints") != list(range(len(query.stops))):
        raise unsupported("waypoints that leave coordinates out. Each one ends a leg")
    lane: Lane = "trips" if len(query.stops) <= _MOST_STOPS_IF_QUICK else "short"
    return await service.lanes.answer(
        request, lane, lambda: route_reply(service, query, alternatives)
    )


@routes.get("/table/v1/{profile}/{coordinates}", openapi_extra=_described(TABLE_OPTIONS))
async def osrm_table(profile: str, coordinates: str, service: Served, request: Request) -> Response:
    """Find the typical times and the distances between `longitude,latitude;...`."""
    _check_profile(service.router, profile)
    query = OsrmQuery(coordinates, request.query_params.multi_items(), TABLE_OPTIONS)
    if any(stop.heading is not None for stop in query.stops):
        raise unsupported("bearings in a table")
    lane = service.matrix_lane(*(len(query.positions(end)) for end in ("sources", "destinations")))
    return await service.lanes.answer(request, lane, lambda: table_reply(service, query))


def unknown_url(path: str) -> RefusalError | None:
    """Return OSRM's refusal of a path that was meant for it, and that no route took."""
    if not (found := re.match(r"/(?!api/)([a-z]+)/v([0-9]+)(?:/|$)", path)):
        return None
    if found[1] not in ("route", "table"):
        return RefusalError("InvalidService", "The only services are route and table.")
    if found[2] != "1":
        return RefusalError("InvalidVersion", "The only version is v1.")
    return RefusalError("InvalidUrl", f"Write /{found[1]}/v1/driving/LON,LAT;LON,LAT.")


def route_reply(service: Service, query: OsrmQuery, alternatives: int) -> dict[str, Any]:
    """Return the reply of the route service."""
    detail = RouteDetail(
        query.choice("geometries", "polyline", "polyline6", "geojson"),
        query.choice("overview", "simplified", "full", "false"),
        query.flag("steps"),
        query.words("annotations", ANNOTATIONS, false=(), true=ANNOTATIONS),
    )
    drive_on = query.choice("continue_straight", "default", "true", "false") == "true"
    router = service.avoiding(query.avoid)
    depart, trips = departure(router, query.depart), []
    for trip in trips_through(router, query.stops, depart, drive_on=drive_on):
        give_up_if_unwanted()
        trips.append(trip)
    anchors = [trips[0].origin, *(trip.destination for trip in trips)]
    return {
        "code": "Ok",
        "routes": osrm_routes(trips, alternatives, detail),
        **_waypoints(router, query, waypoints=anchors),
        "depart": depart.isoformat(),
    }


def table_reply(service: Service, query: OsrmQuery) -> dict[str, Any]:
    """Return the reply of the table service."""
    wanted = query.words("annotations", list(_TABLES), duration=["duration"])
    speed, scale = query.factor("fallback_speed"), query.factor("scale_factor") or 1.0
    from_input = query.choice("fallback_coordinate", "input", "snapped") == "input"
    router = service.avoiding(query.avoid)
    depart = departure(router, query.depart)
    stops = [
        [query.stops[at] for at in query.positions(end)] for end in ("sources", "destinations")
    ]
    anchors = (
        [snapped(router, stop, "origin", depart) for stop in stops[0]],
        [snapped(router, stop, "destination", depart) for stop in stops[1]],
    )
    # A radius may have put a stop on another road than the matrix would choose.
    origins, destinations = (
        [
            (stop.lat, stop.lon) if np.isinf(stop.radius_m) else (anchor.lat, anchor.lon)
            for stop, anchor in zip(*side, strict=True)
        ]
        for side in zip(stops, anchors, strict=True)
    )
    table = service.matrix(router, origins, destinations, depart)
    grids = {
        name: table[column].to_numpy(float).reshape(len(origins), -1)
        for name, column in _TABLES.items()
    }
    reply: dict[str, Any] = {"code": "Ok"}
    if speed is not None:
        starts, ends = (
            np.array([(each.lon, each.lat) for each in side]).T
            for side in (stops if from_input else anchors)
        )
        direct_m, is_missing = distance_m(*starts[:, :, None], *ends), np.isnan(grids["duration"])
        reply["fallback_speed_cells"] = np.argwhere(is_missing).tolist()
        for name, grid in grids.items():
            grids[name] = np.where(
                is_missing, direct_m / (1 if name == "distance" else speed), grid
            )
    for name in wanted:
        reply[f"{name}s"] = (grids[name] * (1 if name == "distance" else scale)).round(1).tolist()
    waypoints = _waypoints(router, query, sources=anchors[0], destinations=anchors[1])
    return reply | waypoints | {"depart": depart.isoformat()}


def _waypoints(router: gh.Router, query: OsrmQuery, **anchors: list[Any]) -> dict[str, Any]:
    hint = {"hint": ""} if query.has_hints else {}
    return {
        field: [osrm_waypoint(roads_of(router), anchor) | hint for anchor in some]
        for field, some in anchors.items()
        if query.has_waypoints
    }


def _check_profile(router: gh.Router, profile: str) -> None:
    """OSRM takes any word here, which would give someone on foot a car's times."""
    is_car = roads_of(router).vehicle == "car"
    known = ("driving", "car", "auto") if is_car else ("driving", "truck", "hgv")
    if profile not in known:
        raise unsupported(f"the profile {profile!r:.80}. Use {' or '.join(known[:2])}")
