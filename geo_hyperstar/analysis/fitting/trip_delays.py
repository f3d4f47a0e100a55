"""The delays of a fit to trips: how far real times fall below and above the typical ones."""

from typing import NamedTuple

import numpy as np

from geo_hyperstar.analysis.fitting.quantiles import (
    fit_bound,
    quantile,
)
from geo_hyperstar.arrays import Bools, Floats

_UNDELAYED_LEVEL = 0.1  # the share of trips that may beat the undelayed time
_LOSS_SLACK = 0.01  # losses this close differ by chance, while their margins differ by points


class TypicalTimes(NamedTuple):
    """Trips' typical times, and the part of them on links, with its spread."""

    total_s: Floats
    links_s: Floats
    spread: Floats
    is_peak: Bools

    def only(self, kept: Bools) -> "TypicalTimes":
        """Return the times of some trips."""
        return TypicalTimes(
            self.total_s[kept], self.links_s[kept], self.spread[kept], self.is_peak[kept]
        )


class Delays(NamedTuple):
    """The fields of `TripFit` of these names, with `above` off-peak and at the peak."""

    below: float
    above: Floats
    start_delay_s: float

    def spread_s(self, trips: TypicalTimes) -> Floats:
        """Return how far each trip's worst case lies above its typical time."""
        return np.asarray(
            self.above[trips.is_peak.astype(int)] * trips.spread * trips.links_s
            + self.start_delay_s
        )

    def pessimistic_s(self, trips: TypicalTimes, kept: float | Floats) -> Floats:
        """Return the hyperpath's time, if alternatives leave the share `kept` of the delay."""
        usual_s = trips.links_s * (1 - 1 / (1 + self.below * trips.spread))
        further_s = self.spread_s(trips) - self.start_delay_s
        return np.asarray(
            trips.total_s + self.start_delay_s + further_s - (1 - kept) * (usual_s + further_s)
        )


def fit_delays(trips: TypicalTimes, real_s: Floats, held: float, kept: float | Floats) -> Delays:
    """Return the delays that make few trips beat the undelayed time, and `held` the pessimistic."""
    ratio = trips.links_s / np.maximum(real_s - (trips.total_s - trips.links_s), 1.0)
    below = float(
        np.clip(quantile((ratio - 1) / np.maximum(trips.spread, 1e-9), 1 - _UNDELAYED_LEVEL), 0, 10)
    )
    least_s = Delays(below, np.zeros(2), 0.0).pessimistic_s(trips, kept)
    by_links = kept * trips.spread * trips.links_s
    usual = float(by_links.mean())
    mix, scale = fit_bound(
        real_s - least_s,
        by_links,
        np.full(len(real_s), usual),
        trips.is_peak,
        held,
        most_mix=0.6,
        slack=_LOSS_SLACK,
    )
    scale = np.maximum(scale, 0)
    # The delay at the start has no peak, so the links take up the difference.
    start_scale = float(scale[trips.is_peak.astype(int)].mean())
    return Delays(below, np.maximum(scale - mix * start_scale, 0), mix * start_scale * usual)
