"""Fitting a profile to whole trips, and checking it on days that it leaves out."""

from contextlib import closing
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from geo_hyperstar.analysis.fitting.median_model import Beneath, MedianModel, Unknowns
from geo_hyperstar.analysis.fitting.quantiles import (
    PEAK_HOURS,
    check_report,
    fit_percentiles,
)
from geo_hyperstar.analysis.fitting.recorded_trips import RecordedTrips
from geo_hyperstar.analysis.fitting.trials import engine_of, hyperpath_of
from geo_hyperstar.analysis.fitting.trip_delays import Delays, TypicalTimes, fit_delays
from geo_hyperstar.analysis.fitting.trip_features import (
    Features,
    anchored,
    fastest_routes,
    features_of,
)
from geo_hyperstar.analysis.run.progress import Progress
from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.network.road_classes import class_key
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.profiles.calibration.observations import local_days
from geo_hyperstar.profiles.calibration.trip_fit import TripFit
from geo_hyperstar.profiles.model import TrafficModel
from geo_hyperstar.profiles.percentiles import HOURS
from geo_hyperstar.profiles.rules import CONTROL_TIMES, TURN_TIMES, Rules, constant_for, tables_for
from geo_hyperstar.routing.clock import at
from geo_hyperstar.solver.link_times import time_route

MOST_TRIPS, _LEAST_TRIPS = 20_000, 30
_FOLDS, _HYPERPATHS = 5, 300
_OUTLIER_RATIO, _WRONG_UNIT_RATIO = 4.0, 12.0
_USUAL_NOISE, _LEAST_NOISE = 0.22, 0.02
_USUALLY_KEPT = 0.85  # a first guess at the share of a route's delay that its alternatives leave
_TRIPS_TO_COVER = 5  # a coarse cell, or an hour with those beside it


def fit_to_trips(
    roads: Roads, base: TrafficModel, trips: RecordedTrips, held: float, *, progress: bool
) -> TrafficModel:
    """Return `base` with a fit whose pessimistic time holds for the share `held` of trips."""
    trips = trips.sampled(MOST_TRIPS)
    with closing(Progress("Fitting", 2 * len(trips) + _HYPERPATHS, 0, shown=progress)) as bar:
        fitter = _Fitter(roads, base, trips, bar)
        # Routes depend on the speeds, so the trips are routed again under a first fit.
        fitter.route(base)
        fitter.route(base.with_fit(fitter.as_fit(Delays(0.0, np.zeros(2), 0.0))))
        typical, folds, days = fitter.left_out()
        real_s = fitter.trips.duration_s
        first = base.with_fit(fitter.as_fit(fit_delays(typical, real_s, held, _USUALLY_KEPT)))
        kept = fitter.delay_kept(first, typical.links_s)
    delays, pessimistic_s = fit_delays(typical, real_s, held, kept), np.empty(len(real_s))
    for fold in folds:
        others = fit_delays(typical.only(~fold), real_s[~fold], held, kept[~fold])
        pessimistic_s[fold] = others.pessimistic_s(typical.only(fold), kept[fold])
    fit = fitter.as_fit(delays)
    report = fit.report | {"check": check_report(real_s, typical.total_s, pessimistic_s, days)}
    percentiles = fit_percentiles(
        real_s - typical.total_s, delays.spread_s(typical), typical.is_peak
    )
    return base.with_fit(replace(fit, report=report), percentiles)


