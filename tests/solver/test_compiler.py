"""The extensions of Numba give what Python and NumPy give."""

import math
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.compiler.intrinsics import zeros
from geo_hyperstar.solver.graph import MOVE
from geo_hyperstar.solver.jit import compiled, kernel


@bundle
class Inner(NamedTuple):
    flag: bool
    table: np.ndarray


@bundle
class Outer(NamedTuple):
    values: np.ndarray
    inner: Inner
    scale: float


@kernel
def weigh(outer):
    return outer.values[1] * outer.scale + outer.inner.table[1, 0] * outer.inner.flag


@kernel
def extremes(one, other):
    return min(one, other), max(one, other)


@compiled
def blank_moves(count):
    return zeros(count, MOVE)


def test_a_bundle_is_read_by_the_types_that_it_has_in_each_call():
    table = np.array([[1, 2], [3, 4]], np.int8)
    assert weigh(Outer(np.array([5.0, 7.0]), Inner(True, table), 0.5)) == 6.5
    assert weigh(Outer(np.arange(9)[::4], Inner(True, table.T), 10)) == 42


def test_a_bundle_keeps_no_reference_to_its_arrays():
    values = np.ones(2)
    before = sys.getrefcount(values)
    assert weigh(Outer(values, Inner(False, np.ones((2, 2), np.int8)), 2.0)) == 2
    assert sys.getrefcount(values) == before


@pytest.mark.parametrize("pair", [(2.5, -1), (-1, 2.5), (math.nan, 1), (1, math.nan)])
def test_min_and_max_equal_pythons(pair):
    np.testing.assert_equal(extremes(*pair), (min(*pair), max(*pair)))


def test_zeros_equals_numpys():
    for count in (0, 3, 1000):
        np.testing.assert_array_equal(blank_moves(count), np.zeros(count, MOVE), strict=True)
    with pytest.raises(ValueError, match="negative"):
        blank_moves(-1)


def test_the_bounds_check_catches_an_index_that_counts_from_the_end(tmp_path):
    (tmp_path / "last.py").write_text(
        "import numpy as np\n"
        "from geo_hyperstar.solver.jit import kernel\n"
        "kernel(lambda values, index: values[index])(np.ones(3), -1)\n"
    )
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, tmp_path / "last.py"], env=environment, capture_output=True, text=True
    )
    assert "IndexError" in run.stderr
