"""From the sums along a route to its typical time, or any percentile."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from geo_hyperstar.arrays import Bools, Floats
from geo_hyperstar.errors import GeoHyperstarError

LEVELS = (10, 25, 50, 80, 90, 95, 99)
HOURS = 48  # of a weekday, and then of a weekend day
_SCORES = np.array([NormalDist().inv_cdf(level / 100) for level in LEVELS])
# With no fit, the 95th percentile is the route with every maximum delay, and the skew is that of
# a lognormal time. The 10th is then the undelayed time, if the typical share is the usual one.
_UNFITTED = np.array([(share, 0.0) for share in (-3 / 7, -0.25, 0, 0.43, 0.72, 1, 1.65)])


@dataclass(frozen=True, eq=False)
class Percentiles:
    """A percentile of a route's time is m + a S + b √S, and never under its undelayed time.

    m is the sum of its typical times and S that of the further delay that is possible. The root
    is for delays that even out over a long trip. No term depends on how roads are cut into links.
    """

    # [off-peak or peak, level]: a and b
    weights: Floats = field(default_factory=lambda: np.stack([_UNFITTED] * 2))
    is_peak: Bools = field(default_factory=lambda: np.zeros(HOURS, bool))

    @property
    def is_fitted(self) -> bool:
        """Whether the weights come from measured trips."""
        return not (self.weights == _UNFITTED).all()

    def to_json(self) -> dict[str, Any]:
        """Return the table as plain values."""
        return {"weights": self.weights.tolist(), "is_peak": self.is_peak.tolist()}

    def time_s(
        self, percentile: float, hour: int, fastest_s: Any, typical_s: Any, spread_s: Any
    ) -> Floats:
        """Return the time of each route, for a departure in one of the `HOURS`."""
        linear, root = self.weights[int(self.is_peak[hour])].T
        spread_s = np.asarray(spread_s)[..., None]
        with np.errstate(invalid="ignore"):
            over_s = linear * spread_s + root * np.sqrt(spread_s)
        over_s = np.sort(over_s)  # levels that were fitted apart may cross on an unusual trip
        score = NormalDist().inv_cdf(percentile / 100)
        low = int(np.clip(_SCORES.searchsorted(score, "right") - 1, 0, len(LEVELS) - 2))
        share = (score - _SCORES[low]) / (_SCORES[low + 1] - _SCORES[low])
        with np.errstate(invalid="ignore"):
            over_s = over_s[..., low] + share * (over_s[..., low + 1] - over_s[..., low])
        return np.asarray(np.fmax(typical_s + over_s, fastest_s))

    def mean_s(self, hour: int, fastest_s: Any, typical_s: Any, spread_s: Any) -> Floats:
        """Return the mean time of each route."""
        times = [
            self.time_s(level, hour, fastest_s, typical_s, spread_s)
            for level in np.arange(2.5, 100, 5).tolist()
        ]
        return np.asarray(np.mean(times, axis=0))


def checked_percentile(value: object, *, least: float = 1) -> float:
    """Return a percentile, or refuse it. A share such as 0.9 is not taken for one."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= 99.9:
        raise GeoHyperstarError(
            f"A percentile must be a number from {least:g} to 99.9, such as 90, not {value!r}."
        )
    return float(value)


def checked_percentiles(values: object) -> dict[str, float]:
    """Return one percentile or several, rising, by the name of their column: "p90_s" for 90."""
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    levels = sorted(map(checked_percentile, () if values is None else listed))
    return {f"p{level:g}_s".replace(".", "_"): level for level in levels}