class _Fitter:
    """The trips that are still in use, their routes, and the latest unknowns."""

    def __init__(
        self, roads: Roads, base: TrafficModel, trips: RecordedTrips, bar: Progress
    ) -> None:
        self._roads, self._bar, self._base = roads, bar, engine_of(roads, base)
        self.trips, self._ends = anchored(self._base, trips)
        lat, lon = self.trips.ends[len(self.trips) // 2, :2].round(2)
        self._centre, self._noise = np.array([lon, lat]), _USUAL_NOISE
        costs = self._base.costed.costs
        start_s = float(np.median(costs.start_s[costs.group, 1]))
        self._beneath = Beneath(*_least_seconds(base.rules, roads), start_s)
        self._features: Features
        self._model: MedianModel
        self._unknowns: Unknowns

    def _keep(self, kept: Bools, reason: str) -> None:
        self.trips = self.trips.only(kept, reason)
        self._ends = list(compress(self._ends, kept))
        if len(self.trips) < _LEAST_TRIPS:
            raise GeoHyperstarError(
                f"Only {len(self.trips)} of {self.trips.report['rows']:,} trips can be used, and a"
                f" fit needs {_LEAST_TRIPS}. A few hundred give a good one."
            )

    def route(self, model: TrafficModel) -> None:
        """Route the trips under a profile, and fit the unknowns to those routes."""
        engine = self._base if model is self._base.costed.profile else engine_of(self._roads, model)
        routes = fastest_routes(engine, self.trips, self._ends, self._bar.advance)
        self._keep(np.array([len(legs) > 0 for legs in routes]), "no_route")
        features = features_of(
            self._base, self._centre, self.trips, [legs for legs in routes if len(legs)]
        )
        self._model = MedianModel(features, len(self._roads.road_classes), self._beneath)
        _check_unit(self.trips, features)
        unknowns = self._model.fit(features, self.trips.duration_s, self._noise)
        error = np.abs(np.log(self.trips.duration_s / self._model.times_s(unknowns, features)[0]))
        is_real = error <= np.log(_OUTLIER_RATIO)
        self._keep(is_real, "outlier")
        self._features, self._noise = (
            features.only(is_real),
            max(1.3 * float(np.median(error)), _LEAST_NOISE),
        )
        self._unknowns = self._model.fit(
            self._features, self.trips.duration_s, self._noise, unknowns
        )

    def left_out(self) -> tuple[TypicalTimes, list[Bools], int]:
        """Return each trip's times from a fit without its day, the folds, and how many days."""
        features, real_s = self._features, self.trips.duration_s
        days, day = np.unique(
            local_days(self.trips.depart_s.astype(np.int64), self._roads.timezone),
            return_inverse=True,
        )
        by_day = len(days) > 1 and np.bincount(day % _FOLDS).max() <= 0.7 * len(day)
        fold_of = (day if by_day else np.arange(len(day))) % _FOLDS
        folds = [fold_of == number for number in np.unique(fold_of)]
        total_s, links_s = np.empty((2, len(real_s)))
        for fold in folds:
            unknowns = self._model.fit(features.only(~fold), real_s[~fold], self._noise)
            total_s[fold], links_s[fold] = self._model.times_s(unknowns, features.only(fold))
        return (
            TypicalTimes(total_s, links_s, features.spread, PEAK_HOURS[features.hour]),
            folds,
            len(days) * bool(by_day),
        )

    def delay_kept(self, model: TrafficModel, links_s: Floats) -> Floats:
        """Return the share of the fastest route's delay that each trip's alternatives leave.

        Only a sample is solved. Every other trip takes the share of one of like length.
        """
        engine = engine_of(self._roads, model)
        shares, order = [], np.argsort(links_s, kind="stable")
        like_trips = np.array_split(order, min(_HYPERPATHS, len(order)))
        for number in (int(group[len(group) // 2]) for group in like_trips):
            self._bar.advance(1)
            trip = hyperpath_of(engine, *self._ends[number], float(self.trips.depart_s[number]))
            if trip is None:
                shares.append(1.0)
                continue
            least_s = trip.fastest.arrival_s + trip.timeline.worst_start_s - trip.timeline.start_s
            most_s = time_route(engine.graph, trip.timeline, trip.fastest.legs)[1][-1]
            shares.append(
                (trip.found.arrival_s - least_s) / (most_s - least_s)
                if most_s > least_s + 0.01
                else 1.0
            )
        kept = np.empty(len(order))
        kept[order] = np.repeat(np.clip(shares, 0.1, 1.0), [len(group) for group in like_trips])
        return kept

    def as_fit(self, delays: Delays) -> TripFit:
        """Return the latest unknowns as a layer of a profile."""
        unknowns, model, features = self._unknowns, self._model, self._features
        coarse = model.coarse_cells.searchsorted(features.unit_cells[1])
        trip, unit = features.drive_s.nonzero()
        crossings = np.bincount(
            np.unique(coarse[unit] * len(self.trips) + trip) // len(self.trips),
            minlength=len(model.coarse_cells),
        )
        by_hour = np.bincount(features.hour, minlength=HOURS).reshape(2, -1)
        nearby = sum(np.roll(by_hour, shift, axis=1) for shift in (-1, 0, 1))
        start_s = float(unknowns.start_s[0])
        return TripFit(
            self._roads.road_classes,
            self._report(),
            class_factor=np.exp(unknowns.by_class),
            centre=self._centre,
            fine_cells=model.fine_cells,
            fine_factor=np.exp(unknowns.by_fine_cell),
            coarse_cells=model.coarse_cells,
            coarse_factor=np.exp(unknowns.by_coarse_cell),
            covered_cells=model.coarse_cells[crossings >= _TRIPS_TO_COVER],
            more_control_s=unknowns.more_control_s,
            more_turn_s=unknowns.more_turn_s,
            start_s=np.array([start_s, start_s, start_s + delays.start_delay_s]),
            hour_factor=np.exp(unknowns.overall + unknowns.by_hour),
            hour_is_covered=np.ravel(nearby >= _TRIPS_TO_COVER).astype(np.float64),
            below=np.array([delays.below]),
            above=delays.above[PEAK_HOURS.astype(int)],
        )

    def _report(self) -> dict[str, Any]:
        unknowns, zone = self._unknowns, self._base.zone
        default = tables_for(self._base.costed.profile.rules, "default")
        more_s = np.append(unknowns.more_control_s, unknowns.more_turn_s)
        seconds = {
            key: constant_for(default, key) + more
            for key, more in zip((*CONTROL_TIMES, *TURN_TIMES), more_s.tolist(), strict=True)
        } | {"start_s": float(unknowns.start_s[0])}
        return self.trips.report | {
            "first_day": f"{at(self.trips.depart_s.min(), zone):%Y-%m-%d}",
            "last_day": f"{at(self.trips.depart_s.max(), zone):%Y-%m-%d}",
            "seconds": {key: round(value, 1) for key, value in seconds.items()},
        }


def _least_seconds(rules: Rules, roads: Roads) -> tuple[Floats, Floats]:
    """Return the least time that any class of the network has for each control, and each turn."""
    tables = [
        tables_for(rules, name)
        for name in ("default", *roads.road_classes)
        if class_key(name) != "ferry"
    ]
    control_s, turn_s = (
        np.array([min(constant_for(own, key) for own in tables) for key in keys])
        for keys in (CONTROL_TIMES, TURN_TIMES)
    )
    return control_s, turn_s


def _check_unit(trips: RecordedTrips, features: Features) -> None:
    ratio = float(
        np.median(trips.duration_s / (features.drive_s.sum(axis=1) + features.afloat_s + 1))
    )
    if not 1 / _WRONG_UNIT_RATIO < ratio < _WRONG_UNIT_RATIO:
        raise GeoHyperstarError(
            f"The trips take {ratio:.2g} times as long as the roads do, read in"
            f" {trips.report['unit']}. Give their unit with --unit, or unit= in Python."
        )
