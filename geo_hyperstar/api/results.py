"""Comparing, drawing, saving and reading the results of analyses."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from geo_hyperstar.analysis.comparison import compare_results
from geo_hyperstar.api.network import Network
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.export.files.results import write_result
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs.tables.omx import read_matrices

if TYPE_CHECKING:
    import folium


def compare(base: pd.DataFrame, scenario: pd.DataFrame) -> pd.DataFrame:
    """Set two matrices, two sets of loads or two results of accessibility side by side.

    Parameters
    ----------
    base, scenario
        Results of `Router.matrix` for the same pairs, of `Router.loads` on the same network, or
        of `Router.accessibility` for the same origins and minutes. Two matrices, or two results
        of accessibility, may be for different times if each has one departure.

    Returns
    -------
    DataFrame or GeoDataFrame
        Each figure three times, as in `base_load`, `scenario_load` and `change_load`. The
        change is the scenario less the base.

    Examples
    --------
    >>> import networkx as nx
    >>> import geo_hyperstar as gh
    >>> graph = nx.DiGraph()
    >>> graph.add_node("depot", x=-8.61, y=41.15)
    >>> graph.add_node("port", x=-8.70, y=41.19)
    >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
    >>> profile = gh.Profile({"default": {"delay_share": 0.5}})
    >>> router = gh.Router(gh.Network.from_graph(graph), profile)
    >>> trip = {"origins": ["depot"], "destinations": ["port"], "depart": "2026-03-10T08:00"}
    >>> slowed = router.with_slowdown(0.5, links=0)
    >>> change = gh.compare(router.matrix(**trip), slowed.matrix(**trip))
    >>> change["change_fastest_s"].round().tolist()
    [600.0]
    """
    return compare_results(base, scenario)


def explore(
    result: pd.DataFrame, *, basemap: str | None = None, network: Network | None = None
) -> folium.Map:
    """Return a map of the result of any city-wide analysis, or of `compare`.

    Parameters
    ----------
    result
        The result, or some of its rows.
    basemap
        Tiles to draw under the streets: a provider's name, or a URL template.
    network
        The streets to draw. Only a result that was read back from a file needs this.
    """
    from geo_hyperstar.export.web.result_maps import result_map

    if not isinstance(network, Network | None):
        raise GeoHyperstarError(f"network must be a Network, not a {type(network).__name__}.")
    return result_map(result, basemap, None if network is None else network._roads)


def save(result: pd.DataFrame, path: PathLike, *, basemap: str | None = None) -> None:
    """Write the result of any city-wide analysis, or of `compare`.

    Parameters
    ----------
    result
        The result, or a table made from it.
    path
        Its suffix picks the format: .csv (no geometry), .parquet, .geojson, .gpkg, .html for the
        map of `explore`, or .png, .svg or .pdf for a picture of that map. A matrix or demand may
        also be .omx. In GeoJSON and GeoPackage, a matrix is straight lines, and accessibility or
        nearest facilities are each place's zone or point. A GeoPackage that exists keeps its
        other layers.
    basemap
        For .html, as in `explore`.

    Examples
    --------
    >>> import pandas as pd
    >>> import geo_hyperstar as gh
    >>> router = gh.Router(gh.sample_network())
    >>> places = {"port": (-29.957, -71.338), "centre": (-29.902, -71.248)}
    >>> gh.save(router.matrix(places, depart="2026-03-10T08:00"), "matrix.csv")
    >>> pd.read_csv("matrix.csv").columns[:3].tolist()
    ['from_id', 'to_id', 'depart']
    """
    if not isinstance(result, pd.DataFrame):
        raise GeoHyperstarError(
            f"gh.save writes tables, not a {type(result).__name__}. A hyperpath, a network and a"
            " profile each have their own .save(path)."
        )
    write_result(result, path, basemap)


def read_omx(path: PathLike) -> pd.DataFrame:
    """Read an Open Matrix file, as a row for each `from_id` and `to_id`.

    A matrix that `save` wrote comes back with its departures, reasons and `attrs`, so `compare`
    and `explore` take it. Any other file gives a column for each of its matrices, in its own units.

    Parameters
    ----------
    path
        The file. `|layername=` after it picks one matrix, and `|lookup=` the zones' ids.

    Examples
    --------
    >>> import pandas as pd
    >>> import geo_hyperstar as gh
    >>> gh.save(pd.DataFrame({"from_id": [1], "to_id": [2], "cars": [90]}), "trips.omx")
    >>> gh.read_omx("trips.omx")["cars"].tolist()
    [0.0, 90.0, 0.0, 0.0]
    """
    return read_matrices(path)
