"""From observations to a calibration: three percentiles for each section and period."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import GeoHyperstarError, whole_number
from geo_hyperstar.network.link_keys import link_order
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.schedules import MINUTES_PER_DAY, MINUTES_PER_WEEK
from geo_hyperstar.profiles.calibration.link_fit import Calibration
from geo_hyperstar.profiles.calibration.observations import (
    Observations,
    local_minutes,
)
from geo_hyperstar.profiles.calibration.periods import period_count, period_of
from geo_hyperstar.profiles.calibration.sections import Sections
from geo_hyperstar.profiles.calibration.typical_tables import slot_step_minutes, typical_paces

_MOST_CELLS = 40_000_000  # links times periods; a Router holds 48 bytes for each
_CELLS_AT_ONCE = 30_000  # a small table takes one pass, and a large one little memory


@dataclass(frozen=True)
class Settings:
    """The choices of a fit. `Profile.from_observations` describes them."""

    undelayed_percentile: float
    delayed_percentile: float
    step_minutes: int | None
    min_observations: int

    def __post_init__(self) -> None:
        low, high = self.undelayed_percentile, self.delayed_percentile
        are_numbers = all(isinstance(value, Real) for value in (low, high))
        if not (are_numbers and 0 <= low <= high <= 100 and high > 1):
            raise GeoHyperstarError(
                f"The percentiles are {low!r} (undelayed) and {high!r} (delayed). Give numbers "
                "up to 100 with the undelayed one the lower, such as 15 and 95."
            )
        step = self.step_minutes
        if step is not None and MINUTES_PER_DAY % whole_number(step, "step_minutes", 1):
            raise GeoHyperstarError(
                f"The step is {step} minutes. Give a whole number that divides a "
                "day, such as 15, 30 or 60."
            )
        whole_number(self.min_observations, "min_observations", 1)


def fit(
    seen: Observations,
    roads: Roads,
    base_s: Floats,
    weekend_days: tuple[str, ...],
    settings: Settings,
) -> Calibration:
    """Return the calibration; `base_s` is each link's time at a speed factor of 1."""
    sections, classes = seen.sections, len(roads.road_classes)
    step = _step_minutes(seen, settings.step_minutes)
    shape = period_count(step), len(sections.length_m)
    if shape[0] * max(shape[1], len(sections.link)) > _MOST_CELLS:
        raise GeoHyperstarError(
            f"Steps of {step} minutes on {shape[1]:,} roads need too much memory. "
            "Give a longer step, or use a smaller map."
        )
    if seen.unix_s is None:
        # A snapshot shows no spread, and one jam in it says nothing of other roads.
        low, middle, high = np.full((3, *shape), np.nan)
        if seen.slot is None:
            low[:, seen.section] = seen.pace
        else:
            low = typical_paces(seen, seen.slot, step, weekend_days)
        class_low, class_middle, class_high = np.full((3, shape[0], classes), np.nan)
    else:
        seen, unix_s = seen.in_steps(step, roads.timezone)
        period = period_of(local_minutes(unix_s, roads.timezone), step, weekend_days)
        levels = settings.undelayed_percentile, 50, settings.delayed_percentile
        least = settings.min_observations
        low, middle, high = percentiles(seen.pace, period, seen.section, shape, levels, least)
        road_class, base_pace = _section_bases(sections, roads, base_s)
        slowness, pool = seen.pace / base_pace[seen.section], road_class[seen.section]
        class_low, class_middle, class_high = percentiles(
            slowness, period, pool, (shape[0], classes), levels, least
        )
        if np.isnan(low).all():
            raise GeoHyperstarError(
                f"No road has {least} observations in one step of {step} minutes "
                f"({len(period):,} rows matched). Give more data or a longer step, or lower the "
                "least number of observations. For typical speeds, give clock times with no dates."
            )

    closed = np.unique(sections.link[np.isinf(low[0, sections.section])])
    low[np.isinf(low)] = np.nan
    links, covered, (low_pace, middle_pace, high_pace) = by_link(
        sections, low, np.clip(middle, low, high), high
    )
    if seen.unix_s is None:
        middle_pace[:] = high_pace[:] = np.nan  # the delays beneath stay, at every hour
    metres = covered * roads.length_m[links]
    order, network = link_order(roads)
    rank = np.argsort(order).astype(np.int32)
    coverage = _coverage(roads, links, metres, ~np.isnan(class_low), step, weekend_days)
    kind = {} if seen.slot is None else {"is_typical": True}
    return Calibration(
        network=network,
        step_minutes=step,
        road_classes=roads.road_classes,
        report=seen.report | coverage | {"links_closed": len(closed), "step_minutes": step} | kind,
        rank=rank[links],
        road_class=roads.road_class[links],
        length_m=roads.length_m[links].astype(np.float32),
        covered=covered.astype(np.float32),
        undelayed_s=(low_pace * metres).astype(np.float32),
        delay_s=((high_pace - low_pace) * metres).astype(np.float32),
        typical_s=(np.maximum(middle_pace - low_pace, 0) * metres).astype(np.float32),
        class_typical_share=np.clip(
            (class_middle - class_low) / (class_high - class_low + 1e-12), 0, 1
        ).astype(np.float32),
        class_factor=(1 / class_low).astype(np.float32),
        class_delay_share=(class_high / class_low - 1).astype(np.float32),
        closed=rank[closed],
    )


