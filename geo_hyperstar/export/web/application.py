"""The files of the application that `serve` opens, and the data that its scripts draw.

It is the page of the saved maps, with controls. Its streets come a view at a time.
"""

from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np

from geo_hyperstar.earth import bearing, distance_m, wrap_degrees
from geo_hyperstar.export import palette
from geo_hyperstar.export.city_streets import Box, CityStreets
from geo_hyperstar.export.drawing import caveats, trip_title
from geo_hyperstar.export.landmarks import whereabouts
from geo_hyperstar.export.marks import Key, Layer
from geo_hyperstar.export.results.kinds import mapped
from geo_hyperstar.export.text.quantities import distance, duration
from geo_hyperstar.export.web.leaflet import MAX_ZOOM, asset, leaflet_script, leaflet_style
from geo_hyperstar.export.web.page import (
    PAGE_FILES,
    Extension,
    Panel,
    mark_data,
    meridian_of,
    page_data,
    street_data,
)
from geo_hyperstar.export.web.polylines import encode
from geo_hyperstar.export.web.trip_frames import (
    MEANING,
    TRIP_FILES,
    TRIP_LAYERS,
    TRIP_LEGEND,
    TripFrames,
)
from geo_hyperstar.network.roads import SETTLEMENTS, Roads
from geo_hyperstar.routing.departures import Departure
from geo_hyperstar.routing.trip import Trip

_FILES = (
    *PAGE_FILES,
    *TRIP_FILES,
    *("app.css", "app_state.js", "app_requests.js", "app_search.js", "app_controls.js"),
    *("app_map.js", "app_answers.js", "app.js"),
)
_CLOSED = Key("Closed roads", palette.CLOSED, size=7)
_LAYERS = (*TRIP_LAYERS, _CLOSED.label, "Reach")
_MOST_TOWNS = 5000
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@cache
def application_file(suffix: str) -> str:
    """Return the page (".html"), or all its scripts (".js") or styles (".css") as one."""
    if suffix == ".html":
        return asset("app.html")
    library = leaflet_script() if suffix == ".js" else leaflet_style()
    return "\n".join([library, *(asset(name) for name in _FILES if name.endswith(suffix))])


class Application:
    """Turns a network, and answers about it, into what assets/app*.js take."""

    def __init__(self, roads: Roads) -> None:
        self._roads, self._meridian = roads, meridian_of(roads)
        self._streets = CityStreets(roads, self._meridian)
        layers, panel = [*map(Layer, _LAYERS)], Panel("geo-hyperstar", notes=[MEANING])
        own = {"meridian": self._meridian, "tripLegend": TRIP_LEGEND, "closedKey": _CLOSED}
        self._page = page_data(
            roads, panel, layers, self._streets.corners(), Extension((), own), _MOST_TOWNS
        )

    def setup(self, **settings: Any) -> dict[str, Any]:
        """Return what the page is built from, with some settings for its controls."""
        return self._page | {
            "switches": [*_LAYERS, "Streets"],
            "maxZoom": MAX_ZOOM,
            "extension": self._page["extension"] | settings,
        }

    def streets(self, view: Box) -> dict[str, Any]:
        """Return the streets and names of a view."""
        return street_data(*self._streets.in_view(view), self._meridian)

    def road(self, lat: float, lon: float, within_m: float) -> dict[str, Any] | None:
        """Return the road at a point, as the page needs it to close it."""
        if (street := self._streets.nearest(lon, lat, within_m)) is None:
            return None
        return {
            "links": street.links,
            "name": street.name or "an unnamed road",
            "shape": encode([street.line], self._meridian),
            "at": np.round([street.spot[1], wrap_degrees(street.spot[0])], 6).tolist(),
        }

    def matches(self, found: gpd.GeoDataFrame) -> list[dict[str, Any]]:
        """Return the rows of `Network.find`, with what tells namesakes apart."""
        matches = []
        for name, kind, point in zip(found["name"], found["kind"], found.geometry, strict=True):
            near = "" if kind in SETTLEMENTS else whereabouts(self._roads, point, or_street=False)
            at = [round(point.y, 6), round(point.x, 6)]
            if not near and (found["name"] == name).sum() > 1:
                near = self._from_middle(point.x, point.y)
            matches.append({"name": name, "about": f"{kind} {near}".strip(), "at": at})
        return matches

    def sketch(self, trip: Trip) -> dict[str, Any]:
        """Return as much of a trip as is drawn during a drag."""
        return TripFrames(self._meridian).sketch(trip)

    def trip(self, trip: Trip, on_open_roads: Trip | None) -> dict[str, Any]:
        """Return all of a trip, and what its closures cost beside the same trip without them."""
        *warnings, inputs = caveats(trip)
        return TripFrames(self._meridian).frame(Departure(trip.depart, trip)) | {
            "title": trip_title(trip),
            "warnings": warnings,
            "notes": [inputs],
            "cost": on_open_roads and _closure_cost(trip, on_open_roads),
        }

    def reach(self, bands: gpd.GeoDataFrame) -> dict[str, Any]:
        """Return isochrones as their saved map first shows them."""
        whole = mapped(bands)
        view = whole.drawing.views[0]
        return {
            "title": whole.drawing.title,
            "subtitle": whole.subtitle,
            "facts": whole.facts,
            "marks": [mark_data(mark, self._meridian) for mark in view.marks],
            "legend": [view.legend_title, view.keys],
            "warnings": list(whole.conditions),
            "notes": [note for note in whole.drawing.notes if note],
        }

    def _from_middle(self, lon: float, lat: float) -> str:
        ends = *self._streets.corners().mean(axis=0), lon, lat
        way = _COMPASS[round(float(bearing(*ends)) / 45) % 8]
        return f"{distance(float(distance_m(*ends)))} {way} of the map's middle"


def _closure_cost(closed: Trip, before: Trip) -> str:
    def change(extra_s: float) -> str:
        if abs(extra_s) < 0.5:
            return "the same"
        return f"{duration(abs(extra_s))} {'more' if extra_s > 0 else 'less'}"

    return (
        f"The fastest time is {change(closed.fastest.arrival_s - before.fastest.arrival_s)}, and"
        f" the pessimistic time is {change(closed.found.arrival_s - before.found.arrival_s)}."
    )
