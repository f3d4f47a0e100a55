import numpy as np
import pytest
import shapely

from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.export.results.shapes import filled, simplified


@pytest.mark.parametrize("latitude", [0, 60])
def test_blocks_are_filled_but_a_wide_bay_is_not(latitude):
    metres = METRES_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1])

    def on_earth(shape):
        return shapely.transform(shape, lambda points: points / metres + (10, latitude))

    # A comb, with teeth at 0, 600, 1200 and 4000 m.
    lines = [[(0, 0), (4000, 0)], *([(x, 0), (x, 3000)] for x in (0, 600, 1200, 4000))]
    streets = on_earth(shapely.MultiLineString(lines).buffer(100))
    area = filled(np.array([streets]), 600)
    assert area.contains(on_earth(shapely.box(0, 0, 1200, 2500)))
    assert not area.intersects(on_earth(shapely.box(1600, 500, 3600, 3000)))
    assert streets.difference(area).area < 0.002 * streets.area


def test_a_tiny_zone_is_not_simplified_away():
    assert simplified(np.array([shapely.box(0, 0, 1e-5, 1e-5)]))[0].area == pytest.approx(1e-10)
