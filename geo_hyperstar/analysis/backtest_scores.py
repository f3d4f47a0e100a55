"""The result of a backtest: its trips, and their figures with confidence intervals by day."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.backtest_drivers import DRIVERS
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.files import PathLike, atomic_write, output_suffix
from geo_hyperstar.tables.writing import write_csv

BACKTEST_SUFFIXES = (".csv", ".parquet")
_RESAMPLES = 1000
_TOLERANCE_S = 1e-3  # measured times are stored in single precision
_SHOWN = {  # heading, scale, decimals
    "held": ("Held, %", 100, 1),
    "margin": ("Margin, %", 100, 1),
    "mean_s": ("Mean, s", 1, 0),
    "p95_s": ("95th pct., s", 1, 0),
    "saving": ("Saving, %", 100, 1),
}


class Backtest:
    """How trips fared in observed traffic. `backtest` makes it."""

    def __init__(self, trips: pd.DataFrame, skipped: dict[str, int]) -> None:
        self._trips, self._skipped = trips, skipped

    @property
    def trips(self) -> pd.DataFrame:
        """A row for each scored trip, with the pessimistic time and each driver's real time."""
        return self._trips.copy()

    @property
    def skipped(self) -> dict[str, int]:
        """How many trips had `no_route` (or no length), and how many `too_few_readings`."""
        return dict(self._skipped)

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each `period` and `driver`.

        `held` is the share of trips that took no longer than the pessimistic time. `margin` is
        the total pessimistic time over the total real time, less 1. `mean_s` and `p95_s` describe
        the real times, and `saving` is the share of the usual route's total time that was saved.
        Each has a 95% interval in `_low` and `_high`, from resampling whole days.
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        periods = [("all", self._trips), *self._trips.groupby("period", sort=False)]
        order = ["all", "peak", "off-peak"]
        periods.sort(key=lambda period: order.index(period[0]))
        return pd.DataFrame([row for period in periods for row in _scores(*period)])

    def save(self, path: PathLike) -> None:
        """Write `trips` as .csv or .parquet."""
        suffix = output_suffix(path, BACKTEST_SUFFIXES)
        with atomic_write(path) as scratch:
            if suffix == ".csv":
                write_csv(self._trips, scratch)
            else:
                self._trips.to_parquet(scratch, index=False)

    def __str__(self) -> str:
        first = self._summary.iloc[0]
        lines = [
            f"Replayed {first.trips:,} trips on {first.days:,} days, with fresh readings for "
            f"{self._trips.observed_share.mean():.0%} of their time.",
            f"Skipped {self._skipped['too_few_readings']:,} with too few readings and "
            f"{self._skipped['no_route']:,} with no route.",
        ]
        for period, rows in self._summary.groupby("period", sort=False):
            title = f"{period.capitalize()}: {rows.trips.iloc[0]:,} trips"
            lines += ["", shown(rows).rename_axis(columns=title).to_string()]
        lines += [
            "",
            "Held: took no longer than the pessimistic time. Margin: how much longer that time is.",
            "Saving: on the usual route. In brackets: 95% intervals, from resampling whole days.",
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Backtest of {len(self._trips):,} trips>"

    def _repr_html_(self) -> str:
        periods = self._summary.groupby("period", sort=False)
        return str(pd.concat({period: shown(rows) for period, rows in periods}).to_html())


def shown(rows: pd.DataFrame) -> pd.DataFrame:
    """Return one period's rows of a summary as text, each figure with its interval."""

    def cell(row: Any, name: str, scale: int, decimals: int) -> str:
        value, low, high = (
            f"{row[name + end] * scale:z.{decimals}f}" for end in ("", "_low", "_high")
        )
        return value if low in ("nan", high) else f"{value} ({low}, {high})"

    cells = {
        DRIVERS[row.driver]: {
            heading: cell(row, name, *form) for name, (heading, *form) in _SHOWN.items()
        }
        for _, row in rows.iterrows()
    }
    return pd.DataFrame.from_dict(cells, orient="index")


def _scores(period: str, trips: pd.DataFrame) -> Iterator[dict[str, Any]]:
    day, days = pd.factorize(trips.depart.dt.date)
    # How often each day counts: once in the first row, and as drawn in the others.
    drawn = np.random.default_rng(0).multinomial(len(days), [1 / len(days)] * len(days), _RESAMPLES)
    weights = np.vstack([np.ones(len(days)), drawn])

    def total(values: Any) -> Floats:
        return np.asarray(weights @ np.bincount(day, values, len(days)))

    for driver in DRIVERS:
        real_s = trips[f"{driver}_s"].to_numpy()
        figures = {
            "held": total(real_s <= trips.pessimistic_s + _TOLERANCE_S) / total(None),
            "margin": total(trips.pessimistic_s) / total(real_s) - 1,
            "mean_s": total(real_s) / total(None),
            "p95_s": _95th_percentiles(real_s, day, weights),
            "saving": 1 - total(real_s) / total(trips.usual_s),
        }
        row = {"period": period, "driver": driver, "trips": len(trips), "days": len(days)}
        for name, values in figures.items():
            low, high = np.percentile(values[1:], [2.5, 97.5]) if len(days) > 1 else (np.nan,) * 2
            row |= {name: values[0], f"{name}_low": low, f"{name}_high": high}
        yield row


def _95th_percentiles(values: Floats, day: Ids, weights: Floats) -> Floats:
    """Return, for each row of weights by day, the least value that 95% do not exceed."""
    order = np.argsort(values)
    values, day = values[order], day[order]
    counted = (row[day].cumsum() for row in weights)
    return np.array([values[count.searchsorted(0.95 * count[-1])] for count in counted])
