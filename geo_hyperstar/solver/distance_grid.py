"""The distance from the points of a grid to the nearest of some straight segments."""

import math

import numpy as np
from numpy.typing import NDArray

from geo_hyperstar.arrays import Floats
from geo_hyperstar.solver.jit import kernel


@kernel
def lower_to_distance(grid: NDArray[np.float32], segments: Floats, within: float) -> None:
    """Lower `grid[y, x]` to its distance from each segment (x0, y0, x1, y1) that is `within` it.

    All lengths are in cells.
    """
    for index in range(len(segments)):
        x, y = segments[index, 0], segments[index, 1]
        dx, dy = segments[index, 2] - x, segments[index, 3] - y
        per_square = 1 / (dx * dx + dy * dy + 1e-30)
        west, east = int(x + min(dx, 0) - within), int(x + max(dx, 0) + within) + 1
        south, north = int(y + min(dy, 0) - within), int(y + max(dy, 0) + within) + 1
        for row in range(max(south, 0), min(north, grid.shape[0])):
            for column in range(max(west, 0), min(east, grid.shape[1])):
                along = min(max(((column - x) * dx + (row - y) * dy) * per_square, 0), 1)
                away = math.sqrt((column - x - along * dx) ** 2 + (row - y - along * dy) ** 2)
                grid[row, column] = min(grid[row, column], away)
