"""Searches from one origin to everywhere within a time limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.engine import CostedNetwork, Engine, Memory
from geo_hyperstar.routing.kept import kept
from geo_hyperstar.routing.searches import search_for
from geo_hyperstar.solver.graph import SPEED_FACTOR, Timeline
from geo_hyperstar.solver.workspace import Workspace


class Searcher(NamedTuple):
    """The memory for one search at a time, whose labels stay in `work` until the next."""

    engine: Engine
    memory: Memory
    best_factor: Floats  # by group: the highest speed factor of the week

    @property
    def work(self) -> Workspace:
        """The labels."""
        return self.memory.work

    def search(self, timeline: Timeline, origin: Anchor, *, pessimistic: bool) -> None:
        """Label every arc that is entered within `timeline.limit_s`."""
        graph, zero = self.engine.graph, self.engine.costed.potentials.zero
        run = search_for(pessimistic)
        run(graph, timeline, zero, self.work, origin.ends, origin.ends[:0], 0.0)


@contextmanager
def searching(engine: Engine) -> Iterator[Searcher]:
    """Lend a searcher to this thread."""
    with engine.costed.memory() as memory:
        yield Searcher(engine, memory, _best_factors(engine.costed))


@kept
def _best_factors(costed: CostedNetwork) -> Floats:
    return np.array(costed.costs.rates[:, :, SPEED_FACTOR].max(axis=0), np.float64)
