"""The map layer of the roads that were closed or given another speed."""

from collections.abc import Sequence

import shapely

from geo_hyperstar.export import palette
from geo_hyperstar.export.marks import Key, Layer, Mark
from geo_hyperstar.network.frames import link_geometries
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.scenarios import Change, changes_label

_FEW_LINKS = 100
_MOST_LINKS = 20_000  # a change to a whole city would only hide it, and swell the page


def change_layer(roads: Roads, changes: Sequence[Change]) -> tuple[list[Layer], list[Key]]:
    """Return the layer and its row of the legend, or neither if there is nothing to draw."""
    drawn = [change for change in changes if 0 < len(change.links) <= _MOST_LINKS]
    marks = [
        Mark(
            shapely.multilinestrings(link_geometries(roads, change.links)),
            palette.CLOSED,
            9 if len(change.links) < _FEW_LINKS else 2,
            [f"Speed times {change.speed_factor:g}" if change.speed_factor else "Closed"],
        )
        for change in drawn
    ]
    name = changes_label(drawn)
    return ([Layer(name, marks)], [Key(name, palette.CLOSED, size=7)]) if marks else ([], [])
