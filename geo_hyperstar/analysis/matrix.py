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
    report_failures,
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
_FIGURE_BYTES = 33  # of a row: its departure, two times, their ratio and a reason
_CHANGE_BYTES = 49  # what a comparison adds to that


class MatrixJob(Job):
    """An item is one origin at one departure."""

    title = "Matrix"
    way_out = "Stream it to a folder: use --parts with no --output, or stream_matrix in Python."

    def __init__(
        self,
        engine: Engine,
        origins: Any,
        destinations: Any,
        depart: Time | Iterable[Time] | None,
        id_column: str | None,
    ) -> None:
        self._engine, self._departures_s = engine, departures_s(engine, depart)
        sources = {"origins": origins} | (
            {} if destinations is None else {"destinations": destinations}
        )
        sets = read_places(sources, engine.roads, id_column)
        self._origins, self._destinations = sets[0], sets[-1]
        self.item_count = len(self._departures_s) * len(self._origins.ids)
        items_per_part = max(1, _ROWS_PER_PART // len(self._destinations.ids))
        self.items_per_task = min(searches_per_task(engine), items_per_part)
        self.tasks_per_part = min(Job.tasks_per_part, items_per_part // self.items_per_task)

    def least_bytes(self) -> float:
        """Return the size of the rows, which are held twice while their parts are joined."""
        ids = sum(_id_bytes(places.ids) for places in (self._origins, self._destinations))
        return self.row_count * (ids + 2 * _FIGURE_BYTES)

    @property
    def row_count(self) -> int:
        """How many rows the result has."""
        return self.item_count * len(self._destinations.ids)

    def prepare(self) -> None:
        """Put the places on the network."""
        self._anchor()
        report_failures(self._starts, self._ends)

    def numbered(self) -> "MatrixJob":
        """Return the same job with the ids that release 1.0.0 gave."""
        job = copy.copy(self)
        job._origins, job._destinations = self._origins.numbered(), self._destinations.numbered()
        return job

    def solve(self, items: range) -> Floats:
        """Return times by [pessimistic or fastest, item, destination], infinite for none."""
        engine = self._engine
        times = np.full((2, len(items), len(self._destinations.ids)), np.inf)
        with searching(engine) as searcher:
            for row, (depart_s, origin) in enumerate(map(self._item, items)):
                start, ends = self._starts[depart_s].anchors[origin], self._ends[depart_s]
                if start is None:
                    continue
                timeline, work = (
                    engine.setting_off(engine.calendar.timeline(depart_s), start),
                    searcher.work,
                )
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
    way_out = MatrixJob.way_out

    def __init__(self, base: MatrixJob, scenario: Engine) -> None:
        self._base, self._scenario_engine = base, scenario
        self.item_count, self.items_per_task = base.item_count, base.items_per_task
        self.tasks_per_part = base.tasks_per_part

    def least_bytes(self) -> float:
        """Return the size of the rows, which are held twice while their parts are joined."""
        return self._base.least_bytes() + self._base.row_count * 2 * _CHANGE_BYTES

    def prepare(self) -> None:
        """Put the places on the network."""
        self._base.prepare()
        self._scenario = self._base.on(self._scenario_engine)

    def numbered(self) -> "MatrixChangeJob":
        """Return the same job with the ids that release 1.0.0 gave."""
        job = copy.copy(self)
        job._base, job._scenario = self._base.numbered(), self._scenario.numbered()
        return job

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


def _id_bytes(ids: pd.Index) -> float:
    """Numbers are copied when parts are joined. Text is not, but has an offset for each row."""
    return 16.0 if ids.dtype.kind in "iu" else 8 + float(np.mean(ids.str.len()))
