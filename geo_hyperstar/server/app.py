"""The application: its routes, its guard, and how each kind of error is answered."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

import geo_hyperstar as gh
from geo_hyperstar.server import json_api, osrm_api, page
from geo_hyperstar.server.guard import Guard
from geo_hyperstar.server.internals import OffRoadError
from geo_hyperstar.server.replies import RefusalError
from geo_hyperstar.server.service import Service

_DESCRIPTION_URL = "/api/v1/openapi.json"
_MOST_FAULTS_LISTED = 3


def create_app(service: Service, host: str, *, is_public: bool) -> FastAPI:
    """Return the application, which answers to the name `host`."""
    app = FastAPI(
        title="geo-hyperstar",
        version=gh.__version__,
        summary="Hyperpaths, matrices and isochrones on one road network.",
        openapi_url=_DESCRIPTION_URL,
        docs_url=None,  # both of these pages load scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        # Users' coordinates go to no collector, whatever the environment names.
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
    )
    app.state.service = service
    for module in (json_api, osrm_api, page):
        app.include_router(module.routes)
    for kind in (gh.GeoHyperstarError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(Guard, host=host, is_public=is_public)
    return app


async def _refuse(request: Request, error: Exception) -> Response:
    response = _refusal(request, error).response()
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    return response


def _refusal(request: Request, error: Exception) -> RefusalError:
    match error:
        case RefusalError():
            return error
        case gh.NoRouteError():
            return RefusalError("NoRoute", str(error))
        case OffRoadError():
            return RefusalError("NoSegment", str(error))
        case RequestValidationError():
            return _invalid(request, list(error.errors()))
        case HTTPException(status_code=404):
            return osrm_api.unknown_url(request.scope["path"]) or RefusalError(
                "NotFound", f"There is nothing here. {_DESCRIPTION_URL} lists what there is.", 404
            )
        case HTTPException(status_code=400):
            return RefusalError("InvalidQuery", "The body cannot be read as JSON.")
        case HTTPException():
            code = HTTPStatus(error.status_code).phrase.replace(" ", "")
            return RefusalError(code, f"{error.detail}.", error.status_code)
    return RefusalError("InvalidValue", str(error))


def _invalid(request: Request, faults: list[Any]) -> RefusalError:
    """Say which fields are wrong. Their values are not repeated, as they may be of any size."""
    if request.method == "POST" and "json" not in request.headers.get("content-type", ""):
        return RefusalError("InvalidQuery", "Send JSON, as Content-Type: application/json.", 415)
    if faults[0]["type"] == "json_invalid":
        return RefusalError("InvalidQuery", "The body cannot be read as JSON.")
    sentences = [
        f"{'.'.join(map(str, fault['loc'][1:])) or 'The body':.80}:"
        f" {fault['msg'].removeprefix('Value error, ')}."
        for fault in faults[:_MOST_FAULTS_LISTED]
    ]
    is_too_big = any(fault["type"] in ("too_long", "string_too_long") for fault in faults)
    return RefusalError("TooBig" if is_too_big else "InvalidValue", " ".join(sentences))
