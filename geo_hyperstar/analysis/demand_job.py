"""What the analyses that add a demand table up by link share."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import REASONS, Anchors, Reason, anchor_all, report_failures
from geo_hyperstar.analysis.reading.pairs import Pairs
from geo_hyperstar.analysis.results import backdrop, describe
from geo_hyperstar.analysis.run.job import Job, digest, engine_inputs
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import notices
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine


class LinkSums(NamedTuple):
    """What some pairs add to the result."""

    links: Ids
    sums: Floats  # [one of `DemandJob.columns`, link of `links`]
    totals: Floats  # the demand left out for each reason; then the vehicle-seconds


class DemandJob(Job):
    """An item is the pairs of one origin and departure, or else one pair."""

    keeps_rows = False
    columns: tuple[str, ...]  # the sums; the first is above zero wherever any is

    def __init__(self, engine: Engine, pairs: Pairs, demand: Floats, *, by_origin: bool) -> None:
        self._engine, self._pairs, self._demand = engine, pairs, demand
        rows = np.lexsort((pairs.origin, pairs.depart_s))
        self._rows = rows = rows[demand[rows] > 0]
        is_first = np.ones(len(rows) + 1, bool)
        if by_origin:
            is_first[1:-1] = (np.diff(pairs.origin[rows]) != 0) | (
                np.diff(pairs.depart_s[rows]) > 0
            )
        self._first_row = np.flatnonzero(is_first)
        self.item_count = len(self._first_row) - 1
        self._departures_s = np.unique(pairs.depart_s).tolist()
        self._starts = anchor_all(engine, pairs.origins, "origin", self._departures_s)
        self._ends = anchor_all(engine, pairs.destinations, "destination", self._departures_s)
        report_failures(self._starts, self._ends, of_pairs=True)

    @abstractmethod
    def spread(
        self, depart_s: float, start: Anchor, ends: Anchors, to: Ids, demand: Floats, sums: Floats
    ) -> Floats:
        """Add the trips from one start to `sums`. Return their times, infinite with no route."""

    def solve(self, items: range) -> LinkSums:
        """Add up some items' demand."""
        pairs, (sums, totals) = self._pairs, self._zeros()
        for item in items:
            rows = self._rows[self._first_row[item] : self._first_row[item + 1]]
            depart_s, origin = pairs.depart_s[rows[0]], pairs.origin[rows[0]]
            starts, ends = self._starts[depart_s], self._ends[depart_s]
            chosen, demand = pairs.destination[rows], self._demand[rows]
            times = np.full(len(rows), np.inf)
            if (start := starts.anchors[origin]) is not None:
                away = ~np.isin(chosen, ends.same_as(start))
                times[~away] = 0.0
                times[away] = self.spread(depart_s, start, ends, chosen[away], demand[away], sums)
            lost = np.isinf(times)
            reasons = np.maximum(ends.reasons[chosen], max(starts.reasons[origin], Reason.NO_ROUTE))
            np.add.at(totals, reasons[lost], demand[lost])
            totals[-1] += (times[~lost] * demand[~lost]).sum()
        links = np.flatnonzero(sums[0])
        return LinkSums(links, sums[:, links], totals)

    def table(self, items: range, answers: Iterable[LinkSums]) -> pd.DataFrame:
        """Return the sums of some items, by link."""
        links, sums, totals = self._added(answers)
        part = pd.DataFrame({"link_id": links, **dict(zip(self.columns, sums, strict=True))})
        part.attrs["totals"] = totals.tolist()
        return part

    def inputs(self) -> dict[str, str]:
        """Return what any such sums depend on."""
        return engine_inputs(self._engine) | self._pairs.inputs() | {"demand": digest(self._demand)}

    def _described(self, kind: str, resolution: str) -> dict[str, Any]:
        engine, times = self._engine, self._departures_s
        return describe(
            engine,
            kind,
            resolution,
            first_depart=at(times[0], engine.zone).isoformat(),
            last_depart=at(times[-1], engine.zone).isoformat(),
            demand=float(self._demand.sum()),
            places=backdrop(engine),
        )

    def _whole(self, parts: Iterator[pd.DataFrame]) -> LinkSums:
        return self._added(
            LinkSums(part["link_id"].to_numpy(), part.to_numpy()[:, 1:].T, part.attrs["totals"])
            for part in parts
        )

    def _unloaded(self, totals: Floats) -> dict[str, float]:
        """Return the trips that have no route, by reason, and tell of them."""
        unloaded = {why: lost for why, lost in zip(REASONS, totals.tolist(), strict=False) if lost}
        for why, lost in unloaded.items():
            notices.warning("%g of %g trips are not loaded: %s.", lost, self._demand.sum(), why)
        return unloaded

    def _zeros(self) -> tuple[Floats, Floats]:
        shape = len(self.columns), len(self._engine.roads.tail)
        return np.zeros(shape), np.zeros(len(REASONS) + 1)

    def _added(self, answers: Iterable[LinkSums]) -> LinkSums:
        sums, totals = self._zeros()
        for answer in answers:
            sums[:, answer.links] += answer.sums
            totals += answer.totals
        links = np.flatnonzero(sums[0])
        return LinkSums(links, sums[:, links], totals)
