"""The times between sets of places, from two searches for each origin."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import Reason, reason_column
from geo_hyperstar.analysis.between import MOST_MINUTES, BetweenJob
from geo_hyperstar.analysis.comparison import compare_times, compared_attrs
from geo_hyperstar.analysis.pair_times import FASTEST_S, NOTHING, TIME_COUNT, Found
from geo_hyperstar.analysis.reading.places import read_places
from geo_hyperstar.analysis.results import clock_column
from geo_hyperstar.analysis.run.job import Job, digest, engine_inputs, searches_per_task
from geo_hyperstar.analysis.time_columns import (
    Levels,
    hour_at,
    percentile_names,
    released_columns,
    typical_columns,
)
from geo_hyperstar.errors import positive_number
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine

_ROWS_PER_PART = 250_000
_FIGURE_BYTES = 49  # of a row: its departure, three times, a ratio, a length and a reason
_CHANGE_BYTES = 81  # what a comparison adds to that
_BEYOND = "beyond max_minutes"

_Both = tuple[list[Found], list[Found]]


class MatrixJob(BetweenJob):
    """A row for every pair."""

    title, kind = "Matrix", "matrix"
    way_out = "Stream it to a folder: use --parts with no --output, or stream_matrix in Python."

    def __init__(
        self,
        engine: Engine,
        origins: Any,
        destinations: Any,
        depart: Time | Iterable[Time] | None,
        id_column: str | None,
        levels: Levels,
        max_minutes: float | None,
    ) -> None:
        if max_minutes is not None:
            max_minutes = positive_number(max_minutes, "max_minutes", MOST_MINUTES)
        self._levels, self._max_minutes, self._is_released = levels, max_minutes, False
        sources = {"origins": origins} | (
            {} if destinations is None else {"destinations": destinations}
        )
        sets = read_places(sources, engine.roads, id_column)
        super().__init__(engine, sets[0], sets[-1], depart)
        self._split(self.items_per_task)

    def _split(self, items_per_task: int) -> None:
        items_per_part = max(1, _ROWS_PER_PART // len(self._destinations.ids))
        self.items_per_task = min(items_per_task, items_per_part)
        self.tasks_per_part = min(Job.tasks_per_part, items_per_part // self.items_per_task)

    def least_bytes(self) -> float:
        """Return the size of the rows, which are held twice while their parts are joined."""
        ids = sum(_id_bytes(places.ids) for places in (self._origins, self._destinations))
        return self.row_count * (ids + 2 * (_FIGURE_BYTES + self.percentile_bytes))

    @property
    def percentile_bytes(self) -> int:
        """What the percentiles add to a row."""
        return 8 * len(percentile_names(self._levels))

    @property
    def row_count(self) -> int:
        """How many rows the result has."""
        return self.item_count * len(self._destinations.ids)

    def unstored(self) -> "MatrixJob":
        """Return the same job in tasks that fit `max_minutes`, whatever the network's size."""
        job = copy.copy(self)
        job._split(searches_per_task(self._engine, self._max_minutes or np.inf))
        return job

    def released(self) -> "MatrixJob":
        """Return the same job with the columns that release 1.0.0 gave, unless it asks for more."""
        if self._levels or self._max_minutes is not None:
            return self
        job = copy.copy(self)
        job._is_released = True
        return job

    def numbered(self) -> "MatrixJob":
        """Return the same job with the ids that release 1.0.0 gave."""
        job = copy.copy(self)
        job._origins, job._destinations = self._origins.numbered(), self._destinations.numbered()
        return job

    def solve(self, items: range) -> list[Found]:
        """Return the pairs that have an answer, by item."""
        limit_s = 60 * (self._max_minutes or np.inf)
        return [
            times.within(limit_s) if times else NOTHING for _, times in self._setting_off(items)
        ]

    def table(self, items: range, answers: Iterable[list[Found]]) -> pd.DataFrame:
        """Return a row for each pair."""
        width = len(self._destinations.ids)
        times = np.full((len(items) * width, TIME_COUNT), np.nan)
        for row, found in enumerate(found for task in answers for found in task):
            times[row * width + found.target] = found.times
        located = list(map(self._item, items))
        reasons = np.concatenate(
            [np.maximum(self._ends[s].reasons, self._starts[s].reasons[o]) for s, o in located]
        )
        reasons[np.isnan(times[:, FASTEST_S]) & (reasons == Reason.NONE)] = Reason.NO_ROUTE
        reason = reason_column(reasons)
        if self._max_minutes is not None:  # a search that stops cannot tell far from cut off
            reason = reason.rename_categories({"no route": _BEYOND})
        depart_s, origin = zip(*located, strict=True)
        columns = {
            "from_id": self._origins.ids.take(origin).repeat(width),
            "to_id": self._destinations.ids.take(np.tile(np.arange(width), len(items))),
            "depart": clock_column(depart_s, self._engine.zone).repeat(width),
            **released_columns(times, reason),
        }
        if not self._is_released:
            hours = np.repeat([hour_at(self._engine, each) for each in depart_s], width)
            columns |= typical_columns(self._engine, times, hours, self._levels)
        return pd.DataFrame(columns, copy=False)

    def attrs(self) -> dict[str, Any]:
        """Return what the matrix says about itself."""
        return super().attrs() | {"max_minutes": self._max_minutes}

    def inputs(self) -> dict[str, str]:
        """Return what the matrix depends on."""
        asked = {"percentiles or max_minutes": digest(list(self._levels), self._max_minutes)}
        return super().inputs() | ({} if self._is_released else asked)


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
        more = _CHANGE_BYTES + 2 * self._base.percentile_bytes
        return self._base.least_bytes() + self._base.row_count * 2 * more

    def prepare(self) -> None:
        """Put the places on the network."""
        self._base.prepare()
        self._scenario = self._base.on(self._scenario_engine)

    def released(self) -> "MatrixChangeJob":
        """Return the same job with the columns that release 1.0.0 gave."""
        job = copy.copy(self)
        job._base, job._scenario = self._base.released(), self._scenario.released()
        return job

    def numbered(self) -> "MatrixChangeJob":
        """Return the same job with the ids that release 1.0.0 gave."""
        job = copy.copy(self)
        job._base, job._scenario = self._base.numbered(), self._scenario.numbered()
        return job

    def solve(self, items: range) -> _Both:
        """Return both answers."""
        return self._base.solve(items), self._scenario.solve(items)

    def table(self, items: range, answers: Iterable[_Both]) -> pd.DataFrame:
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
