"""The map application, and what its scripts ask for. These routes are no part of the interface."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, model_validator

import geo_hyperstar as gh
from geo_hyperstar.export.web.application import application_file
from geo_hyperstar.server import limits
from geo_hyperstar.server.internals import departure, trip_of
from geo_hyperstar.server.json_api import bands_for, hyperpath_for, route_lane
from geo_hyperstar.server.lanes import collected_notices, give_up_if_unwanted
from geo_hyperstar.server.questions import FindQuestion, IsochronesQuestion, RouteQuestion
from geo_hyperstar.server.service import Served, Service

routes = APIRouter(include_in_schema=False)

Suffix = Literal["geojson", "html"]

_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".geojson": "application/geo+json",
}
_FILE_HEADERS = {
    "Cache-Control": "no-cache",
    # The page evaluates no text, but the tools that drive a browser do.
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'unsafe-eval';"
    " img-src 'self' data:; base-uri 'none'",
}


class ViewQuestion(BaseModel):
    """What the map shows. Its longitudes may run past 180°."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    west: float = Field(ge=-1e4)
    south: float = Field(ge=-90)
    east: float = Field(le=1e4)
    north: float = Field(le=90)

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.west >= self.east or self.south >= self.north:
            raise ValueError("West must be less than east, and south less than north")
        return self


class SpotQuestion(BaseModel):
    """A click."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    within_m: float = Field(gt=0, le=limits.CLICK_M)


@routes.get("/")
async def index() -> Response:
    """Return the page."""
    return _file(".html")


@routes.get("/page/app.{suffix}")
async def code(suffix: Literal["js", "css"]) -> Response:
    """Return the page's scripts or styles."""
    return _file(f".{suffix}")


@routes.get("/page/setup")
async def setup(service: Served, request: Request) -> Response:
    """Return the towns, shores, legend and clock that the page starts from."""

    def work() -> Any:
        now = f"{departure(service.router, None):%Y-%m-%dT%H:%M}"
        return service.application.setup(now=now, mostClosures=limits.CHANGES)

    return await service.lanes.answer(request, "trips", work)


@routes.get("/page/streets")
async def streets(
    view: Annotated[ViewQuestion, Query()], service: Served, request: Request
) -> Response:
    """Return the streets of a view."""
    box = view.west, view.south, view.east, view.north
    return await service.lanes.answer(request, "short", lambda: service.application.streets(box))


@routes.get("/page/road")
async def road(
    spot: Annotated[SpotQuestion, Query()], service: Served, request: Request
) -> Response:
    """Return the road at a click, or null."""
    return await service.lanes.answer(
        request, "trips", lambda: service.application.road(**spot.model_dump())
    )


@routes.get("/page/find")
async def find(
    question: Annotated[FindQuestion, Query()], service: Served, request: Request
) -> Response:
    """Return the best matches for a name."""

    def work() -> Any:
        found = service.router.network.find(question.q)
        return service.application.matches(found.head(question.limit))

    return await service.lanes.answer(request, "trips", work)


@routes.post("/page/sketch")
async def sketch(question: RouteQuestion, service: Served, request: Request) -> Response:
    """Return a trip's times and lines, during a drag."""

    def work() -> Any:
        return service.application.sketch(trip_of(hyperpath_for(service, question)))

    return await service.lanes.answer(request, route_lane(question), work)


@routes.post("/page/trip")
async def trip(question: RouteQuestion, service: Served, request: Request) -> Response:
    """Return all that the page shows of a trip."""
    return await service.lanes.answer(
        request, route_lane(question), lambda: _whole_trip(service, question)
    )


@routes.post("/page/reach")
async def reach(question: IsochronesQuestion, service: Served, request: Request) -> Response:
    """Return the bands round a place."""

    def work() -> Any:
        with collected_notices() as notices:
            bands = _bands(service, question)
        give_up_if_unwanted()
        answer = service.application.reach(bands)
        return answer | {"warnings": [*notices, *answer["warnings"]]}

    return await service.lanes.answer(request, "short", work)


@routes.post("/page/download/trip.{suffix}")
async def download_trip(
    suffix: Suffix, question: RouteQuestion, service: Served, request: Request
) -> Response:
    """Return the file that `Hyperpath.save` writes."""
    return await service.lanes.answer(
        request, "short", lambda: _saved(hyperpath_for(service, question), f"trip.{suffix}")
    )


@routes.post("/page/download/reach.{suffix}")
async def download_reach(
    suffix: Suffix, question: IsochronesQuestion, service: Served, request: Request
) -> Response:
    """Return the file that `gh.save` writes."""
    return await service.lanes.answer(
        request, "short", lambda: _saved(_bands(service, question), f"reach.{suffix}")
    )


def _whole_trip(service: Service, question: RouteQuestion) -> dict[str, Any]:
    with collected_notices() as notices:
        found = trip_of(hyperpath_for(service, question))
    give_up_if_unwanted()
    before = None
    if question.closures:
        # A closure can move an end onto a road that does have a route.
        with suppress(gh.NoRouteError):
            before = trip_of(hyperpath_for(service, question.model_copy(update={"closures": []})))
    answer = service.application.trip(found, before)
    return answer | {"warnings": [*notices, *answer["warnings"]]}


def _bands(service: Service, question: IsochronesQuestion) -> Any:
    """Return isochrones whose place goes by its coordinates, which their map then shows."""
    return bands_for(service, question, "{:.5f}, {:.5f}".format(*question.place.pair))


def _file(suffix: str) -> Response:
    return Response(application_file(suffix), 200, _FILE_HEADERS, _MEDIA_TYPES[suffix])


def _saved(result: Any, name: str) -> Response:
    give_up_if_unwanted()
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        if isinstance(result, gh.Hyperpath):
            result.save(path)
        else:
            gh.save(result, path)
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(path.read_bytes(), 200, headers, _MEDIA_TYPES[path.suffix])
