"""The roads from which a destination is reached by a deadline, by each kind of time.

A search back from the destination gives each road's time along a single route. That is exact for
the fastest time. A hyperpath's time, and a percentile's, are defined forwards. So the tree is split
into branches near the limit, and each is scaled to agree with one forward search from its edge.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from geo_hyperstar.analysis.bands import Band, Reach
from geo_hyperstar.analysis.reached import StreetMerger, Stretches
from geo_hyperstar.analysis.searching import Searcher
from geo_hyperstar.analysis.time_columns import hour_at
from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.searches import search_for
from geo_hyperstar.solver.graph import END
from geo_hyperstar.solver.one_to_all import Targets
from geo_hyperstar.solver.towards import BACK, Deadline, search_back, shares_in_time
from geo_hyperstar.solver.typical import SPREAD_S, SUM_COUNT, TYPICAL_S, sum_to_targets

# As shares of the limit: how far an estimate may be out, and where the branches begin.
_DOUBT, _BRANCH = 0.2, 0.8
_WHOLE = 1e-6  # a share that is this near to all of a link is not cut
_USUAL_SPREAD = 0.3  # of a trip's time: where a percentile's curve is taken as a line


def bands_towards(
    searcher: Searcher,
    streets: StreetMerger,
    end: Anchor,
    arrive_s: float,
    minutes: Sequence[float],
    reaches: Sequence[Reach],
) -> Iterator[Band]:
    """Yield the roads that can be left within each limit before the deadline."""
    for limit in minutes:
        for each in reaches:
            yield limit, each, _BackTree(searcher, end, arrive_s, 60.0 * limit, each).band(streets)


class _BackTree:
    """The states that one search back has labelled, for one limit and one kind of time."""

    def __init__(
        self, searcher: Searcher, end: Anchor, arrive_s: float, limit_s: float, reach: Reach
    ) -> None:
        engine, work, graph = searcher.engine, searcher.work, searcher.engine.graph
        self._searcher, self._end, self._arrive_s, self._reach = searcher, end, arrive_s, reach
        search_s = limit_s if reach.name == "fastest" else (1 + _DOUBT) * limit_s
        self._timeline = engine.calendar.timeline(arrive_s - search_s)
        self._deadline = deadline = Deadline(
            search_s,
            limit_s,
            search_s,
            _BRANCH * limit_s,
            *self._delay_shares(limit_s),
            reach.is_pessimistic,
        )
        labels, entries = work.labels.view(BACK), engine.costed.entries
        count = search_back(graph, entries, self._timeline, work, labels, end.ends, deadline)
        states = work.order[:count]
        is_piece = states >= len(graph.link)
        link = graph.link[np.where(is_piece, 0, states)].astype(np.int64)
        link[is_piece] = end.ends["link"][states[is_piece] - len(graph.link)]
        starts_trips = is_piece | (states == graph.first_arc[link])  # copies only continue them
        self._link, self._labels = link[starts_trips], labels[states[starts_trips]]
        self._is_piece = is_piece[starts_trips]

    def _delay_shares(self, limit_s: float) -> tuple[float, float]:
        """Return how much to allow of the typical delays, and of the further ones."""
        if (percentile := self._reach.percentile) is None:
            return (1.0, 1.0) if self._reach.is_pessimistic else (0.0, 0.0)
        engine, spread_s = self._searcher.engine, _USUAL_SPREAD * limit_s
        hour = hour_at(engine, self._arrive_s - limit_s)
        time_s = engine.costed.profile.percentiles.time_s(percentile, hour, 0.0, limit_s, spread_s)
        return 1.0, float(time_s - limit_s) / spread_s

    def _setting_off_s(self) -> Floats:
        """Return, by state, the time to get under way on its link."""
        costs, deadline = self._searcher.engine.costed.costs, self._deadline
        clear_s, typical_s, worst_s = costs.start_s[costs.group[self._link]].T
        delay_s = deadline.usual * (typical_s - clear_s) + deadline.further * (worst_s - typical_s)
        start_s = clear_s + np.maximum(delay_s, 0.0)
        return np.where(np.isnan(costs.own_delay_s[self._link]), start_s, 0.0)

    def band(self, streets: StreetMerger) -> Stretches:
        """Return the part of each link from which the trip is within the limit."""
        labels, deadline = self._labels, self._deadline
        start_s, most = self._setting_off_s(), labels["end"].copy()
        if self._reach.percentile is not None:  # it is that of the fastest way out of a street
            whole = most == 1
            most[whole] = streets.quickest_shares(
                self._link[whole], labels["key"][whole], labels["link_s"][whole]
            )
        for link, fraction in self._end.ends.tolist():
            # A car that would pass the destination stops there, which a piece accounts for.
            passing = (self._link == link) & ~self._is_piece
            most[passing] = np.minimum(most[passing], max(0.0, 1 - fraction - _WHOLE))
        shares = self._shares(deadline.limit_s, start_s, most)
        if self._reach.name != "fastest":
            budget_s = deadline.limit_s / self._corrections(start_s, shares, most)
            shares = self._shares(budget_s, start_s, most)
        return Stretches(self._link, labels["end"] - shares, labels["end"])

    def _shares(self, allowed_s: float | Floats, start_s: Floats, most: Floats) -> Floats:
        """Return how much of each link can be driven in a trip whose estimate is `allowed_s`."""
        labels, deadline, graph = self._labels, self._deadline, self._searcher.engine.graph
        budget_s = allowed_s - start_s
        shares = np.where(labels["head_s"] < budget_s, most, 0.0)
        rows = np.flatnonzero((shares > 0) & (labels["tail_s"] > budget_s))
        cut, arcs = shares[rows], graph.first_arc[self._link[rows]]
        # A correction changes how far the car gets, and not when it leaves.
        enter_s = deadline.arrive_s - deadline.limit_s + start_s[rows]
        leave_s = enter_s + budget_s[rows] - labels["head_s"][rows]
        shares_in_time(graph, self._timeline, deadline, arcs, enter_s, leave_s, cut)
        shares[rows] = cut
        return shares

    def _corrections(self, start_s: Floats, shares: Floats, most: Floats) -> Floats:
        """Return, by state, the true time over the estimate where its branch meets the limit."""
        labels, limit_s = self._labels, self._deadline.limit_s
        along = np.divide(shares, labels["end"], out=np.zeros(len(shares)), where=shares > 0)
        estimate_s = start_s + labels["head_s"] + along * (labels["tail_s"] - labels["head_s"])
        estimate_s[(shares > 0) & (shares < most - _WHOLE)] = limit_s
        off_s = np.abs(estimate_s - limit_s)
        # A trip that must arrive early takes less than the time before the deadline.
        rows = np.flatnonzero((off_s < _DOUBT / 2 * limit_s) & (most > 0) & ~labels["is_early"])
        rows = rows[np.lexsort((off_s[rows], labels["branch"][rows]))]
        branches, first = np.unique(labels["branch"][rows], return_index=True)
        ratios = [
            self._forward_s(self._link[row], labels["end"][row] - shares[row], estimate_s[row])
            / estimate_s[row]
            for row in rows[first]
        ]
        position = branches.searchsorted(labels["branch"])
        is_checked = np.append(branches, -1)[position] == labels["branch"]
        return np.where(is_checked & ~labels["is_early"], np.append(ratios, 1.0)[position], 1.0)

    def _forward_s(self, link: int, fraction: float, estimate_s: float) -> float:
        """Return the time that `route` gives from a point of a link, driving along it."""
        searcher, engine, end = self._searcher, self._searcher.engine, self._end
        start = Anchor(math.nan, math.nan, 0.0, np.array([(link, fraction)], END), ())
        depart_s, window_s = self._arrive_s - estimate_s, 2 * estimate_s
        timeline = engine.setting_off(engine.calendar.timeline(depart_s), start)
        timeline, potentials = timeline._replace(limit_s=window_s), engine.costed.potentials
        potential = potentials.towards(end, potentials.choose(None), timeline, window_s)
        graph, work, pessimistic = engine.graph, searcher.work, self._reach.is_pessimistic
        run = search_for(pessimistic)
        time_s = run(graph, timeline, potential, work, start.ends, end.ends, 0.0)
        if (percentile := self._reach.percentile) is not None and time_s < window_s:
            fastest_s, sums = np.empty(1), np.empty((1, SUM_COUNT))
            tree, best = searcher.memory.tree_sums, searcher.best_factor
            target = Targets(end.ends, np.array([0, len(end.ends)], np.int64))
            sum_to_targets(graph, timeline, work, start.ends, tree, best, target, fastest_s, sums)
            route = time_s, sums[0, TYPICAL_S], sums[0, SPREAD_S]
            hour = hour_at(engine, depart_s)
            time_s = float(engine.costed.profile.percentiles.time_s(percentile, hour, *route))
        # A branch is no further in doubt than where it begins.
        return min(time_s, estimate_s / _BRANCH)
