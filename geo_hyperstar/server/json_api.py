"""Version 1 of the JSON interface: the library's calls, one for one."""

from typing import Annotated, Any

import geopandas as gpd
import numpy as np
import pandas as pd
from fastapi import APIRouter, Query, Request, Response

import geo_hyperstar as gh
from geo_hyperstar.export.files.results import summary_of
from geo_hyperstar.server import answers
from geo_hyperstar.server.internals import departure, roads_of, router_options
from geo_hyperstar.server.lanes import Lane, collected_notices, give_up_if_unwanted
from geo_hyperstar.server.questions import (
    FindQuestion,
    IsochronesQuestion,
    MatrixQuestion,
    RoadQuestion,
    RouteQuestion,
)
from geo_hyperstar.server.replies import feature_collection, plain_values
from geo_hyperstar.server.service import Served, Service

routes = APIRouter(
    prefix="/api/v1",
    tags=["JSON interface"],
    responses={"4XX": {"model": answers.Problem, "description": "The request is refused."}},
)


@routes.post("/route", response_model=answers.RouteAnswer)
async def route(question: RouteQuestion, service: Served, request: Request) -> Response:
    """Find the hyperpath between two places."""
    lane = route_lane(question)
    return await service.lanes.answer(request, lane, lambda: route_answer(service, question))


@routes.post("/matrix", response_model=answers.MatrixAnswer)
async def matrix(question: MatrixQuestion, service: Served, request: Request) -> Response:
    """Find the times from every origin to every destination."""
    lane = service.matrix_lane(
        len(question.origins), len(question.destinations or question.origins)
    )
    return await service.lanes.answer(request, lane, lambda: matrix_answer(service, question))


@routes.post("/isochrones", response_model=answers.IsochronesAnswer)
async def isochrones(question: IsochronesQuestion, service: Served, request: Request) -> Response:
    """Find the streets within reach of a place, or from which it is reached in time."""
    return await service.lanes.answer(
        request, "short", lambda: isochrones_answer(service, question)
    )


@routes.get("/find", response_model=answers.FeatureCollection)
async def find(
    question: Annotated[FindQuestion, Query()], service: Served, request: Request
) -> Response:
    """Find places and streets by name, the best match first."""
    return await service.lanes.answer(request, "trips", lambda: find_answer(service, question))


@routes.get("/map", response_model=answers.MapAnswer)
async def about_map(service: Served, request: Request) -> Response:
    """Describe the map that is served."""
    return await service.lanes.answer(request, "trips", lambda: map_answer(service))


def router_for(service: Service, question: RoadQuestion) -> gh.Router:
    """Return a router with a request's own closures and slowdowns."""
    router = service.avoiding(question.avoid)
    for closure in question.closures:
        router = router.with_closure(**closure.model_dump())
    for slowdown in question.slowdowns:
        router = router.with_slowdown(**slowdown.model_dump())
    return router


def route_lane(question: RouteQuestion) -> Lane:
    """Return a trip's lane. A deadline takes many searches, and over a hundred if none is met."""
    return "trips" if question.arrive_by is None else "short"


def hyperpath_for(service: Service, question: RouteQuestion) -> gh.Hyperpath:
    """Return the hyperpath that a request asks for."""
    options = {"depart", "arrive_by", "percentile", "heading", "resolution", "alternatives"}
    return router_for(service, question).route(
        question.origin.pair, question.destination.pair, **question.model_dump(include=options)
    )


def route_answer(service: Service, question: RouteQuestion) -> dict[str, Any]:
    """Return a hyperpath's summary and tables."""
    with collected_notices() as notices:
        hyperpath = hyperpath_for(service, question)
        answer = {"summary": hyperpath.summary, "notices": notices}
        for name in dict.fromkeys(question.include):
            give_up_if_unwanted()
            answer[name] = feature_collection(_trip_table(hyperpath, name, question.max_routes))
    return answer


def _trip_table(hyperpath: gh.Hyperpath, name: str, max_routes: int) -> Any:
    if name == "routes":
        return hyperpath.routes(max_routes)
    if name == "steps":
        numbers = hyperpath.routes(max_routes)["route"].tolist() or [1]
        return pd.concat([hyperpath.steps(number).assign(route=number) for number in numbers])
    return getattr(hyperpath, name)


def matrix_answer(service: Service, question: MatrixQuestion) -> dict[str, Any]:
    """Return each column of a matrix as a grid."""
    router = router_for(service, question)
    depart = departure(router, question.depart)
    origins = [place.pair for place in question.origins]
    table = service.matrix(
        router,
        origins,
        [place.pair for place in question.destinations or question.origins],
        depart,
        percentiles=question.percentiles,
        max_minutes=question.max_minutes,
    )
    grids = {
        name: np.array(plain_values(table[name]), object).reshape(len(origins), -1).tolist()
        for name in table
    }
    return {"summary": summary_of(table) | {"depart": depart.isoformat()}, **grids}


def bands_for(
    service: Service, question: IsochronesQuestion, from_id: int | str = 0
) -> gpd.GeoDataFrame:
    """Return the isochrones that a request asks for."""
    options = question.model_dump(
        include={"depart", "arrive_by", "minutes", "reach", "shape", "buffer_m"}
    )
    return router_for(service, question).isochrones(
        {from_id: question.place.pair}, threads=1, progress=False, **options
    )


def isochrones_answer(service: Service, question: IsochronesQuestion) -> dict[str, Any]:
    """Return the bands round one place."""
    with collected_notices() as notices:
        bands = bands_for(service, question)
    return feature_collection(bands) | {"summary": summary_of(bands), "notices": notices}


def find_answer(service: Service, question: FindQuestion) -> dict[str, Any]:
    """Return the best matches for a name."""
    return feature_collection(service.router.network.find(question.q).head(question.limit))


def map_answer(service: Service) -> dict[str, Any]:
    """Return what a client needs before its first question."""
    router, roads = service.router, roads_of(service.router)
    lon, lat = roads.point_lon, roads.point_lat
    return {
        "version": gh.__version__,
        "bbox": [float(edge) for edge in (lon.min(), lat.min(), lon.max(), lat.max())],
        "links": service.link_count,
        "timezone": router.network.timezone,
        "now": departure(router, None).isoformat(),
        "vehicle": roads.vehicle,
        "profile": router.profile.name,
        **router_options(router),
        "max_origins": service.most_origins,
        "credit": roads.credit,
    }
