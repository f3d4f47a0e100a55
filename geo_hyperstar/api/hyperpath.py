"""The answer to one trip."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from geo_hyperstar.defaults import TRIP_SUFFIXES
from geo_hyperstar.errors import GeoHyperstarError, whole_number
from geo_hyperstar.export.files.geojson import write_trip_geojson
from geo_hyperstar.export.files.rendered import write_drawing
from geo_hyperstar.export.text.trips import LISTED_ROUTES, trip_text
from geo_hyperstar.files import PathLike, atomic_write, output_suffix
from geo_hyperstar.profiles.percentiles import checked_percentile
from geo_hyperstar.routing.guidance.decisions import OptionRow, option_rows
from geo_hyperstar.routing.guidance.routes import RouteRow, likeliest_routes, route_rows
from geo_hyperstar.routing.guidance.steps import StepRow, step_rows
from geo_hyperstar.routing.guidance.summary import trip_summary
from geo_hyperstar.routing.trip import Trip

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    import networkx as nx
    from matplotlib.figure import Figure


class Hyperpath:
    """The roads worth keeping open on one trip, and its pessimistic arrival.

    `Router.route` makes it. Tables are in EPSG:4326, and are built when first used.
    Printing it gives a summary, and a notebook shows its map.

    Examples
    --------
    >>> import geo_hyperstar as gh
    >>> router = gh.Router(gh.sample_network())
    >>> port, centre = (-29.957, -71.338), (-29.902, -71.248)
    >>> hyperpath = router.route(port, centre, depart="2026-03-10T08:00")
    >>> hyperpath.depart.isoformat()
    '2026-03-10T08:00:00-03:00'
    >>> hyperpath.routes(limit=1)["route"].tolist()
    [1]
    >>> hyperpath.steps(route=1).columns[:3].tolist()
    ['step', 'instruction', 'street']
    >>> hyperpath.save("trip.geojson")
    """

    def __init__(self, trip: Trip) -> None:
        self._trip = trip

    @property
    def pessimistic_s(self) -> float:
        """The pessimistically expected travel time: the paper's u_s."""
        return self._trip.found.arrival_s

    @property
    def fastest_s(self) -> float:
        """The travel time of the fastest route, if nothing is delayed."""
        return self._trip.fastest.arrival_s

    @property
    def typical_s(self) -> float:
        """The median travel time of the fastest route."""
        return self._trip.percentile_s(50)

    def percentile_s(self, percentile: float, route: int | None = None) -> float:
        """Return the time that so many trips in 100 do not exceed, on one route.

        Parameters
        ----------
        percentile
            From 1 to 99.9. The result is never below the route's undelayed time.
        route
            Its number in `routes`. Default: the fastest route.
        """
        level = checked_percentile(percentile)
        legs = None if route is None else self._route(route)
        return self._trip.percentile_s(level, self._trip.found.legs[legs] if legs else None)

    @property
    def depart(self) -> datetime:
        """The departure, on the network's clock."""
        return self._trip.depart

    @property
    def pessimistic_arrival(self) -> datetime:
        """The arrival after `pessimistic_s`, on the network's clock."""
        return self._trip.clock(self.pessimistic_s)

    @property
    def resolution(self) -> str:
        """What Hyperstar ran on: "corridor" or "junction"."""
        return self._trip.resolution

    @property
    def summary(self) -> dict[str, Any]:
        """The trip's figures, snapped ends, profile and data credit, as plain values."""
        return trip_summary(self._trip)

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """The links with a probability above zero, cut to the part that is driven."""
        from geo_hyperstar.export.files.frames import legs_frame

        return legs_frame(self._trip, self._trip.found)

    @cached_property
    def fastest_links(self) -> gpd.GeoDataFrame:
        """The fastest route, undelayed and in driving order, with the columns of `links`."""
        from geo_hyperstar.export.files.frames import legs_frame

        return legs_frame(self._trip, self._trip.fastest)

    @cached_property
    def fallbacks(self) -> gpd.GeoDataFrame:
        """For each stretch of the fastest route, the best way round if it is blocked.

        `extra_s` is what that adds to `fastest_s`. It is null, as are `via` and the geometry,
        where nothing goes round within 30 minutes.
        """
        from geo_hyperstar.export.files.frames import fallbacks_frame

        return fallbacks_frame(self._trip)

    @cached_property
    def decisions(self) -> gpd.GeoDataFrame:
        """The forks, as points: one row for each option, with its split and the time left."""
        return self._frame(OptionRow, option_rows(self._trip))

    def routes(self, limit: int = LISTED_ROUTES) -> gpd.GeoDataFrame:
        """Return whole routes, the most probable first and numbered from 1.

        Parameters
        ----------
        limit
            The most routes to return. Their probabilities may sum to less than 1.
        """
        return self._frame(RouteRow, route_rows(self._trip, whole_number(limit, "limit", 1)))

    def steps(self, route: int = 1) -> gpd.GeoDataFrame:
        """Return turn-by-turn steps for one route.

        Parameters
        ----------
        route
            The route's number in `routes`, where 1 is the most probable.
        """
        return self._frame(
            StepRow, step_rows(self._trip, legs) if (legs := self._route(route)) else []
        )

    def to_graph(self) -> nx.MultiDiGraph:
        """Return the links as an OSMnx-style graph, with probabilities and times on its edges."""
        from geo_hyperstar.export.files.graph import trip_graph

        return trip_graph(self._trip)

    def explore(self, *, basemap: str | None = None) -> folium.Map:
        """Return an interactive map that needs no connection.

        Parameters
        ----------
        basemap
            Tiles to draw instead of the plain streets: a provider's name, or a URL template.
        """
        from geo_hyperstar.export.web.trip_map import trip_map

        return trip_map(self._trip, basemap=basemap)

    def plot(self) -> Figure:
        """Return a static map for reports."""
        from geo_hyperstar.export.figures.trip_figures import trip_figure

        return trip_figure(self._trip)

    def to_geojson(self, path: PathLike) -> None:
        """Write `links` as GeoJSON, with `summary` as a member of the collection.

        Parameters
        ----------
        path
            The file to write. It is GeoJSON whatever its suffix.
        """
        with atomic_write(path) as scratch:
            write_trip_geojson(self._trip, scratch)

    def save(self, path: PathLike, *, basemap: str | None = None) -> None:
        """Write a file of the kind that the suffix names.

        Parameters
        ----------
        path
            Ends in .geojson (the links), .gpkg (every table), .html (the map of `explore`), or
            .png, .svg or .pdf (the figure of `plot`). A GeoPackage keeps its other layers.
        basemap
            For .html, tiles to draw under the roads, as in `explore`.
        """
        suffix = output_suffix(path, TRIP_SUFFIXES)
        if suffix == ".gpkg":
            from geo_hyperstar.export.files.frames import write_trip_geopackage

            write_trip_geopackage(self._trip, path)
            return
        with atomic_write(path) as scratch:
            if suffix == ".geojson":
                write_trip_geojson(self._trip, scratch)
            else:
                write_drawing(self, scratch, basemap)

    def __str__(self) -> str:
        return trip_text(self._trip)

    def __repr__(self) -> str:
        return (
            f"<Hyperpath at {self.resolution} resolution: pessimistic {self.pessimistic_s:.0f} s,"
            f" fastest {self.fastest_s:.0f} s>"
        )

    def _repr_html_(self) -> str:
        return str(self.explore()._repr_html_())

    def _route(self, route: int) -> list[int]:
        routes = list(islice(likeliest_routes(self._trip), whole_number(route, "route", 1)))
        if not routes:
            return []
        if len(routes) < route:
            raise GeoHyperstarError(f"There is no route {route}: the hyperpath has {len(routes)}.")
        return routes[-1][1]

    def _frame(self, kind: type, rows: list[Any]) -> gpd.GeoDataFrame:
        from geo_hyperstar.export.files.frames import frame

        return frame(self._trip, kind, rows)
