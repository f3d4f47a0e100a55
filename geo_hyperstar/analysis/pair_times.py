"""The times from one origin to a set of places, searching no further than the question needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from geo_hyperstar.analysis.anchoring import Anchors
from geo_hyperstar.analysis.searching import Searcher, searching
from geo_hyperstar.arrays import Floats, Ids, spread
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver import typical
from geo_hyperstar.solver.one_to_all import Targets, arrive_at_all, targets_near
from geo_hyperstar.solver.workspace import SELECTED_COUNT

# The columns of `Found.times`: two times, and then the sums along the fastest route.
PESSIMISTIC_S, FASTEST_S, SUMS = 0, 1, 2
TYPICAL_SUM_S, SPREAD_S = SUMS + typical.TYPICAL_S, SUMS + typical.SPREAD_S
LENGTH_M, FREE_FLOW_S = SUMS + typical.LENGTH_M, SUMS + typical.FREE_FLOW_S
TIME_COUNT = SUMS + typical.SUM_COUNT

ROUNDING_S = 1e-6  # a time this far over a limit is within it
_GROWTH = 1.5
_LONGEST_STEP_S = 6 * 3600.0  # beyond this, a search that still lacks an answer has no limit


class Found(NamedTuple):
    """Some targets that have an answer, and their times."""

    target: Ids
    times: Floats  # [target], then by the constants above

    def where(self, rows: np.ndarray) -> "Found":
        """Return some of the rows."""
        return Found(self.target[rows], self.times[rows])


NOTHING = Found(np.empty(0, np.int64), np.empty((0, TIME_COUNT)))


def wider_s(limit_s: float) -> float:
    """Return the next limit for a search that was too short."""
    return _GROWTH * limit_s + 1 if limit_s < _LONGEST_STEP_S else np.inf


class TripTimer:
    """Answers for one origin at a time, each equal to that of a search with no limit.

    A time that is within a search's limit is final. A later one is only a guess, and needs a
    wider search. A pair has an answer only if it has both a fastest and a pessimistic time.
    """

    def __init__(self, searcher: Searcher, target_count: int) -> None:
        self._searcher, self._engine = searcher, searcher.engine
        self._seen, self._near = np.zeros(target_count, bool), np.empty(target_count, np.int64)

    def set_off(self, start: Anchor, ends: Anchors, depart_s: float) -> None:
        """Turn to another origin or departure."""
        engine = self._engine
        self._timeline = engine.setting_off(engine.calendar.timeline(depart_s), start)
        self._start, self._ends = start, ends
        self._here = np.array(ends.same_as(start), np.int64)

    def within(self, limit_s: float) -> Found:
        """Return the targets whose fastest time is within a limit."""
        found = self._reached(limit_s, pessimistic=False)
        guess_s = self._worst_s(found) if limit_s < np.inf else np.inf
        return self._completed(found, guess_s, pessimistic=True)

    def counted_within(self, limit_s: float) -> Found:
        """Like `within`, but a pessimistic time beyond the limit may be given as infinite."""
        found = self._reached(limit_s, pessimistic=False)
        timeline, worst_s = self._timeline, self._worst_s(found)
        is_shut = timeline.live[: timeline.step_end.searchsorted(worst_s, side="right") + 1] == 0
        if (is_shut != is_shut[0]).any():  # a fastest route may then have no safe one beside it
            return self._completed(found, worst_s, pessimistic=True)
        if len(found.target):
            self._search(limit_s, pessimistic=True)
            times = self._read(found.target, pessimistic=True)[:, PESSIMISTIC_S]
            found.times[:, PESSIMISTIC_S] = np.where(times <= limit_s + ROUNDING_S, times, np.inf)
        return found

    def pessimistically_within(self, limit_s: float) -> Found:
        """Return the targets whose pessimistic time is within a limit."""
        return self._with_fastest(self._reached(limit_s, pessimistic=True))

    def best(self, count: int, guess_s: float) -> Found:
        """Return the targets with the least pessimistic times, in order. Ties go by number."""
        limit_s = guess_s
        while True:
            found = self._reached(limit_s, pessimistic=True)
            if len(found.target) >= count or limit_s == np.inf:
                ranked = found.where(np.lexsort((found.target, found.times[:, PESSIMISTIC_S])))
                best = self._with_fastest(ranked.where(np.arange(len(ranked.target))[:count]))
                if len(best.target) < min(count, len(ranked.target)):  # some had no fastest route
                    best = self._with_fastest(ranked)
                if len(best.target) >= count or limit_s == np.inf:
                    return best.where(np.arange(len(best.target))[:count])
            limit_s = self._wider_s(limit_s)

    def _with_fastest(self, found: Found) -> Found:
        guess_s = float(found.times[:, PESSIMISTIC_S].max(initial=0.0))
        return self._completed(found, guess_s, pessimistic=False)

    def _worst_s(self, found: Found) -> float:
        """Return a little over the longest fastest route's time with every delay."""
        sums = found.times[:, TYPICAL_SUM_S] + found.times[:, SPREAD_S]
        return 1.05 * float(sums.max(initial=0.0)) + 1

    def _wider_s(self, limit_s: float) -> float:
        work = self._searcher.work
        is_most = 2 * work.counters[SELECTED_COUNT] > len(work.labels)
        return np.inf if is_most else wider_s(limit_s)

    def _reached(self, limit_s: float, *, pessimistic: bool) -> Found:
        """Return the targets with one kind of time within a limit, and that time alone."""
        self._search(limit_s, pessimistic=pessimistic)
        if limit_s == np.inf:
            target = np.arange(len(self._seen))
        else:
            engine, origin = self._engine, self._start.ends
            tails, index = engine.roads.tail[origin["link"]], self._ends.index(engine.roads)
            count = targets_near(
                engine.graph, self._searcher.work, origin, tails, index, self._seen, self._near
            )
            target = np.union1d(self._near[:count], self._here)
        found = Found(target, self._read(target, pessimistic=pessimistic))
        times = found.times[:, PESSIMISTIC_S if pessimistic else FASTEST_S]
        return found.where((times <= limit_s + ROUNDING_S) & (times < np.inf))

    def _completed(self, found: Found, guess_s: float, *, pessimistic: bool) -> Found:
        """Add the other kind of time, and leave out the targets that have none."""
        if not len(found.target):
            return found
        column, limit_s = PESSIMISTIC_S if pessimistic else FASTEST_S, guess_s
        while True:
            self._search(limit_s, pessimistic=pessimistic)
            times = self._read(found.target, pessimistic=pessimistic)
            if times[:, column].max() <= limit_s + ROUNDING_S:
                break
            limit_s = self._wider_s(limit_s)
        return Found(found.target, np.fmax(found.times, times)).where(times[:, column] < np.inf)

    def _search(self, limit_s: float, *, pessimistic: bool) -> None:
        timeline = self._timeline._replace(limit_s=float(limit_s + ROUNDING_S))
        self._searcher.search(timeline, self._start, pessimistic=pessimistic)

    def _read(self, target: Ids, *, pessimistic: bool) -> Floats:
        """Return the times that the last search gives some targets, and NaN for the others."""
        searcher, times = self._searcher, np.full((len(target), TIME_COUNT), np.nan)
        searched = self._engine.graph, self._timeline, searcher.work, self._start.ends
        targets, arrival_s = _some_of(self._ends.targets, target), np.empty(len(target))
        if pessimistic:
            arrive_at_all(*searched, targets, True, arrival_s)
            times[:, PESSIMISTIC_S] = arrival_s
        else:
            sums, tree = np.empty((len(target), typical.SUM_COUNT)), searcher.memory.tree_sums
            typical.sum_to_targets(*searched, tree, searcher.best_factor, targets, arrival_s, sums)
            times[:, FASTEST_S], times[:, SUMS:] = arrival_s, sums
        if len(self._here):
            times[np.isin(target, self._here)] = 0.0
        return times


def _some_of(targets: Targets, chosen: Ids) -> Targets:
    if len(chosen) == len(targets.first_end) - 1 and (np.diff(chosen) > 0).all():
        return targets
    first = targets.first_end[chosen]
    counts = targets.first_end[chosen + 1] - first
    owner, rank = spread(counts)
    return Targets(targets.ends[first[owner] + rank], np.append(0, counts.cumsum()))


@contextmanager
def pair_times(engine: Engine, target_count: int) -> Iterator[TripTimer]:
    """Lend this thread the means to time trips to a set of places."""
    with searching(engine) as searcher:
        yield TripTimer(searcher, target_count)
