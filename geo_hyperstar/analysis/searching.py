"""Searches from one origin to everywhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver.graph import Timeline
from geo_hyperstar.solver.hyperstar import search
from geo_hyperstar.solver.workspace import Workspace


class Searcher(NamedTuple):
    """The memory for one search at a time, whose labels stay in `work` until the next."""

    engine: Engine
    work: Workspace

    def search(self, timeline: Timeline, origin: Anchor, *, pessimistic: bool) -> None:
        """Label every arc."""
        graph, zero = self.engine.graph, self.engine.costed.potentials.zero
        search(graph, timeline, zero, self.work, origin.ends, origin.ends[:0], pessimistic, 0.0)


@contextmanager
def searching(engine: Engine) -> Iterator[Searcher]:
    """Lend a searcher to this thread."""
    with engine.costed.memory() as memory:
        yield Searcher(engine, memory.work)
