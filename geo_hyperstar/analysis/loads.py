"""A demand table spread over its hyperpaths."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import (
    REASONS,
    Anchors,
    Reason,
    anchor_all,
    report_failures,
)
from geo_hyperstar.analysis.pairs import Pairs
from geo_hyperstar.analysis.results import backdrop, describe
from geo_hyperstar.analysis.run.job import (
    Job,
    digest,
    engine_inputs,
    options_input,
    searches_per_task,
)
from geo_hyperstar.analysis.searching import searching
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import NoRouteError, notices
from geo_hyperstar.network.frames import CRS, link_columns, link_geometries
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options, solve_anchored
from geo_hyperstar.solver.one_to_all import Tally, load_all

_TRIPS_PER_TASK = 16
_CERTAIN = 1 - 1e-9


class _Sums(NamedTuple):
    """What some pairs add to the result."""

    links: Ids
    loads: Floats  # [load or the part with no alternative, link of `links`]
    totals: Floats  # the demand left out for each reason; then the vehicle-seconds


class LoadsJob(Job):
    """An item is the pairs of one origin and departure; at corridor resolution, it is one pair."""

    title = "Loads"
    keeps_rows = False

    def __init__(self, engine: Engine, pairs: Pairs, demand: Floats, options: Options) -> None:
        self._engine, self._pairs, self._demand, self._options = engine, pairs, demand, options
        rows = np.lexsort((pairs.origin, pairs.depart_s))
        self._rows = rows = rows[demand[rows] > 0]
        is_first = np.ones(len(rows) + 1, bool)
        self.items_per_task = _TRIPS_PER_TASK
        if options.resolution == "junction":
            is_first[1:-1] = (np.diff(pairs.origin[rows]) != 0) | (
                np.diff(pairs.depart_s[rows]) > 0
            )
            self.items_per_task = searches_per_task(engine)
        self._first_row = np.flatnonzero(is_first)
        self.item_count = len(self._first_row) - 1
        self._departures_s = np.unique(pairs.depart_s).tolist()
        self._starts = anchor_all(engine, pairs.origins, "origin", self._departures_s)
        self._ends = anchor_all(engine, pairs.destinations, "destination", self._departures_s)
        report_failures(self._starts, self._ends, of_pairs=True)

    def solve(self, items: range) -> _Sums:
        """Load some items' demand."""
        pairs, (loads, totals) = self._pairs, self._zeros()
        spread = self._by_origin if self._options.resolution == "junction" else self._by_pair
        for item in items:
            rows = self._rows[self._first_row[item] : self._first_row[item + 1]]
            depart_s, origin = pairs.depart_s[rows[0]], pairs.origin[rows[0]]
            starts, ends = self._starts[depart_s], self._ends[depart_s]
            chosen, demand = pairs.destination[rows], self._demand[rows]
            times = np.full(len(rows), np.inf)
            if (start := starts.anchors[origin]) is not None:
                away = ~np.isin(chosen, ends.same_as(start))
                times[~away] = 0.0
                times[away] = spread(depart_s, start, ends, chosen[away], demand[away], loads)
            lost = np.isinf(times)
            reasons = np.maximum(ends.reasons[chosen], max(starts.reasons[origin], Reason.NO_ROUTE))
            np.add.at(totals, reasons[lost], demand[lost])
            totals[-1] += (times[~lost] * demand[~lost]).sum()
        links = np.flatnonzero(loads[0])
        return _Sums(links, loads[:, links], totals)

    def _by_origin(
        self, depart_s: float, start: Anchor, ends: Anchors, to: Ids, demand: Floats, loads: Floats
    ) -> Floats:
        engine, times = self._engine, np.empty(len(to))
        timeline = engine.setting_off(engine.calendar.timeline(depart_s), start)
        with searching(engine) as searcher:
            work = searcher.work
            position, dominator = np.empty((2, len(work.labels)), np.int32)
            tally = Tally(loads[0], loads[1], position, dominator, np.zeros(len(work.labels)))
            searcher.search(timeline, start, pessimistic=True)
            load_all(
                engine.graph, timeline, work, start.ends, ends.targets, to, demand, tally, times
            )
        return times

    def _by_pair(
        self, depart_s: float, start: Anchor, ends: Anchors, to: Ids, demand: Floats, loads: Floats
    ) -> Floats:
        times, depart = np.full(len(to), np.inf), at(depart_s, self._engine.zone)
        for pair, destination in enumerate(to):
            if (end := ends.anchors[destination]) is None:
                continue
            with suppress(NoRouteError):
                found = solve_anchored(self._engine, start, end, depart, self._options).found
                legs = found.legs[found.legs["start"] < found.legs["end"]]
                for sums, share in zip(
                    loads, (legs["probability"], legs["probability"] > _CERTAIN), strict=True
                ):
                    np.add.at(sums, legs["link"], demand[pair] * share)
                times[pair] = found.arrival_s
        return times

    def table(self, items: range, answers: Iterable[_Sums]) -> pd.DataFrame:
        """Return the sums of some items, by link."""
        links, loads, totals = self._added(answers)
        part = pd.DataFrame({"link_id": links, "load": loads[0], "no_alternative_load": loads[1]})
        part.attrs["totals"] = totals.tolist()
        return part

    def result(self, parts: Iterator[pd.DataFrame]) -> gpd.GeoDataFrame:
        """Return the links that carry a load."""
        links, (load, captive), totals = self._added(
            _Sums(part["link_id"].to_numpy(), part.to_numpy()[:, 1:].T, part.attrs["totals"])
            for part in parts
        )
        captive, roads = np.minimum(captive, load), self._engine.roads
        ranks = pd.Series(captive).where(captive > 0).round(9).rank(method="min", ascending=False)
        columns = link_columns(roads, links) | {
            "load": load,
            "no_alternative_load": captive,
            "no_alternative_share": captive / load,
            "critical_rank": ranks.astype("Int64").array,
        }
        frame = gpd.GeoDataFrame(columns, geometry=link_geometries(roads, links), crs=CRS)
        unloaded = {why: lost for why, lost in zip(REASONS, totals.tolist(), strict=False) if lost}
        frame.attrs = self.attrs() | {
            "unloaded": unloaded,
            "pessimistic_vehicle_h": float(totals[-1]) / 3600,
        }
        for why, lost in unloaded.items():
            notices.warning("%g of %g trips are not loaded: %s.", lost, frame.attrs["demand"], why)
        return frame

    def attrs(self) -> dict[str, Any]:
        """Return what the loads say about themselves, but for their totals."""
        engine, times = self._engine, self._departures_s
        return describe(
            engine,
            "loads",
            self._options.resolution,
            first_depart=at(times[0], engine.zone).isoformat(),
            last_depart=at(times[-1], engine.zone).isoformat(),
            demand=float(self._demand.sum()),
            places=backdrop(engine),
        )

    def inputs(self) -> dict[str, str]:
        """Return what the loads depend on."""
        return (
            engine_inputs(self._engine)
            | self._pairs.inputs()
            | {
                "analysis": "loads",
                "demand": digest(self._demand),
                "resolution or alternatives": digest(options_input(self._options)),
            }
        )

    def _zeros(self) -> tuple[Floats, Floats]:
        return np.zeros((2, len(self._engine.roads.tail))), np.zeros(len(REASONS) + 1)

    def _added(self, answers: Iterable[_Sums]) -> _Sums:
        loads, totals = self._zeros()
        for answer in answers:
            loads[:, answer.links] += answer.loads
            totals += answer.totals
        links = np.flatnonzero(loads[0])
        return _Sums(links, loads[:, links], totals)
