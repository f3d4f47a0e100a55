"""Fitting how far over its typical time a trip may run."""

import math
from typing import NamedTuple

import numpy as np

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.profiles.percentiles import HOURS, LEVELS, Percentiles

PEAK_HOURS = np.isin(np.arange(HOURS), (7, 8, 9, 15, 16, 17, 18))
_PEAK_PRIOR = 200  # trips: with this many at the peak, it is half way to a scale of its own
_MIXES = np.linspace(0, 1, 11)


class Bound(NamedTuple):
    """A quantile of the excess as `scale[is_peak] * ((1 - mix) * one + mix * other)`."""

    mix: float
    scale: Floats


def quantile(values: Floats, level: float) -> float:
    """Return the value that a new one stays under with this chance, however few there are."""
    rank = np.clip(level * (len(values) + 1) - 1, 0, len(values) - 1)
    return float(np.interp(rank, np.arange(len(values)), np.sort(values)))


def fit_bound(
    excess_s: Floats,
    one: Floats,
    other: Floats,
    is_peak: Bools,
    level: float,
    *,
    most_mix: float = 1.0,
    slack: float = 0.0,
) -> Bound:
    """Return the mix of two measures of spread with the least pinball loss, each scaled to hold.

    Of the mixes whose loss is within the share `slack` of the least, the tightest is taken.
    """
    bounds, losses, sizes = [], [], []
    for mix in (most_mix * _MIXES).tolist():
        basis = np.maximum((1 - mix) * one + mix * other, 1e-9)
        ratios = excess_s / basis
        scale = np.full(2, quantile(ratios, level))
        for period in (False, True):
            if count := np.count_nonzero(is_peak == period):
                own = quantile(ratios[is_peak == period], level)
                scale[int(period)] += (own - scale[int(period)]) * count / (count + _PEAK_PRIOR)
        bound_s = scale[is_peak.astype(int)] * basis
        miss = excess_s - bound_s
        # Relative to the trip's own spread, so that short trips count as much as long ones.
        loss = float((np.maximum(level * miss, (level - 1) * miss) / (one + other + 1e-9)).sum())
        bounds.append(Bound(mix, scale))
        losses.append(loss)
        sizes.append(bound_s.sum())
    is_good = np.array(losses) <= (1 + slack) * min(losses)
    return bounds[np.where(is_good, sizes, np.inf).argmin()]


def fit_percentiles(
    excess_s: Floats, spread_s: Floats, is_peak: Bools, peak_hours: Bools = PEAK_HOURS
) -> Percentiles:
    """Return the table that fits trips' real times less their typical sums."""
    usual = math.sqrt(spread_s.mean())
    weights = np.empty((2, len(LEVELS), 2))
    for number, level in enumerate(LEVELS):
        mix, scale = fit_bound(excess_s, spread_s, usual * np.sqrt(spread_s), is_peak, level / 100)
        weights[:, number] = np.outer(scale, (1 - mix, mix * usual))
    return Percentiles(weights, peak_hours)


def check_report(
    real_s: Floats, typical_s: Floats, pessimistic_s: Floats, days: int
) -> dict[str, float]:
    """Return the score that a profile keeps. With no `days`, single trips were left out."""
    return {
        "trips": len(real_s),
        "days": days,
        "held": float(np.mean(real_s <= pessimistic_s + 1e-3)),
        "margin": float(pessimistic_s.sum() / real_s.sum() - 1),
        "typical_error": float(np.median(np.abs(typical_s / real_s - 1))),
    }
