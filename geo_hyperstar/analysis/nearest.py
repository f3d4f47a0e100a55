"""The best few facilities for each place, by pessimistic time, driving to them or from them."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import KDTree

from geo_hyperstar.analysis.anchoring import Anchors, Reason, reason_column
from geo_hyperstar.analysis.between import MOST_MINUTES, BetweenJob
from geo_hyperstar.analysis.pair_times import (
    NOTHING,
    PESSIMISTIC_S,
    ROUNDING_S,
    TIME_COUNT,
    Found,
    wider_s,
)
from geo_hyperstar.analysis.place_sets import POPULATION, PlaceSet
from geo_hyperstar.analysis.reading.places import Amount, read_places
from geo_hyperstar.analysis.results import clock_column
from geo_hyperstar.analysis.run.job import digest
from geo_hyperstar.analysis.run.runner import Runner
from geo_hyperstar.analysis.time_columns import (
    Levels,
    hour_at,
    released_columns,
    typical_columns,
)
from geo_hyperstar.arrays import Bools, Floats, Ids
from geo_hyperstar.earth import positions_m
from geo_hyperstar.errors import one_of, positive_number, whole_number
from geo_hyperstar.files import expanded
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine

# A first guess at a trip's time from its straight distance. It changes the speed, not the answer.
_GUESS_S, _GUESS_S_PER_M = 120.0, 0.15
_TIMES = [f"time_{column}" for column in range(TIME_COUNT)]


@dataclass(frozen=True)
class Question:
    """What the user asks of the nearest facilities. `Router.nearest` describes it."""

    k: int
    direction: str
    minutes: float | None
    population: str | None
    levels: Levels


def nearest_facilities(
    engine: Engine,
    origins: Any,
    facilities: Any,
    depart: Time | Iterable[Time] | None,
    id_column: str | None,
    question: Question,
    runner: Runner,
) -> pd.DataFrame:
    """Return the best facilities of each place."""
    one_of(question.direction, "direction", ("to", "from"))
    question = replace(question, k=whole_number(question.k, "k", 1))
    if question.minutes is not None:
        question = replace(
            question, minutes=positive_number(question.minutes, "minutes", MOST_MINUTES)
        )
    people = Amount("population", "origins", question.population, POPULATION)
    sources = {"origins": origins, "facilities": facilities}
    places, sites = read_places(sources, engine.roads, id_column, [people])
    places, sites = replace(places, noun="origins"), replace(sites, noun="facilities")
    kind = _ToFacilities if question.direction == "to" else _FromFacilities
    job = kind(engine, places, sites, depart, question)
    return job.rows(job.candidates(runner))


class _NearestJob(BetweenJob):
    """Its parts hold *candidates*: a `case`, a `facility` and their times.

    A case is one place at one departure.
    """

    title, kind = "Nearest facilities", "nearest"
    way_out = "Run the places in batches, or ask for a smaller k."

    def __init__(
        self,
        engine: Engine,
        places: PlaceSet,
        facilities: PlaceSet,
        depart: Time | Iterable[Time] | None,
        question: Question,
    ) -> None:
        self._is_outward = question.direction == "to"
        ends = (places, facilities) if self._is_outward else (facilities, places)
        super().__init__(engine, *ends, depart)
        self._places, self._facilities, self._question = places, facilities, question
        self._case_count = len(self._departures_s) * len(places.ids)
        self._wanted = min(max(question.k, 2), len(facilities.ids))  # the second is always given

    def candidates(self, runner: Runner) -> pd.DataFrame:
        """Return the best candidates of every case, in order."""
        return runner.collect(self)

    def inputs(self) -> dict[str, str]:
        """Return what the candidates depend on."""
        return super().inputs() | {"k or direction": digest(self._wanted, self._is_outward)}

    def table(self, items: range, answers: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """Return the best candidates so far."""
        return self._best_of(answers)

    def _sides(self, depart_s: float) -> tuple[Anchors, Anchors]:
        """Return the anchors of the places and of the facilities."""
        starts, ends = self._starts[depart_s], self._ends[depart_s]
        return (starts, ends) if self._is_outward else (ends, starts)

    def _guesses_s(self) -> Floats:
        """Return, by case, a time within which it may have its facilities; NaN for no place."""
        guesses = np.full((len(self._departures_s), len(self._places.ids)), np.nan)
        for row, depart_s in zip(guesses, self._departures_s, strict=True):
            places, facilities = self._sides(depart_s)
            if count := min(self._wanted, sum(map(bool, facilities.anchors))):
                away_m = KDTree(_positions_m(facilities)).query(_positions_m(places), [count])[0]
                row[places.reasons == Reason.NONE] = _GUESS_S + _GUESS_S_PER_M * away_m[:, 0]
        return guesses.ravel()

    def _best_of(self, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """Return each case's best, in order. No more than twice that is held between tables."""
        held: list[pd.DataFrame] = []
        for table in tables:
            held.append(table)
            if sum(map(len, held)) > 2 * self._wanted * self._case_count:
                held = [self._ranked(held)]
        return self._ranked(held)

    def _ranked(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat(tables).sort_values(["case", _TIMES[PESSIMISTIC_S], "facility"])
        return rows[_ranks(rows["case"].to_numpy()) <= self._wanted].reset_index(drop=True)

    def rows(self, candidates: pd.DataFrame) -> pd.DataFrame:
        """Return the result: up to k rows for each case, and one with a reason if it has none."""
        engine, question = self._engine, self._question
        case, facility = candidates["case"].to_numpy(), candidates["facility"].to_numpy()
        times, rank = candidates[_TIMES].to_numpy(), _ranks(case)
        second, second_s = np.full(self._case_count, -1), np.full(self._case_count, np.nan)
        second[case[rank == 2]] = facility[rank == 2]
        second_s[case[rank == 2]] = times[rank == 2, PESSIMISTIC_S]

        kept = np.flatnonzero(rank <= question.k)
        unserved = np.setdiff1d(np.arange(self._case_count), case)
        case = np.append(case[kept], unserved)
        order = case.argsort(kind="stable")
        case, row = case[order], np.append(kept, np.full(len(unserved), -1))[order]
        # Row -1 is that of a case with no answer.
        times = np.vstack([times, np.full(TIME_COUNT, np.nan)])[row]
        facility, rank = np.append(facility, -1)[row], np.append(rank, 0)[row]

        departure, place = np.divmod(case, len(self._places.ids))
        hours = np.take([hour_at(engine, each) for each in self._departures_s], departure)
        ends = self._places.ids.take(place), _ids_or_null(self._facilities.ids, facility)
        columns = {
            **dict(zip(("from_id", "to_id"), ends[:: 1 if self._is_outward else -1], strict=True)),
            "depart": clock_column(np.take(self._departures_s, departure), engine.zone),
            **released_columns(times, reason_column(np.where(row < 0, self._reasons()[case], -1))),
            **typical_columns(engine, times, hours, question.levels),
            "rank": _ids_or_null(pd.Index(rank), np.where(row < 0, -1, np.arange(len(row)))),
            "second_id": _ids_or_null(self._facilities.ids, second[case]),
            "second_pessimistic_s": second_s[case],
        }
        if (people := self._places.amounts.get("population")) is not None:
            columns["population"] = people[place]
        if question.minutes is not None:
            columns["covered"] = times[:, PESSIMISTIC_S] <= 60 * question.minutes + ROUNDING_S
        result = pd.DataFrame(columns)
        result.attrs = self.attrs() | self._summary(result[rank <= 1], facility[rank <= 1])
        return result

    def _reasons(self) -> np.ndarray:
        """Return, by case, why it would have no answer."""
        reasons = []
        for places, facilities in map(self._sides, self._departures_s):
            least = max(facilities.reasons.min(), Reason.NO_ROUTE)
            reasons.append(np.where(places.reasons == Reason.NONE, least, places.reasons))
        return np.concatenate(reasons)

    def _summary(self, best: pd.DataFrame, facility: Ids) -> dict[str, Any]:
        """Return the catchments and the shares covered, as means over the departures."""
        question, ids = self._question, self._facilities.ids
        people = best["population"].to_numpy() if "population" in best else np.ones(len(best))
        people = people / len(self._departures_s)
        served = np.bincount(facility + 1, people, len(ids) + 1)[1:]
        summary = {
            "k": question.k,
            "direction": question.direction,
            "minutes": question.minutes,
            "population": float(people.sum()),
            "catchments": dict(zip(map(str, ids), served.tolist(), strict=True)),
        }
        for prefix in ("", "second_"):
            share = None
            if question.minutes is not None and people.any():
                within = best[f"{prefix}pessimistic_s"] <= 60 * question.minutes + ROUNDING_S
                share = float(people[within.to_numpy()].sum() / people.sum())
            summary[f"{prefix}covered_share"] = share
        # No row gives their reason, though every place's answer may differ for lack of them.
        is_off = np.any([self._sides(s)[1].reasons != Reason.NONE for s in self._departures_s], 0)
        return summary | {"facilities_left_out": list(map(str, ids[is_off]))}


class _ToFacilities(_NearestJob):
    """An item is a case. Its search widens until it holds enough facilities."""

    def prepare(self) -> None:
        """Put the places on the network."""
        super().prepare()
        self._guess_s = self._guesses_s()

    def solve(self, items: range) -> pd.DataFrame:
        """Return the best candidates of some cases."""
        found = []
        for item, times in self._setting_off(items):
            sited = np.count_nonzero(self._ends[self._item(item)[0]].reasons == Reason.NONE)
            count = min(self._wanted, int(sited))
            found.append(times.best(count, self._guess_s[item]) if times and count else NOTHING)
        target, times_s, item_of = _joined(items, found)
        return _candidates(item_of, target, times_s)


class _FromFacilities(_NearestJob):
    """An item is one facility at one departure.

    No single search can tell when a place has its best. So all of them run to one limit, and then
    those that lead to a place with too few run again, further. Each round is a run of its own.
    """

    keeps_rows = False
    _limit_s: float
    _is_open: Bools  # by case: whether its answer is still unsure
    _is_needed: Bools  # by item

    def prepare(self) -> None:
        """Leave the places as the first round found them."""

    def candidates(self, runner: Runner) -> pd.DataFrame:
        """Return the best candidates of every case, in order."""
        BetweenJob.prepare(self)
        guesses_s = self._guesses_s()
        is_open, sure = ~np.isnan(guesses_s), []
        sited = [
            np.count_nonzero(self._starts[s].reasons == Reason.NONE) for s in self._departures_s
        ]
        enough = np.minimum(sited, self._wanted).repeat(len(self._places.ids))
        limit_s, folder = float(np.round(np.quantile(np.nan_to_num(guesses_s), 0.98))), runner.parts
        while True:
            job = copy.copy(self)
            job._limit_s, job._is_open, job._is_needed = limit_s, is_open, self._leading_to(is_open)
            found = runner.collect(job)
            is_sure = np.bincount(found["case"], minlength=self._case_count) >= enough
            is_sure |= limit_s == np.inf
            sure.append(found[is_sure[found["case"]]])
            if not (is_open := is_open & ~is_sure).any():
                return self._ranked(sure)
            limit_s = wider_s(wider_s(limit_s))
            if folder is not None:  # Parquet readers skip names that start with an underscore
                runner = replace(runner, parts=expanded(folder) / f"_round_{len(sure)}")

    def _leading_to(self, is_open: Bools) -> Bools:
        """Return, by item, whether any roads lead from its facility to an open case."""
        roads, needed = self._engine.roads, []
        goal = len(roads.node_id)
        for depart_s, some in zip(
            self._departures_s, is_open.reshape(len(self._departures_s), -1), strict=True
        ):
            places, facilities = self._sides(depart_s)
            targets = places.targets
            last = targets.ends["link"][some.repeat(np.diff(targets.first_end))]
            back = np.append(roads.head, np.full(len(last), goal))
            onto = np.append(roads.tail, roads.tail[last])
            graph = csr_array((np.ones(len(back)), (back, onto)), shape=(goal + 1,) * 2)
            leads = np.zeros(goal + 1, bool)
            leads[breadth_first_order(graph, goal, return_predecessors=False)] = True
            needed += [
                start is not None
                and bool(
                    leads[roads.tail[start.ends["link"]]].any() or some[places.same_as(start)].any()
                )
                for start in facilities.anchors
            ]
        return np.array(needed)

    def inputs(self) -> dict[str, str]:
        """Return what this round depends on."""
        return super().inputs() | {"round": digest(self._limit_s, self._is_open)}

    def solve(self, items: range) -> pd.DataFrame:
        """Return the best candidates that some facilities offer."""
        needed = [item for item in items if self._is_needed[item]]
        found = [
            times.pessimistically_within(self._limit_s) if times else NOTHING
            for _, times in self._setting_off(needed)
        ]
        place, times_s, item_of = _joined(needed, found)
        departure, facility = np.divmod(item_of, len(self._facilities.ids))
        case = departure * len(self._places.ids) + place
        return self._ranked([_candidates(case, facility, times_s)[self._is_open[case]]])

    def result(self, parts: Iterator[pd.DataFrame]) -> pd.DataFrame:
        """Return the best candidates of the round."""
        return self._best_of(parts)


def _joined(items: Iterable[int], found: list[Found]) -> tuple[Ids, Floats, Ids]:
    """Return the targets and the times of some items, and the item of each."""
    target, times = map(np.concatenate, zip(NOTHING, *found, strict=True))
    counts = np.array([len(each.target) for each in found], np.int64)
    return target, times, np.repeat(np.array(items, np.int64), counts)


def _candidates(case: Ids, facility: Ids, times: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {"case": case, "facility": facility, **dict(zip(_TIMES, times.T, strict=True))}
    )


def _ranks(case: Ids) -> Ids:
    """Return 1, 2, 3 within each run of sorted cases."""
    return np.arange(1, len(case) + 1) - case.searchsorted(case)


def _ids_or_null(ids: pd.Index, rows: Ids) -> Any:
    """Return some ids, null for row -1, in a type that keeps whole numbers whole."""
    values = pd.array(ids, "Int64") if ids.dtype.kind in "iu" else ids.array
    return values.take(rows, allow_fill=True)


def _positions_m(places: Anchors) -> Floats:
    lon, lat = np.array([(x.lon, x.lat) for x in places.anchors if x]).reshape(-1, 2).T
    return positions_m(lon, lat)
