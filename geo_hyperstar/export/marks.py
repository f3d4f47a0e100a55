"""The parts of a map, whether it becomes a page or a picture."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import shapely

KeyShape = Literal["line", "dot", "area", "ring"]


class Mark(NamedTuple):
    """A Shapely point, line or polygon (or a multi-part one) in degrees, and how to draw it."""

    geometry: shapely.Geometry
    colour: str
    size: float = 3  # pixels: a line's width, a dot's radius, or an area's outline
    tip: Sequence[str] = ()  # the tooltip's lines, the first in bold
    opacity: float = 1
    label: str = ""  # written beside it, where there is room


class Layer(NamedTuple):
    """Marks that one switch shows or hides. Later marks and layers lie on top."""

    name: str
    marks: Sequence[Mark] = ()
    show: bool = True


class Key(NamedTuple):
    """A row of the legend."""

    label: str
    colour: str
    shape: KeyShape = "line"
    size: float = 4


def label_point(shape: shapely.Geometry) -> tuple[float, float]:
    """Return the (lon, lat) that stands for a shape: within an area, or on its first line."""
    if shapely.get_dimensions(shape) == 1:
        point = shapely.get_parts(shape)[0].interpolate(0.5, normalized=True)
    else:
        point = shapely.point_on_surface(shape)
    return point.x, point.y
