"""A trip through stops."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from geo_hyperstar.api.hyperpath import Hyperpath
from geo_hyperstar.defaults import TRIP_SUFFIXES
from geo_hyperstar.export.files.rendered import write_drawing
from geo_hyperstar.export.itinerary.rows import itinerary_summary, write_itinerary_geojson
from geo_hyperstar.export.itinerary.text import itinerary_text
from geo_hyperstar.files import PathLike, atomic_write, output_suffix
from geo_hyperstar.routing.itineraries import Timetable

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    from matplotlib.figure import Figure


class Itinerary:
    """A trip through stops, with a fastest, a typical and a pessimistic clock.

    `Router.itinerary` makes it. Printing it gives its timetable, and a notebook shows its map.
    """

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable

    @property
    def depart(self) -> datetime:
        """The departure from the first stop, on the network's clock."""
        return self._timetable.depart

    @cached_property
    def stops(self) -> gpd.GeoDataFrame:
        """A point for each stop, with the arrival there by each clock."""
        from geo_hyperstar.export.itinerary.tables import stops_frame

        return stops_frame(self._timetable)

    @property
    def hyperpaths(self) -> list[Hyperpath]:
        """The hyperpath from each stop to the next, for the typical time of leaving."""
        return list(map(Hyperpath, self._timetable.stages))

    @property
    def summary(self) -> dict[str, Any]:
        """The whole trip's times with the stays, its stops and its inputs, as plain values."""
        return itinerary_summary(self._timetable)

    def explore(self, *, basemap: str | None = None) -> folium.Map:
        """Return one interactive map of the whole trip, with its timetable.

        Parameters
        ----------
        basemap
            Tiles to draw instead of the plain streets: a provider's name, or a URL template.
        """
        from geo_hyperstar.export.itinerary.page import itinerary_map

        return itinerary_map(self._timetable, basemap=basemap)

    def plot(self) -> Figure:
        """Return a static map with the timetable, for reports."""
        from geo_hyperstar.export.itinerary.figure import itinerary_figure

        return itinerary_figure(self._timetable)

    def save(self, path: PathLike, *, basemap: str | None = None) -> None:
        """Write a file of the kind that the suffix names.

        Parameters
        ----------
        path
            Ends in .geojson (the links, and `summary`), .gpkg (stops, links and steps), .html
            (the map of `explore`), or .png, .svg or .pdf (the figure of `plot`).
        basemap
            For .html, tiles to draw under the roads, as in `explore`.
        """
        if (suffix := output_suffix(path, TRIP_SUFFIXES)) == ".gpkg":
            from geo_hyperstar.export.itinerary.tables import write_itinerary_geopackage

            write_itinerary_geopackage(self._timetable, path)
            return
        with atomic_write(path) as scratch:
            if suffix == ".geojson":
                write_itinerary_geojson(self._timetable, scratch)
            else:
                write_drawing(self, scratch, basemap)

    def __str__(self) -> str:
        return itinerary_text(self._timetable)

    def __repr__(self) -> str:
        return f"<Itinerary of {len(self._timetable.calls)} stops>"

    def _repr_html_(self) -> str:
        return str(self.explore()._repr_html_())
