"""What lies under and around the subject of a static map: shores, streets and names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export import palette
from geo_hyperstar.export.figures.sheet import Sheet, is_printable
from geo_hyperstar.export.landmarks import towns_near
from geo_hyperstar.export.streets import NearbyStreets, nearby_streets, street_names
from geo_hyperstar.export.water import water_near
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.scenarios import Change

_MOST_POINTS = 200_000
_MOST_STREET_NAMES = 16
_MOST_TOWNS = 14


def draw_ground(sheet: Sheet, roads: Roads, subject: Floats) -> NearbyStreets:
    """Draw the shores and streets around some (lon, lat) points, and return the streets."""
    # As one picture inside an SVG or PDF, which would otherwise be slow to open.
    style: dict[str, Any] = {"rasterized": True, "zorder": 0.8}
    water = water_near(roads, subject, _MOST_POINTS // 10)
    if not water.area.is_empty:
        sheet.areas([water.area], facecolors=palette.WATER, linewidths=0, **style)
    sheet.lines(sheet.place_all(water.shores), palette.SHORE, 1.2, **style)
    streets = nearby_streets(roads, subject, _MOST_POINTS)
    for rank in reversed(range(len(palette.STREET_COLOURS))):
        lines = sheet.place_all([streets.lines[i] for i in np.flatnonzero(streets.rank == rank)])
        sheet.lines(lines, palette.STREET_COLOURS[rank], palette.STREET_WIDTHS[rank], **style)
    return streets


def draw_changes(sheet: Sheet, roads: Roads, changes: Sequence[Change], pixels: float) -> None:
    """Draw the roads that were closed or slowed."""
    for change in changes:
        points = map(roads.points_of, change.links)
        shapes = [np.column_stack([roads.point_lon[at], roads.point_lat[at]]) for at in points]
        sheet.lines(sheet.place_all(shapes), palette.CLOSED, pixels, rasterized=True)


def write_towns(sheet: Sheet, roads: Roads, subject: Floats, *, beside: bool = False) -> None:
    """Write the names of the greatest towns, on or `beside` them, where no other label is."""
    room, written = _MOST_TOWNS, {text.get_text() for text in sheet.axes.texts}
    for town in towns_near(roads, subject, 200):
        if town.name in written:  # as a stop or a facility
            continue
        style = {"size": 8, "weight": "bold"} if town.is_major else {"size": 7}
        place = sheet.place(np.array([town.lon, town.lat]))
        room -= sheet.write_near(place, town.name, beside=beside, color="#3f4652", **style)
        if not room:
            return


def write_street_names(
    sheet: Sheet, roads: Roads, streets: NearbyStreets, zorder: float = 3
) -> None:
    """Write the names of the longest main roads along them, where no other label is."""
    style: dict[str, Any] = {"size": 6.5, "color": "#77736a", "zorder": zorder}
    style["path_effects"] = [withStroke(linewidth=2, foreground=palette.PAPER)]
    written: set[str] = set()
    for name in street_names(roads, streets, 1000):
        half_width = 2 * len(name.text)
        if name.text in written or name.length_m < 2 * half_width * sheet.point_m:
            continue
        place, angle = sheet.place(np.array([name.lon, name.lat])), 90 - name.bearing % 180
        along = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        discs = place + np.outer(np.arange(-half_width, half_width + 4, 4), along)
        if is_printable(name.text) and sheet.claim(discs, 8):
            sheet.write(place, name.text, rotation=angle, rotation_mode="anchor", **style)
            written.add(name.text)
            if len(written) == _MOST_STREET_NAMES:
                return
