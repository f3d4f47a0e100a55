"""The result of a backtest."""

from functools import cached_property

import pandas as pd

from geo_hyperstar.analysis.backtest.scores import scores, shown
from geo_hyperstar.analysis.fitting.recorded_trips import DROPPED
from geo_hyperstar.defaults import BACKTEST_SUFFIXES
from geo_hyperstar.export.files.csv_file import write_csv
from geo_hyperstar.files import PathLike, atomic_write, output_suffix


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
        `typical_error` is the median of the typical time's error, as a share of the real time.
        Each has a 95% interval in `_low` and `_high`, from resampling whole days.
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        periods = [("all", self._trips), *self._trips.groupby("period", sort=False)]
        order = ["all", "peak", "off-peak"]
        periods.sort(key=lambda period: order.index(period[0]))
        return pd.DataFrame([row for period in periods for row in scores(*period)])

    def save(self, path: PathLike) -> None:
        """Write the table `trips`.

        Parameters
        ----------
        path
            The file to write, which ends in .csv or .parquet.
        """
        suffix = output_suffix(path, BACKTEST_SUFFIXES)
        with atomic_write(path) as scratch:
            if suffix == ".csv":
                write_csv(self._trips, scratch)
            else:
                self._trips.to_parquet(scratch, index=False)

    def __str__(self) -> str:
        first = self._summary.iloc[0]
        lines = [f"Scored {first.trips:,} recorded trips on {first.days:,} days."]
        lines += [
            f"  Skipped {count:,} {DROPPED[reason]}."
            for reason, count in self._skipped.items()
            if count and reason in DROPPED
        ]
        if "observed_share" in self._trips:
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
            "Saving: on the usual route. Typical is out: the median error of the typical time.",
            "In brackets: 95% intervals, from resampling whole days.",
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Backtest of {len(self._trips):,} trips>"

    def _repr_html_(self) -> str:
        periods = self._summary.groupby("period", sort=False)
        return str(pd.concat({period: shown(rows) for period, rows in periods}).to_html())
