"""A backtest's figures, with confidence intervals from resampling whole days."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.backtest.drivers import DRIVERS
from geo_hyperstar.arrays import Floats, Ids

_RESAMPLES = 1000
_TOLERANCE_S = 1e-3  # measured times are stored in single precision
_SHOWN = {  # heading, scale, decimals
    "held": ("Held, %", 100, 1),
    "margin": ("Margin, %", 100, 1),
    "mean_s": ("Mean, s", 1, 0),
    "p95_s": ("95th pct., s", 1, 0),
    "saving": ("Saving, %", 100, 1),
    "typical_error": ("Typical is out, %", 100, 1),
}


def shown(rows: pd.DataFrame) -> pd.DataFrame:
    """Return one period's rows of a summary as text, each figure with its interval."""

    def cell(row: Any, name: str, scale: int, decimals: int) -> str:
        value, low, high = (
            f"{row[name + end] * scale:z.{decimals}f}" for end in ("", "_low", "_high")
        )
        return value if low in ("nan", high) else f"{value} ({low}, {high})"

    cells = {
        DRIVERS[row.driver]: {
            heading: cell(row, name, *form)
            for name, (heading, *form) in _SHOWN.items()
            if name != "saving" or len(rows) > 1
        }
        for _, row in rows.iterrows()
    }
    return pd.DataFrame.from_dict(cells, orient="index")


def scores(period: str, trips: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield a row of the summary for each driver."""
    day, days = pd.factorize(trips.depart.dt.date)
    # How often each day counts: once in the first row, and as drawn in the others.
    drawn = np.random.default_rng(0).multinomial(len(days), [1 / len(days)] * len(days), _RESAMPLES)
    weights = np.vstack([np.ones(len(days)), drawn])

    def total(values: Any) -> Floats:
        return np.asarray(weights @ np.bincount(day, values, len(days)))

    drivers = [driver for driver in DRIVERS if f"{driver}_s" in trips]
    for driver in drivers:
        real_s = trips[f"{driver}_s"].to_numpy()
        figures = {
            "held": total(real_s <= trips.pessimistic_s + _TOLERANCE_S) / total(None),
            "margin": total(trips.pessimistic_s) / total(real_s) - 1,
            "mean_s": total(real_s) / total(None),
            "p95_s": _percentiles(real_s, day, weights, 0.95),
            "saving": 1 - total(real_s) / total(trips[f"{drivers[0]}_s"]),
            "typical_error": _percentiles(
                np.abs(trips.typical_s.to_numpy() / real_s - 1), day, weights, 0.5
            ),
        }
        row = {"period": period, "driver": driver, "trips": len(trips), "days": len(days)}
        for name, values in figures.items():
            low, high = np.percentile(values[1:], [2.5, 97.5]) if len(days) > 1 else (np.nan,) * 2
            row |= {name: values[0], f"{name}_low": low, f"{name}_high": high}
        yield row


def _percentiles(values: Floats, day: Ids, weights: Floats, share: float) -> Floats:
    """Return, for each row of weights by day, the least value that this share does not exceed."""
    order = np.argsort(values)
    values, day = values[order], day[order]
    counted = (row[day].cumsum() for row in weights)
    return np.array([values[count.searchsorted(share * count[-1])] for count in counted])
