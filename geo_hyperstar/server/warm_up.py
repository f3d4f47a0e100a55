"""Asking every kind of question once, so that no client waits for the compiler."""

from contextlib import suppress
from typing import Any, get_args

import geo_hyperstar as gh
from geo_hyperstar.server import json_api, osrm_api
from geo_hyperstar.server.internals import set_up_potential, trial_trips
from geo_hyperstar.server.lanes import collected_notices
from geo_hyperstar.server.osrm_query import ROUTE_OPTIONS, OsrmQuery
from geo_hyperstar.server.questions import (
    FindQuestion,
    IsochronesQuestion,
    MatrixQuestion,
    RouteQuestion,
    TripTable,
)
from geo_hyperstar.server.service import Service

_TRIES = 20  # a link may be closed or avoided


def warm_up(service: Service) -> None:
    """Compile the searches, and build the potential and the indexes."""
    set_up_potential(service.router)
    with collected_notices():
        json_api.find_answer(service, FindQuestion(q="a", limit=1))
        for ends in trial_trips(service.router, _TRIES):
            with suppress(gh.GeoHyperstarError):
                _ask_everything(service, ends)
                return


def _ask_everything(service: Service, ends: list[tuple[float, float]]) -> None:
    origin, destination = ({"lat": lat, "lon": lon} for lat, lon in ends)
    trip = {"origin": origin, "destination": destination, "include": list(get_args(TripTable))}
    slowed = {"slowdowns": [{"links": [0], "speed_factor": 0.5}]}
    more: dict[str, Any]
    for more in ({}, {"resolution": "junction", **slowed}):
        json_api.route_answer(service, RouteQuestion.model_validate(trip | more))
    for more in ({}, {"max_minutes": 5, "percentiles": [90]}):
        places = {"origins": [origin], "destinations": [destination]}
        json_api.matrix_answer(service, MatrixQuestion.model_validate(places | more))
    for more in ({"reach": ["fastest", "typical", "pessimistic"]}, {"arrive_by": "12:00"}):
        reach = {"place": origin, "minutes": [1]}
        json_api.isochrones_answer(service, IsochronesQuestion.model_validate(reach | more))
    coordinates = ";".join(f"{lon:.7f},{lat:.7f}" for lat, lon in ends)
    osrm_api.route_reply(service, OsrmQuery(coordinates, [("steps", "true")], ROUTE_OPTIONS), 1)
