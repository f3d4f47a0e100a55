"""The array types used throughout, and a way to walk runs of differing length."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Ids = NDArray[np.int64]
Bools = NDArray[np.bool_]


def spread(counts: NDArray[np.integer]) -> tuple[Ids, Ids]:
    """For counts of [2, 1], return the owners [0, 0, 1] and the ranks [0, 1, 0]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
