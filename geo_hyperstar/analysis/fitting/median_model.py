"""The typical time of a trip as a function of few unknowns, and the search for the best ones.

The loss is the absolute error of the log of the time, so the fit is a median and bad rows pull
little. Each unknown is drawn towards the profile beneath, so that a few hundred trips will do.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from geo_hyperstar.analysis.fitting.trip_features import Features
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.profiles.percentiles import HOURS

_MOST_STEPS = 150
_HOUR_TO_HOUR = 0.07  # how far the factors of neighbouring hours are expected to differ


class Unknowns(NamedTuple):
    """Logs of factors, and then seconds."""

    overall: Floats  # one value
    by_class: Floats
    by_fine_cell: Floats
    by_coarse_cell: Floats
    by_hour: Floats
    more_control_s: Floats
    more_turn_s: Floats
    start_s: Floats  # one value


class Beneath(NamedTuple):
    """Seconds in the profile beneath. A fit adds the same to every class, so the least bound it."""

    least_control_s: Floats
    least_turn_s: Floats
    start_s: float


# How far each is expected to lie from the profile beneath.
_EXPECTED: tuple[float | tuple[float, ...], ...] = (
    2.0,
    0.2,
    0.12,
    0.1,
    0.15,
    (0.8, 2.0, 4.0, 3.0, 15.0, 10.0),
    (2.0, 3.0, 5.0, 1.5, 1.0),
    60.0,
)


class MedianModel:
    """Fits the unknowns to any rows of one set of features."""

    def __init__(self, features: Features, class_count: int, beneath: Beneath) -> None:
        (self.fine_cells, fine), (self.coarse_cells, coarse) = (
            np.unique(cells, return_inverse=True) for cells in features.unit_cells
        )
        self._of_unit: tuple[Ids, ...] = features.unit_class, fine, coarse
        sizes = (
            1,
            class_count,
            len(self.fine_cells),
            len(self.coarse_cells),
            HOURS,
            len(beneath.least_control_s),
            len(beneath.least_turn_s),
            1,
        )
        self._sizes, self._cuts = sizes, np.cumsum(sizes)[:-1]
        self._scale = np.concatenate(
            [np.broadcast_to(each, size) for each, size in zip(_EXPECTED, sizes, strict=True)]
        )
        self._centre = np.zeros(len(self._scale))
        self._centre[-1] = beneath.start_s
        # Turns keep half of their time at least: the data cannot see the zig-zags that it prevents.
        least_s = np.concatenate([-beneath.least_control_s, -beneath.least_turn_s / 2, [0]])
        least = np.append(np.full(self._cuts[4], -5.0), least_s)
        most = np.append(np.full(self._cuts[4], 5.0), np.full(len(least_s), 3600.0))
        self._bounds = Bounds(*((each - self._centre) / self._scale for each in (least, most)))

    def fit(
        self, features: Features, duration_s: Floats, noise: float, near: Unknowns | None = None
    ) -> Unknowns:
        """Return the best unknowns, given the mean absolute log error to expect of a trip."""
        start = (
            np.zeros(len(self._scale))
            if near is None
            else (np.concatenate(near) - self._centre) / self._scale
        )
        # Unknowns that many trips inform are stiff. Stretched, they let the search step evenly.
        stiffness = np.sqrt(1 + self._information(features, start) * self._scale**2 / noise**2)

        def objective(stretched: Floats) -> tuple[float, Floats]:
            loss, slope = self._loss(stretched / stiffness, features, np.log(duration_s), noise)
            return loss, slope / stiffness

        bounds = Bounds(self._bounds.lb * stiffness, self._bounds.ub * stiffness)
        found = minimize(
            objective,
            start * stiffness,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxiter": _MOST_STEPS, "ftol": 1e-7},
        )
        return self._unknowns(found.x / stiffness)

    def times_s(self, unknowns: Unknowns, features: Features) -> tuple[Floats, Floats]:
        """Return each trip's typical time, and the part of it that is spent on links."""
        moving_s = features.drive_s @ self._unit_factors(unknowns)
        control_s = features.control_s + features.controls @ unknowns.more_control_s
        links_s = np.exp(unknowns.overall + unknowns.by_hour[features.hour]) * (
            moving_s + control_s
        )
        turn_s = features.turn_s + features.turns @ unknowns.more_turn_s
        return np.maximum(links_s + turn_s + features.afloat_s + unknowns.start_s, 1.0), links_s

    def _unknowns(self, standard: Floats) -> Unknowns:
        return Unknowns(*np.split(self._centre + standard * self._scale, self._cuts))

    def _unit_factors(self, unknowns: Unknowns) -> Floats:
        return np.asarray(
            np.exp(sum(logs[at] for logs, at in zip(unknowns[1:4], self._of_unit, strict=True)))
        )

    def _pulled_back(
        self, unknowns: Unknowns, features: Features, weight: Floats, power: int = 1
    ) -> Floats:
        """Return, by unknown, the weighted sum over trips of the time's slope, to a power."""
        links_s = self.times_s(unknowns, features)[1]
        by_hour = np.exp(unknowns.overall + unknowns.by_hour[features.hour])
        by_unit = (
            (features.drive_s**power).T
            @ (weight * by_hour**power)
            * self._unit_factors(unknowns) ** power
        )
        return np.concatenate(
            [
                [weight @ links_s**power],
                *(
                    np.bincount(at, by_unit, size)
                    for at, size in zip(self._of_unit, self._sizes[1:4], strict=True)
                ),
                np.bincount(features.hour, weight * links_s**power, HOURS),
                (weight * by_hour**power) @ features.controls**power,
                weight @ features.turns**power,
                [weight.sum()],
            ]
        )

    def _information(self, features: Features, standard: Floats) -> Floats:
        unknowns = self._unknowns(standard)
        return self._pulled_back(unknowns, features, self.times_s(unknowns, features)[0] ** -2.0, 2)

    def _loss(
        self, standard: Floats, features: Features, log_s: Floats, noise: float
    ) -> tuple[float, Floats]:
        unknowns = self._unknowns(standard)
        time_s = self.times_s(unknowns, features)[0]
        error = np.log(time_s) - log_s
        size = np.hypot(error, noise / 2)  # rounded at zero, so that it has a slope there
        slope = self._pulled_back(unknowns, features, error / (size * noise * time_s))
        days = unknowns.by_hour.reshape(2, -1)
        steps = (days - np.roll(days, 1, axis=1)) / _HOUR_TO_HOUR
        slope[self._cuts[3] : self._cuts[4]] += (
            steps - np.roll(steps, -1, axis=1)
        ).ravel() / _HOUR_TO_HOUR
        loss = size.sum() / noise + (standard @ standard + (steps**2).sum()) / 2
        return float(loss), slope * self._scale + standard
