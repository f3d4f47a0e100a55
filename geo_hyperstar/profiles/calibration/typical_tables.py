"""From values for slots of the week to one for each period."""

from itertools import pairwise

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import notices
from geo_hyperstar.network.schedules import MINUTES_PER_DAY, MINUTES_PER_WEEK
from geo_hyperstar.profiles.calibration.observations import Observations
from geo_hyperstar.profiles.calibration.periods import period_count, period_of
from geo_hyperstar.profiles.calibration.slots import Slot
from geo_hyperstar.profiles.rules import DAYS


def slot_step_minutes(slots: tuple[Slot, ...]) -> int:
    """Return the longest step at which every slot starts and ends."""
    edges = [edge or 0 for slot in slots for span in slot.spans for edge in span]
    return int(np.gcd.reduce([MINUTES_PER_DAY, *edges]))


def typical_paces(
    seen: Observations, slot: Ids, step: int, weekend_days: tuple[str, ...]
) -> Floats:
    """Return [period, section]: the mean over the minutes that have a value, else NaN.

    Where a road's slots overlap, as a whole day and its peak do, the shorter one holds.
    """
    width = len(seen.sections.length_m)
    totals, counts = (
        np.bincount(slot * width + seen.section, weights, len(seen.slots) * width).reshape(
            -1, width
        )
        for weights in (seen.pace, None)
    )
    if several := np.count_nonzero(counts > 1):
        notices.warning(
            f"In {several:,} cases a road has several values for the same hours. Their travel"
            " times were averaged."
        )
    _say_which_days_merge(seen.slots, weekend_days)
    holds = np.array([each.minutes(weekend_days).ravel() for each in seen.slots])
    size = holds.sum(axis=1)
    changes = np.flatnonzero((holds[:, 1:] != holds[:, :-1]).any(axis=0)) + 1
    edges = np.union1d(changes, np.arange(0, MINUTES_PER_WEEK + 1, step))
    periods = period_of(edges[:-1], step, weekend_days)
    summed, minutes = np.zeros((2, period_count(step), width))
    for period, (start, end) in zip(periods, pairwise(edges), strict=True):
        pace = np.zeros(width)
        for length in np.unique(size[holds[:, start]])[::-1]:
            alike = holds[:, start] & (size == length)
            count = counts[alike].sum(axis=0)
            np.divide(totals[alike].sum(axis=0), count, out=pace, where=count > 0)
        summed[period] += (end - start) * pace
        minutes[period] += (end - start) * (pace > 0)
    return np.divide(summed, minutes, out=np.full_like(summed, np.nan), where=minutes > 0)


def _say_which_days_merge(slots: tuple[Slot, ...], weekend_days: tuple[str, ...]) -> None:
    kinds = set(weekend_days), set(DAYS) - set(weekend_days)
    named = ({*slot.days}.intersection(DAYS) for slot in slots)
    if any(days & kind and not kind <= days for days in named for kind in kinds):
        notices.warning(
            "A profile has one weekday and one weekend day, so each takes the mean travel time of"
            " those of its days that the table names."
        )
