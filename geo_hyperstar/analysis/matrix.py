"""Pessimistic and fastest times between sets of places, from two searches for each origin."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import (
    Reason,
    anchor_all,
    reason_column,
    warn_of_failures,
)
from geo_hyperstar.analysis.comparison import compare_times, compared_attrs
from geo_hyperstar.analysis.place_sets import read_places
from geo_hyperstar.analysis.results import backdrop, clock_column, describe
from geo_hyperstar.analysis.run.job import (
    Job,
    departures_s,
    digest,
    engine_inputs,
    searches_per_task,
)
from geo_hyperstar.analysis.searching import searching
from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.solver.one_to_all import arrive_at_all

_ROWS_PER_PART = 250_000


class MatrixJob(Job):
    """An item is one origin at one departure."""

    title = "Matrix"

    def __init__(
        self,
        engine: Engine,
        origins: Any,
        destinations: Any,
        depart: Time | Iterable[Time] | None,
        id_column: str | None,
    ) -> None:
        self._engine, self._departures_s = engine, departures_s(engine, depart)
        self._origins = self._destinations = read_places(origins, "origins", id_column)
        if destinations is not None:
            self._destinations = read_places(destinations, "destinations", id_column)
        self._anchor()
        warn_of_failures(self._starts, self._ends)
        self.item_count = len(self._departures_s) * len(self._origins.ids)
        items_per_part = max(1, _ROWS_PER_PART // len(self._destinations.ids))
        self.items_per_task = min(searches_per_task(engine), items_per_part)
        self.tasks_per_part = min(Job.tasks_per_part, items_per_part // self.items_per_task)

    def solve(self, items: range) -> Floats:
        """Return times by [pessimistic or fastest, item, destination], infinite for none."""
        engine = self._engine
        times = np.full((2, len(items), len(self._destinations.ids)), np.inf)
        with searching(engine) as searcher:
            for row, (depart_s, origin) in enumerate(map(self._item, items)):
                start, ends = self._starts[depart_s].anchors[origin], self._ends[depart_s]
                if start is None:
                    continue
                timeline, work = engine.calendar.timeline(depart_s), searcher.work
                for pessimistic, found in zip((True, False), times[:, row], strict=True):
                    searcher.search(timeline, start, pessimistic=pessimistic)
                    arrive_at_all(
                        engine.graph, timeline, work, start.ends, ends.targets, pessimistic, found
                    )
                times[:, row, ends.same_as(start)] = 0.0
        return times

    def table(self, items: range, answers: Iterable[Floats]) -> pd.DataFrame:
        """Return a row for each pair."""
        times = np.concatenate(list(answers), axis=1).reshape(2, -1)
        # A road that is about to close can leave a fastest route but no safe one.
        unreached = np.isinf(times).any(axis=0)
        times[:, unreached] = np.nan
        located = list(map(self._item, items))
        reasons = np.concatenate(
            [np.maximum(self._ends[s].reasons, self._starts[s].reasons[o]) for s, o in located]
        )
        reasons[unreached & (reasons == Reason.NONE)] = Reason.NO_ROUTE
        depart_s, origin = zip(*located, strict=True)
        width = len(self._destinations.ids)
        columns = {
            "from_id": self._origins.ids.take(origin).repeat(width),
            "to_id": self._destinations.ids.take(np.tile(np.arange(width), len(items))),
            "depart": clock_column(depart_s, self._engine.zone).repeat(width),
            "pessimistic_s": times[0],
            "fastest_s": times[1],
            "ratio": np.divide(times[0], times[1], out=np.ones(len(reasons)), where=times[1] != 0),
            "reason": reason_column(reasons),
        }
        return pd.DataFrame(columns, copy=False)

    def attrs(self) -> dict[str, Any]:
        """Return what the matrix says about itself."""
        places = backdrop(
            self._engine,
            origins=(self._origins, self._starts),
            destinations=(self._destinations, self._ends),
        )
        return describe(self._engine, "matrix", "junction", places=places)

    def inputs(self) -> dict[str, str]:
        """Return what the matrix depends on."""
        return engine_inputs(self._engine) | {
            "analysis": "matrix",
            "origins": digest(self._origins),
            "destinations": digest(self._destinations),
            "departures": digest(self._departures_s),
        }

    def on(self, engine: Engine) -> "MatrixJob":
        """Return the same question for another engine on the same network."""
        job = copy.copy(self)
        job._engine = engine
        if engine.costed is not self._engine.costed:
            job._anchor()
        return job

    def _anchor(self) -> None:
        self._starts = anchor_all(self._engine, self._origins, "origin", self._departures_s)
        self._ends = anchor_all(self._engine, self._destinations, "destination", self._departures_s)

    def _item(self, item: int) -> tuple[float, int]:
        departure, origin = divmod(item, len(self._origins.ids))
        return self._departures_s[departure], origin


class MatrixChangeJob(Job):
    """Two matrices of the same places and times, compared part by part so that they can stream."""

    title = "Matrix and scenario"

    def __init__(self, base: MatrixJob, scenario: Engine) -> None:
        self._base, self._scenario = base, base.on(scenario)
        self.item_count, self.items_per_task = base.item_count, base.items_per_task
        self.tasks_per_part = base.tasks_per_part

    def solve(self, items: range) -> tuple[Floats, Floats]:
        """Return both answers."""
        return self._base.solve(items), self._scenario.solve(items)

    def table(self, items: range, answers: Iterable[tuple[Floats, Floats]]) -> pd.DataFrame:
        """Return both times of each pair, and the change."""
        base, scenario = zip(*answers, strict=True)
        return compare_times(self._base.table(items, base), self._scenario.table(items, scenario))

    def attrs(self) -> dict[str, Any]:
        """Return what the comparison says about itself."""
        return compared_attrs(self._base.attrs(), self._scenario.attrs())

    def inputs(self) -> dict[str, str]:
        """Return what the two matrices depend on."""
        scenario = digest(engine_inputs(self._scenario._engine))
        return self._base.inputs() | {"analysis": "matrix comparison", "scenario": scenario}
