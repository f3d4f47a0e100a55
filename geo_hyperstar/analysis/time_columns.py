"""From the times and sums of many pairs to the columns of a matrix."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo_hyperstar.analysis.pair_times import (
    FASTEST_S,
    FREE_FLOW_S,
    LENGTH_M,
    PESSIMISTIC_S,
    SPREAD_S,
    TYPICAL_SUM_S,
)
from geo_hyperstar.arrays import Floats
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine

Levels = Mapping[str, float]  # percentiles, by the name of their column

INDICES = ("planning_time_index", "buffer_index")


def percentile_names(levels: Levels) -> list[str]:
    """Return the columns that some percentiles add."""
    return [*levels, *(INDICES if 95 in levels.values() else ())]


def hour_at(engine: Engine, depart_s: float) -> int:
    """Return a departure as one of the hours by which percentiles differ."""
    return engine.costed.profile.hour_of(at(depart_s, engine.zone))


def percentile_s(engine: Engine, level: float, hour: int, times: Floats) -> Floats:
    """Return a percentile of each pair's fastest route."""
    return engine.costed.profile.percentiles.time_s(level, hour, *_sums(times))


def released_columns(times: Floats, reason: Any) -> dict[str, Any]:
    """Return the figures that every matrix has had, from rows that are NaN for no answer."""
    pessimistic_s, fastest_s = times[:, PESSIMISTIC_S].copy(), times[:, FASTEST_S].copy()
    ratio = _ratio(pessimistic_s, fastest_s)
    return {
        "pessimistic_s": pessimistic_s,
        "fastest_s": fastest_s,
        "ratio": ratio,
        "reason": reason,
    }


def typical_columns(
    engine: Engine, times: Floats, hours: ArrayLike, levels: Levels
) -> dict[str, Floats]:
    """Return `typical_s`, `length_m` and the percentiles, given each row's `hour_at`."""
    names = ["typical_s", "length_m", *percentile_names(levels)]
    columns = {name: np.full(len(times), np.nan) for name in names}
    columns["length_m"][:] = times[:, LENGTH_M]
    for hour in np.unique(hours).tolist():
        rows = np.flatnonzero(np.equal(hours, hour) & ~np.isnan(times[:, FASTEST_S]))
        some = times[rows]
        for name, level in {"typical_s": 50, **levels}.items():
            columns[name][rows] = percentile_s(engine, level, hour, some)
        if 95 in levels.values():
            p95_s = columns["p95_s"][rows]
            mean_s = engine.costed.profile.percentiles.mean_s(hour, *_sums(some))
            free_flow_s = np.minimum(some[:, FREE_FLOW_S], some[:, FASTEST_S])
            columns["planning_time_index"][rows] = _ratio(p95_s, free_flow_s)
            columns["buffer_index"][rows] = np.maximum(_ratio(p95_s, mean_s) - 1, 0.0)
    return columns


def _sums(times: Floats) -> tuple[Floats, Floats, Floats]:
    return times[:, FASTEST_S], times[:, TYPICAL_SUM_S], times[:, SPREAD_S]


def _ratio(time_s: Floats, base_s: Floats) -> Floats:
    return np.asarray(np.divide(time_s, base_s, out=np.ones(len(time_s)), where=base_s != 0))
