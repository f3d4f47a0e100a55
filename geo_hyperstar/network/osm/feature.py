"""An object of the map that is not a road."""

from typing import NamedTuple

from geo_hyperstar.arrays import Floats


class Feature(NamedTuple):
    """A node, way or relation, with whatever the map has of its shape."""

    kind: str
    names: tuple[str, ...]  # its own first
    population: int
    lines: list[Floats]  # rows of longitude and latitude
    centre: tuple[float, float] | None = None  # a node's position, or a boundary's own label
