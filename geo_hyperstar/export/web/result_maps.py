"""Maps of the results of analyses."""

from collections.abc import Callable

import folium
import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.results import Backdrop, kind_of
from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.export.text.results import conditions_of, departures, headline
from geo_hyperstar.export.web import link_layers, place_layers
from geo_hyperstar.export.web.change_layer import change_layer
from geo_hyperstar.export.web.classes import ResultDrawing
from geo_hyperstar.export.web.page import Panel, map_page
from geo_hyperstar.network.roads import Roads

_NEAR_DEGREES = 0.02
_DRAWINGS: dict[str, Callable[[pd.DataFrame], ResultDrawing]] = {
    "matrix": place_layers.draw_matrix,
    "matrix comparison": place_layers.draw_matrix_change,
    "isochrones": place_layers.draw_isochrones,
    "loads": link_layers.draw_loads,
    "loads comparison": link_layers.draw_load_change,
    "trips": link_layers.draw_trips,
}


def result_map(result: pd.DataFrame, basemap: str | None, roads: Roads | None = None) -> folium.Map:
    """Return the map of a result, on the given streets or else its own."""
    kind, attrs = kind_of(result), result.attrs
    if roads is None and isinstance(attrs.get("places"), Backdrop):
        roads = attrs["places"].roads
    if roads is None:
        raise GeoHyperstarError(
            "A result from a file has no streets to draw. Give its Network, as in"
            " gh.explore(result, network=network)."
        )
    try:
        drawing = _DRAWINGS[kind](result.to_crs(4326) if hasattr(result, "to_crs") else result)
        facts = headline(result)
    except KeyError as missing:
        raise GeoHyperstarError(
            f"The result has lost {missing}, which its map needs. Select rows, not columns."
        ) from missing
    if isinstance(backdrop := attrs.get("places"), Backdrop):
        layers, keys = change_layer(backdrop.roads, backdrop.changes)
        drawing = drawing._replace(layers=[*drawing.layers, *layers], keys=[*drawing.keys, *keys])
    profiles = filter(None, [attrs["profile"], attrs.get("scenario", {}).get("profile")])
    notes = [
        *conditions_of(result),
        *drawing.notes,
        f"At {attrs['resolution']} resolution. Profile: {', then '.join(profiles)}.",
        attrs["profile_note"] or attrs.get("scenario", {}).get("profile_note"),
    ]
    panel = Panel(
        drawing.title, departures(result), facts, notes, drawing.legend_title, drawing.keys
    )
    return map_page(roads, panel, drawing.layers, basemap=basemap, subject=_view(drawing, roads))


def _view(drawing: ResultDrawing, roads: Roads) -> Floats:
    """Return the points to open on. A place that is far off must not shrink the city to a dot."""
    shapes = [mark.geometry for layer in drawing.layers for mark in layer.marks]
    points: Floats = shapely.get_coordinates(shapes)
    nodes = np.column_stack([roads.node_lon, roads.node_lat])
    low, high = nodes.min(axis=0) - _NEAR_DEGREES, nodes.max(axis=0) + _NEAR_DEGREES
    return np.asarray(points[((low <= points) & (points <= high)).all(axis=1)])
