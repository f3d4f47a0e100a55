"""Periods: the steps of a weekday, and then those of a weekend day."""

from functools import lru_cache

import numpy as np

from geo_hyperstar.arrays import Ids, Indices
from geo_hyperstar.network.schedules import MINUTES_PER_DAY, MINUTES_PER_WEEK
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.profiles.rules import DAYS


def period_count(step_minutes: int) -> int:
    """Return the number of periods."""
    return 2 * MINUTES_PER_DAY // step_minutes


def period_of(minutes: Ids, step_minutes: int, weekend_days: tuple[str, ...]) -> Indices:
    """Return the period of each count of minutes since a Monday's midnight."""
    return np.asarray(_by_minute(step_minutes, weekend_days)[minutes % MINUTES_PER_WEEK])


@lru_cache(maxsize=8)
def _by_minute(step_minutes: int, weekend_days: tuple[str, ...]) -> Indices:
    day, minute = np.divmod(np.arange(MINUTES_PER_WEEK, dtype=np.int32), MINUTES_PER_DAY)
    is_weekend = np.isin(DAYS, weekend_days)[day]
    return np.asarray((minute + is_weekend * MINUTES_PER_DAY) // step_minutes, np.int32)


def with_periods(
    costs: LinkCosts, step_minutes: int, weekend_days: tuple[str, ...]
) -> tuple[Indices, Indices, Ids]:
    """Return `step_start` and `step_slot` cut at each period, and (old slot, period) by slot."""
    starts = np.union1d(costs.step_start, np.arange(0, MINUTES_PER_WEEK, step_minutes))
    old_slot = costs.step_slot[np.searchsorted(costs.step_start, starts, side="right") - 1]
    period = period_of(starts, step_minutes, weekend_days)
    slots, step_slot = np.unique(np.stack([old_slot, period]), axis=1, return_inverse=True)
    return starts.astype(np.int32), step_slot.ravel().astype(np.int32), slots.T.astype(np.int64)
