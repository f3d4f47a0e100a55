"""Searches from one origin to everywhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Indices
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.places import Anchor
from geo_hyperstar.solver.buckets import Buckets, new_buckets
from geo_hyperstar.solver.graph import Timeline
from geo_hyperstar.solver.labelling import label_all
from geo_hyperstar.solver.workspace import Workspace


class Searcher(NamedTuple):
    """The memory for one search at a time, whose labels stay in `work` until the next."""

    engine: Engine
    work: Workspace
    buckets: Buckets
    first_exit: Indices

    def search(self, timeline: Timeline, origin: Anchor, *, pessimistic: bool) -> None:
        """Label every arc."""
        graph, unguided = self.engine.graph, self.engine.ground.guides.unguided
        memory = self.work, self.buckets, self.first_exit
        label_all(graph, timeline, unguided, *memory, origin.ends, pessimistic)


@contextmanager
def searching(engine: Engine) -> Iterator[Searcher]:
    """Lend a searcher to this thread."""
    roads = engine.roads
    exits = np.bincount(roads.tail, minlength=len(roads.node_id))
    first_exit = roads.first_arc[exits.cumsum() - exits]
    with engine.ground.memory() as memory:
        yield Searcher(engine, memory.work, new_buckets(len(memory.work.heap)), first_exit)
