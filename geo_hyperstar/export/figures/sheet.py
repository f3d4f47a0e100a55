"""Matplotlib axes as a sheet of paper: a map at one scale, whose labels keep off each other."""

from functools import cache
from typing import Any

import numpy as np
import shapely
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from geo_hyperstar.arrays import Floats
from geo_hyperstar.earth import METRES_PER_DEGREE, wrap_degrees
from geo_hyperstar.export import palette
from geo_hyperstar.export.text.quantities import distance

POINTS_PER_PIXEL = 0.6  # the palette's widths are for a screen
_LEAST_VIEW_M = 400
_AROUND = np.array([(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


class Sheet:
    """Axes that show some (lon, lat) points, with a scale bar and north up.

    Places and sizes are in printer's points, from the lower left corner.
    """

    def __init__(self, axes: Axes, subject: Floats, margin: float = 40) -> None:
        self.axes, self._centre = axes, subject[0]
        self._size = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        metres = self._metres(subject)
        low, high = metres.min(axis=0), metres.max(axis=0)
        spans = np.maximum(high - low, _LEAST_VIEW_M)
        self.point_m = float((spans / (self._size - 2 * margin)).max())
        self._corner_m = (low + high - self._size * self.point_m) / 2
        self._taken = np.empty((0, 3))
        axes.set(xlim=(0, self._size[0]), ylim=(0, self._size[1]), xticks=[], yticks=[])
        axes.set(aspect="equal", facecolor=palette.PAPER)
        axes.spines[:].set_color(palette.STREET_COLOURS[2])
        self._draw_scale()

    def place(self, points: Floats) -> Floats:
        """Return where (lon, lat) points lie on the sheet."""
        return np.asarray((self._metres(points) - self._corner_m) / self.point_m)

    def place_all(self, lines: list[Floats]) -> list[Floats]:
        """Return where lines lie on the sheet."""
        ends = np.cumsum([len(line) for line in lines])
        return np.split(self.place(np.vstack(lines)), ends[:-1]) if lines else []

    def lines(self, lines: list[Floats], colours: Any, pixels: Any, **style: Any) -> None:
        """Draw lines that are already placed."""
        style |= {"colors": colours, "capstyle": "round", "joinstyle": "round"}
        widths = np.multiply(pixels, POINTS_PER_PIXEL)
        self.axes.add_collection(LineCollection(lines, linewidths=widths, **style), autolim=False)

    def areas(self, shapes: list[shapely.Geometry], **style: Any) -> None:
        """Draw polygons that are in (lon, lat)."""
        paths = []
        for shape in shapes:
            # Matplotlib leaves a hole only where it winds the other way.
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
            placed = self.place_all([shapely.get_coordinates(ring) for ring in rings])
            paths.append(Path.make_compound_path(*(Path(ring, closed=True) for ring in placed)))
        self.axes.add_collection(PathCollection(paths, **style), autolim=False)

    def write(self, place: Floats, text: str, **style: Any) -> None:
        """Centre text on a place."""
        style = {"color": palette.INK, "ha": "center", "va": "center_baseline", **style}
        self.axes.text(place[0], place[1], text, **as_typed(text), **style)

    def write_near(
        self, place: Floats, text: str, *, size: float, beside: bool = False, **style: Any
    ) -> bool:
        """Write text on a place or next to it, and return whether there was room."""
        if not (((place >= 0) & (place <= self._size)).all() and is_printable(text)):
            return False
        half_width = 0.31 * size * len(text)
        discs = np.outer(np.linspace(-1, 1, 1 + len(text)), [max(half_width - 4, 0), 0])
        # Off a dot's corner, a name would seem to be its neighbour's. A rank is too small for that.
        for step in _AROUND[int(beside) : 5 if beside and len(text) > 2 else None]:
            centre = place + step * (half_width + 9, 12)
            if self.claim(centre + discs, 5.5):
                halo = {"path_effects": [withStroke(linewidth=2, foreground="white")]}
                self.write(
                    centre, text, size=size, zorder=7, **({} if "bbox" in style else halo), **style
                )
                return True
        return False

    def reserve(self, centres: Floats, radius: float) -> None:
        """Keep later labels out of one or more discs."""
        discs = np.insert(centres.reshape(-1, 2), 2, radius, axis=1)
        self._taken = np.vstack([self._taken, discs])

    def claim(self, centres: Floats, radius: float) -> bool:
        """Reserve discs if they are all free and on the sheet, and return whether they were."""
        if ((centres < radius) | (centres > self._size - radius)).any():
            return False
        gaps = np.linalg.norm(centres.reshape(-1, 1, 2) - self._taken[:, :2], axis=-1)
        if is_free := bool((gaps >= self._taken[:, 2] + radius).all()):
            self.reserve(centres, radius)
        return is_free

    def _metres(self, points: Floats) -> Floats:
        lon, lat = self._centre
        east = wrap_degrees(points[..., 0] - lon) * np.cos(np.radians(lat))
        return np.asarray(np.stack([east, points[..., 1] - lat], axis=-1) * METRES_PER_DEGREE)

    def _draw_scale(self) -> None:
        most_m = self._size[0] * self.point_m / 5
        power = 10 ** np.floor(np.log10(most_m))
        bar_m = max(step * power for step in (1, 2, 5) if step * power <= most_m)
        left, right = 12, 12 + bar_m / self.point_m
        self.axes.plot(
            [left, left, right, right], [16, 11, 11, 16], c=palette.INK, lw=1, gid="scale"
        )
        middle, north = np.array([(left + right) / 2, 18]), self._size - (14, 20)
        self.write(middle, distance(bar_m).replace(".0", ""), size=7.5)
        self.write(north, "\N{BLACK UP-POINTING TRIANGLE}\nN", size=8, va="center")
        self.reserve(middle, (right - left) / 2 + 4)
        self.reserve(north, 14)


def places_along(line: Floats, first: float, gap: float) -> tuple[Floats, Floats]:
    """Return evenly spaced places on a line, and its direction at each in radians."""
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    marks = np.arange(first, along[-1], gap)
    behind, here, ahead = (
        np.column_stack([np.interp(marks + shift, along, axis) for axis in line.T])
        for shift in (-3, 0, 3)
    )
    return here, np.arctan2(*(ahead - behind).T[::-1])


def as_typed(text: str) -> dict[str, Any]:
    """Return the options under which Matplotlib shows text as it is, in a font that has it."""
    family = _family(text)
    return {"parse_math": False, "usetex": False} | ({"family": family} if family else {})


def is_printable(text: str) -> bool:
    """Return whether an installed font has all the characters of some text."""
    return _family(text) is not None


def _family(text: str) -> str | None:
    usual = font_manager.findfont(font_manager.FontProperties())
    characters = set(map(ord, text.replace("\n", "")))
    if characters <= _characters(usual):
        return ""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: ("Sans" not in f.name, f.name))
    # The Last Resort font has only a placeholder for each character.
    fonts = [font for font in fonts if not font.name.startswith("Last Resort")]
    return next((font.name for font in fonts if characters <= _characters(font.fname)), None)


@cache
def _characters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return frozenset()
