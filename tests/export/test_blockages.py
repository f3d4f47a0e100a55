import pytest

from geo_hyperstar.export.blockages import BAND_KEYS, blockage_colour


@pytest.mark.parametrize(
    ("extra_s", "label"),
    [
        (0, "under 1 min more"),
        (59.9, "under 1 min more"),
        (60, "1 to 3 min more"),
        (180, "3 to 10 min more"),
        (600, "10 to 30 min more"),
        (1800, "10 to 30 min more"),
        (None, "no way round within 30 min"),
    ],
)
def test_a_cost_has_the_colour_of_its_row_in_the_legend(extra_s, label):
    assert [key.label for key in BAND_KEYS if key.colour == blockage_colour(extra_s)] == [label]
