"""The page at the root."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

routes = APIRouter(include_in_schema=False)

_INDEX = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>geo-hyperstar</title>
<h1>geo-hyperstar</h1>
<p>See <a href="/api/v1/map">the map that is served</a> and
<a href="/api/v1/openapi.json">the description of the interface</a>.</p>
</html>
"""


@routes.get("/")
async def index() -> HTMLResponse:
    """Return the page."""
    return HTMLResponse(_INDEX)
