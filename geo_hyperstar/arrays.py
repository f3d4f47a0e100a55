"""The array types used throughout, and a way to walk runs of differing length."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Counts = NDArray[np.uint8]
Indices = NDArray[np.int32]
Ids = NDArray[np.int64]
Bools = NDArray[np.bool_]


def spread(counts: NDArray[np.integer]) -> tuple[Ids, Ids]:
    """For counts of [2, 1], return the owners [0, 0, 1] and the ranks [0, 1, 0]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def runs(joined: Bools) -> tuple[Ids, Ids]:
    """Return the first point and size of each run, given which points join the next one."""
    edges = np.flatnonzero(np.diff(joined, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2] + 1