def percentiles(
    values: Floats,
    row: Any,
    column: Any,
    shape: tuple[int, int],
    levels: tuple[float, ...],
    least: int,
) -> list[Floats]:
    """Return, for each level, a table of the percentiles of the positive values in each cell.

    A cell with fewer than `least` values is NaN.
    """
    packed = row.astype(np.int64) * shape[1] + column
    counts = np.bincount(packed, minlength=shape[0] * shape[1])
    # Positive floats sort like their bits, so one sort of integers orders cells and values.
    packed <<= 32
    packed |= values.astype(np.float32).view(np.uint32)
    packed.sort()
    ordered = packed.astype(np.uint32).view(np.float32)
    cells = np.flatnonzero(counts >= least)
    first, last = (counts.cumsum() - counts)[cells], counts[cells] - 1
    tables = []
    for level in levels:
        position = last * (level / 100)
        below = ordered[first + np.floor(position).astype(np.int64)].astype(np.float64)
        above = ordered[first + np.ceil(position).astype(np.int64)]
        table = np.full(len(counts), np.nan)
        table[cells] = below + (above - below) * (position % 1)
        tables.append(table.reshape(shape))
    return tables


def by_link(sections: Sections, *paces: Floats) -> tuple[Ids, Floats, list[Floats]]:
    """Turn tables of pace by section into tables by link; the first says what is known.

    Returns the links with any data, the share of each that is covered, and the mean paces over
    that share (0 where nothing is).
    """
    used = np.isfinite(paces[0]).sum(axis=0)[sections.section] > 0
    links, column = np.unique(sections.link[used], return_inverse=True)
    section, share = sections.section[used], sections.share[used]
    covered, *means = np.zeros((1 + len(paces), len(paces[0]), len(links)))
    height = max(_CELLS_AT_ONCE // max(len(section), 1), 1)
    for first in range(0, len(covered), height):
        rows = slice(first, first + height)
        known, shape = ~np.isnan(paces[0][rows, section]), covered[rows].shape
        cell = (np.arange(shape[0])[:, None] * len(links) + column)[known]
        weight = np.broadcast_to(share, known.shape)[known]
        total = np.bincount(cell, weight, covered[rows].size)
        covered[rows], weight = total.reshape(shape), weight / total[cell]
        for mean, pace in zip(means, paces, strict=True):
            values = weight * pace[rows, section][known]
            mean[rows] = np.bincount(cell, values, len(total)).reshape(shape)
    return links, np.minimum(covered, 1), means


def _step_minutes(seen: Observations, chosen: int | None) -> int:
    if seen.slot is not None:
        return int(chosen or slot_step_minutes(seen.slots))
    if seen.unix_s is None:
        return MINUTES_PER_DAY
    # Hourly readings would leave every other half hour empty.
    return int(chosen or max(30, seen.interval_minutes()))


def _section_bases(sections: Sections, roads: Roads, base_s: Floats) -> tuple[Ids, Floats]:
    """Return each section's class (that of its longest piece) and its pace at base speed."""
    count = len(sections.length_m)
    metres = sections.share * roads.length_m[sections.link]
    road_class, rising = np.zeros(count, dtype=np.int64), np.argsort(metres, kind="stable")
    road_class[sections.section[rising]] = roads.road_class[sections.link[rising]]
    seconds = np.bincount(sections.section, sections.share * base_s[sections.link], count)
    with np.errstate(invalid="ignore"):
        return road_class, seconds / np.bincount(sections.section, metres, count)


def _coverage(
    roads: Roads,
    links: Ids,
    metres: Floats,
    class_is_fitted: Any,
    step: int,
    weekend_days: tuple[str, ...],
) -> dict[str, Any]:
    week = period_of(np.arange(0, MINUTES_PER_WEEK, step), step, weekend_days)
    total_m = roads.length_m.sum()
    class_m = np.bincount(roads.road_class, roads.length_m, len(roads.road_classes))
    own_in_class_m = (metres * class_is_fitted[:, roads.road_class[links]]).sum(axis=1)
    own = metres.sum(axis=1)[week].mean() / total_m
    by_class = max((class_is_fitted @ class_m - own_in_class_m)[week].mean() / total_m, 0)
    return {
        "links": len(roads.tail),
        "links_measured": len(links),
        "length_share": float(metres.max(axis=0).sum() / total_m),
        "own_share": float(own),
        "class_share": float(by_class),
        "base_share": float(max(1 - own - by_class, 0)),
    }
