"""Every kind of result, by its `attrs["kind"]`. A new kind needs a `Presenter`, and a line here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geo_hyperstar.analysis.results import Backdrop, kind_of
from geo_hyperstar.arrays import Floats
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.export.marks import Layer
from geo_hyperstar.export.results.accessibility import ACCESSIBILITY, ACCESSIBILITY_COMPARISON
from geo_hyperstar.export.results.drawing import Facts, Presenter, Ranking, ResultDrawing
from geo_hyperstar.export.results.isochrones import ISOCHRONES
from geo_hyperstar.export.results.loads import LOADS, LOADS_COMPARISON
from geo_hyperstar.export.results.matrix import MATRIX
from geo_hyperstar.export.results.matrix_change import MATRIX_COMPARISON
from geo_hyperstar.export.results.nearest import NEAREST
from geo_hyperstar.export.results.trips import TRIPS
from geo_hyperstar.export.results.vulnerability import VULNERABILITY
from geo_hyperstar.export.results.words import conditions_of, departures, vehicle_of
from geo_hyperstar.export.web.change_layer import change_layer
from geo_hyperstar.network.roads import Roads

_PRESENTERS: dict[str, Presenter] = {
    "matrix": MATRIX,
    "matrix comparison": MATRIX_COMPARISON,
    "isochrones": ISOCHRONES,
    "loads": LOADS,
    "loads comparison": LOADS_COMPARISON,
    "vulnerability": VULNERABILITY,
    "trips": TRIPS,
    "accessibility": ACCESSIBILITY,
    "accessibility comparison": ACCESSIBILITY_COMPARISON,
    "nearest": NEAREST,
}
_NEAR_DEGREES = 0.02


class ResultMap(NamedTuple):
    """All that a page or a picture of a result shows."""

    roads: Roads
    drawing: ResultDrawing  # with the closed roads, and the notes on its inputs
    subtitle: str
    facts: Facts
    conditions: Sequence[str]

    def layers(self) -> list[Layer]:
        """Return the layers of the first view, from the bottom up."""
        drawing = self.drawing
        return [*drawing.below, Layer(drawing.layer_name, drawing.views[0].marks), *drawing.above]

    def subject(self) -> Floats:
        """Return the points to show. A place that is far off must not shrink the city to a dot."""
        points = shapely.get_coordinates([m.geometry for each in self.layers() for m in each.marks])
        nodes = np.column_stack([self.roads.node_lon, self.roads.node_lat])
        low, high = nodes.min(axis=0) - _NEAR_DEGREES, nodes.max(axis=0) + _NEAR_DEGREES
        near = points[((low <= points) & (points <= high)).all(axis=1)]
        return np.asarray(near if len(near) else nodes)


def summed_up(result: pd.DataFrame) -> tuple[Facts, Sequence[Ranking]]:
    """Return a result's headline figures, and its best or worst by name."""
    with _presenting(result) as (presenter, rows):
        return presenter.headline(rows), presenter.rankings(rows, _own_roads(result))


def mapped(result: pd.DataFrame, roads: Roads | None = None) -> ResultMap:
    """Return the map of a result, on the given streets or else its own."""
    with _presenting(result) as (presenter, rows):
        if (roads := roads or _own_roads(result)) is None:
            raise GeoHyperstarError(
                "A result from a file has no streets to draw. Give its Network, as in"
                " gh.explore(result, network=network)."
            )
        drawing, facts = presenter.draw(rows, roads), presenter.headline(rows)
    attrs, scenario = result.attrs, result.attrs.get("scenario", {})
    if isinstance(backdrop := attrs.get("places"), Backdrop):
        layers, keys = change_layer(backdrop.roads, backdrop.changes)
        drawing = drawing._replace(above=[*drawing.above, *layers], keys=[*drawing.keys, *keys])
    profiles = filter(None, [attrs["profile"], scenario.get("profile")])
    notes = [
        *drawing.notes,
        f"At {attrs['resolution']} resolution. Profile: {', then '.join(profiles)}.",
        attrs["profile_note"] or scenario.get("profile_note"),
    ]
    vehicle = vehicle_of(result)
    when = departures(result)
    when = when and f"{'Arriving by' if 'arrive_by' in result else 'Departing'} {when}"
    subtitle = ". ".join(filter(None, [when, vehicle and f"Vehicle: {vehicle}"]))
    return ResultMap(roads, drawing._replace(notes=notes), subtitle, facts, conditions_of(result))


def _own_roads(result: pd.DataFrame) -> Roads | None:
    backdrop = result.attrs.get("places")
    return backdrop.roads if isinstance(backdrop, Backdrop) else None


@contextmanager
def _presenting(result: pd.DataFrame) -> Iterator[tuple[Presenter, pd.DataFrame]]:
    if (kind := kind_of(result)) not in _PRESENTERS:
        raise GeoHyperstarError(f"This release cannot show a result of the kind {kind!r}.")
    try:
        yield _PRESENTERS[kind], result.to_crs(4326) if hasattr(result, "to_crs") else result
    except (KeyError, AttributeError) as error:
        # A row of `itertuples` lacks a column as an attribute.
        if isinstance(error, AttributeError) and not isinstance(error.obj, tuple):
            raise
        missing = repr(error.name) if isinstance(error, AttributeError) else error
        raise GeoHyperstarError(
            f"The result has lost {missing}, which its map needs. Select rows, not columns."
        ) from error
