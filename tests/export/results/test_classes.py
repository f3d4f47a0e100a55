import re

import numpy as np
import pytest

from geo_hyperstar.export import palette
from geo_hyperstar.export.results.classes import change_classes, classes, classes_from_top, spread


def labels(values, **options):
    return classes(values, palette.WIDE_SCALE, **options).labels


def test_evenly_spread_values_get_even_round_steps():
    found = labels(np.linspace(3.2, 27.4, 100), unit=" min", finest=0.5)
    assert found == [
        f"{a} to {b} min" for a, b in [(3, 5), (5, 10), (10, 15), (15, 20), (20, 25), (25, 28)]
    ]


def test_a_difference_too_small_to_matter_gets_no_colour_of_its_own():
    assert labels(np.linspace(1.71, 1.74, 50), finest=0.05) == ["1.71 to 1.74"]


def test_counts_and_lone_values_are_labelled_as_they_are():
    assert labels([0, 0, 1, 2, 2, 3]) == ["0", "1", "2", "3"]
    assert labels([7.6111] * 3) == ["7.61"]
    assert labels([np.nan]) == labels([]) == []


def test_outliers_do_not_crowd_the_rest_into_one_class():
    values = np.append(np.linspace(5, 15, 90), np.linspace(200, 900, 10))
    assert np.bincount(classes(values, palette.WIDE_SCALE, finest=0.5).of(values)).max() <= 30


def test_loads_climb_by_ones_twos_and_fives():
    scale = classes_from_top(np.arange(1.0, 1111), palette.SCALE)
    assert scale.breaks.tolist() == [100, 200, 500, 1000]
    assert (scale.labels[0], scale.labels[-1]) == ("under 100", "1,000 to 1,200")


def test_a_class_that_holds_one_stretch_still_reads_as_a_range():
    scale = classes_from_top([0.4, 1.1, 1.5, 3.3, 3.3, 5.62, 5.62], palette.MORE)
    assert scale.labels == ["under 1", "1 to 2", "2 to 5", "5 to 5.7"]


def test_a_fall_is_classed_as_a_rise_of_its_size_is():
    changes = [-7, -5, -3, 0, 0.001, 3, 5, 7]
    scale = change_classes(changes, 0.01, " more", " fewer")
    assert [scale.labels[each] for each in scale.of(changes)] == [
        *["5 to 7 fewer"] * 2, "3 fewer", *["No change"] * 2, "3 more", *["5 to 7 more"] * 2
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(60))
def test_every_class_holds_values_and_they_lie_within_its_label(seed):
    random = np.random.default_rng(seed)
    values = random.lognormal(
        random.uniform(-2, 9), random.uniform(0.01, 2), random.integers(1, 300)
    )
    values = values.round() if seed % 3 == 0 else values
    scale = classes(values, palette.WIDE_SCALE)
    grades = scale.of(values)
    assert set(grades) == set(range(len(scale.labels)))
    assert len(set(scale.labels)) == len(set(scale.colours)) == len(scale.labels)
    for value, grade in zip(values, grades, strict=True):
        ends = [float(x) for x in re.findall(r"[\d.]+", scale.labels[grade].replace(",", ""))]
        assert (
            ends[0] <= value <= ends[1] if len(ends) == 2 else ends == [pytest.approx(value, 0.006)]
        )


def test_more_classes_than_colours_still_differ():
    assert len(set(spread(palette.SCALE, 12))) == 12


def test_only_closed_roads_have_their_colour():
    others = [value for name, value in vars(palette).items() if name.isupper() and name != "CLOSED"]
    assert palette.CLOSED not in str(others)
