"""The roads within some limits of an origin, by each kind of time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geo_hyperstar.analysis.reached import StreetMerger, Stretches
from geo_hyperstar.analysis.searching import Searcher
from geo_hyperstar.analysis.time_columns import hour_at
from geo_hyperstar.arrays import Floats, Indices
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.solver.graph import Timeline
from geo_hyperstar.solver.one_to_all import list_entered, reach
from geo_hyperstar.solver.typical import SPREAD_S, SUM_COUNT, TYPICAL_S, sum_along_states

_HALVINGS = 30


class Reach(NamedTuple):
    """A kind of time: the fastest, the pessimistic, or a percentile of the fastest route's."""

    name: str
    percentile: float | None = None

    @property
    def is_pessimistic(self) -> bool:
        """Whether it is the hyperpath's time."""
        return self.name == "pessimistic"


Band = tuple[float, Reach, Stretches]  # with its limit in minutes


def bands_from(
    searcher: Searcher,
    streets: StreetMerger,
    start: Anchor,
    depart_s: float,
    minutes: Sequence[float],
    reaches: Sequence[Reach],
) -> Iterator[Band]:
    """Yield the roads that are driven within each limit, from at most two searches."""
    engine = searcher.engine
    timeline = engine.setting_off(engine.calendar.timeline(depart_s), start)
    timeline = timeline._replace(limit_s=60.0 * max(minutes))
    for pessimistic in {each.is_pessimistic for each in reaches}:
        tree = _Tree(searcher, timeline, start, pessimistic)
        for limit in minutes:
            driven = tree.driven(60.0 * limit)
            for each in (each for each in reaches if each.is_pessimistic == pessimistic):
                shares = driven
                if each.percentile is not None:
                    shares = np.minimum(driven, tree.on_fastest_routes(streets))
                    shares = tree.cut(
                        shares, each.percentile, hour_at(engine, depart_s), 60 * limit
                    )
                yield limit, each, Stretches(tree.link, tree.begin, tree.begin + shares)


class _Tree:
    """The states that one search has entered."""

    def __init__(
        self, searcher: Searcher, timeline: Timeline, start: Anchor, pessimistic: bool
    ) -> None:
        graph, work, origin = searcher.engine.graph, searcher.work, start.ends
        searcher.search(timeline, start, pessimistic=pessimistic)
        self._searcher, self._pessimistic = searcher, pessimistic
        self._searched = graph, timeline, work, origin
        self._states = work.stack[: list_entered(graph, work, origin)].copy()
        arcs = self._states[len(origin) :]  # the pieces that leave the origin come first
        self.link = np.append(origin["link"], graph.link[arcs]).astype(np.int64)
        self.begin = np.append(origin["fraction"], np.zeros(len(arcs)))

    def driven(self, limit_s: float) -> Floats:
        """Return the share of each state's link that the search drives within a limit."""
        shares = np.empty(len(self._states))
        reach(*self._searched, self._pessimistic, limit_s, self._states, shares)
        return shares

    def on_fastest_routes(self, streets: StreetMerger) -> Floats:
        """Return the share of each state's link to which it is the fastest way."""
        labels = self._searcher.work.labels
        enter_s = labels["enter"][self._states]
        link_s = self._sums(self._states, 1 - self.begin)[0] - enter_s
        # A closed link is no rival to the other direction.
        enter_s[np.isinf(labels["leave"][self._states])] = np.inf
        shares, whole = 1 - self.begin, self.begin == 0
        shares[whole] = streets.quickest_shares(self.link[whole], enter_s[whole], link_s[whole])
        return shares

    def cut(self, shares: Floats, percentile: float, hour: int, limit_s: float) -> Floats:
        """Return the shares, shortened to where a percentile reaches the limit."""
        percentiles = self._searcher.engine.costed.profile.percentiles

        def is_in_time(states: Indices, some: Floats) -> np.ndarray:
            return percentiles.time_s(percentile, hour, *self._sums(states, some)) <= limit_s

        is_whole = is_in_time(self._states, shares)
        rows = np.flatnonzero(~is_whole & is_in_time(self._states, np.zeros(len(shares))))
        short, long = np.zeros(len(rows)), shares[rows]
        for _ in range(_HALVINGS):
            trial = (short + long) / 2
            fits = is_in_time(self._states[rows], trial)
            short, long = np.where(fits, trial, short), np.where(fits, long, trial)
        shares = np.where(is_whole, shares, 0.0)
        shares[rows] = short
        return shares

    def _sums(self, states: Indices, shares: Floats) -> tuple[Floats, Floats, Floats]:
        fastest_s, sums = np.empty(len(states)), np.empty((len(states), SUM_COUNT))
        tree, best = self._searcher.memory.tree_sums, self._searcher.best_factor
        sum_along_states(*self._searched, tree, best, states, shares, fastest_s, sums)
        return fastest_s, sums[:, TYPICAL_S], sums[:, SPREAD_S]
