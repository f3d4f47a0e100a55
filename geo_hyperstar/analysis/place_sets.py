"""A set of places, as every analysis takes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import geopandas as gpd
import pandas as pd

from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.anchors import Place

POPULATION = "population"


@dataclass(frozen=True, eq=False)
class PlaceSet:
    """Places with distinct ids."""

    ids: pd.Index
    places: list[Place]  # (lat, lon), a node id, or None for a row with no location
    zones: gpd.GeoSeries | None = None  # the outlines in degrees, if there are any
    numbers: pd.Index | None = None  # as in `RowIds`
    names: Mapping[int, str] = field(default_factory=dict)  # by row: what people call it
    amounts: Mapping[str, Floats] = field(default_factory=dict)  # by `Amount.option`
    noun: str = ""  # what messages call them, if not origins or destinations

    def numbered(self) -> "PlaceSet":
        """Return the same places under the ids that release 1.0.0 gave them."""
        return self if self.numbers is None else replace(self, ids=self.numbers, numbers=None)
