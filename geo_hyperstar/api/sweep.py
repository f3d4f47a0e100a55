"""One trip at many departure times."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from geo_hyperstar.api.hyperpath import Hyperpath
from geo_hyperstar.defaults import SWEEP_SUFFIXES
from geo_hyperstar.export.files.rendered import write_drawing
from geo_hyperstar.export.text.trips import sweep_text
from geo_hyperstar.files import PathLike, atomic_write, output_suffix
from geo_hyperstar.routing.departures import Departure, departure_table

if TYPE_CHECKING:
    import folium
    import pandas as pd
    from matplotlib.figure import Figure


class Sweep:
    """One trip at many departure times. `Router.sweep` makes it."""

    def __init__(self, departures: list[Departure], percentiles: dict[str, float]) -> None:
        self._departures, self._percentiles = departures, percentiles

    @property
    def hyperpaths(self) -> list[Hyperpath | None]:
        """The hyperpath of each row of `table`, or None where there is no route."""
        return [None if trip is None else Hyperpath(trip) for _, trip in self._departures]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each departure, with nulls where there is no route."""
        return departure_table(self._departures, self._percentiles)

    def plot(self) -> Figure:
        """Return a chart of the fastest, typical and pessimistic times against the departure."""
        from geo_hyperstar.export.figures.sweep_chart import sweep_figure

        return sweep_figure(self._departures)

    def explore(self, *, basemap: str | None = None) -> folium.Map:
        """Return a map with a slider for the departure time.

        Parameters
        ----------
        basemap
            Tiles to draw instead of the plain streets: a provider's name, or a URL template.
        """
        from geo_hyperstar.export.web.trip_map import sweep_map

        return sweep_map(self._departures, basemap=basemap)

    def save(self, path: PathLike, *, basemap: str | None = None) -> None:
        """Write a file of the kind that the suffix names.

        Parameters
        ----------
        path
            Ends in .csv (`table`), .html (the map of `explore`), or .png, .svg or .pdf (the
            chart of `plot`).
        basemap
            For .html, tiles to draw under the roads, as in `explore`.
        """
        suffix = output_suffix(path, SWEEP_SUFFIXES)
        with atomic_write(path) as scratch:
            if suffix == ".csv":
                from geo_hyperstar.export.files.csv_file import write_csv

                write_csv(self.table, scratch)
            else:
                write_drawing(self, scratch, basemap)

    def __str__(self) -> str:
        return sweep_text(self._departures, self._percentiles)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self._departures)} departures>"

    def _repr_html_(self) -> str:
        return str(self.table._repr_html_())
