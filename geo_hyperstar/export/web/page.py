"""The page that every map shares: streets, marks, a panel, a legend, a scale bar and the credit.

Text reaches the page as JSON and is shown through `textContent`, so none of it needs escaping.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import folium
import numpy as np
import shapely
from branca.element import MacroElement

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export import palette
from geo_hyperstar.export.landmarks import towns_near
from geo_hyperstar.export.marks import Key, Layer, Mark, label_point
from geo_hyperstar.export.streets import NearbyStreets, StreetName, nearby_streets, street_names
from geo_hyperstar.export.water import water_near
from geo_hyperstar.export.web.leaflet import (
    MAX_ZOOM,
    OfflineMap,
    Verbatim,
    as_html,
    asset,
    tile_layer,
)
from geo_hyperstar.export.web.polylines import encode, unwrapped
from geo_hyperstar.network.roads import Roads

PAGE_FILES = ("page.css", "labels.js", "page.js")
_PAGE_BYTES = 1_600_000  # the streets take what the result leaves of this
_LEAST_STREET_BYTES = 300_000
_BYTES_PER_POINT = 5
_MOST_NAMES = 1200
_MOST_TOWNS = 600
_MOST_SHORE_POINTS = 20_000


class Panel(NamedTuple):
    """The words beside the map."""

    title: str
    subtitle: str = ""
    facts: Sequence[tuple[str, str]] = ()  # (label, value), shown large
    notes: Sequence[str | None] = ()  # None is skipped
    legend_title: str = ""
    legend: Sequence[Key | str] = ()  # text is a heading


class Extension(NamedTuple):
    """More behaviour: files in the folder `web`, one of which defines `extendPage(page, data)`."""

    files: Sequence[str]
    data: Mapping[str, Any]


def map_page(
    roads: Roads,
    panel: Panel,
    layers: Sequence[Layer],
    *,
    basemap: str | None,
    subject: Floats | None = None,
    extension: Extension | None = None,
) -> folium.Map:
    """Return a map that opens on the (lon, lat) points of `subject`, or else on all the marks."""
    tiles = None if basemap is None else tile_layer(basemap)
    if subject is None:
        subject = shapely.get_coordinates([mark.geometry for each in layers for mark in each.marks])
    if not len(subject):
        subject = np.column_stack([roads.node_lon, roads.node_lat])
    data = page_data(roads, panel, layers, subject, extension)
    street_bytes = max(_PAGE_BYTES - len(as_json(data)), _LEAST_STREET_BYTES)
    streets = nearby_streets(roads, subject, street_bytes // _BYTES_PER_POINT)
    data |= street_data(streets, street_names(roads, streets, _MOST_NAMES), meridian_of(roads))

    centre = np.mean(data["bounds"], axis=0).tolist()
    page = OfflineMap(centre, tiles=None, font_size="13px", zoom_snap=0.25, zoom_delta=1)
    page.options["maxZoom"] = MAX_ZOOM
    switches: list[tuple[str, folium.map.Layer]] = [
        (name, folium.FeatureGroup(as_html(name), show=show))
        for name, _, show in [*layers, Layer("Streets")]
    ]
    if tiles is not None:
        switches.append(("Basemap", tiles))
    for _, layer in switches:
        page.add_child(layer)
    page.add_child(_Script(data, switches, extension.files if extension else ()))
    return page


def page_data(
    roads: Roads,
    panel: Panel,
    layers: Sequence[Layer],
    subject: Floats,
    extension: Extension | None,
    most_towns: int = _MOST_TOWNS,
) -> dict[str, Any]:
    """Return what `buildPage` in assets/page.js takes, but for the streets."""
    meridian = meridian_of(roads)
    corners = unwrapped(subject, meridian)[:, ::-1]
    data = {
        **panel._asdict(),
        "bounds": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()],
        "credit": as_html(roads.credit),
        "layers": [[mark_data(mark, meridian) for mark in layer.marks] for layer in layers],
        "labels": [
            [
                [mark.label, point_data(mark.geometry, meridian)]
                for mark in layer.marks
                if mark.label
            ]
            for layer in layers
        ],
        "extension": extension.data if extension else None,
    }
    return data | _landmarks(roads, subject, most_towns)


def meridian_of(roads: Roads) -> float:
    """Return the meridian that a page's lines are encoded about."""
    return float(roads.node_lon[0])


class _Script(MacroElement):
    def __init__(
        self,
        data: Mapping[str, Any],
        switches: Sequence[tuple[str, MacroElement]],
        files: Sequence[str],
    ) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.data, self.switches, self.files = data, switches, files

    def render(self, **kwargs: Any) -> Any:
        figure: Any = self.get_root()
        for name in (*PAGE_FILES, *self.files):
            tag = "style" if name.endswith(".css") else "script"
            figure.header.add_child(Verbatim(f"<{tag}>{asset(name)}</{tag}>"), name=name)
        title = Verbatim(f"<title>{as_html(self.data['title'])}</title>")
        figure.header.add_child(title, name="title")
        switches = ",".join(f"[{as_json(name)},{each.get_name()}]" for name, each in self.switches)
        parent: Any = self._parent
        arguments = f"{parent.get_name()},[{switches}],{as_json(self.data)}"
        figure.script.add_child(Verbatim(f"buildPage({arguments});"), name=self.get_name())


def point_data(shape: shapely.Geometry, meridian: float) -> list[float]:
    """Return the [lat, lon] at which to label a shape."""
    lon, lat = unwrapped(np.array([label_point(shape)]), meridian)[0].round(5).tolist()
    return [lat, lon]


def mark_data(mark: Mark, meridian: float) -> list[Any]:
    """Return a mark as `drawMarks` in assets/page.js takes it."""
    dimensions = int(shapely.get_dimensions(mark.geometry))
    parts = shapely.get_parts(mark.geometry)
    parts = shapely.get_rings(parts) if dimensions == 2 else parts
    lines = [shapely.get_coordinates(part) for part in parts if not part.is_empty]
    style = mark.colour, round(float(mark.size), 1), float(mark.opacity)
    return [dimensions, encode(lines, meridian), *style, list(mark.tip)]


def _landmarks(roads: Roads, subject: Floats, most_towns: int) -> dict[str, Any]:
    meridian, towns = meridian_of(roads), towns_near(roads, subject, most_towns)
    water = water_near(roads, subject, _MOST_SHORE_POINTS)
    return {
        "towns": [(town.name, town.is_major) for town in towns],
        "townPlaces": encode([np.array([[town.lon, town.lat]]) for town in towns], meridian),
        "water": [mark_data(Mark(water.area, palette.WATER), meridian)[1], palette.WATER],
        "shores": [encode(water.shores, meridian), palette.SHORE],
    }


def street_data(
    streets: NearbyStreets, names: Sequence[StreetName], meridian: float
) -> dict[str, Any]:
    """Return streets and their names as `streetLayer` in assets/page.js takes them."""
    ranks = [
        (encode([streets.lines[i] for i in np.flatnonzero(streets.rank == rank)], meridian), *style)
        for rank, style in enumerate(
            zip(palette.STREET_COLOURS, palette.STREET_WIDTHS, strict=True)
        )
    ]
    return {
        "streets": ranks[::-1],
        "names": [(name.text, round(name.bearing), round(name.length_m)) for name in names],
        "namePlaces": encode([np.array([[name.lon, name.lat]]) for name in names], meridian),
    }


def as_json(value: Any) -> str:
    """Return JSON with no "<", so that no text in it can end a script element."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
