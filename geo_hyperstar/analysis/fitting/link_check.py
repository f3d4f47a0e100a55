"""Checking a fit to readings on days that it leaves out, which also gives its percentiles."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from geo_hyperstar.analysis.backtest.drivers import replay
from geo_hyperstar.analysis.backtest.traffic import Recording
from geo_hyperstar.analysis.fitting.quantiles import PEAK_HOURS, check_report, fit_percentiles
from geo_hyperstar.arrays import Bools, Ids, runs
from geo_hyperstar.defaults import ALTERNATIVES, MAX_SNAP_M
from geo_hyperstar.errors import GeoHyperstarError, NoRouteError
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.schedules import MINUTES_PER_DAY
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.calibration.observations import Observations, local_minutes
from geo_hyperstar.profiles.calibration.periods import period_of
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.profiles.percentiles import Percentiles
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import CostedNetwork, Engine
from geo_hyperstar.routing.search import Options, fastest_route, solve_anchored
from geo_hyperstar.solver.graph import Records
from geo_hyperstar.solver.typical import route_sums

_EVERY_DAYS = 4  # one of these is left out; it shares no factor with a week
_ROUTES, _DEPARTURES, _ROUTES_A_DEPARTURE, _HYPERPATHS = 300, 600, 12, 400
_LEAST_OBSERVED, _LEAST_TO_SCORE, _LEAST_TO_FIT = 0.7, 20, 500
_MOST_ROWS_SEEN = 200_000  # to pick departures from


def checked_fit(
    roads: Roads, base: TrafficModel, seen: Observations, fit: Callable[[Observations], Calibration]
) -> TrafficModel:
    """Return `base` with a fit to all the readings, and the score of a fit to most of them."""
    whole = fit(seen)
    found = None if seen.unix_s is None else _check(roads, base, seen, seen.unix_s, fit)
    percentiles, check = found or (None, None)
    return base.with_fit(replace(whole, report=whole.report | {"check": check}), percentiles)


def _check(
    roads: Roads,
    base: TrafficModel,
    seen: Observations,
    unix_s: Ids,
    fit: Callable[[Observations], Calibration],
) -> tuple[Percentiles | None, dict[str, float]] | None:
    day = local_minutes(unix_s, roads.timezone) // MINUTES_PER_DAY
    day -= day.min()
    days = np.flatnonzero(np.bincount(day))
    test_days = days[::-1][::_EVERY_DAYS]
    is_test = np.isin(day, test_days)
    del day
    if len(days) < 2:
        return None
    try:
        trial = base.with_fit(fit(_rows(seen, ~is_test)))
    except GeoHyperstarError:
        return None  # the other days alone are too few
    test = _rows(seen, is_test)
    engine = Engine(CostedNetwork(roads, trial, (), MAX_SNAP_M))
    recording, random = Recording(engine, test, unix_s[is_test]), np.random.default_rng(0)
    departures = _departures(unix_s[is_test], trial, roads.timezone, random)
    routes = list(_measured_routes(engine, recording.links, departures[0][0], random))
    if not routes:
        return None

    replayed, scored = [], []
    for number, (depart_s, is_peak) in enumerate(departures):
        timeline, traffic = engine.calendar.timeline(depart_s), recording.traffic(depart_s, 7200)
        chosen = random.permutation(len(routes))[:_ROUTES_A_DEPARTURE]
        for route in chosen:
            real_s, observed = replay(traffic, routes[route][2])
            if observed >= _LEAST_OBSERVED:
                typical_s, spread_s, _ = route_sums(engine.graph, timeline, routes[route][2])
                replayed.append((real_s - typical_s, spread_s, is_peak))
        if number < _HYPERPATHS:
            origin, destination, _ = routes[chosen[0]]
            try:
                trip = solve_anchored(
                    engine,
                    origin,
                    destination,
                    at(depart_s, engine.zone),
                    Options("corridor", None, ALTERNATIVES),
                )
            except NoRouteError:
                continue
            real_s, observed = replay(traffic, trip.fastest.legs)
            if observed >= _LEAST_OBSERVED:
                scored.append((real_s, trip.percentile_s(50), trip.found.arrival_s))
    if len(scored) < _LEAST_TO_SCORE:
        return None
    percentiles = None
    excess_s, spreads_s, peaks = np.array(replayed).reshape(-1, 3).T
    if np.count_nonzero(spreads_s > 0.01) >= _LEAST_TO_FIT:
        has_spread = spreads_s > 0.01
        percentiles = fit_percentiles(
            excess_s[has_spread], spreads_s[has_spread], peaks[has_spread] > 0
        )
    real, typical, pessimistic = np.array(scored).T
    return percentiles, check_report(real, typical, pessimistic, len(test_days))


def _rows(seen: Observations, kept: Bools) -> Observations:
    unix_s = None if seen.unix_s is None else seen.unix_s[kept]
    return replace(seen, section=seen.section[kept], pace=seen.pace[kept], unix_s=unix_s)


def _departures(
    unix_s: Ids, model: TrafficModel, timezone: str, random: np.random.Generator
) -> list[tuple[float, bool]]:
    """Return moments with readings: first as they come, for the score, then more at the peak."""
    drawn = unix_s[random.integers(len(unix_s), size=_MOST_ROWS_SEEN)]
    moments = drawn[np.sort(np.unique(drawn, return_index=True)[1])]
    is_peak = PEAK_HOURS[period_of(local_minutes(moments, timezone), 60, model.weekend_days)]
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
