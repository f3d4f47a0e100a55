"""Checking a fit to readings on days that it leaves out, which also gives its percentiles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo_hyperstar.analysis.backtest.drivers import replay
from geo_hyperstar.analysis.backtest.traffic import Recording
from geo_hyperstar.analysis.fitting.quantiles import check_report, fit_percentiles
from geo_hyperstar.analysis.fitting.trials import engine_of, hyperpath_of
from geo_hyperstar.arrays import Bools, Ids, runs
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.calibration.observations import Observations, local_days, local_minutes
from geo_hyperstar.profiles.calibration.periods import period_of
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.profiles.percentiles import HOURS, Percentiles
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import fastest_route
from geo_hyperstar.solver.graph import Records
from geo_hyperstar.solver.typical import route_sums

_EVERY_DAYS = 4  # one of these is left out; it shares no factor with a week
_ROUTES, _DEPARTURES, _ROUTES_A_DEPARTURE, _HYPERPATHS = 300, 350, 12, 200  # for each trial
_LEAST_OBSERVED, _LEAST_TO_SCORE, _LEAST_TO_FIT = 0.7, 20, 500
_PEAK_HOUR_COUNT = 4
# Percentiles are not fitted to one odd day, nor to days whose median is off by this much spread.
_LEAST_DAYS_TO_FIT, _MOST_DRIFT = 3, 0.5
_LEAST_MEASURED = 0.5
_MOST_ROWS_SEEN = 200_000  # to pick departures from


class _Trial(NamedTuple):
    """How a fit did on the days that it left out."""

    replayed: list[tuple[float, float, bool]]  # a route's excess, its spread, and whether at a peak
    scored: list[tuple[float, float, float]]  # a hyperpath's real, typical and pessimistic times


def checked_fit(
    roads: Roads, base: TrafficModel, seen: Observations, fit: Callable[[Observations], Calibration]
) -> TrafficModel:
    """Return `base` with a fit to all the readings, and the score of a fit to most of them."""
    whole = fit(seen)
    if seen.unix_s is not None and not whole.delay_s.any():
        notices.warning(
            "No road's readings vary within a step, so the measured roads have no delay. If these"
            " are typical speeds, give their clock times with no dates."
        )
    found = None if seen.unix_s is None else _check(roads, base, seen, _peak_hours(whole), fit)
    percentiles, check = found or (None, None)
    return base.with_fit(replace(whole, report=whole.report | {"check": check}), percentiles)


def _peak_hours(fit: Calibration) -> Bools:
    """Return which of the `HOURS` are typically the slowest, of those that were well measured."""
    period = np.arange(0, 60 * HOURS, 5) // fit.step_minutes
    time_s = fit.undelayed_s + fit.typical_s
    usual_s = fit.covered @ (time_s.sum(axis=0) / np.maximum(fit.covered.sum(axis=0), 1e-9))
    total_s, usual_s = (
        each[period].reshape(HOURS, -1).sum(axis=1) for each in (time_s.sum(axis=1), usual_s)
    )
    slowness = np.where(usual_s > usual_s.max() / 4, total_s / np.maximum(usual_s, 1e-9), 0)
    return np.isin(np.arange(HOURS), np.argsort(-slowness, kind="stable")[:_PEAK_HOUR_COUNT])


def _check(
    roads: Roads,
    base: TrafficModel,
    seen: Observations,
    peak_hours: Bools,
    fit: Callable[[Observations], Calibration],
) -> tuple[Percentiles | None, dict[str, float]] | None:
    assert seen.unix_s is not None
    day = local_days(seen.unix_s, roads.timezone)
    day = (day - day.min()).astype(np.int32)
    days = np.flatnonzero(np.bincount(day))
    if len(days) < 2:
        return None
    # Days among the others show how traffic varies, and the latest show how it drifts. A profile
    # is used after its data ends, and percentiles that knew only the first held too seldom.
    among = days[::-1][::_EVERY_DAYS].tolist()
    replayed, scored, tested = [], [], set[int]()
    for left_out in dict.fromkeys([tuple(among), tuple(days[::-1][: len(among)].tolist())]):
        is_test = np.isin(day, left_out)
        try:
            model = base.with_fit(fit(seen.only(~is_test)))
        except GeoHyperstarError:
            continue  # the other days alone are too few
        trial = _try(roads, model, seen.only(is_test), peak_hours)
        replayed += trial.replayed
        scored += trial.scored
        tested.update(left_out if trial.scored else ())
    if len(scored) < _LEAST_TO_SCORE:
        return None
    rows = np.array(replayed).reshape(-1, 3)
    excess_s, spread_s, is_peak = rows[rows[:, 1] > 0.01].T
    percentiles = None
    is_enough = len(excess_s) >= _LEAST_TO_FIT and len(tested) >= _LEAST_DAYS_TO_FIT
    if is_enough and abs(np.median(excess_s / spread_s)) <= _MOST_DRIFT:
        percentiles = fit_percentiles(excess_s, spread_s, is_peak > 0, peak_hours)
    real, typical, pessimistic = np.array(scored).T
    return percentiles, check_report(real, typical, pessimistic, len(tested))


def _try(roads: Roads, trial: TrafficModel, test: Observations, peak_hours: Bools) -> _Trial:
    engine = engine_of(roads, trial)
    recording, random = Recording(engine, test), np.random.default_rng(0)
    departures = _departures(recording.unix_s, trial, roads.timezone, peak_hours, random)
    routes = list(_measured_routes(engine, recording.links, departures[0][0], random))
    costs = engine.costed.costs
    replayed, scored = found = _Trial([], [])
    if not routes:
        return found
    for number, (depart_s, is_peak) in enumerate(departures):
        timeline, traffic = engine.calendar.timeline(depart_s), recording.traffic(depart_s, 7200)
        # A trial that lacks this hour, as one of Friday does on Saturday, says nothing of the fit.
        measured = costs.measured[timeline.slot[0]]
        chosen = [
            route
            for route in random.permutation(len(routes))[:_ROUTES_A_DEPARTURE]
            if measured[costs.group[routes[route][2]["link"]]].mean() >= _LEAST_MEASURED
        ]
        for route in chosen:
            real_s, observed = replay(traffic, routes[route][2])
            if observed >= _LEAST_OBSERVED:
                typical_s, spread_s, _ = route_sums(engine.graph, timeline, routes[route][2])
                replayed.append((real_s - typical_s, spread_s, is_peak))
        if chosen and number < _HYPERPATHS:
            origin, destination, _ = routes[chosen[0]]
            if (trip := hyperpath_of(engine, origin, destination, depart_s)) is None:
                continue
            real_s, observed = replay(traffic, trip.fastest.legs)
            if observed >= _LEAST_OBSERVED:
                scored.append((real_s, trip.percentile_s(50), trip.found.arrival_s))
    return found


def _departures(
    unix_s: Ids, model: TrafficModel, timezone: str, peak_hours: Bools, random: np.random.Generator
) -> list[tuple[float, bool]]:
    """Return moments with readings: first as they come, for the score, then more at the peak."""
    drawn = unix_s[random.integers(len(unix_s), size=_MOST_ROWS_SEEN)]
    moments = drawn[np.sort(np.unique(drawn, return_index=True)[1])]
    is_peak = peak_hours[period_of(local_minutes(moments, timezone), 60, model.weekend_days)]
    order = np.arange(len(moments))
    chosen = np.append(order[:_HYPERPATHS], order[_HYPERPATHS:][is_peak[_HYPERPATHS:]])[
        :_DEPARTURES
    ]
    return list(zip(moments[chosen].astype(float).tolist(), is_peak[chosen].tolist(), strict=True))


def _measured_routes(
    engine: Engine, links: Ids, depart_s: float, random: np.random.Generator
) -> Iterator[tuple[Anchor, Anchor, Records]]:
    """Yield distinct trips, short and long, that keep to measured links."""
    roads, timeline = engine.roads, engine.calendar.timeline(depart_s)
    is_measured = np.isin(np.arange(len(roads.tail)), links)
    found = set()

    def ends(first: int, last: int) -> tuple[Anchor, Anchor]:
        places = engine.costed.places
        return places.at_node(roads.tail[first], "origin"), places.at_node(
            roads.head[last], "destination"
        )

    for first, last in random.choice(links, (_ROUTES, 2)):
        legs = fastest_route(engine, *ends(first, last), timeline).legs
        starts, sizes = runs(is_measured[legs["link"]])
        if not len(starts):
            continue
        start, size = starts[sizes.argmax()], sizes.max() - 1
        legs = legs[start : start + (size if random.random() < 0.5 else random.integers(size) + 1)]
        if (key := (legs["link"][0], legs["link"][-1])) not in found:
            found.add(key)
            yield *ends(*key), legs
