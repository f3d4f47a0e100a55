"""The package edsger as a peer.

With constant costs, reverse Hyperstar is Spiess-Florian on the reversed graph, with frequency
1/d and the origin as its destination. Its class fails on pandas 3, so this calls its kernel.
"""

import numpy as np
from edsger.spiess_florian import compute_SF_in

from geo_hyperstar.arrays import Floats, Indices


class Edsger:
    """A graph made ready for edsger."""

    def __init__(self, tail: Indices, head: Indices, undelayed_s: Floats, delay_s: Floats) -> None:
        self._nodes = int(max(tail.max(), head.max())) + 1
        order = np.argsort(tail, kind="stable").astype(np.uint32)
        first = np.searchsorted(tail[order], np.arange(self._nodes + 1)).astype(np.uint32)
        ends = head.astype(np.uint32), tail.astype(np.uint32)
        self._graph = first, order, np.array(undelayed_s), 1 / delay_s, *ends

    def hyperpath(self, origin: int, destination: int) -> tuple[float, Floats]:
        """Return the pessimistic time and every link's probability."""
        probability, label = (
            np.zeros(len(self._graph[1])),
            np.full(self._nodes, np.finfo(float).max),
        )
        demand = np.array([destination], np.uint32), np.ones(1)
        compute_SF_in(*self._graph, *demand, probability, label, self._nodes, origin)
        return label[destination], probability
